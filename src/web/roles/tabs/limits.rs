//! Usage Limits: the three caps, and the notification thresholds.

use std::collections::BTreeSet;

use leptos::prelude::*;

use crate::{
    model::{
        text::{grouped, quoted},
        *,
    },
    service::{Error, access::CatalogReader},
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::editor::{Editing, Lockable, Next, RoleForm, TabForm},
    },
};

const MODES: [(&str, &str); 3] = [("unset", "Not set"), ("number", "Limit"), ("unlimited", "Unlimited")];
const ALERTS: &str = "alerts";
const IS_LIVE: &str = "live";
const CHECK: &str = "check_caps";

pub struct UsageLimits;

impl TabForm for UsageLimits {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        let caps = CapKind::ALL.iter().map(|kind| view! { <CapRow editing kind=*kind /> });
        let stored_alerts: Vec<String> = editing.draft.alerts.iter().map(u32::to_string).collect();
        let alerts = editing.typed.map_or_else(|| stored_alerts.join(", "), |typed| typed.raw(ALERTS).to_owned());
        let hint = "Percentages of the monthly credit cap, such as 50, 80, 100. Leave it empty for none.";
        let caps_about = match editing.catalog.settings.role_mode {
            RoleMode::Multiple => {
                "For each holder. The highest cap among a user's roles wins, and 0 blocks. Caps bind Admins too."
            }
            RoleMode::Single if editing.stored.add_on => {
                "For each holder. A cap that is not set is the default role's, and 0 blocks."
            }
            RoleMode::Single => "For each holder. 0 blocks, and caps bind Admins too.",
        };
        let check = (!editing.is_locked).then(
            || view! { <Button class="small without-script" intent=CHECK label="Count who is over these caps" /> },
        );
        let alerts_about = "Each is mailed once a month, and shown on My access. A user's thresholds are those of all their roles together.";
        view! {
            <RoleForm editing>
                <Lockable locked=editing.is_locked>
                    <Stack>
                        <Card title="Usage caps" lead=caps_about>
                            <Actions slot>{check}</Actions>
                            {caps.collect_view()}
                        </Card>
                        <Card title="Credit usage notifications" lead=alerts_about>
                            <div class="card-body narrow">
                                <TextField name=ALERTS label="Notify at" value=alerts hint />
                            </div>
                        </Card>
                    </Stack>
                </Lockable>
            </RoleForm>
        }
        .into_any()
    }

    fn read(&self, posted: &Fields, _: &PageRequest, _: CatalogReader<'_>, role: &mut Role) -> Result<Next, Error> {
        let mut verdicts = Vec::new();
        for kind in CapKind::ALL.iter().filter(|kind| posted.has(&mode_field(**kind))) {
            verdicts.push((kind.as_str(), read_cap(posted, *kind).map(|cap| *role.limits.get_mut(*kind) = cap)));
        }
        if let Some(alerts) = posted.get(ALERTS) {
            verdicts.push((ALERTS, parse_alerts(alerts).map(|alerts| role.alerts = alerts)));
        }
        // Script asks for a count while the user types, so invalid fields are skipped here. Saving reports them.
        if posted.intent().0 == CHECK && posted.has(IS_LIVE) {
            return Ok(Next::KeepEditing);
        }
        Problems::of_fields(verdicts)?;
        Ok(if posted.intent().0 == CHECK { Next::KeepEditing } else { Next::Save })
    }
}

fn mode_field(kind: CapKind) -> String {
    format!("{}.mode", kind.as_str())
}

fn was_field(kind: CapKind) -> String {
    format!("{}.was", kind.as_str())
}

