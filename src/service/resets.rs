//! Reset links: "forgot password", and a link sent on a member's behalf.

use std::net::IpAddr;

use jiff::{SignedDuration, Timestamp};

use super::{
    Caller, Error, OrgContext, Result, Service, SignInStep, letters,
    write::{Change, Effect},
};
use crate::{
    clock,
    model::{OrgId, Settings, User, UserId, text},
    secret,
    store::{
        StoreError,
        audit::{NewEntry, Party},
        reset_links::{self, ResetLink},
        save::Writer,
    },
};

const ASKED_FOR_LIFETIME: SignedDuration = SignedDuration::from_hours(1);
const SENT_LIFETIME: SignedDuration = SignedDuration::from_hours(24);
/// So that a stranger cannot flood someone's inbox.
const MAX_LIVE_LINKS: i64 = 3;

#[derive(serde::Serialize, utoipa::ToSchema)]
pub struct ResetSent {
    /// Only an Admin sees the link.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    pub mailed: bool,
}

impl Service {
    pub async fn send_reset_link(&self, caller: &Caller, handle: &str) -> Result<ResetSent> {
        let passwords_allowed = self.check_passwords_allowed(&caller.org).await;
        self.write(caller, |context| {
            let user = context.visible_user(handle)?;
            context.check_may_change_account(user)?;
            passwords_allowed?;
            if user.has_placeholder_email() {
                return Err(Error::conflict(format!("{} has no email, and so cannot sign in", user.name)));
            }
            if !user.active {
                return Err(Error::conflict(format!("{} is deactivated: reactivate them first", user.name)));
            }
            let shown_to = context.acting_admin();
            if shown_to.is_none() && !self.sends_mail() {
                return Err(Error::conflict("no mail server is set up, and only an Admin may see a reset link"));
            }
            let (url, effects) =
                self.reset_link(context.settings(), user, shown_to.clone(), context.now + SENT_LIFETIME);
            let change = Change::new(
                "user.reset_link",
                Party::new("user", &user.id),
                format!("Made a reset link for {}", user.name),
            );
            Ok((change.with_effects(effects), ResetSent { url: shown_to.map(|_| url), mailed: self.sends_mail() }))
        })
        .await
    }

    /// Returns at once, and works in the background, so that neither the answer nor its timing tells who has an account.
    pub fn forgot_password(&self, org: &OrgId, email: &str, address: Option<IpAddr>) {
        let (service, org, email) = (self.clone(), org.clone(), text::handle_key(email.trim()).into_owned());
        tokio::spawn(async move {
            if let Err(error) = service.mail_reset_link(&org, &email, address).await {
                tracing::error!("could not queue a reset link: {error}");
            }
        });
    }

    /// For the page that a link opens: the organization as the link's user sees it.
    pub async fn open_reset_link(&self, link: &str) -> Result<OrgContext> {
        let found = reset_links::find(&mut *self.store.reader().await?, &secret::hash(link), clock::now()).await?;
        let found = found.ok_or_else(spent_link)?;
        self.check_passwords_allowed(&found.org).await?;
        let context = self.context(Caller::member(&found.org, &found.user, None)).await?;
        self.check_still_good(Some(found)).await.map(|()| context)
    }

    /// Ends the user's sessions and other links. Their second factor stays in force.
    pub async fn reset_password(&self, link: &str, password: &str, address: Option<IpAddr>) -> Result<SignInStep> {
        let caller = Caller { address, ..self.open_reset_link(link).await?.caller };
        let hash = self.hasher.hash_new(password).await?;
        let mut writing = self.begin(&caller).await?;
        let found = reset_links::find(&mut writing.transaction, &secret::hash(link), writing.context.now).await?;
        self.check_still_good(found).await?;
        let user = writing.context.own_access()?.user().id.clone();
        let change = Change::new(
            "user.reset_password",
            Party::new("user", &user),
            "Set a password with a reset link".to_owned(),
        );
        self.commit(writing, change.with_effects([Effect::SetPassword { user: user.clone(), hash }])).await?;
        self.admit_new_password(&caller.org, &user).await
    }

    /// A new link, and what stores and mails it.
    pub(super) fn reset_link(
        &self,
        org: &Settings,
        user: &User,
        shown_to: Option<(OrgId, UserId)>,
        expires_at: Timestamp,
    ) -> (String, Vec<Effect>) {
        let secret = secret::generate();
        let url = self.public_url.one_time_link("reset", &secret);
        let link = ResetLink {
            secret_hash: secret::hash(&secret),
            org: org.id.clone(),
            user: user.id.clone(),
            shown_to,
            expires_at,
        };
        let mail = self.sending(letters::reset(org, user, &link, &url));
        (url, [Effect::AddResetLink(link)].into_iter().chain(mail).collect())
    }

    /// A link that an Admin has seen would otherwise let them back in after they were demoted.
    async fn check_still_good(&self, link: Option<ResetLink>) -> Result<()> {
        let Some((org, admin)) = link.ok_or_else(spent_link)?.shown_to else { return Ok(()) };
        let home = self.store.fresh(&org).await?;
        let is_admin =
            home.is_some_and(|home| home.snapshot.org.users.get(&admin).is_some_and(|user| user.is_active_admin()));
        if is_admin { Ok(()) } else { Err(spent_link()) }
    }

    /// Audited like a sign-in, without raising the revision: anyone can cause it, and it changes nobody's access.
    async fn mail_reset_link(&self, org: &OrgId, email: &str, address: Option<IpAddr>) -> Result<()> {
        let state = self.store.fresh(org).await?;
        if !self.sends_mail() || state.is_none_or(|state| state.snapshot.user_with_email(email).is_none()) {
            return Ok(());
        }
        if self.sign_in_policy(org).await?.requires_sso() {
            return Ok(());
        }
        let mut transaction = self.store.begin_write().await?;
        let Some(state) = self.lock(&mut transaction, org).await? else { return Ok(()) };
        let Some(user) = state.snapshot.user_with_email(email).filter(|user| user.active) else { return Ok(()) };
        let now = clock::now();
        let mut writer = Writer { connection: &mut transaction, org, revision: state.revision };
        if writer.live_reset_links(&user.id, now).await? >= MAX_LIVE_LINKS {
            return Ok(());
        }
        for effect in self.reset_link(&state.snapshot.org.settings, user, None, now + ASKED_FOR_LIFETIME).1 {
            effect.write(&mut writer).await?;
        }
        let summary = format!("Asked for a reset link for {}", user.name);
        writer
            .audit(&NewEntry::anonymous("user.forgot_password", Party::new("user", &user.id), summary, address))
            .await?;
        transaction.commit().await.map_err(StoreError::from)?;
        self.wake_postman();
        Ok(())
    }
}

impl OrgContext {
    /// The actor with their organization, if they are an Admin.
    pub(super) fn acting_admin(&self) -> Option<(OrgId, UserId)> {
        let admin = self.own_access().ok().filter(|access| access.is_admin())?;
        Some((self.caller.org.clone(), admin.user().id.clone()))
    }
}

fn spent_link() -> Error {
    Error::NotFound("this link has been used, or is no longer valid. Ask for a new one".to_owned())
}
