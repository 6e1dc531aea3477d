//! One user or one group.

use serde_json::Value;

use super::{
    Call,
    answer::{self, Answer, Refusal},
};
use crate::{
    scim::{
        Document,
        attributes::{GROUP, MEMBERS, USER},
        members::MemberEdit,
        patch, values,
    },
    service::Error,
};

pub(super) async fn create_user(call: &Call<'_>) -> Answer {
    let id = call.service.provision(&call.view.caller, values::document(&USER, &call.sent()?)?).await?;
    answer::created(call.service.scim_location(&USER, &id), shown_user(call, &id).await?)
}

pub(super) async fn user(call: &Call<'_>, method: &str, id: &str) -> Answer {
    let (service, caller) = (call.service, &call.view.caller);
    match method {
        "GET" => {}
        "PUT" => service.replace_provisioned(caller, id, values::document(&USER, &call.sent()?)?).await?,
        "PATCH" => service.patch_provisioned(caller, id, &patch::operations(&USER, &call.sent()?)?).await?,
        "DELETE" => return service.deprovision(caller, id).await.map(|()| answer::no_content())?,
        _ => return Err(Refusal::wrong_method()),
    }
    answer::ok(shown_user(call, id).await?)
}

pub(super) async fn create_group(call: &Call<'_>) -> Answer {
    let (document, members) = whole_group(call)?;
    let id = call.service.create_group(&call.view.caller, document, &members).await?;
    answer::created(call.service.scim_location(&GROUP, &id), shown_group(call, &id).await?)
}

pub(super) async fn group(call: &Call<'_>, method: &str, id: &str) -> Answer {
    let (service, caller) = (call.service, &call.view.caller);
    match method {
        "GET" => {}
        "PUT" => {
            let (document, members) = whole_group(call)?;
            service.edit_group(caller, id, |_| Ok(document), &members).await?;
        }
        "PATCH" => {
            let mut operations = patch::operations(&GROUP, &call.sent()?)?;
            let members = MemberEdit::taken_from_patch(&mut operations)?;
            service.edit_group(caller, id, |document| patch::apply(&GROUP, document, &operations), &members).await?;
            // Sending every member back would make each change cost as much as the group is large.
            if ["attributes", "excludedAttributes"].iter().all(|name| call.parameter(name).is_empty()) {
                return answer::no_content();
            }
        }
        "DELETE" => return service.delete_group(caller, id).await.map(|()| answer::no_content())?,
        _ => return Err(Refusal::wrong_method()),
    }
    answer::ok(shown_group(call, id).await?)
}

fn whole_group(call: &Call<'_>) -> Result<(Document, MemberEdit), Refusal> {
    let sent = call.sent()?;
    let mut document = values::document(&GROUP, &sent)?;
    let members = MemberEdit::taken_from(&mut document, &sent)?;
    Ok((document, members))
}

async fn shown_user(call: &Call<'_>, id: &str) -> Result<Value, Error> {
    Ok(call.projection(&USER).of(call.service.scim_user(&call.fresh_view().await?, id).await?))
}

async fn shown_group(call: &Call<'_>, id: &str) -> Result<Value, Error> {
    let projection = call.projection(&GROUP);
    Ok(projection.of(call.service.scim_group(&call.fresh_view().await?, id, projection.shows(MEMBERS)).await?))
}
