//! `/v1/findings`, here and in a child organization.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Routes, handlers,
    paging::{List, Paging},
    request::{Answer, ApiRequest, ok},
};
use crate::{
    model::RoleId,
    resolve::findings::FindingCode,
    service::{Error, access},
};

pub fn routes() -> Routes {
    Routes::new().routes(handlers!(list_findings)).routes(handlers!(fix_finding))
}

#[derive(Serialize, ToSchema)]
struct Finding {
    code: FindingCode,
    /// Null where it concerns the organization.
    role: Option<RoleId>,
    summary: String,
    /// What its fix does. Null where it has none.
    fix: Option<String>,
}

/// List the problems in the configuration, the most serious first
#[utoipa::path(get, path = "/findings", responses((status = OK, body = List<Finding>)),
    params(Paging, ("role" = Option<String>, Query, description = "Only those of this role")))]
async fn list_findings(request: ApiRequest) -> Answer {
    let findings = request.service().access.findings(&request.context, request.query.get("role")).await?;
    let is_searched = !request.query.text("search").is_empty();
    request.list(
        findings.keys.iter().copied(),
        |key| {
            let (id, name) = key.role().map_or(("", ""), |role| (&role.id, &role.name));
            let summary = if is_searched { findings.describe(*key).summary } else { String::new() };
            [format!("{:02} {} {id}", key.code as u8, key.code.as_str()), format!("{name} {summary}")]
        },
        |key| {
            let it = findings.describe(key);
            Finding {
                code: it.code,
                fix: it.fix_label(),
                role: it.role.map(|role| role.id.clone()),
                summary: it.summary,
            }
        },
    )
}

#[derive(Deserialize, ToSchema)]
struct FindingToFix {
    role: Option<RoleId>,
}

#[derive(Serialize, ToSchema)]
struct Fixed {
    summary: String,
}

/// Make a finding's fix
#[utoipa::path(post, path = "/findings/{code}/fix", request_body = FindingToFix, responses((status = OK, body = Fixed)))]
async fn fix_finding(request: ApiRequest) -> Answer {
    access::for_roles(&request.context)?;
    let code = request.parameter("code");
    let code = FindingCode::parse(code).ok_or_else(|| Error::not_found("finding", code))?;
    let FindingToFix { role } = request.json()?;
    ok(Fixed { summary: request.service().access.fix_finding(request.caller(), code, role.as_deref()).await? })
}
