//! Starting a review.

use std::collections::BTreeSet;

use jiff::SignedDuration;
use leptos::prelude::*;

use super::{
    editing::{REPEATS, REVIEWERS_HINT, due_on, people_in},
    link,
};
use crate::{
    model::{RoleId, text::count},
    records::{ReviewDecision, ReviewRepeat},
    service::{
        Error, access,
        reviews::{self, NewReview},
    },
    web::{
        components::*,
        fields::Fields,
        form_state::use_form,
        layout::{Page, Section},
        request::PageRequest,
        roles::in_display_order,
        screen::{FormOutcome, Screen},
    },
};

const ROLES: &str = "roles";
const ORG_ROLES: &str = "org_roles";

pub struct StartReview;

impl Screen for StartReview {
    const IS_REVIEWED: bool = false;
    const IF_REFUSED: &str = "The review was not started";

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (context, form) = (&request.context, &use_form());
        reviews::check_may_start(context, false)?;
        let (roles, typed) = (access::for_roles(context)?, &form.typed);
        let holders = roles.holder_counts(roles.all.iter().map(|role| &role.id));
        let assigned =
            in_display_order(roles.choices).into_iter().filter(|role| role.id != roles.settings.default_role);
        let boxes = assigned.map(|role| { let about = count(holders.get(&role.id).copied().unwrap_or(0), "holder");
            view! { <Checkbox name=ROLES item=&role.id checked=form.is_checked(ROLES, &role.id, false) label=&role.name about /> }
        });
        let name = format!("Access review, {}", local(context.now, "%B %Y"));
        let due = local(context.now + SignedDuration::from_hours(14 * 24), "%Y-%m-%d");
        let unanswered = ReviewDecision::parse(typed.text("unanswered")).unwrap_or(ReviewDecision::Keep);
        let is_admin = context.authority().is_admin();
        let body = view! {
            <PageHeader
                title="Start a review"
                lead="Each assignment as it is now becomes a row. Nothing is revoked until the review is closed."
            />
            <Form class="card approval" novalidate=true>
                <div class="card-body stack">
                    <TextField name="name" label="Name" value=typed.get("name").unwrap_or(&name) required=true />
                    <TextArea name="reviewers" label="Reviewers" hint=REVIEWERS_HINT autofocus=true />
                    <TextField name="due_at" label="Due" kind="date" value=typed.get("due_at").unwrap_or(&due) />
                    <SelectField name="repeat" label="Repeat" options=REPEATS />
                    <RadioCards name="unanswered" legend="A row that nobody answers is" value=unanswered.as_str()>
                        <RadioCard slot value="keep" title="Kept" about="Only what a reviewer revokes is taken away." />
                        <RadioCard slot value="revoke" title="Revoked" about="Only what a reviewer keeps stays." />
                    </RadioCards>
                    <Checkbox
                        name=ORG_ROLES
                        checked=typed.has(ORG_ROLES)
                        disabled=!is_admin
                        label="Include organization roles"
                        about="Admin, Security and the others. Only an Admin may."
                    />
                    <details class="disclosure" open=typed.has("roles.on")>
                        <summary>"Only some roles"</summary>
                        <CheckboxGroup legend="With none ticked, it covers them all">
                            {boxes.collect_view()}
                        </CheckboxGroup>
                    </details>
                </div>
                <div class="card-footer">
                    <Button class="primary" label="Start review" />
                </div>
            </Form>
        };
        Ok(Page::new(Section::AccessReviews, body).titled("Start a review"))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        reviews::check_may_start(&request.context, false)?;
        let mut roles = BTreeSet::<RoleId>::new();
        posted.apply_ticks(ROLES, &mut roles);
        let new = NewReview {
            name: posted.text("name").to_owned(),
            roles: Some(roles).filter(|roles| !roles.is_empty()),
            org_roles: posted.has(ORG_ROLES),
            reviewers: people_in(posted.text("reviewers")),
            due_at: due_on(posted.text("due_at"))?,
            unanswered: ReviewDecision::parse(posted.text("unanswered")),
            repeat: ReviewRepeat::parse(posted.text("repeat")),
        };
        let review = request.service().reviews.start(&request.context, new).await?;
        Ok(FormOutcome::Redirect(
            link(request, &review),
            format!("Started the review, with {}.", count(review.row_count, "row")),
        ))
    }
}
