//! Creating a child organization.

use jiff::SignedDuration;
use serde_json::{Value, json};

use super::{TenantService, content::Content, plan};
use crate::{
    model::{
        file::{FORMAT, OrgFile},
        text::quoted,
        validate::values,
        *,
    },
    records::{AuditAction, Child, ChildFigures, Difference, ORGANIZATION, Party},
    secret,
    service::{
        core::{Caller, Change, Effect, Error, OrgContext, Result, allow_if},
        org_file::{self, PreparedFile},
        people,
    },
    store::{Connection, organizations},
};

pub(super) const FIRST_LINK_LIFETIME: SignedDuration = SignedDuration::from_hours(24 * 7);

#[derive(Default, serde::Deserialize, utoipa::ToSchema)]
pub struct NewChild {
    /// Made from the name if left out.
    #[serde(default)]
    pub id: String,
    pub name: String,
    /// Its first Admin, who is a user of the child alone.
    pub admin_email: String,
    #[serde(default)]
    pub admin_name: String,
    /// Whether it starts with a copy of this organization's apps, nodes and models. Those blocked here start blocked.
    #[serde(default)]
    pub copy_catalog: bool,
    /// Whether this organization runs it. It then starts with all that is published, in place of a copy.
    /// False if left out, but a `host` token has to say.
    pub managed: Option<bool>,
    /// This organization's, if left out.
    pub plan: Option<Plan>,
    /// 1 if left out.
    pub billing_day: Option<u32>,
    #[serde(default)]
    pub limits: Limits,
}

impl NewChild {
    fn is_managed(&self) -> bool {
        self.managed == Some(true)
    }
}

pub fn check_may_create_child(context: &OrgContext) -> Result<()> {
    allow_if(context.authority().runs_children(), || "only an Admin or a `host` token may do this".to_owned())?;
    allow_if(!context.settings().managed, || "a managed child has no children".to_owned())
}

impl TenantService {
    /// Returns the child, and the link with which its first Admin sets a password.
    pub async fn create_child(&self, caller: &Caller, new: &NewChild) -> Result<(Child, String)> {
        let (context, mut connection) = self.core.look_ahead(caller, check_may_create_child).await?;
        let mut child = self.plan_child(&context, &mut connection, new).await?;
        drop(connection);
        let mut write = self.core.begin_checked(&context, &mut child.change).await?;
        check_may_create_child(&write.context)?;
        let connection = &mut *write.transaction;
        if !write.context.has_same_revision(&context) {
            child = self.plan_child(&write.context, connection, new).await?;
        }
        // It is looked up before it is reserved, so that we never wait for a child's lock while we hold its parent's.
        check_id_is_free(connection, &child.id).await?;
        organizations::reserve(connection, &child.id).await?;
        check_id_is_free(connection, &child.id).await?;
        child.prepared.record(connection, &child.effects).await?;
        self.core.commit(write, child.change).await?;
        child.effects.iter().for_each(|effect| effect.committed());
        let settings = child.prepared.settings().clone();
        let month = Month::containing(context.now, settings.billing_day);
        let figures = settings.managed.then_some(ChildFigures { members: 1, month, credits_used: 0 });
        Ok((Child { settings, figures }, child.link))
    }

