//! Who gains and who loses what, down to names.

use std::sync::Arc;

use leptos::prelude::*;

use super::BUTTON;
use crate::{
    model::{
        User,
        text::{count, grouped},
    },
    resolve::{
        impact::{Direction, ImpactLine, people},
        rights::Right,
    },
    service::{Preview, RECENT_DAYS, access},
    web::{components::*, request::use_request, roles::role_link},
};

const LINES_SHOWN: usize = 40;
const THINGS_SHOWN: usize = 24;
const NAMES_SHOWN: usize = 12;
/// How many users are searched for the first names of a line. Opening the line searches them all.
const USERS_SEARCHED: usize = 2_000;
const OPENED_PAGE: usize = 200;
const OVERRIDES_SHOWN: usize = 8;

/// What a change would do to people's access.
#[component]
pub fn ImpactReport<'a>(
    preview: &'a Preview,
    /// The button that was pressed: `LIST:POSITION:PAGE` opens a line, and `LIST` shows all of its lines.
    /// Without it there are no such buttons, and each line shows only its first names.
    #[prop(optional)]
    opened: Option<&'a str>,
    /// Shows every line open, with all that it names, for a change to one person.
    #[prop(optional)]
    whole: bool,
) -> AnyView {
    let shared_names = &preview.impact.shared_names();
    let (impact, lists) = (&preview.impact, Lists { preview, opened, whole, shared_names });
    let side = |direction: Direction, title: &str, tone| {
        let mut lines = impact.lines(direction);
        lines.sort_by_cached_key(|line| lists.in_use(line) == 0);
        let rows = lines.iter().enumerate().map(|(position, line)| move || lists.line(position, line, tone));
        let lead = match (people(impact.affected(direction).len()), preview.lost_in_use.recorded_since) {
            (people, Some(day)) if direction == Direction::Lose => format!("{people}. {}", recorded_since(Some(day))),
            (people, _) => people,
        };
        lists.card(direction.as_str(), title, &lead, rows.collect())
    };
    let caps = impact.caps.iter().enumerate().map(|(position, cap)| {
        move || {
            let over = preview.over_caps.get(position).filter(|over| **over > 0);
            let over = over
                .map(|over| view! { <Badge tone=Tone::Warning text=format!("{} already over it", grouped(over)) /> });
            let tone = if cap.to > cap.from { Tone::Success } else { Tone::Danger };
            let row = Row { id: format!("cap:{position}"), tone, title: cap.sentence(), size: cap.users.len() };
            lists.row(&row, over.into_any(), &cap.users, &|_| true, &[])
        }
    });
    view! {
        <p class="impact-summary">{impact.summary()}</p>
        <LossOfUse preview />
        <SideEffects preview />
        <LiftedRestrictions preview />
        <Overrides preview />
        {side(Direction::Gain, "Who gains", Tone::Success)}
        {side(Direction::Lose, "Who loses", Tone::Danger)}
        {lists.card("cap", "Caps", "", caps.collect())}
    }
    .into_any()
}

#[component]
fn LossOfUse<'a>(preview: &'a Preview) -> Option<AnyView> {
    preview.lost_in_use.recorded_since?;
    let (losers, users) = (preview.impact.affected(Direction::Lose).len(), preview.lost_in_use.users.len());
    let (verb, who) = match (losers, users) {
        (1, 0) => ("loses", "they have not".to_owned()),
        (1, _) => ("loses", "they".to_owned()),
        (_, 0) => ("lose", "none of them".to_owned()),
        _ => ("lose", format!("{} of them", grouped(users))),
    };
    let text = format!("{} {verb} this, and {who} used it in the last {RECENT_DAYS} days.", people(losers));
    let tone = if users > 0 { Tone::Warning } else { Tone::Accent };
    Some(view! { <Notice tone text /> }.into_any())
}

