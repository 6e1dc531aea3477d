//! A role's rule for the apps that it does not name.

use leptos::prelude::*;

use crate::{
    model::*,
    web::{
        components::*,
        fields::Fields,
        roles::editor::{Editing, Lockable},
    },
};

const FIELD: &str = "others";

#[component]
pub fn OtherApps<'a>(editing: &'a Editing<'a>, list: AppList) -> AnyView {
    let noun = list.noun();
    let block_all = format!("Block every {noun}");
    let read_only =
        (list == AppList::Tools).then_some((OtherTools::ReadOnly.as_str(), "Block all but read-only tools"));
    let options =
        [("", "Block nothing")].into_iter().chain(read_only).chain([(OtherTools::None.as_str(), &*block_all)]);
    let value = editing.draft.others(list).map(OtherTools::as_str).unwrap_or_default();
    let hint = format!(
        "For each app that is left at No opinion, and any added later. This never allows a {noun} that another role blocks."
    );
    view! {
        <Card>
            <div class="card-body">
                <Lockable locked=editing.is_locked>
                    <SelectField name=FIELD label="In other apps" options value hint />
                </Lockable>
            </div>
        </Card>
    }
    .into_any()
}

pub fn read(posted: &Fields, list: AppList, role: &mut Role) {
    match (posted.get(FIELD), list) {
        (Some(word), AppList::Scopes) => role.other_scopes = OtherScopes::parse(word),
        (Some(word), AppList::Tools) => role.other_agent_tools = OtherTools::parse(word),
        (None, _) => {}
    }
}
