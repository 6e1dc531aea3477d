//! `/v1/children`, and publishing to them.

use axum::{http::StatusCode, response::IntoResponse};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{
    Routes, entries, handlers,
    impact::Impact,
    paging::{List, Paging},
    request::{Answer, ApiRequest, created, no_content, ok},
};
use crate::{
    model::*,
    records::{self, Publication, PublicationOutcome},
    service::{
        Caller, Error, Review,
        tenants::{self, ChildPreview, ChildTerms, ChildrenFrom, NewChild},
    },
};

/// In each child's impact.
const CHANGES_LISTED: usize = 100;

pub fn routes() -> Routes {
    Routes::new()
        .routes(handlers!(list_children, create_child))
        .routes(handlers!(read_child, patch_child, delete_child))
        .routes(handlers!(renew_admin_link))
        .routes(handlers!(read_publication, publish))
}

#[derive(Serialize, ToSchema)]
struct Child {
    id: OrgId,
    name: String,
    managed: bool,
    suspended: bool,
    plan: Plan,
    billing_day: u32,
    limits: Limits,
    /// People, active or not. Null for a child that is not managed.
    members: Option<usize>,
    /// In its present billing month. Null for a child that is not managed.
    usage: Option<ChildUsage>,
    /// With this link its first Admin sets a password. Shown only when it is made.
    #[serde(skip_serializing_if = "Option::is_none")]
    url: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct ChildUsage {
    credits_used: u64,
    #[schema(value_type = String, format = DateTime)]
    starts_at: Timestamp,
    #[schema(value_type = String, format = DateTime)]
    resets_at: Timestamp,
}

impl From<records::Child> for Child {
    fn from(records::Child { settings, figures }: records::Child) -> Self {
        let Settings { id, name, managed, suspended, plan, billing_day, limits, .. } = settings;
        let usage = figures.map(|it| ChildUsage {
            credits_used: it.credits_used,
            starts_at: it.month.first.start(),
            resets_at: it.month.end.start(),
        });
        Self {
            id,
            name,
            managed,
            suspended,
            plan,
            billing_day,
            limits,
            members: figures.map(|it| it.members),
            usage,
            url: None,
        }
    }
}

/// The child as it is now.
async fn shown(request: &ApiRequest, id: &OrgId, url: Option<String>) -> Answer {
    let context = request.service().core.context(Caller { org: id.clone(), ..request.caller().clone() }).await?;
    ok(Child { url, ..request.service().tenants.child(&context).await?.into() })
}

/// List the child organizations
///
/// A `host` token gets those that are managed.
#[utoipa::path(get, path = "/children", params(Paging), responses((status = OK, body = List<Child>)))]
async fn list_children(request: ApiRequest) -> Answer {
    let paging = request.paging()?;
    let (search, after) = (paging.search.as_deref().unwrap_or_default(), paging.last_id()?);
    let (found, total) = request
        .service()
        .tenants
        .children(&request.context, search, ChildrenFrom::Id(&after), paging.limit + 1)
        .await?;
    paging.answer(found.into_iter().map(|child| (child.settings.id.to_string(), child)).collect(), total, Child::from)
}

/// Create a child organization with its first Admin
#[utoipa::path(post, path = "/children", request_body = NewChild, responses((status = CREATED, body = Child)))]
async fn create_child(request: ApiRequest) -> Answer {
    tenants::check_may_create_child(&request.context)?;
    let (child, url) = request.service().tenants.create_child(request.caller(), &request.json()?).await?;
    created(ok(Child { url: Some(url), ..child.into() }))
}

/// Read a child organization
#[utoipa::path(get, path = "/children/{child}", responses((status = OK, body = Child)))]
async fn read_child(request: ApiRequest) -> Answer {
    ok(Child::from(request.service().tenants.child(&request.context).await?))
}

/// Rename a managed child, set its plan and its ceilings, or suspend it
#[utoipa::path(patch, path = "/children/{child}", request_body = ChildTerms, responses((status = OK, body = Child)))]
async fn patch_child(request: ApiRequest) -> Answer {
    tenants::check_runs_child(&request.context)?;
    let patch = request.object()?;
    let edit = |stored: ChildTerms| Ok(file::read_object(entries::merged(&stored, &patch)?)?);
    request.service().tenants.set_terms(request.caller(), edit).await?;
    shown(&request, &request.caller().org, None).await
}

/// Erase a managed child that is suspended
#[utoipa::path(delete, path = "/children/{child}", responses((status = NO_CONTENT)))]
async fn delete_child(request: ApiRequest) -> Answer {
    request.service().tenants.delete(request.caller()).await?;
    no_content()
}

#[derive(Deserialize, ToSchema)]
struct AdminLinkRequest {
    /// In place of the one that the first Admin has.
    #[serde(alias = "email")]
    admin_email: Option<String>,
}

/// Make a new link for a child's first Admin
///
/// For a child that this organization created, and that no member has ever had a password, a sign-in or a token for.
#[utoipa::path(post, path = "/children/{child}/admin-link", request_body = AdminLinkRequest, responses((status = OK, body = Child)))]
async fn renew_admin_link(request: ApiRequest) -> Answer {
    let AdminLinkRequest { admin_email } = request.json()?;
    let (_, url) = request.service().tenants.renew_admin_link(request.caller(), admin_email.as_deref()).await?;
    shown(&request, &request.caller().org, Some(url)).await
}

/// Read how far the latest publication has come
#[utoipa::path(get, path = "/children/publish", responses((status = OK, body = Publication)))]
async fn read_publication(request: ApiRequest) -> Answer {
    let latest = request.service().tenants.publication(&request.context).await?;
    ok(latest.ok_or_else(|| Error::NotFound("nothing has been published yet".to_owned()))?)
}

#[derive(Deserialize)]
struct NoFields {}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
enum Published {
    Done(Publication),
    DryRun(PublicationPreview),
}

#[derive(Serialize, ToSchema)]
struct PublicationPreview {
    /// Summed over `children`.
    #[schema(inline)]
    impact: TotalImpact,
    children: Vec<ChildImpact>,
    /// The managed children, on all pages.
    total: usize,
    /// Null on the last page.
    next_cursor: Option<String>,
}

#[derive(Serialize, ToSchema)]
struct TotalImpact {
    users_gaining: usize,
    users_losing: usize,
}

#[derive(Serialize, ToSchema)]
struct ChildImpact {
    id: OrgId,
    /// How many of its entries would change.
    entries: usize,
    #[serde(flatten)]
    outcome: PublicationOutcome,
    /// With 100 `changes` at most, and no user's id. Null with an `error`.
    impact: Option<Impact>,
}

/// Publish the catalog and the templates to every managed child
///
/// The answer is 202 if it is still running after 20 seconds. A dry run gives the impact in each child, 1,000 at a time.
#[utoipa::path(post, path = "/children/publish", responses((status = OK, body = Published), (status = ACCEPTED, body = Publication)),
    params(("cursor" = Option<String>, Query, description = "For a dry run, the `next_cursor` of the previous page")))]
