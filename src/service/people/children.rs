//! Child organizations.

use jiff::SignedDuration;
use serde_json::json;

use super::{PeopleService, password_links::acting_admin};
use crate::{
    model::{
        file::{FORMAT, OrgFile},
        text::quoted,
        validate::values,
        *,
    },
    records::{AuditAction, AuditActor, Difference, ORGANIZATION, Party},
    secret,
    service::{
        access,
        core::{Authority, Caller, Change, Effect, Error, OrgContext, Result},
        org_file::{self, PreparedFile},
    },
    store::{Connection, organizations},
};

pub(super) const FIRST_LINK_LIFETIME: SignedDuration = SignedDuration::from_hours(24 * 7);

#[derive(serde::Deserialize, utoipa::ToSchema)]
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
}

pub fn check_may_create_child(context: &OrgContext) -> Result<()> {
    context.authority().require_admin()
}

impl PeopleService {
    /// The child organizations whose roles the caller may manage.
    pub async fn managed_children(&self, context: &OrgContext) -> Result<Vec<Settings>> {
        match context.authority() {
            Authority::Member(access) if Authority::manages_children(access) => {
                Ok(self.core.store.children(&context.caller.org).await?)
            }
            _ => Ok(Vec::new()),
        }
    }

    /// The child organizations, for those who may manage their roles or read the settings.
    pub async fn children(&self, context: &OrgContext) -> Result<Vec<Settings>> {
        if !context.authority().has_permission("child_roles.manage") {
            access::for_settings(context)?;
        }
        Ok(self.core.store.children(&context.caller.org).await?)
    }

    /// Returns the child's id, and the link with which its first Admin sets a password.
    pub async fn create_child(&self, caller: &Caller, new: &NewChild) -> Result<(OrgId, String)> {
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
        Ok((child.id, child.link))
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
        check_id_is_free(connection, &id).await?;

        let name = Some(new.admin_name.trim()).filter(|name| !name.is_empty()).unwrap_or(&new.admin_email);
        let admin = Offer { org_roles: [OrgRole::Admin].into(), ..Offer::default() }.to_user(
            secret::random_id().as_str().into(),
            &new.admin_email,
            name,
        );
        let file = OrgFile::read(first_file(&context.snapshot().org, &id, new, &admin))?;
        let mut prepared = PreparedFile::new(connection, None, &file, false).await?;
        let actor = context.audit_actor();
        let (party, name) =
            (Party::new("parent_user", &actor.party.id), format!("{} of {}", actor.name, context.settings().name));
        prepared.attribute_creation_to(AuditActor { party, name, ..actor });
        let child = Settings { id: id.clone(), name: new.name.trim().to_owned(), ..Settings::default() };
        let (link, effects) = self.reset_link(&child, &admin, acting_admin(context), context.now + FIRST_LINK_LIFETIME);

        let target = Party::new(ORGANIZATION, &id);
        let detail = Difference::created(
            target.clone(),
            &child.name,
            json!({"id": id, "name": child.name, "admin": admin.email}),
        );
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

fn first_file(parent: &Organization, id: &OrgId, new: &NewChild, admin: &User) -> serde_json::Value {
    // An upstream and its owner are the parent's own.
    let apps = parent.apps.iter().map(|app| App { upstream: None, owner: None, ..app.clone() });
    let catalog = new.copy_catalog.then(|| {
        json!({"apps": apps.collect::<Vec<_>>(), "nodes": parent.nodes.iter().collect::<Vec<_>>(), "models": parent.models.iter().collect::<Vec<_>>()})
    });
    let Settings { blocked_apps, blocked_models, .. } = &*parent.settings;
    let [apps, models] =
        [blocked_apps, blocked_models].map(|ids| Vec::from_iter(ids.iter().filter(|_| new.copy_catalog)));
    json!({
        "format": FORMAT,
        "organization": {
            "id": id, "name": new.name, "parent": parent.settings.id, "plan": parent.settings.plan,
            "blocked_apps": apps, "blocked_models": models,
            "fallback_model": parent.settings.fallback_model.as_ref().filter(|_| new.copy_catalog),
        },
        "catalog": catalog,
        "users": [admin],
    })
}