/// A number typed beside an untouched "Not set" is meant as the limit.
fn read_cap(posted: &Fields, kind: CapKind) -> Result<Option<Cap>, String> {
    let (mode, number) = (posted.text(&mode_field(kind)), posted.text(kind.as_str()));
    match mode {
        _ if mode == posted.text(&was_field(kind)) && !number.is_empty() => parse_cap(number).map(Some),
        "number" if number.is_empty() => Err("enter a number, or choose Not set".to_owned()),
        "number" => parse_cap(number).map(Some),
        "unlimited" => Ok(Some(Cap::Unlimited)),
        _ => Ok(None),
    }
}

/// Takes `20,000` as it is displayed, but not `1,5`, which may be one and a half.
pub fn parse_cap(typed: &str) -> Result<Cap, String> {
    let digits = typed.replace(',', "");
    match digits.parse::<u64>() {
        _ if typed.eq_ignore_ascii_case("unlimited") => Ok(Cap::Unlimited),
        Ok(number) if number <= Cap::MAX && (digits == typed || grouped(number) == typed) => Ok(Cap::Limited(number)),
        _ if typed.bytes().all(|byte| byte.is_ascii_digit()) => {
            Err(format!("{} is too large: the most is {}", quoted(typed), grouped(Cap::MAX)))
        }
        _ => Err(format!("{} is not a whole number from 0", quoted(typed))),
    }
}

fn parse_alerts(typed: &str) -> Result<BTreeSet<u32>, String> {
    let words = typed.split([',', ';', ' ', '%']).filter(|word| !word.is_empty());
    let percentage = |word: &str| word.parse().ok().filter(|number| (1..=100).contains(number));
    words
        .map(|word| percentage(word).ok_or_else(|| format!("{} is not a whole percentage from 1 to 100", quoted(word))))
        .collect()
}

#[component]
fn CapRow<'a>(editing: &'a Editing<'a>, kind: CapKind) -> AnyView {
    let cap = editing.draft.limits.get(kind);
    let (mode, number) = match cap {
        None => ("unset", String::new()),
        Some(Cap::Unlimited) => ("unlimited", String::new()),
        Some(Cap::Limited(number)) => ("number", number.to_string()),
    };
    let typed =
        |field: &str, fallback: &str| editing.typed.and_then(|typed| typed.get(field)).unwrap_or(fallback).to_owned();
    let settings = &editing.catalog.settings;
    let ceiling = settings.limits.get(kind).unwrap_or(Cap::Unlimited);
    let what = match kind {
        CapKind::ConcurrentRuns => "Workflow runs at the same time.",
        CapKind::ConcurrentAgents => "Agent interactions at the same time.",
        CapKind::MonthlyCredits => "Credits in a billing month.",
    };
    let about = format!(
        "{what} Organization default: {}. Ceiling: {ceiling}.",
        settings.user_defaults.get(kind).unwrap_or(Cap::Unlimited)
    );
    let over = editing.holders_over.get(kind as usize).copied().unwrap_or(0);
    let (chosen, is_changed) = (&typed(&mode_field(kind), mode), cap != editing.stored.limits.get(kind));
    let is_above_ceiling = cap > Some(ceiling);
    view! {
        <SettingRow title=kind.label() about>
            <div class="cap" data-cap>
                <SegmentedControl name=mode_field(kind) label=kind.label() options=&MODES value=chosen />
                <Hidden name=was_field(kind) value=typed(&was_field(kind), mode) />
                <TextField
                    name=kind.as_str()
                    label=format!("{} limit", kind.label())
                    value=typed(kind.as_str(), &number)
                    placeholder="Number"
                    numeric=true
                    hide_label=true
                />
            </div>
            <div class="cluster" id=format!("notes-{}", kind.as_str()) aria-live="polite" data-cap-notes>
                <Badge when=is_above_ceiling tone=Tone::Warning text=format!("Held to the ceiling of {ceiling}") />
                <Badge
                    when=over != 0
                    tone=Tone::Danger
                    text=format!("{} already over this cap", text::count(over, "holder"))
                />
                <Badge when=over == 0 && is_changed text="No holder is over this cap" />
            </div>
        </SettingRow>
    }
    .into_any()
}
