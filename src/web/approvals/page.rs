//! One approval: who asks, for what, and the two buttons.

use leptos::prelude::*;

use super::{StatusBadge, arguments::Arguments};
use crate::{
    records::{Approval, ApprovalAnswer, ApprovalStatus},
    service::{Error, approvals},
    web::{
        components::*,
        fields::Fields,
        form_state::use_form,
        layout::{Page, Section},
        request::PageRequest,
        screen::{FormOutcome, Screen, unknown_action},
    },
};

const APPROVE: &str = "approve";
const DENY: &str = "deny";

pub struct OneApproval;

impl Screen for OneApproval {
    const IS_REVIEWED: bool = false;
    const IF_REFUSED: &str = "Your answer was not taken";

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (service, context) = (&request.service().approvals, &request.context);
        let approval = &service.visible(context, request.parameter("approval")).await?;
        let (names, tool) = (&approvals::names_in(context, approval), approval.app_and_tool().1);
        let is_live = matches!(approval.status, ApprovalStatus::Pending | ApprovalStatus::Approved);
        // A page that answers a form is stored for the Back button, so it must not hold the arguments.
        let arguments = match (is_live, use_form().is_unsaved()) {
            (false, _) => view! { <Caption text="They were erased when the approval ended." /> }.into_any(),
            (true, true) => view! { <a href=request.here.to_string()>"Show the arguments again"</a> }.into_any(),
            (true, false) => match service.arguments(context, approval).await? {
                Some(json) => view! { <Arguments json=&json /> }.into_any(),
                None => view! {
                    <Notice
                        tone=Tone::Warning
                        text="They were encrypted with another server's secret key. Give every server the same key."
                    />
                }
                .into_any(),
            },
        };
        let policies = approval.terms.policies.iter().map(|policy| {
            let message = (policy.message != policy.name).then(|| format!(": {}", policy.message));
            view! { <p>{format!("{}{}", policy.name, message.unwrap_or_default())}</p> }
        });
        let steps = approval.terms.steps.iter().zip(&names.approvers).map(|(step, who)| {
            view! { <p>{step.agreement.as_ref().map_or_else(|| who.clone(), |answer| answered("approved", answer))}</p> }
        });
        let denial = approval.terms.denial.as_ref().map(|answer| view! { <p>{answered("denied", answer)}</p> });
        let body = view! {
            <PageHeader title=format!("Call to {}", names.app) lead=lead(request, approval)>
                <Badges slot>
                    <StatusBadge status=approval.status />
                </Badges>
            </PageHeader>
            <div class="stack approval">
                <Card>
                    <Facts>
                        <Fact name="Tool">
                            <Cluster>
                                <code>
                                    <Revealed text=tool />
                                </code>
                                {names.tool.map(|part| view! { <PartBadges part /> })}
                            </Cluster>
                        </Fact>
                        <Fact name="For">{format!("{} ({})", names.user, names.email)}</Fact>
                        <Fact name="Through">
                            <Revealed text=&approval.client />
                        </Fact>
                        <Fact name="Asked on">{moment(approval.created_at)}</Fact>
                        <Fact name="Why it waits">{policies.collect_view()}</Fact>
                        <Fact name="Approvers">{steps.collect_view()}{denial}</Fact>
                    </Facts>
                </Card>
                <Card title="Arguments">
                    <div class="card-body">{arguments}</div>
                </Card>
                {answer_form(request, approval)}
            </div>
        };
        Ok(Page::new(Section::Inbox, body).titled(&format!("Call to {}", names.app)))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let is_approving = [APPROVE, DENY].contains(&posted.intent().0).then(|| posted.intent().0 == APPROVE);
        let (id, reason) = (request.parameter("approval"), posted.text("reason"));
        let answer =
            request.service().approvals.answer(&request.context, id, is_approving.ok_or_else(unknown_action)?, reason);
        FormOutcome::same_page(
            request,
            match answer.await?.status {
                ApprovalStatus::Approved => "You approved the call.",
                ApprovalStatus::Pending => "You approved the call. It still waits for others.",
                _ => "You denied the call.",
            },
        )
    }
}

fn lead(request: &PageRequest, approval: &Approval) -> String {
    let end = moment(approval.expires_at);
    match approval.status {
        ApprovalStatus::Pending if approvals::may_answer(&request.context, approval) => {
            format!(
                "An agent wants to make this call. Approving lets it run once, with exactly these arguments, until {end}."
            )
        }
        ApprovalStatus::Pending => format!("It waits for its approvers until {end}."),
        ApprovalStatus::Approved => {
            format!("It can run once, until {end}. If the agent has stopped waiting, tell it to try again.")
        }
        ApprovalStatus::Denied => "It has not run.".to_owned(),
        ApprovalStatus::Used => "The call was let through once. Another needs a new approval.".to_owned(),
        ApprovalStatus::Lapsed => {
            "It has not run. If it is still wanted, have the agent make the call again.".to_owned()
        }
    }
}

fn answered(how: &str, ApprovalAnswer { name, reason, at, .. }: &ApprovalAnswer) -> String {
    format!("{name} {how} it on {}. {reason}", moment(*at))
}

fn answer_form(request: &PageRequest, approval: &Approval) -> Option<AnyView> {
    let approve = approvals::may_answer(&request.context, approval)
        .then(|| view! { <Button class="primary" intent=APPROVE label="Approve" /> });
    let form = view! {
        <Form class="card">
            <div class="card-body">
                <TextArea
                    name="reason"
                    label="Reason"
                    hint="Optional. It goes in the audit log, and to the agent if you deny."
                />
            </div>
            <div class="card-footer answer-buttons">
                <Button class="danger" intent=DENY label="Deny" />
                {approve}
            </div>
        </Form>
    };
    approvals::may_deny(&request.context, approval).then(|| form.into_any())
}