    async fn plan_child(
        &self,
        context: &OrgContext,
        connection: &mut Connection,
        new: &NewChild,
    ) -> Result<PlannedChild> {
        let id = OrgId::from(&*if new.id.is_empty() { org_file::id_for(&new.name) } else { new.id.clone() });
        Problems::of_fields([
            ("name", values::required_label(&new.name)),
            ("id", values::id(&id)),
            ("admin_email", values::email(&new.admin_email)),
            ("admin_name", values::label(&new.admin_name)),
        ])?;
        if new.managed.is_none() && context.is_host_in_parent() {
            let cause = "is required of a `host` token, which can neither reach nor delete a child that is not managed";
            return Err(Error::bad_field("managed", cause));
        } else if new.is_managed() && &*id == "publish" {
            return Err(Error::conflict_at("id", "`publish` is the name of a route: choose another id"));
        }
        check_id_is_free(connection, &id).await?;
        let name = Some(new.admin_name.trim()).filter(|name| !name.is_empty()).unwrap_or(&new.admin_email);
        let admin = Offer { org_roles: [OrgRole::Admin].into(), ..Offer::default() }.to_user(
            secret::random_id().as_str().into(),
            &new.admin_email,
            name,
        );
        let file = OrgFile::read(first_file(&context.snapshot().org, &id, new, &admin)?)?;
        let mut prepared = PreparedFile::new(connection, None, &file, false).await.map_err(at_own_fields)?;
        prepared.attribute_creation_to(context.actor_from_parent());

        let child = Settings { id: id.clone(), name: new.name.trim().to_owned(), ..Settings::default() };
        let (link, effects) =
            self.people.reset_link(&child, &admin, people::link_reader(context), context.now + FIRST_LINK_LIFETIME);
        let (target, mut told) = (Party::new(ORGANIZATION, &id), json!({"id": id, "name": child.name}));
        match new.is_managed() {
            // Its people stay out of the parent's log, which outlasts it.
            true => told["managed"] = true.into(),
            false => told["admin"] = admin.email.into(),
        }
        let detail = Difference::created(target.clone(), &child.name, told);
        let change = Change::new(
            AuditAction::OrganizationCreateChild,
            target,
            format!("Created the child organization {}", child.name),
        );
        Ok(PlannedChild { id, link, prepared, effects, change: change.with_detail(detail) })
    }
}

struct PlannedChild {
    id: OrgId,
    link: String,
    prepared: PreparedFile,
    effects: Vec<Box<dyn Effect>>,
    /// In the parent.
    change: Change,
}

async fn check_id_is_free(connection: &mut Connection, id: &OrgId) -> Result<()> {
    if organizations::exists(connection, id).await? {
        return Err(Error::conflict_at("id", format!("the organization id {} is taken: choose another", quoted(id))));
    }
    Ok(())
}

/// The file is of our own making, so a problem is named by the field of the request.
fn at_own_fields(error: Error) -> Error {
    let Error::Invalid(mut problems) = error else { return error };
    for problem in &mut problems.0 {
        if let Some(field) = problem.place.field_path().strip_prefix("organization.") {
            problem.place = Place::new(Origin::File).field(field);
        }
    }
    problems.into()
}

fn first_file(parent: &Organization, id: &OrgId, new: &NewChild, admin: &User) -> Result<Value> {
    let settings = Settings {
        id: id.clone(),
        name: new.name.clone(),
        parent: Some(parent.settings.id.clone()),
        managed: new.is_managed(),
        plan: new.plan.unwrap_or(parent.settings.plan),
        billing_day: new.billing_day.unwrap_or(1),
        limits: new.limits,
        ..Settings::default()
    };
    let mut file = match (new.is_managed(), new.copy_catalog) {
        (true, _) => with_publication(parent, settings)?,
        (false, true) => with_copied_catalog(parent, settings),
        (false, false) => json!({"format": FORMAT, "organization": settings}),
    };
    file["users"] = json!([admin]);
    Ok(file)
}

fn with_copied_catalog(parent: &Organization, settings: Settings) -> Value {
    // An upstream and its owner are the parent's own.
    let apps = Vec::from_iter(parent.apps.iter().map(|app| App { upstream: None, owner: None, ..app.clone() }));
    let Settings { blocked_apps, blocked_models, fallback_model, .. } = Settings::clone(&parent.settings);
    json!({
        "format": FORMAT,
        "organization": Settings { blocked_apps, blocked_models, fallback_model, ..settings },
        "catalog": {"apps": apps, "nodes": Vec::from_iter(parent.nodes.iter()), "models": Vec::from_iter(parent.models.iter())},
    })
}

fn with_publication(parent: &Organization, settings: Settings) -> Result<Value> {
    let (content, empty) = (Content::of(parent), Organization::new(settings));
    let default = content.first_default().unwrap_or_else(|| {
        let catalog = Changes::putting(content.entries.iter().filter(|entry| entry.kind().is_catalog()).cloned());
        file::first_default_role(&empty.with(&catalog))
    });
    let child = empty.with(&Changes::putting([default]));
    let mut child = child.with(&plan::publication(&child, &content, &|_| false).0);
    let fallback_model = parent.settings.fallback_model.clone();
    let parent_blocks = plan::blocks(&child, parent);
    child.settings = Settings { fallback_model, parent_blocks, ..Settings::clone(&child.settings) }.into();
    Ok(serde_json::to_value(file::Export(&child))?)
}
