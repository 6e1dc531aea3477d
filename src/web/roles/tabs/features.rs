//! Features: sensitive features to grant, and policies to restrict.

use leptos::prelude::*;

use super::votes;
use crate::{
    model::*,
    service::Error,
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::editor::{Editing, Next, TabForm},
    },
};

const FEATURES: &str = "features";
const POLICIES: &str = "policies";

pub struct Features;

impl TabForm for Features {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        let role = editing.draft;
        let features = editing.org.features().map(|feature| {
            Tick::in_list(FEATURES, &feature.id, role.features.contains(&feature.id))
                .switch()
                .labelled(&feature.name, &feature.description)
        });
        let policies = editing.org.policies().map(|policy| {
            let combines = if policy.mode.needs_grant_on(editing.org.settings.plan) {
                "Off for everyone, Admins too, until one of their roles allows it."
            } else {
                "Blocked when one of a user's roles blocks it and none allows it."
            };
            let control =
                votes::three_states(POLICIES, &policy.id, &policy.name, role.policies.get(&policy.id).copied());
            setting(&policy.name, format!("{} {combines}", policy.description).trim(), control)
        });
        let features_about =
            "Off until granted. One role that grants a feature is enough, and Admins always have them all.";
        let policies_about =
            format!("No opinion: {}, except where a policy needs an explicit Allow.", votes::meaning_of_silence(role));
        editing.form(editing.lockable(view! {
            <div class="stack">
                {card("Sensitive Feature Access", features_about, (), view! { <div class="rows">{features.collect_view()}</div> })}
                {card("Policy restrictions", &policies_about, (), policies.collect_view())}
            </div>
        }))
    }

    fn read(&self, posted: &Fields, _: &PageRequest, _: &Organization, role: &mut Role) -> Result<Next, Error> {
        posted.apply_ticks(FEATURES, &mut role.features);
        votes::read_three_states(posted, POLICIES, &mut role.policies);
        Ok(Next::Save)
    }
}
