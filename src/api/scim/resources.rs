//! One user or one group.

use serde_json::Value;

use super::{
    ScimRequest,
    answer::{self, Answer, ScimErrorResponse},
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

pub(super) async fn create_user(request: &ScimRequest<'_>) -> Answer {
    let id = request
        .service
        .directory
        .provision(&request.context.caller, values::document(&USER, &request.sent()?)?)
        .await?;
    answer::created(request.service.directory.scim_location(&USER, &id), shown_user(request, &id).await?)
}

pub(super) async fn user(request: &ScimRequest<'_>, method: &str, id: &str) -> Answer {
    let (service, caller) = (request.service, &request.context.caller);
    match method {
        "GET" => {}
        "PUT" => service.directory.replace_provisioned(caller, id, values::document(&USER, &request.sent()?)?).await?,
        "PATCH" => {
            service.directory.patch_provisioned(caller, id, &patch::operations(&USER, &request.sent()?)?).await?
        }
        "DELETE" => return service.directory.deprovision(caller, id).await.map(|()| answer::no_content())?,
        _ => return Err(ScimErrorResponse::wrong_method()),
    }
    answer::ok(shown_user(request, id).await?)
}

pub(super) async fn create_group(request: &ScimRequest<'_>) -> Answer {
    let (document, members) = whole_group(request)?;
    let id = request.service.directory.create_group(&request.context.caller, document, &members).await?;
    answer::created(request.service.directory.scim_location(&GROUP, &id), shown_group(request, &id).await?)
}

pub(super) async fn group(request: &ScimRequest<'_>, method: &str, id: &str) -> Answer {
    let (service, caller) = (request.service, &request.context.caller);
    match method {
        "GET" => {}
        "PUT" => {
            let (document, members) = whole_group(request)?;
            service.directory.edit_group(caller, id, |_| Ok(document.clone()), &members).await?;
        }
        "PATCH" => {
            let mut operations = patch::operations(&GROUP, &request.sent()?)?;
            let members = MemberEdit::taken_from_patch(&mut operations)?;
            service
                .directory
                .edit_group(caller, id, |document| patch::apply(&GROUP, document, &operations), &members)
                .await?;
            // Sending every member back would make each change cost as much as the group is large.
            if ["attributes", "excludedAttributes"].iter().all(|name| request.parameter(name).is_empty()) {
                return answer::no_content();
            }
        }
        "DELETE" => return service.directory.delete_group(caller, id).await.map(|()| answer::no_content())?,
        _ => return Err(ScimErrorResponse::wrong_method()),
    }
    answer::ok(shown_group(request, id).await?)
}

fn whole_group(request: &ScimRequest<'_>) -> Result<(Document, MemberEdit), ScimErrorResponse> {
    let sent = request.sent()?;
    let mut document = values::document(&GROUP, &sent)?;
    let members = MemberEdit::taken_from(&mut document, &sent)?;
    Ok((document, members))
}

async fn shown_user(request: &ScimRequest<'_>, id: &str) -> Result<Value, Error> {
    Ok(request.projection(&USER).of(request.service.directory.scim_user(&request.fresh_context().await?, id).await?))
}

async fn shown_group(request: &ScimRequest<'_>, id: &str) -> Result<Value, Error> {
    let projection = request.projection(&GROUP);
    Ok(projection.of(request
        .service
        .directory
        .scim_group(&request.fresh_context().await?, id, projection.shows(MEMBERS))
        .await?))
}