#[component]
fn SideEffects<'a>(preview: &'a Preview) -> Option<AnyView> {
    // The summary has the sentence of a single policy.
    let policies = preview.impact.policies.iter().filter(|_| preview.impact.policies.len() > 1);
    let all: Vec<String> = policies.map(|it| it.sentence()).chain(preview.side_effects.iter().cloned()).collect();
    let lines = all.iter().take(LINES_SHOWN).map(|sentence| view! { <li>{sentence.clone()}</li> });
    let body = view! { <ul class="bullets">{lines.collect_view()}<AndMore total=all.len() shown=LINES_SHOWN /></ul> };
    (!all.is_empty()).then(|| {
        view! {
            <Notice tone=Tone::Warning title="What else this changes">
                {body}
            </Notice>
        }
        .into_any()
    })
}

#[component]
fn LiftedRestrictions<'a>(preview: &'a Preview) -> Option<AnyView> {
    let request = &*use_request()?;
    let lifting = &preview.impact.lifting;
    let lines = lifting.iter().take(OVERRIDES_SHOWN).map(|(role, lifted)| {
        let name = match access::visible_role(&request.context, &role.id) {
            Ok(_) => view! { <a href=role_link(request, role).to_string()>{&*role.name}</a> }.into_any(),
            Err(_) => role.name.clone().into_any(),
        };
        let text = format!(
            " is a standard role, so it lifts {} of the default role by staying silent. As an add-on, it would change only what it mentions.",
            count(*lifted, "restriction")
        );
        // It opens in another tab, so that this change is not lost. Confirming it afterwards shows its new impact.
        let fix = access::editable_role(&request.context, &role.id).is_ok().then(|| {
            let link = role_link(request, role).to_string();
            view! {
                <a class="button small" href=link target="_blank">
                    "Make it an add-on first"
                </a>
            }
        });
        view! {
            <div class="notice-action">
                <p>{name}{text}</p>
                {fix}
            </div>
        }
    });
    (!lifting.is_empty()).then(|| {
        view! {
            <Notice tone=Tone::Warning title="This lifts restrictions">
                {lines.collect_view()}
            </Notice>
        }
        .into_any()
    })
}

#[component]
fn Overrides<'a>(preview: &'a Preview) -> Option<AnyView> {
    let all = &preview.impact.overrides;
    let lines = all.iter().take(OVERRIDES_SHOWN).map(|found| view! { <li>{found.sentence()}</li> });
    let body =
        view! { <ul class="bullets">{lines.collect_view()}<AndMore total=all.len() shown=OVERRIDES_SHOWN /></ul> };
    (!all.is_empty()).then(|| {
        view! {
            <Notice tone=Tone::Warning title="Some of this has no effect">
                {body}
            </Notice>
        }
        .into_any()
    })
}

#[derive(Clone, Copy)]
struct Lists<'a> {
    preview: &'a Preview,
    opened: Option<&'a str>,
    whole: bool,
    shared_names: &'a foldhash::HashSet<&'a str>,
}

struct Row {
    /// `LIST:POSITION`
    id: String,
    tone: Tone,
    title: String,
    size: usize,
}

