//! One user or one group.

use serde_json::Value;

use super::{
    ScimRequest,
    answer::{self, Answer, ScimErrorResponse},
};
use crate::{
    scim::{
        Edit,
        attributes::{GROUP, MEMBERS, USER},
    },
    service::Error,
};

pub(super) async fn create_user(request: &ScimRequest<'_>) -> Answer {
    let (document, _) = Edit::from_put(&USER, &request.sent()?).into_new()?;
    let id = request.service.directory.provision(&request.context.caller, document).await?;
    answer::created(request.service.directory.scim_location(&USER, &id), shown_user(request, &id).await?)
}

pub(super) async fn user(request: &ScimRequest<'_>, method: &str, id: &str) -> Answer {
    let (service, caller) = (request.service, &request.context.caller);
    match method {
        "GET" => {}
        "PUT" => service.directory.edit_provisioned(caller, id, &Edit::from_put(&USER, &request.sent()?)).await?,
        "PATCH" => service.directory.edit_provisioned(caller, id, &Edit::from_patch(&USER, &request.sent()?)?).await?,
        "DELETE" => return service.directory.deprovision(caller, id).await.map(|()| answer::no_content())?,
        _ => return Err(ScimErrorResponse::wrong_method()),
    }
    answer::ok(shown_user(request, id).await?)
}

pub(super) async fn create_group(request: &ScimRequest<'_>) -> Answer {
    let (document, members) = Edit::from_put(&GROUP, &request.sent()?).into_new()?;
    let id = request.service.directory.create_group(&request.context.caller, document, &members).await?;
    answer::created(request.service.directory.scim_location(&GROUP, &id), shown_group(request, &id).await?)
}

pub(super) async fn group(request: &ScimRequest<'_>, method: &str, id: &str) -> Answer {
    let (service, caller) = (request.service, &request.context.caller);
    match method {
        "GET" => {}
        "PUT" => service.directory.edit_group(caller, id, &Edit::from_put(&GROUP, &request.sent()?)).await?,
        "PATCH" => {
            service.directory.edit_group(caller, id, &Edit::from_patch(&GROUP, &request.sent()?)?).await?;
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
