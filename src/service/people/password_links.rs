//! Makes the one-time links with which a member sets a password. `auth` redeems them.

use async_trait::async_trait;
use jiff::Timestamp;

use super::PeopleService;
use crate::{
    model::{OrgId, Settings, User, UserId},
    records::ResetLink,
    secret,
    service::{
        core::{Effect, OrgContext},
        mail,
    },
    store::{StoreError, Writer},
};

impl PeopleService {
    /// A new link, and the effects that store and mail it.
    pub(in crate::service) fn reset_link(
        &self,
        org: &Settings,
        user: &User,
        shown_to: Option<(OrgId, UserId)>,
        expires_at: Timestamp,
    ) -> (String, Vec<Box<dyn Effect>>) {
        let secret = secret::generate();
        let url = self.core.public_url.one_time_link("reset", &secret);
        let link = ResetLink {
            secret_hash: secret::hash(&secret),
            org: org.id.clone(),
            user: user.id.clone(),
            shown_to,
            expires_at,
        };
        let mail = self.mail.queue(mail::reset_mail(org, user, &link, &url));
        (url, [Box::new(AddResetLink(link)) as _].into_iter().chain(mail).collect())
    }
}

/// The actor with their organization, if they are an Admin.
pub fn acting_admin(context: &OrgContext) -> Option<(OrgId, UserId)> {
    let admin = context.own_access().ok().filter(|access| access.is_admin())?;
    Some((context.caller.org.clone(), admin.user().id.clone()))
}

struct AddResetLink(ResetLink);

#[async_trait]
impl Effect for AddResetLink {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.add_reset_link(&self.0).await
    }
}
