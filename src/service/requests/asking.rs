//! Finding the role to ask for, asking for it, and taking that back.

use jiff::SignedDuration;

use super::{PAGE, RequestService, check_pending, entry, find, find_visible, in_words};
use crate::{
    clock,
    model::{Problems, Role, User, condition::Budget, text, validate::values},
    records::{AccessRequest, AuditAction, RequestStatus},
    resolve::{Question, Subject},
    secret,
    service::{
        access,
        core::{Error, OrgContext, PublicUrl, Result, allow_if},
        mail::Notice,
    },
    store::{Connection, access_requests::RequestQuery},
};

const LIFETIME: SignedDuration = SignedDuration::from_hours(14 * 24);
const MOST_PENDING: usize = 10;
/// Each sends mail, so asking and withdrawing in a loop must end.
const MOST_A_DAY: usize = 20;
const MOST_MAILED: usize = 20;

#[derive(serde::Deserialize, utoipa::ToSchema)]
pub struct NewRequest {
    pub role: String,
    pub reason: String,
    pub days: u32,
}

/// Those that the caller could ask for now.
pub fn requestable_roles(context: &OrgContext) -> Result<impl Iterator<Item = &Role>> {
    let access = context.own_access()?;
    Ok(context.snapshot().org.roles.iter().filter(move |role| access.may_request(role)))
}

/// The narrowest role that the user of `questions` could ask for, and that would allow them all.
pub fn role_to_request<'a>(context: &'a OrgContext, questions: &[Question<'_>]) -> Option<&'a Role> {
    let (snapshot, last) = (context.snapshot(), questions.last().filter(|_| !context.is_past())?);
    let Subject::User(handle) = last.subject else { return None };
    access::check_may_ask(context, Some(last.subject)).ok()?;
    // Each candidate runs the conditions again, so they get a small budget, and only exceptions are tried.
    let questions: Vec<_> = questions.iter().map(|it| Question { budget: Budget::LIGHT, ..*it }).collect();
    let ruling = snapshot.rule(questions.last()?, context.now);
    let policy = ruling.deciding().map(|it| it.policy);
    let is_candidate = |role: &Role| policy.is_none_or(|policy| policy.except_roles.contains(&role.id));
    snapshot.access_of(handle, context.now)?.role_to_request(&questions, is_candidate)
}

/// The form, filled in for what `question` was denied.
pub fn request_url(public_url: &PublicUrl, context: &OrgContext, role: &Role, question: &Question<'_>) -> String {
    let fields = [("role", &*role.id), ("type", question.resource_type), ("id", question.resource_id)];
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
    format!("{}?{query}", public_url.page(&context.caller.org, &[PAGE, "new"]))
}

async fn check<'a>(
    connection: &mut Connection,
    context: &'a OrgContext,
    new: &NewRequest,
) -> Result<(&'a User, &'a Role)> {
    let access = context.own_access()?;
    allow_if(!access.user().is_service(), || "a service account cannot ask for a role".to_owned())?;
    let role = context.snapshot().org.roles.get(&new.role).and_then(|role| Some((role, role.requests.as_ref()?)));
    let closed = || format!("{} is not a role that takes requests", text::quoted(&new.role));
    let reason =
        if new.reason.trim().is_empty() { Err(values::REQUIRED.to_owned()) } else { values::reason(&new.reason) };
    let terms = match role {
        Some((_, terms)) => ("days", values::days(new.days, terms.max_days)),
        None => ("role", Err(closed())),
    };
    Problems::of_fields([("reason", reason), terms])?;
    let (role, _) = role.ok_or_else(|| Error::bad_field("role", closed()))?;
    if !access.may_request(role) {
        return Err(Error::conflict(match access.user().holds(&role.id, context.settings(), context.now) {
            true => format!("you have {} already, with no end", role.name),
            false => "in `single` role mode a grant can end only for a user on the default role".to_owned(),
        }));
    }
    let own = find(connection, context, RequestQuery::User(&access.user().id)).await?;
    let pending: Vec<_> = own.iter().filter(|request| request.status == RequestStatus::Pending).collect();
    let today = own.iter().filter(|request| context.now.duration_since(request.created_at).as_hours() < 24).count();
    if pending.iter().any(|request| request.role == role.id) {
        Err(Error::conflict(format!("your request for {} is pending already", role.name)))
    } else if pending.len() >= MOST_PENDING || today >= MOST_A_DAY {
        Err(Error::TooMany(format!("you may have {MOST_PENDING} requests pending, and make {MOST_A_DAY} in a day")))
    } else {
        Ok((access.user(), role))
    }
}

impl RequestService {
    pub async fn ask(&self, context: &OrgContext, new: &NewRequest) -> Result<AccessRequest> {
        // Also before the lock, so that a refusal takes none.
        let (user, role) = check(&mut *self.core.store.planner(&context.caller.org).await?, context, new).await?;
        let others = access::deciders(context, role).filter(|approver| approver.id != user.id);
        let approvers: Vec<_> = others.take(if self.mail.sends_mail() { MOST_MAILED } else { 0 }).collect();

        let mut write = self.core.begin(&context.caller).await?;
        let context = &write.context.clone();
        let (user, role) = check(&mut write.transaction, context, new).await?;
        let request = AccessRequest {
            id: secret::random_id(),
            status: RequestStatus::Pending,
            user: user.id.clone(),
            role: role.id.clone(),
            role_name: role.name.clone(),
            reason: new.reason.trim().to_owned(),
            days: new.days,
            created_at: context.now,
            lapses_at: context.now + LIFETIME,
            answer: None,
            expires_at: None,
        };
        write.writer().put_request(&request, Some(request.lapses_at)).await?;
        let subject = format!("{} asks for {}", user.name, role.name);
        let summary = format!("{subject} for {}", text::count(new.days as usize, "day"));
        let text = format!(
            "{summary}. The request lapses on {}.\n\nRead why and what it would give, and approve or deny it:",
            clock::in_words(request.lapses_at)
        );
        self.mail.notify(&mut write, &approvers, &Notice { subject, text, page: [PAGE, &request.id] }).await?;
        write
            .commit_event(&entry(context, &request, AuditAction::AccessRequestCreate, summary, &request.reason))
            .await?;
        Ok(request)
    }

    pub async fn withdraw(&self, context: &OrgContext, id: &str) -> Result<AccessRequest> {
        let seen = self.visible(context, id).await?;
        let is_own = context.own_access()?.user().id == seen.user;
        allow_if(is_own, || "only the person who asked may withdraw a request".to_owned())?;
        check_pending(&seen)?;

        let mut write = self.core.begin(&context.caller).await?;
        let context = &write.context.clone();
        let mut request = find_visible(&mut write.transaction, context, id).await?;
        check_pending(&request)?;
        request.status = RequestStatus::Withdrawn;
        write.writer().put_request(&request, None).await?;
        let summary = format!("Withdrew {}", in_words(context, &request));
        write.commit_event(&entry(context, &request, AuditAction::AccessRequestWithdraw, summary, "")).await?;
        Ok(request)
    }
}
