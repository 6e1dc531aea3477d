//! Asking the resolution module, for callers who may.

use crate::{
    model::CatalogId,
    records::ServiceKind,
    resolve::{Question, Reason, Ruling, Subject, search::SearchFor},
    service::core::{Authority, OrgContext, Result, allow_if},
};

pub fn decide(context: &OrgContext, question: &Question<'_>) -> Result<Reason> {
    check_may_ask(context, Some(question.subject))?;
    Ok(context.snapshot().decide(question, context.now))
}

/// The decision with its App Policies, and the model to use in place of a blocked one.
pub fn rule<'a>(context: &'a OrgContext, question: &Question<'_>) -> Result<(Ruling<'a>, Option<&'a CatalogId>)> {
    check_may_ask(context, Some(question.subject))?;
    let ruling = context.snapshot().rule(question, context.now);
    let fallback = context.snapshot().fallback(question, ruling.reason, context.now);
    Ok((ruling, fallback))
}

/// The ids for which the question is allowed, in order, from the first that sorts after `after`.
pub fn search<'a>(
    context: &'a OrgContext,
    question: Question<'a>,
    sought: SearchFor,
    after: &str,
) -> Result<impl Iterator<Item = &'a str> + use<'a>> {
    check_may_ask(context, Some(question.subject).filter(|_| sought != SearchFor::User))?;
    Ok(context.snapshot().search(question, sought, after, context.now))
}

/// A member may always ask about themselves. `None` is a subject that is not a user at all.
pub fn check_may_ask(context: &OrgContext, subject: Option<Subject<'_>>) -> Result<()> {
    let authority = context.authority();
    let is_self = || match (authority, subject) {
        (Authority::Member(access), Some(Subject::User(handle))) => {
            context.snapshot().member(handle).is_some_and(|member| member.user.id == access.user().id)
        }
        _ => false,
    };
    allow_if(authority.may_ask_about_others() || is_self(), || match authority {
        Authority::Service(ServiceKind::Host) => {
            "name a managed child in the header `Rolecall-Organization`".to_owned()
        }
        Authority::Service(ServiceKind::Scim) => "a `scim` token cannot ask for decisions".to_owned(),
        Authority::Service(ServiceKind::Audit) => "an `audit` token reads only events and the audit log".to_owned(),
        _ => "you may ask only about yourself".to_owned(),
    })
}

/// Metrics count what every organization does, so they are not for a child.
pub fn check_may_monitor(context: &OrgContext) -> Result<()> {
    allow_if(
        context.settings().parent.is_none() && (context.authority().is_host() || context.authority().is_admin()),
        || "metrics are for an Admin or a `decide` token, of an organization that has no parent".to_owned(),
    )
}
