//! A new link for a child's first Admin, for when the first is lost or went to a wrong address.

use async_trait::async_trait;

use super::{TenantService, creating::FIRST_LINK_LIFETIME};
use crate::{
    model::{validate::values, *},
    records::{AuditAction, Party},
    service::{
        core::{Caller, Change, Effect, Error, OrgContext, Result, allow_if},
        people,
    },
    store::{Connection, StoreError, Writer, first_admins},
};

impl TenantService {
    /// The Admin whom a new link would be for. `context` is the child's, with an Admin or the `host` token of its parent as the caller.
    pub async fn unclaimed_admin(&self, context: &OrgContext) -> Result<User> {
        check_speaks_for_parent(context)?;
        unclaimed_admin(context, &mut *self.core.store.scanner(&context.caller.org).await?).await
    }

    /// Returns the Admin's email and the link. Earlier links stop working.
    pub async fn renew_admin_link(&self, caller: &Caller, email: Option<&str>) -> Result<(String, String)> {
        self.unclaimed_admin(&self.core.context(caller.clone()).await?).await?;
        let mut write = self.core.begin(caller).await?;
        let context = write.context.clone();
        check_speaks_for_parent(&context)?;
        let mut admin = unclaimed_admin(&context, &mut write.transaction).await?;
        if let Some(email) = email.map(str::trim) {
            values::email(email).map_err(|message| Error::bad_field("admin_email", message))?;
            if admin.name == admin.email {
                email.clone_into(&mut admin.name);
            }
            email.clone_into(&mut admin.email);
        }
        let (link, effects) = self.people.reset_link(
            context.settings(),
            &admin,
            people::link_reader(&context),
            context.now + FIRST_LINK_LIFETIME,
        );
        let summary = format!("Made a new link for the first Admin, {}", admin.email);
        let change = Change::new(AuditAction::UserResetLink, Party::user(&admin.id), summary)
            .with_entries(Changes::putting([admin.clone()]))
            .with_effect(VoidLinks(admin.id))
            .with_effects(effects);
        self.core.commit(write, change).await.map(|()| (admin.email, link))
    }
}

pub fn check_speaks_for_parent(context: &OrgContext) -> Result<()> {
    allow_if(context.authority().speaks_for_parent(), || {
        "only an Admin of the parent organization may do this".to_owned()
    })
}

/// Once someone has been inside, a link would let the parent take an organization that is in use.
async fn unclaimed_admin(context: &OrgContext, connection: &mut Connection) -> Result<User> {
    let (org, name) = (&context.caller.org, &context.settings().name);
    let Some(id) = first_admins::made_by_parent(connection, org).await? else {
        return Err(Error::conflict(format!("{name} was not created from this organization")));
    };
    if first_admins::has_been_entered(connection, org).await? {
        return Err(Error::conflict(format!("someone has had a password, a sign-in or a token at {name}")));
    }
    let admin = context.snapshot().org.users.get(&id).filter(|user| user.is_active_admin(context.now));
    Ok(User::clone(admin.ok_or_else(|| Error::conflict(format!("the first Admin of {name} is no longer one")))?))
}

struct VoidLinks(UserId);

#[async_trait]
impl Effect for VoidLinks {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.account(&self.0).sign_out_everywhere().await
    }
}
