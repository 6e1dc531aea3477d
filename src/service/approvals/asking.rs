//! Making the approval for a call, finding it again, and using it.

use std::collections::{BTreeMap, BTreeSet};

use jiff::SignedDuration;

use super::{ApprovalService, answering::answering_for, find_in, purpose};
use crate::{
    clock,
    model::{Approvers, PolicyAction, User, UserId},
    records::{Approval, ApprovalStatus, ApprovalStep, ApprovalTerms, AskingPolicy, AuditAction, Party},
    resolve::Ruling,
    secret,
    service::{
        core::{Error, OrgContext, Result},
        mail::approval_mail,
    },
    store::approvals::{self, ApprovalQuery},
};

const LIFETIME: SignedDuration = SignedDuration::from_hours(1);
const MOST_PENDING: usize = 50;
/// A looping agent must not fill inboxes, so there is no mail while a user has this many pending.
const MOST_PENDING_MAILED: usize = 5;
const MOST_MAILS_FOR_A_ROLE: usize = 20;

/// A call that the roles allow, and who has to agree to it.
pub struct Ask {
    user: UserId,
    /// `APP/TOOL`
    tool: String,
    arguments: String,
    pub(super) digest: String,
    policies: Vec<AskingPolicy>,
    approvers: BTreeSet<Approvers>,
}

impl Ask {
    /// False if a policy has since come to need other approvers.
    pub(super) fn is_met_by(&self, approval: &Approval) -> bool {
        self.approvers.iter().all(|needed| approval.terms.steps.iter().any(|step| step.approvers == *needed))
    }

    /// Whether repeating the call finds `approval`, which has its digest.
    fn finds(&self, approval: &Approval) -> bool {
        clock::now() < approval.expires_at && (approval.status == ApprovalStatus::Denied || self.is_met_by(approval))
    }
}

impl ApprovalService {
    /// `arguments` are canonical.
    pub(in crate::service) fn ask(
        &self,
        context: &OrgContext,
        (user, tool): (&UserId, &str),
        ruling: &Ruling<'_>,
        arguments: String,
    ) -> Result<Ask> {
        let app = tool.split_once('/').and_then(|(app, _)| context.snapshot().org.apps.get(app));
        let url = app.map_or("", |app| app.upstream_url());
        let digest = self.core.key()?.digest(&["approval", &context.caller.org, user, tool, url, &arguments]);
        let policies = ruling.policies(PolicyAction::Ask).map(|it| AskingPolicy {
            id: it.id.clone(),
            name: it.name.clone(),
            message: it.notice().to_owned(),
        });
        let approvers = ruling.policies(PolicyAction::Ask).map(|policy| policy.approvers.clone()).collect();
        Ok(Ask {
            user: user.clone(),
            tool: tool.to_owned(),
            arguments,
            digest,
            policies: policies.collect(),
            approvers,
        })
    }

    /// The call's approval, which is made if it has none. `client` says what the call came through.
    pub(in crate::service) async fn find_or_make(
        &self,
        context: &OrgContext,
        ask: &Ask,
        client: &str,
    ) -> Result<Approval> {
        let (org, by_digest) = (&context.caller.org, ApprovalQuery::Digest(&ask.digest));
        if let Some(found) = self.find(context, by_digest).await?.filter(|it| ask.finds(it)) {
            return Ok(found);
        }
        // Also before the lock, so that an agent at its limit takes none.
        pending_of(&mut *self.core.store.planner(org).await?, context, &ask.user).await?;
        let mut write = self.core.begin(&context.caller).await?;
        let context = &write.context.clone();
        if let Some(found) = find_in(&mut write.transaction, context, by_digest).await?.filter(|it| ask.finds(it)) {
            return Ok(found);
        }
        let (user, pending) = (context.user(&ask.user)?, pending_of(&mut write.transaction, context, &ask.user).await?);
        let steps = ask.approvers.iter().map(|it| ApprovalStep { approvers: it.clone(), agreement: None });
        let approval = Approval {
            id: secret::random_id(),
            user: user.id.clone(),
            tool: ask.tool.clone(),
            client: client.to_owned(),
            host_token: context.token().filter(|token| token.service().is_some()).map(|token| token.id.clone()),
            status: ApprovalStatus::Pending,
            terms: ApprovalTerms { policies: ask.policies.clone(), steps: steps.collect(), denial: None },
            created_at: context.now,
            expires_at: context.now + LIFETIME,
        };
        let sealed = self.core.seal(&purpose(context, &approval), ask.arguments.as_bytes())?;
        write.writer().add_approval(&approval, &ask.digest, &sealed).await?;
        if pending < MOST_PENDING_MAILED && self.mail.sends_mail() {
            let url = self.url_of(context, &approval);
            let mails =
                recipients(context, user, ask).map(|to| approval_mail(context.settings(), to, user, &approval, &url));
            for mail in mails.filter_map(|mail| self.mail.queue(mail)).collect::<Vec<_>>() {
                mail.write(&mut write.writer()).await?;
            }
        }
        let names = super::names_in(context, &approval);
        let summary =
            format!("A call of {} in {} by {} waits for approval", approval.app_and_tool().1, names.app, names.user);
        write
            .commit_event(&context.event(AuditAction::ApprovalAsk, Party::new("approval", &approval.id), summary))
            .await?;
        self.mail.wake_mailer();
        Ok(approval)
    }

    /// Whether this call is the one that `approval` runs.
    pub(in crate::service) async fn spend(&self, context: &OrgContext, ask: &Ask, approval: &Approval) -> Result<bool> {
        let is_ready = approval.status == ApprovalStatus::Approved && ask.is_met_by(approval);
        Ok(is_ready
            && self.core.store.use_approval(&context.caller.org, &approval.id, &ask.digest, clock::now()).await?)
    }
}

/// Fails if the user may have no more.
async fn pending_of(connection: &mut crate::store::Connection, context: &OrgContext, user: &str) -> Result<usize> {
    let own = approvals::find(connection, &context.caller.org, ApprovalQuery::User(user), (clock::now(), true)).await?;
    match own.iter().filter(|approval| approval.status == ApprovalStatus::Pending).count() {
        MOST_PENDING.. => Err(Error::TooMany(format!(
            "this call needs approval, and {MOST_PENDING} of the user's calls are waiting for that already, which is the limit"
        ))),
        pending => Ok(pending),
    }
}

fn recipients<'a>(context: &'a OrgContext, user: &'a User, ask: &Ask) -> impl Iterator<Item = &'a User> + use<'a> {
    let (mut all, user) = (BTreeMap::new(), context.user(answering_for(context, &user.id)).unwrap_or(user));
    for approvers in &ask.approvers {
        let Approvers::Role(role) = approvers else {
            all.insert(&user.id, user);
            continue;
        };
        let holders = context.snapshot().holders(role, context.now).active(context.now);
        let others =
            holders.iter().map(|member| &*member.user).filter(|holder| holder.id != user.id && !holder.is_service());
        all.extend(others.take(MOST_MAILS_FOR_A_ROLE).map(|holder| (&holder.id, holder)));
    }
    all.into_values().filter(|recipient| !recipient.lacks_email() && recipient.is_active(context.now))
}
