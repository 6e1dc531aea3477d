//! Links with which a host signs a user of its managed child in. One stands in for the password, and for nothing else.

use std::net::IpAddr;

use jiff::{SignedDuration, Timestamp};

use super::{AuthService, SignInStep, sign_in::sign_in_entry};
use crate::{
    clock,
    model::text::quoted,
    records::{AuditAction, HostToken, Party, SignInLink},
    secret,
    service::core::{Authority, Caller, Error, OrgContext, Result, check_is_not_suspended},
    store::sign_in_links,
};

const LIFETIME: SignedDuration = SignedDuration::from_mins(5);
const LONGEST_PATH: usize = 2_000;

#[derive(serde::Serialize, utoipa::ToSchema)]
pub struct IssuedSignInLink {
    pub url: String,
    #[schema(value_type = String, format = DateTime)]
    pub expires_at: Timestamp,
}

pub fn check_may_make_sign_in_links(context: &OrgContext) -> Result<()> {
    host_of(context).map(drop)
}

fn host_of(context: &OrgContext) -> Result<HostToken> {
    let host = context.host_token().filter(|_| matches!(context.authority(), Authority::Host(_)));
    host.ok_or_else(|| {
        Error::Forbidden("a sign-in link is made by a `host` token, for a user of a managed child".to_owned())
    })
}

/// `home` is the path of the organization's pages. `next` starts with that, or follows it.
fn path_within(home: &str, next: &str) -> Result<String> {
    let rest = match next.strip_prefix(home) {
        Some(rest) if rest.is_empty() || rest.starts_with('/') => Some(rest),
        _ => Some(next).filter(|next| !next.starts_with("/o/") && !next.starts_with("//")),
    };
    // A browser reads `%2e` as a dot, and `\\` as a slash.
    let is_plain = |rest: &&str| {
        let path = rest.split(['?', '#']).next().unwrap_or_default().to_ascii_lowercase().replace("%2e", ".");
        let stays = !path.contains(':') && path.split('/').all(|segment| !segment.starts_with(".."));
        stays && rest.len() <= LONGEST_PATH && rest.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
    };
    let rest = rest.filter(is_plain).ok_or_else(|| {
        Error::bad_field("next", format!("{} is not a path in this organization, such as `{home}/roles`", quoted(next)))
    })?;
    Ok(format!("{home}/{}", rest.trim_start_matches('/')))
}

impl AuthService {
    pub async fn make_sign_in_link(&self, context: &OrgContext, handle: &str, next: &str) -> Result<IssuedSignInLink> {
        host_of(context)?;
        let (org, base) = (&context.caller.org, self.core.public_url.to_string());
        let next = path_within(self.core.public_url.page(org, &[]).trim_start_matches(&base), next)?;
        let mut write = self.core.begin(&context.caller).await?;
        let context = write.context.clone();
        let (host, user) = (host_of(&context)?, context.user(handle)?);
        if user.is_service() {
            return Err(Error::conflict(format!("{} is a service account, and so cannot sign in", user.name)));
        } else if context.settings().suspended {
            return Err(Error::conflict(format!("{} is suspended, so nobody can sign in", context.settings().name)));
        } else if !user.is_active(context.now) {
            return Err(Error::conflict(format!("{} is deactivated, or their account has ended", user.name)));
        }
        let (secret, expires_at) = (secret::generate(), host.cut_short(context.now + LIFETIME));
        let link = SignInLink { org: org.clone(), user: user.id.clone(), next };
        write.writer().add_sign_in_link(&secret::hash(&secret), &link, &host, expires_at).await?;
        let summary = format!("Made a sign-in link for {}", user.name);
        write.commit_event(&context.event(AuditAction::UserSignInLink, Party::user(&user.id), summary)).await?;
        Ok(IssuedSignInLink { url: self.core.public_url.one_time_link("enter", &secret), expires_at })
    }

    /// For the page that a link opens, which spends nothing: the link, and the organization as its user sees it.
    pub async fn open_sign_in_link(&self, secret: &str) -> Result<(SignInLink, OrgContext)> {
        let found =
            sign_in_links::find(&mut *self.core.store.reader().await?, &secret::hash(secret), clock::now()).await?;
        let link = found.ok_or_else(spent_link)?;
        let state = self.core.store.fresh(&link.org).await?.filter(|state| state.snapshot.org.settings.managed);
        check_is_not_suspended(&state.ok_or_else(spent_link)?.snapshot.org.settings)?;
        let context = self.core.context(Caller::member(&link.org, &link.user, None)).await?;
        Ok((link, context))
    }

    /// Also returns the path to go on to.
    pub async fn use_sign_in_link(&self, secret: &str, address: Option<IpAddr>) -> Result<(SignInStep, String)> {
        let (SignInLink { org, user, next }, _) = self.open_sign_in_link(secret).await?;
        let mut write = self.core.begin(&Caller::member(&org, &user, address)).await?;
        let now = write.context.now;
        if !write.writer().spend_sign_in_link(&secret::hash(secret), now).await? {
            return Err(spent_link());
        }
        let step = SignInStep::by_password(&mut write.transaction, &org, &user).await?;
        let entry = sign_in_entry(write.context.own_access()?.user(), " with a link from the host", address);
        match step {
            SignInStep::Complete(_) => write.commit_event(&entry).await?,
            SignInStep::Challenged { .. } => write.commit_rows().await?,
        }
        Ok((step, next))
    }
}

fn spent_link() -> Error {
    Error::NotFound(
        "this link has been used, or is no longer valid. Go back to where you came from, and try again".to_owned(),
    )
}
