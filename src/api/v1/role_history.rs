//! A role's versions, here and in a child organization.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Routes, handlers,
    paging::List,
    request::{Answer, ApiRequest, ok, tagged},
};
use crate::{formats::in_words, model::Role, records::RoleVersion, service::access};

pub fn routes() -> Routes {
    Routes::new().routes(handlers!(list_versions)).routes(handlers!(restore))
}

#[derive(Serialize, ToSchema)]
struct Version {
    /// The organization's revision that made it.
    revision: i64,
    #[schema(value_type = String, format = DateTime)]
    at: jiff::Timestamp,
    actor_name: String,
    summary: String,
    /// How it differs from the version before, in words.
    changes: Vec<String>,
    role: Role,
}

/// List a role's versions, newest first
#[utoipa::path(get, path = "/roles/{id}/history", responses((status = OK, body = List<Version>)),
    params(("limit" = Option<usize>, Query), ("cursor" = Option<String>, Query)))]
async fn list_versions(request: ApiRequest) -> Answer {
    access::visible_role(&request.context, request.id())?;
    let paging = request.paging()?;
    let history =
        request.service().access.role_history(&request.context, request.id(), paging.position()?, paging.limit).await?;
    let version = |RoleVersion { revision, at, author, summary, before, role }| Version {
        changes: in_words::role_edit(before.as_ref(), &role),
        revision,
        at,
        actor_name: author,
        summary,
        role,
    };
    let items = history.versions.into_iter().map(version).collect();
    ok(List { items, total: history.total, next_cursor: history.next.map(|next| next.to_string()) })
}

#[derive(Deserialize, ToSchema)]
struct Restore {
    /// The `revision` of one of the role's versions.
    revision: i64,
}

/// Save an earlier version of a role as its newest
///
/// Whatever it names that the catalog no longer has is left out. Who holds the role does not change.
#[utoipa::path(post, path = "/roles/{id}/restore", request_body = Restore, responses((status = OK, body = Role)))]
async fn restore(request: ApiRequest) -> Answer {
    access::check_manages_roles(&request.context)?;
    tagged(
        request
            .service()
            .access
            .restore_role(request.caller(), request.id(), request.json::<Restore>()?.revision)
            .await?
            .role,
    )
}
