//! Features: sensitive features to grant, and policies to restrict.

use leptos::prelude::*;

use super::votes::{self, VoteControl};
use crate::{
    model::{ResourceType, *},
    service::{Error, access::CatalogReader},
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::{
            editor::{Editing, Lockable, Next, RoleForm, TabForm},
            used_by::UsedBy,
        },
    },
};

const FEATURES: &str = "features";
const POLICIES: &str = "policies";

pub struct Features;

impl TabForm for Features {
    fn render(&self, editing: &Editing<'_>) -> AnyView {
        let role = editing.draft;
        let features = editing.catalog.features().map(|feature| {
            let checked = role.features.contains(&feature.id);
            view! {
                <Checkbox name=FEATURES item=&feature.id checked switch=true about=&feature.description>
                    <Strong text=&feature.name />
                    <UsedBy kind=ResourceType::Feature id=&feature.id />
                </Checkbox>
            }
        });
        let policies = editing.catalog.policies().map(|policy| {
            let combines = if policy.mode.needs_grant_on(editing.catalog.settings.plan) {
                "Off for everyone, Admins too, until one of their roles allows it."
            } else {
                "Blocked when one of a user's roles blocks it and none allows it."
            };
            let about = format!("{} {combines}", policy.description);
            view! {
                <SettingRow title=&policy.name about=about.trim()>
                    <UsedBy kind=ResourceType::Policy id=&policy.id />
                    <VoteControl
                        list=POLICIES
                        id=&policy.id
                        label=&policy.name
                        vote=role.policies.get(&policy.id).copied()
                    />
                </SettingRow>
            }
        });
        let features_about =
            "Off until granted. One role that grants a feature is enough, and Admins always have them all.";
        let policies_about =
            format!("No opinion: {}, except where a policy needs an explicit Allow.", votes::meaning_of_silence(role));
        view! {
            <RoleForm editing>
                <Lockable locked=editing.is_locked>
                    <Stack>
                        <Card title="Sensitive Feature Access" lead=features_about>
                            <div class="rows">{features.collect_view()}</div>
                        </Card>
                        <Card title="Policy restrictions" lead=policies_about>
                            {policies.collect_view()}
                        </Card>
                    </Stack>
                </Lockable>
            </RoleForm>
        }
        .into_any()
    }

    fn read(&self, posted: &Fields, _: &PageRequest, _: CatalogReader<'_>, role: &mut Role) -> Result<Next, Error> {
        posted.apply_ticks(FEATURES, &mut role.features);
        votes::read_votes(posted, POLICIES, &mut role.policies);
        Ok(Next::Save)
    }
}
