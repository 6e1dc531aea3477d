//! Check access: why one person is allowed or blocked, and who is allowed. The whole question is in the address.

mod moment;
mod question;
mod verdict;
mod who;

use leptos::prelude::*;

use self::question::{PersonChooser, resource_chooser};
use super::{
    components::*,
    fields::Fields,
    layout::{Page, Section},
    link::Link,
    request::PageRequest,
    screen::{FormOutcome, Screen, unknown_action},
};
use crate::{
    http::csv_download,
    model::*,
    resolve::{Question, Subject, check::RemedyAction},
    service::{
        Actor, Error,
        access::{self, Term},
    },
    web::{form_state::FormState, page_error::Reply},
};

const USER: &str = "user";
const TYPE: &str = "type";
const ID: &str = "id";
const ACTION: &str = "action";
const WHO: &str = "who";
/// The parameters that say what is asked.
const QUESTION: [&str; 6] = [USER, TYPE, ID, ACTION, "tab", moment::AT];

const LEAD: &str =
    "Why something is allowed or blocked, and what would change that. Share the address to share the answer.";

pub struct CheckAccess;

pub fn link(request: &PageRequest, user: &str, resource_type: &str, id: &str) -> Link {
    let at = if request.context.is_past() { request.query.raw(moment::AT) } else { "" };
    Section::CheckAccess.link(request).with(moment::AT, at).with(USER, user).with(TYPE, resource_type).with(ID, id)
}

/// The user and the question in the URL. Without a user, it is about whoever opens it.
fn question_in_url(request: &PageRequest) -> Result<(&str, Option<Question<'_>>), Error> {
    let query = &request.query;
    let own = match &request.caller().actor {
        Actor::User { id, .. } if request.context.is_past() => id,
        _ => &request.context.own_access()?.user().id,
    };
    let given = |name| Some(query.raw(name)).filter(|value| !value.is_empty());
    let (user, action) = (given(USER).map_or(&**own, str::trim), given(ACTION).unwrap_or("use"));
    let resource = given(TYPE).zip(given(ID));
    Ok((user, resource.map(|(resource_type, id)| Question::new(Subject::User(user), action, resource_type, id))))
}

impl Screen for CheckAccess {
    async fn page(request: &PageRequest) -> Result<Page, Error> {
        request.context.own_access()?;
        let body = match moment::as_asked(request).await {
            Ok(asked) => {
                // Components read the request from context, and the page around them has to be about the present.
                asked.provide();
                let body = body(&asked, request);
                request.provide();
                body?
            }
            Err(error @ Error::Invalid(_)) => {
                FormState::rejected(Fields::default(), error).map_err(|_| unknown_action())?.provide();
                view! {
                    <PageHeader title="Check access" lead=LEAD />
                    {moment::chooser(request, request)}
                }
                .into_any()
            }
            Err(error) => return Err(error),
        };
        Ok(Page::new(Section::CheckAccess, body))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (service, caller, context) = (request.service(), request.caller(), &request.context);
        let user = access::for_user(context, question_in_url(request)?.0)?.user;
        let (change, role) = posted.intent();
        let change = RemedyAction::parse(change).ok_or_else(unknown_action)?;
        let name = if posted.has(verdict::ORG_ROLE) {
            let role = OrgRole::parse(role).ok_or_else(unknown_action)?;
            let edit = |user: &User| {
                let kept = user.org_roles.iter().copied().filter(|held| *held != role);
                Ok(User {
                    org_roles: kept.chain((change == RemedyAction::Grant).then_some(role)).collect(),
                    ..user.clone()
                })
            };
            service.entries.edit(caller, &user.id, edit).await?;
            role.label()
        } else {
            let users = [user.id.clone()];
            match change {
                RemedyAction::Grant => service.access.grant(caller, role, &users, Term::Permanent).await,
                RemedyAction::Revoke => service.access.revoke(caller, role, &users).await,
            }?;
            &access::visible_role(context, role)?.name
        };
        let (done, to) = if change == RemedyAction::Grant { ("Granted", "to") } else { ("Revoked", "from") };
        FormOutcome::same_page(request, format!("{done} {name} {to} {}.", user.name))
    }
}

/// `request` may be about the past.
fn body(request: &PageRequest, present: &PageRequest) -> Result<AnyView, Error> {
    let (context, (handle, question)) = (&request.context, question_in_url(request)?);
    let is_reverse = request.query.text("tab") == WHO;
    if is_reverse {
        access::check_may_ask_who(context)
    } else {
        access::check_may_ask(context, Some(Subject::User(handle)))
    }?;
    let user = access::for_user(context, handle).ok().map(|reader| reader.user);
    let right = question.and_then(|it| access::find_right(context, it.resource_type, it.resource_id, it.action).ok());

    let answer = match (question, &right) {
            (None, _) => None,
            (_, Some(right)) if is_reverse => Some(who::list(request, right)?),
            (_, None) if is_reverse => {
                Some(view! { <EmptyState title="There is no such thing, or it has no such action" advice="Choose another above." /> }.into_any())
            }
            (Some(question), _) => Some(verdict::show(request, &question, user, right.as_ref())?),
        };
    let here = &question::question_link(request);
    let both_ways = access::check_may_ask_who(context).is_ok().then(|| {
        view! {
            <Tabs label="Question">
                <TabLink title="One person" href=here.without("tab") current=!is_reverse />
                <TabLink title="Who can use this" href=here.with("tab", WHO) current=is_reverse />
            </Tabs>
        }
    });
    let resource = resource_chooser(request, user, question, right.as_ref())?;
    let download = (is_reverse && right.is_some())
        .then(|| view! { <LinkButton href=here.with_extension("csv") icon=Icon::Download label="Download CSV" /> });
    let body = view! {
        <PageHeader title="Check access" lead=LEAD>
            {download}
        </PageHeader>
        {moment::chooser(request, present)}
        {both_ways}
        <SearchForm keep=&QUESTION />
        <Stack>
            <div class="halves">{(!is_reverse).then(|| view! { <PersonChooser handle user /> })}{resource}</div>
            {answer}
        </Stack>
    };
    Ok(body.into_any())
}

pub async fn download(request: PageRequest) -> Reply {
    let asked = moment::as_asked(&request).await?;
    access::check_may_ask_who(&asked.context)?;
    let question = question_in_url(&asked)?.1.ok_or_else(|| Error::not_found("resource", asked.query.raw(ID)))?;
    let right = access::find_right(&asked.context, question.resource_type, question.resource_id, question.action)?;
    Ok(csv_download("who-can.csv", access::who_may_csv(&asked.context, &right)?))
}
