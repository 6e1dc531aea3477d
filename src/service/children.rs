//! Child organizations.

use jiff::SignedDuration;
use serde_json::json;

use super::{Caller, Error, OrgContext, Result, Service, apply::Prepared, differences::ORGANIZATION, write::Change};
use crate::{
    model::{
        file::{FORMAT, OrgFile},
        text::quoted,
        validate::values,
        *,
    },
    secret,
    store::{
        audit::{Difference, Party},
        organizations,
    },
};

const FIRST_LINK_LIFETIME: SignedDuration = SignedDuration::from_hours(24 * 7);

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
    /// Whether it starts with a copy of this organization's apps, nodes and models.
    #[serde(default)]
    pub copy_catalog: bool,
}

impl OrgContext {
    pub fn check_may_create_child(&self) -> Result<()> {
        self.authority().require_admin()
    }
}

impl Service {
    /// The child organizations, for those who may manage their roles or read the settings.
    pub async fn children(&self, context: &OrgContext) -> Result<Vec<Settings>> {
        if !context.authority().has_permission("child_roles.manage") {
            context.for_settings()?;
        }
        Ok(self.store.children(&context.caller.org).await?)
    }

    /// Returns the child's id, and the link with which its first Admin sets a password.
    pub async fn create_child(&self, caller: &Caller, new: &NewChild) -> Result<(OrgId, String)> {
        let mut writing = self.begin(caller).await?;
        let context = writing.context.clone();
        context.check_may_create_child()?;
        let id = OrgId::from(&*if new.id.is_empty() { text::slug(&new.name, ORGANIZATION) } else { new.id.clone() });
        Problems::of_fields([
            ("name", values::required_label(&new.name)),
            ("id", values::id(&id)),
            ("admin_email", values::email(&new.admin_email)),
            ("admin_name", values::label(&new.admin_name)),
        ])?;
        // Asked before it is reserved too, so as never to wait for a child's lock while holding its parent's.
        let connection = &mut *writing.transaction;
        let was_taken = organizations::exists(connection, &id).await?;
        if was_taken
            || organizations::reserve(connection, &id).await.and(organizations::exists(connection, &id).await)?
        {
            return Err(Error::conflict_at(
                "id",
                format!("the organization id {} is taken: choose another", quoted(&id)),
            ));
        }

        let name = Some(new.admin_name.trim()).filter(|name| !name.is_empty()).unwrap_or(&new.admin_email);
        let admin = Offer { org_roles: [OrgRole::Admin].into(), ..Offer::default() }.to_user(
            secret::random_id().as_str().into(),
            &new.admin_email,
            name,
        );
        let file = OrgFile::read(first_file(&context.snapshot().org, &id, new, &admin))?;
        let mut prepared = Prepared::new(connection, None, &file, false).await?;
        let (actor, actor_name) = context.audit_actor();
        prepared.credit_creation_to(
            (Party::new("parent_user", &actor.id), format!("{actor_name} of {}", context.settings().name)),
            caller.address,
        );
        let child = Settings { id: id.clone(), name: new.name.trim().to_owned(), ..Settings::default() };
        let (link, effects) =
            self.reset_link(&child, &admin, context.acting_admin(), context.now + FIRST_LINK_LIFETIME);
        prepared.record(connection, &effects).await?;

        let target = Party::new(ORGANIZATION, &id);
        let detail = Difference::created(
            target.clone(),
            &child.name,
            json!({"id": id, "name": child.name, "admin": admin.email}),
        );
        let change =
            Change::new("organization.create_child", target, format!("Created the child organization {}", child.name));
        self.commit(writing, change.with_detail(detail)).await?;
        self.wake_postman();
        Ok((id, link))
    }
}

fn first_file(parent: &Organization, id: &OrgId, new: &NewChild, admin: &User) -> serde_json::Value {
    // An upstream is the parent's own connection.
    let apps = parent.apps.iter().map(|app| App { upstream: None, ..app.clone() });
    let catalog = new.copy_catalog.then(|| {
        json!({"apps": apps.collect::<Vec<_>>(), "nodes": parent.nodes.iter().collect::<Vec<_>>(), "models": parent.models.iter().collect::<Vec<_>>()})
    });
    json!({
        "format": FORMAT,
        "organization": {"id": id, "name": new.name, "parent": parent.settings.id, "plan": parent.settings.plan},
        "catalog": catalog,
        "users": [admin],
    })
}
