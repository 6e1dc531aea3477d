//! Usage Limits: the three caps, and the notification thresholds.

use std::collections::BTreeSet;

use leptos::prelude::*;

use crate::{
    model::{
        text::{grouped, quoted},
        *,
    },
    service::Error,
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::editor::{Editing, Next, TabForm},
    },
};

const MODES: [(&str, &str); 3] = [("unset", "Not set"), ("number", "Limit"), ("unlimited", "Unlimited")];
const ALERTS: &str = "alerts";
const IS_LIVE: &str = "live";
const CHECK: &str = "check_caps";

pub struct UsageLimits;

impl TabForm for UsageLimits {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        let caps = CapKind::ALL.iter().map(|kind| cap_row(editing, *kind));
        let stored_alerts: Vec<String> = editing.draft.alerts.iter().map(u32::to_string).collect();
        let alerts = Field::new(ALERTS, "Notify at", editing.errors)
            .value(editing.typed.map_or(&stored_alerts.join(", "), |typed| typed.raw(ALERTS)))
            .hint("Percentages of the monthly credit cap, such as 50, 80, 100. Leave it empty for none.");
        let caps_about = match editing.org.settings.role_mode {
            RoleMode::Multiple => {
                "For each holder. The highest cap among a user's roles wins, and 0 blocks. Caps bind Admins too."
            }
            RoleMode::Single if editing.stored.add_on => {
                "For each holder. A cap that is not set is the default role's, and 0 blocks."
            }
            RoleMode::Single => "For each holder. 0 blocks, and caps bind Admins too.",
        };
        let check =
            (!editing.is_locked).then(|| intent_button("small without-script", CHECK, "Count who is over these caps"));
        let alerts_about = "Each is mailed once a month, and shown on My access. A user's thresholds are those of all their roles together.";
        editing.form(editing.lockable(view! {
            <div class="stack">
                {card("Usage caps", caps_about, check, caps.collect_view())}
                {card("Credit usage notifications", alerts_about, (), view! { <div class="card-body narrow">{alerts.input()}</div> })}
            </div>
        }))
    }

    fn read(&self, posted: &Fields, _: &PageRequest, _: &Organization, role: &mut Role) -> Result<Next, Error> {
        let mut verdicts = Vec::new();
        for kind in CapKind::ALL.iter().filter(|kind| posted.has(&mode_field(**kind))) {
            verdicts.push((kind.as_str(), read_cap(posted, *kind).map(|cap| *role.limits.get_mut(*kind) = cap)));
        }
        if let Some(alerts) = posted.get(ALERTS) {
            verdicts.push((ALERTS, parse_alerts(alerts).map(|alerts| role.alerts = alerts)));
        }
        // A count is asked for in the middle of typing, so it takes what it can read. Saving reports the rest.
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

fn cap_row(editing: &Editing<'_>, kind: CapKind) -> AnyView {
    let cap = editing.draft.limits.get(kind);
    let (mode, number) = match cap {
        None => ("unset", String::new()),
        Some(Cap::Unlimited) => ("unlimited", String::new()),
        Some(Cap::Limited(number)) => ("number", number.to_string()),
    };
    let typed =
        |field: &str, fallback: &str| editing.typed.and_then(|typed| typed.get(field)).unwrap_or(fallback).to_owned();
    let settings = &editing.org.settings;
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
    let input = Field::new(kind.as_str(), &format!("{} limit", kind.label()), editing.errors)
        .hidden_label()
        .numeric()
        .placeholder("Number");
    let over = editing.holders_over.get(kind as usize).copied().unwrap_or(0);
    let control = view! {
        <div class="cap" data-cap>
            {segmented(&mode_field(kind), kind.label(), &MODES, &typed(&mode_field(kind), mode))}
            {hidden(&was_field(kind), &typed(&was_field(kind), mode))}
            {input.value(&typed(kind.as_str(), &number)).input()}
        </div>
        <div class="cluster" id=format!("notes-{}", kind.as_str()) aria-live="polite" data-cap-notes>
            {badge_if(cap > Some(ceiling), Tone::Warning, &format!("Held to the ceiling of {ceiling}"))}
            {badge_if(over > 0, Tone::Danger, &format!("{} already over this cap", text::count(over, "holder")))}
            {(over == 0 && cap != editing.stored.limits.get(kind)).then(|| badge(Tone::Neutral, "No holder is over this cap"))}
        </div>
    };
    setting(kind.label(), &about, control)
}
