//! The Users tab: who holds a role, and granting, revoking and reassigning it in bulk.
//!
//! The whole tab is one form, so that every button posts the checkboxes too. The server merges them into the
//! selection, stores it, and redirects to a URL with the selection's id.

mod dialogs;
mod page;
mod term;

use std::collections::BTreeSet;

use crate::{
    model::{text::count, *},
    resolve::MemberSet,
    service::{
        Error,
        access::{self, BulkOutcome, MemberReader, Term},
        people,
    },
    web::{
        components::{DIALOG, Search},
        fields::Fields,
        form_state::FormState,
        layout::Section,
        link::Link,
        members::pasted_people,
        page_error::{PageError, Reply},
        request::PageRequest,
        review,
        roles::summary,
    },
};

type Selected = BTreeSet<UserId>;

const USERS: &str = "users";
const TEAM: &str = "team";
const PASTE: &str = "paste";
const PASTED: &str = "emails";
const SELECTION: &str = "selection";
const PAGES: [&str; 3] = ["assigned_page", "unassigned_page", "selected_page"];

pub async fn show(request: &PageRequest) -> Reply {
    match selection(request, request.query.text(SELECTION)).await? {
        Some(selected) => page::show(request, &selected, FormState::default()).await,
        None => selection_is_gone(request).await,
    }
}

async fn selection_is_gone(request: &PageRequest) -> Reply {
    let message = "That selection belonged to an earlier sign-in, or is too old, so nobody is selected now.";
    request.redirect_with_warning(&request.here.without(SELECTION).without(DIALOG), message.to_owned()).await
}

pub async fn submit(mut request: PageRequest, posted: Fields) -> Reply {
    let role = access::visible_role(&request.context, request.parameter("role"))?.clone();
    let Some(mut selected) = selection(&request, posted.text(SELECTION)).await? else {
        return selection_is_gone(&request).await;
    };
    let mut next = request.here.clone();
    for filter in ["q", TEAM] {
        if let Some(typed) = posted.get(filter).map(str::trim).filter(|typed| *typed != request.query.text(filter)) {
            next = PAGES.iter().fold(next.with(filter, typed), |link, page| link.without(page));
        }
    }
    posted.apply_ticks(USERS, &mut selected);

    let (intent, argument) = posted.intent();
    let members = access::for_holders(&request.context)?;
    match intent {
        "select_visible" => selected.extend(posted.checkbox_states(USERS).map(|(id, _)| UserId::from(id))),
        "select_all" => {
            selected.extend(found(&request, members, &posted).iter().map(|member| member.user.id.clone()));
        }
        PASTE => match pasted(members, &posted) {
            Ok(users) => {
                selected.extend(users);
                next = next.without(DIALOG);
            }
            Err(error) => {
                return page::show(&request, &selected, FormState::rejected(posted, error)?).await;
            }
        },
        "clear" => selected.clear(),
        "drop" => drop(selected.remove(argument)),
        "open" => next = next.with(DIALOG, argument),
        "page" => {
            next = argument.split_once('=').map_or(next.clone(), |(parameter, number)| next.with(parameter, number))
        }
        _ => {}
    }
    selected.retain(|id| members.user_with_id(id).is_some());

    match act(&request, &role, &selected, &posted).await {
        Ok(Some(message)) => request.redirect_with_message(&next.without(SELECTION).without(DIALOG), message).await,
        Ok(None) => Ok(keep(&request, &next, &selected).await?.redirect()),
        Err(Error::Preview(preview)) if !review::is_cancelled(&posted) => {
            review::show(&request, Section::Roles, &posted, &preview).await
        }
        Err(error) => {
            request.move_to(keep(&request, &next, &selected).await?);
            page::show(&request, &selected, FormState::rejected(posted, error)?).await
        }
    }
}

/// Those whom the search and the team in `filters` find. Someone who may not see the teams cannot filter by one.
fn found<'a>(request: &PageRequest, members: MemberReader<'a>, filters: &Fields) -> MemberSet<'a> {
    let found = members.matching(&Search::new(filters, "q").term);
    match filters.text(TEAM) {
        team if team.is_empty() || people::for_assigning(&request.context).is_err() => found,
        team => found.filtered(|member| member.user.teams.contains_key(team)),
    }
}

/// All or none, so that a mistyped address is not silently left out of a grant.
fn pasted(members: MemberReader<'_>, posted: &Fields) -> Result<Vec<UserId>, Error> {
    let handles = pasted_people(posted.raw(PASTED));
    let unknown = text::list(handles.iter().filter(|it| members.user(it).is_none()).map(|it| text::quoted(it)));
    match (handles.is_empty(), unknown.is_empty()) {
        (true, _) => Err(Error::bad_field(PASTED, "paste at least one email")),
        (_, false) => {
            Err(Error::bad_field(PASTED, format!("no member has {unknown}. Correct or remove that, and try again")))
        }
        _ => Ok(handles.iter().filter_map(|it| members.user(it)).map(|user| user.id.clone()).collect()),
    }
}

