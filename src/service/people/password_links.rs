//! Makes the one-time links with which a member sets a password. `auth` redeems them.

use async_trait::async_trait;
use jiff::Timestamp;

use super::PeopleService;
use crate::{
    model::{OrgId, Settings, User, UserId},
    records::{HostToken, ResetLink},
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
        reader: Option<LinkReader>,
        expires_at: Timestamp,
    ) -> (String, Vec<Box<dyn Effect>>) {
        let secret = secret::generate();
        let url = self.core.public_url.one_time_link("reset", &secret);
        let (shown_to, host_token, expires_at) = match reader {
            Some(LinkReader::Admin(org, user)) => (Some((org, user)), None, expires_at),
            Some(LinkReader::Host(host)) => (None, Some(host.secret_hash.clone()), host.cut_short(expires_at)),
            None => (None, None, expires_at),
        };
        let link = ResetLink {
            host_token,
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

/// Who is shown a link. It works only while they keep their authority.
#[derive(Clone)]
pub enum LinkReader {
    /// With their own organization.
    Admin(OrgId, UserId),
    Host(HostToken),
}

/// The actor, if they may see a link: an Admin of their own organization, or a `host` token.
pub fn link_reader(context: &OrgContext) -> Option<LinkReader> {
    let admin = context.authority().person().filter(|user| user.is_active_admin(context.now));
    let admin = admin.map(|admin| LinkReader::Admin(context.home_settings().id.clone(), admin.id.clone()));
    admin.or_else(|| context.host_token().map(LinkReader::Host))
}

struct AddResetLink(ResetLink);

#[async_trait]
impl Effect for AddResetLink {
    async fn write(&self, writer: &mut Writer<'_>) -> Result<(), StoreError> {
        writer.add_reset_link(&self.0).await
    }
}