async fn publish(request: ApiRequest) -> Answer {
    tenants::check_may_publish(&request.context)?;
    let NoFields {} = request.json()?;
    if request.caller().review == Review::Always {
        return ok(Published::DryRun(preview(&request).await?));
    }
    let publication = request.service().tenants.publish(&request.context).await?;
    let status = if publication.finished_at.is_some() { StatusCode::OK } else { StatusCode::ACCEPTED };
    Ok((status, ok(Published::Done(publication))?).into_response())
}

async fn preview(request: &ApiRequest) -> Result<PublicationPreview, Error> {
    const AT_ONCE: usize = 1_000;
    let keep = |ChildPreview { id, entries, outcome, preview, .. }| ChildImpact {
        id,
        entries,
        outcome,
        impact: preview.map(|preview| Impact::listing(&preview, CHANGES_LISTED)),
    };
    let after = request.paging()?.last_id()?;
    let (mut children, total) =
        request.service().tenants.preview_publication(&request.context, (&after, AT_ONCE + 1), keep).await?;
    let next_cursor = (children.len() > AT_ONCE).then(|| hex::encode(&*children[AT_ONCE - 1].id));
    children.truncate(AT_ONCE);
    let sum = |of: fn(&Impact) -> usize| children.iter().filter_map(|child| child.impact.as_ref()).map(of).sum();
    let impact = TotalImpact { users_gaining: sum(|it| it.users_gaining), users_losing: sum(|it| it.users_losing) };
    Ok(PublicationPreview { impact, children, total, next_cursor })
}