/// `None` if the selection is no longer kept.
async fn selection(request: &PageRequest, id: &str) -> Result<Option<Selected>, PageError> {
    if id.is_empty() {
        return Ok(Some(Selected::new()));
    }
    Ok(request.service().auth.selection(&request.session_hash(), id).await?)
}

/// Stores the selection, and returns `link` with its id.
async fn keep(request: &PageRequest, link: &Link, selected: &Selected) -> Result<Link, PageError> {
    if selected.is_empty() {
        let is_pasting = link.parameters().any(|parameter| parameter == (DIALOG, PASTE));
        return Ok(link.without(SELECTION).with(DIALOG, if is_pasting { PASTE } else { "" }));
    }
    let home = &request.context.home_settings().id;
    Ok(link.with(SELECTION, &request.service().auth.keep_selection(home, &request.session_hash(), selected).await?))
}

/// Does what the button asks, if it asks for a change, and says what happened.
async fn act(
    request: &PageRequest,
    role: &Role,
    selected: &Selected,
    posted: &Fields,
) -> Result<Option<String>, Error> {
    let (service, caller) = (request.service(), request.caller());
    let users: Vec<UserId> = selected.iter().cloned().collect();
    let skipped = |outcome: BulkOutcome, why: &str| match outcome.skipped {
        0 => String::new(),
        skipped => format!(" Skipped {} who {why}.", text::grouped(skipped)),
    };
    Ok(Some(match posted.intent().0 {
        intent @ ("grant" | "grant_for") => {
            let term = if intent == "grant" { Term::Permanent } else { term::read(posted, request.context.now)? };
            let outcome = service.access.grant(caller, &role.id, &users, term).await?;
            let until = term
                .end(request.context.now)
                .map(|end| format!(" until {}", term::in_words(posted, end)))
                .unwrap_or_default();
            let mut effect = if outcome.changed > 0 { effect_of_granting(request, role)? } else { String::new() };
            let may_lose_it = |user: &User| {
                user.synced.roles.contains(&role.id)
                    || user
                        .live_assignments(request.context.now)
                        .any(|held| held.role == role.id && held.expires_at.is_some())
            };
            let members = access::for_holders(&request.context)?;
            if intent == "grant" && users.iter().filter_map(|id| members.user_with_id(id)).any(may_lose_it) {
                effect += " A grant that ends or is synced stays so: to make it last, revoke it and grant it again.";
            }
            if outcome.changed == 0 {
                return Ok(Some(format!("Nothing was changed.{}{effect}", skipped(outcome, "already held it"))));
            }
            format!(
                "Granted {} to {}{until}.{}{effect}",
                role.name,
                count(outcome.changed, "user"),
                skipped(outcome, "already held it")
            )
        }
        "revoke" => {
            let outcome = service.access.revoke(caller, &role.id, &users).await?;
            if outcome.changed == 0 {
                return Ok(Some(format!("Nothing was changed.{}", skipped(outcome, "did not hold it"))));
            }
            format!(
                "Revoked {} from {}.{}",
                role.name,
                count(outcome.changed, "user"),
                skipped(outcome, "did not hold it")
            )
        }
        "reassign" => {
            let outcome = service.access.reassign(caller, &role.id, &users, posted.raw("to")).await?;
            let to = access::visible_role(&request.context, posted.raw("to"))?;
            let lifts = summary::lifts(access::for_roles(&request.context)?.choices, to)
                .map(|lifts| format!(" As a standard role, it {lifts} for them."))
                .unwrap_or_default();
            format!(
                "Reassigned {} from {} to {}.{}{lifts}",
                count(outcome.changed, "user"),
                role.name,
                to.name,
                skipped(outcome, "did not hold it")
            )
        }
        "open" if users.is_empty() && posted.intent().1 != PASTE => {
            return Err(Error::bad_field(USERS, "choose at least one user"));
        }
        _ => return Ok(None),
    }))
}

fn effect_of_granting(request: &PageRequest, role: &Role) -> Result<String, Error> {
    Ok(
        match (request.context.settings().role_mode, summary::lifts(access::for_roles(&request.context)?.choices, role))
        {
            (RoleMode::Single, _) => " It replaced the role that they had.".to_owned(),
            (_, Some(lifts)) => format!(" As a standard role, it {lifts} for them."),
            _ if role.is_builtin() => " It adds to their other roles and takes nothing away.".to_owned(),
            _ => String::new(),
        },
    )
}
