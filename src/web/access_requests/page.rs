//! One request: who asks for what and why, all that it would give, and the answer.

use leptos::prelude::*;

use super::{RequestBadge, days_in, new_link};
use crate::{
    model::text::count,
    records::{AccessRequest, RequestStatus},
    service::{
        Error,
        requests::{self, Approving},
    },
    web::{
        components::*,
        fields::Fields,
        form_errors::sentence,
        form_state::use_form,
        layout::{Page, Section},
        request::PageRequest,
        review::ImpactReport,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

const APPROVE: &str = "approve";
const DENY: &str = "deny";
const WITHDRAW: &str = "withdraw";
const SEEN: &str = "seen";

pub struct OneRequest;

impl Screen for OneRequest {
    // The page itself shows what approving would do.
    const IS_REVIEWED: bool = false;
    const IF_REFUSED: &str = "Your answer was not taken";

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let context = &request.context;
        let asked = &request.service().requests.visible(context, request.parameter("request")).await?;
        let ((name, email), title) = (requests::requester(context, asked), &format!("Request for {}", asked.role_name));
        let is_own = context.own_access()?.user().id == asked.user;
        let answer = asked.answer.as_ref().map(|it| {
            view! {
                <Fact name="Answer">
                    {format!("{} {} it on {}. {}", it.name, asked.status.as_str(), moment(it.at), it.reason)}
                </Fact>
            }
        });
        let may_ask_again = is_own && requests::requestable_roles(context)?.any(|role| role.id == asked.role);
        let action = match asked.status {
            RequestStatus::Pending if is_own => Some(
                view! {
                    <Form>
                        <Button intent=WITHDRAW label="Withdraw" />
                    </Form>
                }
                .into_any(),
            ),
            RequestStatus::Pending => None,
            _ => may_ask_again.then(|| {
                view! { <LinkButton href=new_link(request).with("role", &asked.role) label="Ask again" /> }.into_any()
            }),
        };
        let decision = if requests::may_decide(context, asked) { decision(request, asked).await? } else { nothing() };
        let body = view! {
            <PageHeader title lead=lead(request, asked)>
                <Badges slot>
                    <RequestBadge asked now=context.now />
                </Badges>
                {action}
            </PageHeader>
            <div class="stack approval">
                <Card>
                    <Facts>
                        <Fact name="For">{format!("{name} ({email})")}</Fact>
                        <Fact name="Length">{count(asked.days as usize, "day")}</Fact>
                        <Fact name="Why">
                            <Revealed text=&asked.reason />
                        </Fact>
                        <Fact name="Asked on">{moment(asked.created_at)}</Fact>
                        {answer}
                    </Facts>
                </Card>
                {decision}
            </div>
        };
        Ok(Page::new(Section::Inbox, body).titled(title))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (service, context, id) = (&request.service().requests, &request.context, request.parameter("request"));
        let reason = posted.text("reason");
        let done = match posted.intent().0 {
            APPROVE => {
                let (days, seen) = (Some(days_in(posted.text("days"))?), Some(posted.text(SEEN).to_owned()));
                service.approve(context, id, &Approving { days, reason: reason.to_owned(), seen }).await
            }
            DENY => service.deny(context, id, reason).await,
            WITHDRAW => service.withdraw(context, id).await,
            _ => Err(unknown_action()),
        };
        FormOutcome::same_page(request, format!("The request is {}.", done?.status.as_str()))
    }
}

fn lead(request: &PageRequest, asked: &AccessRequest) -> String {
    let (context, lapse) = (&request.context, moment(asked.lapses_at));
    match (asked.status, asked.expires_at) {
        (RequestStatus::Pending, _) => match requests::approver_names(context, &asked.role, &asked.user) {
            Some(names) => format!("It waits for {names}, until {lapse}."),
            None => format!("Nobody can approve it now. It lapses on {lapse}."),
        },
        (RequestStatus::Approved, Some(end)) if end <= context.now => {
            format!("The grant was to last until {}.", moment(end))
        }
        (RequestStatus::Approved, Some(end)) if requests::running_until(context, asked).is_some() => {
            format!("The grant ends on {}.", moment(end))
        }
        (RequestStatus::Approved, Some(_)) => "The grant has since been changed or revoked.".to_owned(),
        (RequestStatus::Approved, None) => "The role had been granted with no end already.".to_owned(),
        _ => "Nothing was granted.".to_owned(),
    }
}

async fn decision(request: &PageRequest, asked: &AccessRequest) -> Result<AnyView, Error> {
    let (typed, most) = (&use_form().typed, requests::longest_grant(&request.context, asked));
    let (impact, fields, approve) = match request.service().requests.preview(&request.context, asked).await {
        Ok(preview) => {
            let days = typed.get("days").map_or(most.to_string(), str::to_owned);
            let fields = view! {
                <Hidden name=SEEN value=&preview.fingerprint />
                <TextField
                    name="days"
                    label="Days"
                    numeric=true
                    value=days
                    hint=format!("From now, and at most {most}.")
                />
            };
            let impact = view! {
                <h2>"What approving would do"</h2>
                <ImpactReport preview=&preview whole=true />
            };
            (
                impact.into_any(),
                fields.into_any(),
                Some(view! { <Button class="primary" intent=APPROVE label="Approve" /> }),
            )
        }
        Err(error @ (Error::Forbidden(_) | Error::Invalid(_))) => (
            view! { <Notice tone=Tone::Warning title="You cannot approve this" text=sentence(&error.to_string()) /> }
                .into_any(),
            nothing(),
            None,
        ),
        Err(error) => return Err(error),
    };
    // Enter in the field would otherwise press Deny.
    Ok(view! {
        {impact}
        <Form class="card" novalidate=true>
            <button hidden disabled></button>
            <div class="card-body stack">
                {fields}
                <TextArea
                    name="reason"
                    label="Reason"
                    hint="Optional. It goes to the person who asked, and in the audit log."
                />
            </div>
            <div class="card-footer answer-buttons">
                <Button class="danger" intent=DENY label="Deny" />
                {approve}
            </div>
        </Form>
    }
    .into_any())
}
