//! The part of Settings that opens a role to requests.

use leptos::prelude::*;

use crate::{
    model::{Requests, Role, text::quoted},
    service::{Error, access},
    web::{
        components::*,
        fields::Fields,
        request::PageRequest,
        roles::editor::{Editing, Lockable},
    },
};

const SWITCH: &str = "requestable";
const APPROVERS: &str = "approvers";
const DAYS: &str = "max_days";

#[component]
pub fn RequestTerms<'a>(editing: &'a Editing<'a>) -> Option<AnyView> {
    let (role, members) = (editing.draft, access::for_holders(&editing.request.context).ok()?);
    let terms = role.requests.clone().unwrap_or_default();
    let approvers = terms.approvers.iter().map(|id| members.user_with_id(id).map_or(&**id, |user| user.handle()));
    let shown = |name, stored: String| editing.typed.and_then(|typed| typed.get(name)).map_or(stored, str::to_owned);
    let is_on = editing
        .typed
        .and_then(|typed| typed.checkbox_states(SWITCH).next())
        .map_or(role.requests.is_some(), |(_, is_on)| is_on);
    let fields = view! {
        <div class="card-body stack narrow requests">
            <Checkbox
                name=SWITCH
                item="on"
                checked=is_on
                switch=true
                label="Members can request this role"
                about="A denial that it would lift then links to a request."
            />
            <div class="stack if-requestable">
                <TextArea
                    name=APPROVERS
                    label="Approvers"
                    value=shown(APPROVERS, Vec::from_iter(approvers).join("\n"))
                    hint="Emails, one on each line. They decide who gets the role, and cannot edit it. With none, whoever manages roles decides."
                />
                <TextField
                    name=DAYS
                    label="Longest grant, in days"
                    numeric=true
                    value=shown(DAYS, terms.max_days.to_string())
                />
            </div>
        </div>
    };
    let is_shown = role.id != editing.catalog.settings.default_role && !role.is_builtin();
    is_shown.then(|| {
        view! {
            <Card title="Requests">
                <Lockable locked=editing.is_locked>{fields}</Lockable>
            </Card>
        }
        .into_any()
    })
}

pub fn read(posted: &Fields, request: &PageRequest, role: &mut Role) -> Result<(), Error> {
    let Some((_, is_on)) = posted.checkbox_states(SWITCH).next() else { return Ok(()) };
    if !is_on {
        role.requests = None;
        return Ok(());
    }
    let members = access::for_holders(&request.context)?;
    let approver = |handle: &str| match members.user(handle) {
        Some(user) if user.is_service() => {
            Err(Error::bad_field(APPROVERS, format!("{} is a service account", quoted(handle))))
        }
        Some(user) => Ok(user.id.clone()),
        None => Err(Error::bad_field(APPROVERS, format!("no such user: {}", quoted(handle)))),
    };
    let handles = posted.text(APPROVERS).split(['\n', ',', ';']).map(str::trim).filter(|handle| !handle.is_empty());
    let max_days = posted.text(DAYS).parse().ok().filter(|days| *days > 0);
    let max_days = max_days.ok_or_else(|| Error::bad_field(DAYS, "needs a whole number, such as 30"))?;
    role.requests = Some(Requests { approvers: handles.map(approver).collect::<Result<_, _>>()?, max_days });
    Ok(())
}