impl Lists<'_> {
    fn button(self, value: String, label: String) -> Option<AnyView> {
        self.opened.map(|_| view! { <Button class="small" name=BUTTON intent=value label /> }.into_any())
    }

    fn card(self, list: &str, title: &str, lead: &str, rows: Vec<impl Fn() -> AnyView>) -> Option<AnyView> {
        let shown =
            if self.whole || self.opened.is_some_and(|it| it.starts_with(list)) { rows.len() } else { LINES_SHOWN };
        let more = rows.len().checked_sub(shown).filter(|more| *more > 0).map(|more| {
            let all = self.button(list.to_owned(), "Show all".to_owned());
            view! {
                <div class="pager">
                    <Muted text=count(more, "more line") />
                    {all}
                </div>
            }
        });
        let body = view! {
            <div class="rows">{rows.iter().take(shown).map(|row| row()).collect_view()}</div>
            {more}
        };
        (!rows.is_empty()).then(|| {
            view! {
                <Card title lead>
                    {body}
                </Card>
            }
            .into_any()
        })
    }

    /// How many of the people in a line of losses have been using what it names.
    fn in_use(self, line: &ImpactLine<'_>) -> usize {
        let lost = line.rights.iter().filter(|_| line.direction == Direction::Lose);
        let rights: Vec<Right> = lost
            .flat_map(|right| {
                line.actions.iter().map(|action| Right { action: (*action).into(), ..Right::clone(right) })
            })
            .collect();
        self.preview.lost_in_use.count(&rights)
    }

    fn line(self, position: usize, line: &ImpactLine<'_>, tone: Tone) -> AnyView {
        let (impact, direction) = (&self.preview.impact, line.direction);
        let (id, size) = (format!("{}:{position}", direction.as_str()), line.affected.size);
        let is_moved = |user: &User| line.rights.first().is_some_and(|right| impact.moves(user, right, direction));
        let things: Vec<&str> = line.rights.iter().map(|right| &*right.resource.name).collect();
        let things = if things.len() > 1 { &things[..] } else { &[] };
        let (in_use, mut candidates) = (self.in_use(line), std::borrow::Cow::from(impact.affected(direction)));
        if in_use > 0 {
            candidates.to_mut().sort_by_key(|user| !self.preview.lost_in_use.users.contains(&user.id));
        }
        let badge = view! { <Badge when=in_use != 0 tone=Tone::Warning text=format!("{} used it", grouped(in_use)) /> }
            .into_any();
        self.row(&Row { id, tone, title: line.sentence(), size }, badge, &candidates, &is_moved, things)
    }

    /// The row is about those of `candidates` for whom `is_affected` holds.
    fn row(
        self,
        row: &Row,
        badge: AnyView,
        candidates: &[Arc<User>],
        is_affected: &dyn Fn(&User) -> bool,
        things: &[&str],
    ) -> AnyView {
        let page = self.opened.and_then(|it| it.strip_prefix(&row.id)?.strip_prefix(':')?.parse::<usize>().ok());
        let (searched, names_shown, things_shown) = match page {
            Some(_) => (candidates.len(), OPENED_PAGE, things.len()),
            None if self.whole => (0, 0, things.len()),
            None => (USERS_SEARCHED, NAMES_SHOWN, THINGS_SHOWN),
        };
        let skipped = page.unwrap_or(0).saturating_mul(OPENED_PAGE).min(row.size);
        let found =
            candidates.iter().take(if self.preview.shows_names { searched } else { 0 }).filter(|it| is_affected(it));
        let names: Vec<_> = found.skip(skipped).take(names_shown).collect();

        let is_cut = skipped + names.len() < row.size;
        let turn = |page: usize, label: &str| self.button(format!("{}:{page}", row.id), label.to_owned());
        let buttons = match page {
            None => vec![turn(0, "Show all").filter(|_| is_cut || things.len() > things_shown)],
            Some(page) => vec![
                page.checked_sub(1).and_then(|previous| turn(previous, "Previous people")),
                turn(page.saturating_add(1), "Next people").filter(|_| is_cut),
            ],
        };
        let what = (!things.is_empty()).then(|| {
            let shown = things.iter().take(things_shown).map(|name| view! { <li>{*name}</li> });
            view! {
                <dt>"What"</dt>
                <dd>
                    <ul class="impact-list">{shown.collect_view()}<AndMore total=things.len() shown=things_shown /></ul>
                </dd>
            }
        });
        let more = view! { <AndMore total=row.size - skipped shown=names.len() /> };
        let who = names.iter().map(|user| {
            let email = self.shared_names.contains(&*user.name).then(|| format!(" ({})", user.handle()));
            view! { <li title=user.handle()>{format!("{}{}", user.name, email.unwrap_or_default())}</li> }
        });
        let who = (!self.whole).then(|| {
            view! {
                <dt>"Who"</dt>
                <dd>
                    <ul class="impact-list">{who.collect_view()}{more}</ul>
                    <div class="cluster">{buttons}</div>
                </dd>
            }
        });
        view! {
            <details class=format!("impact-line {}", row.tone.class()) open=page.is_some() || self.whole>
                <summary autofocus=page.is_some()>
                    <span class="grow">{&*row.title}</span>
                    {badge}
                    <SvgIcon icon=Icon::Right />
                </summary>
                {(what.is_some() || who.is_some()).then(|| view! { <dl>{what}{who}</dl> })}
            </details>
        }
        .into_any()
    }
}
