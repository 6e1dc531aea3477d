//! Why a decision is what it is, and who has a right.

use super::decisions::check_may_ask;
use crate::{
    formats::sheet,
    model::text::quoted,
    resolve::{Access, Question, check::Check, rights::Right, sources::Source},
    service::core::{Error, OrgContext, Result, allow_if, may_know_of},
};

pub fn explain(context: &OrgContext, question: &Question<'_>) -> Result<Check> {
    check_may_ask(context, Some(question.subject))?;
    Ok(context.snapshot().check(question, context.now))
}

/// Every resource that the caller may know of, as the right to its first action.
pub fn known_resources(context: &OrgContext) -> Result<impl Iterator<Item = Right>> {
    if !context.is_past() {
        context.check_is_member_or_host()?;
    }
    Ok(context.snapshot().first_rights().filter(may_know_of(context)))
}

pub fn rights_on(context: &OrgContext, resource_type: &str, id: &str) -> Vec<Right> {
    context.snapshot().rights_on(resource_type, id).into_iter().filter(may_know_of(context)).collect()
}

pub fn find_right(context: &OrgContext, resource_type: &str, id: &str, action: &str) -> Result<Right> {
    let right = rights_on(context, resource_type, id).into_iter().find(|right| right.action == action);
    right.ok_or_else(|| {
        Error::NotFound(format!(
            "there is no {} {} with the action {}",
            quoted(resource_type),
            quoted(id),
            quoted(action)
        ))
    })
}

pub fn check_may_ask_who(context: &OrgContext) -> Result<()> {
    allow_if(context.authority().may_ask_about_others(), || "you may ask only about yourself".to_owned())
}

/// The users who have the right, in order of name, each with the sources that give it to them.
pub fn who_may<'a>(
    context: &'a OrgContext,
    right: &'a Right,
) -> Result<impl Iterator<Item = (Access<'a>, Vec<Source<'a>>)>> {
    check_may_ask_who(context)?;
    Ok(context.snapshot().who_may(right, context.now).into_iter().flatten())
}

pub fn who_may_csv(context: &OrgContext, right: &Right) -> Result<Vec<u8>> {
    let heading = ["Id", "Name", "Email", "Through", "Type", "Resource", "Action", "As of (UTC)"].map(str::to_owned);
    let rows = who_may(context, right)?.map(|(access, through)| {
        let through = Vec::from_iter(through.into_iter().map(Source::in_words)).join("; ");
        let (user, at) = (access.user(), crate::service::core::csv_time(context.now));
        let cells: [&str; 8] =
            [&user.id, &user.name, &user.email, &through, &right.resource_type, &right.resource.id, &right.action, &at];
        cells.map(str::to_owned).into()
    });
    sheet::to_csv([heading.into()].into_iter().chain(rows)).map_err(Error::internal)
}
