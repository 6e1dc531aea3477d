//! One review: its progress, its rows with their answers, and closing it.

use leptos::prelude::*;

use super::{
    ReviewBadge, ReviewFacts, about_use,
    editing::{self, DELETE, EDIT},
    link, rows,
};
use crate::{
    model::text::{capitalised, count, grouped},
    records::{AccessReview, ReviewDecision, ReviewMark, ReviewProgress, ReviewRepeat, ReviewStatus, RowFilter},
    service::{
        Error,
        reviews::{self, ReviewEdit},
    },
    web::{
        components::*,
        fields::Fields,
        form_state::use_form,
        layout::{Page, Section},
        request::PageRequest,
        screen::{FormOutcome, Screen},
    },
};

const PAGE_SIZE: usize = 100;
const CLOSE: &str = "close";
const END_SERIES: &str = "end_series";
/// Followed by the decision.
const REST: &str = "rest";

pub struct OneReview;

impl Screen for OneReview {
    const IF_REFUSED: &str = "Nothing was saved";

    async fn page(request: &PageRequest) -> Result<Page, Error> {
        let (service, context, id) = (&request.service().reviews, &request.context, request.parameter("review"));
        let (review, progress) = (&service.visible(context, id).await?, service.progress(context, id).await?);
        let (is_open, may_manage) =
            (review.status == ReviewStatus::Open, reviews::check_manages(context, review).is_ok());
        let manage = match (may_manage, is_open) {
            (true, true) => Some(
                view! {
                    <Menu name=&review.name>
                        <MenuItem slot label="Edit" dialog=EDIT />
                        <MenuItem slot label="Delete" dialog=DELETE danger=true />
                    </Menu>
                    <Form>
                        <Button class="primary" intent=CLOSE label="Close review" />
                    </Form>
                }
                .into_any(),
            ),
            (true, false) => review.next_at.map(|_| {
                view! {
                    <Form>
                        <Button intent=END_SERIES label="Stop repeating" />
                    </Form>
                }
                .into_any()
            }),
            (false, _) => None,
        };
        let lead = match (is_open, review.unanswered) {
            (false, _) => "It is signed off, and never changes.",
            (true, ReviewDecision::Keep) => "Nothing is revoked until it is closed. A row with no answer is then kept.",
            (true, ReviewDecision::Revoke) => {
                "Nothing is revoked until it is closed. A row with no answer is then revoked."
            }
        };
        let lead = if is_open { format!("{lead} {}", about_use(review)) } else { lead.to_owned() };
        let facts = match is_open {
            true => view! {
                <Disclosure summary=format!("Due on {}. Reviewers and other terms", day(review.due_at))>
                    <Card>
                        <ReviewFacts review />
                    </Card>
                </Disclosure>
            }
            .into_any(),
            false => view! {
                <Card>
                    <ReviewFacts review />
                </Card>
            }
            .into_any(),
        };
        let rows = filtered_rows(request, review).await?;
        let body = view! {
            <PageHeader title=&review.name lead>
                <Badges slot>
                    <ReviewBadge review now=context.now />
                </Badges>
                <LinkButton href=link(request, review).to("rows.csv") icon=Icon::Download label="Download CSV" />
                <LinkButton href=link(request, review).to("print") label="Print" />
                {manage}
            </PageHeader>
            <Stack>
                <Progress progress />
                {facts}
                {rows}
            </Stack>
        };
        let dialog = editing::dialog(request, review).filter(|_| may_manage && is_open);
        let section = if Section::AccessReviews.is_open_to(context.authority()) {
            Section::AccessReviews
        } else {
            Section::Inbox
        };
        Ok(Page::new(section, body).titled(&review.name).dialog(dialog))
    }

    async fn act(request: &PageRequest, posted: &Fields) -> Result<FormOutcome, Error> {
        let (service, context, id) = (&request.service().reviews, &request.context, request.parameter("review"));
        let message = match (request.dialog().0, posted.intent()) {
            (EDIT, _) => {
                service
                    .edit(context, id, &editing::read(request, &service.visible(context, id).await?, posted)?)
                    .await?;
                "Saved the review.".to_owned()
            }
            (DELETE, _) => {
                service.delete(context, id).await?;
                return Ok(FormOutcome::Redirect(
                    request.link(reviews::PAGE),
                    "Deleted the review. Nothing was revoked.".to_owned(),
                ));
            }
            (_, (CLOSE, _)) => {
                let review = service.close(context, id).await?;
                let revoked = count(review.closing.as_ref().map_or(0, |closing| closing.revoked), "assignment");
                return Ok(FormOutcome::Redirect(
                    link(request, &review),
                    format!("Closed the review, and revoked {revoked}."),
                ));
            }
            (_, (END_SERIES, _)) => {
                service
                    .edit(context, id, &ReviewEdit { repeat: Some(ReviewRepeat::Once), ..ReviewEdit::default() })
                    .await?;
                "No further review will start.".to_owned()
            }
            (_, (intent, rest)) => {
                let (decisions, filter) = (rows::read(posted), reviews::row_filter(|name| request.query.text(name))?);
                let mut changed = service.decide(context, id, &decisions).await?;
                if let Some(decision) = ReviewDecision::parse(rest).filter(|_| intent == REST) {
                    changed += service.decide_rest(context, id, &filter, decision, &decisions.reason).await?;
                }
                if changed == 0 {
                    "Nothing was answered.".to_owned()
                } else {
                    format!("Saved {}.", count(changed, "answer"))
                }
            }
        };
        FormOutcome::same_page(request, message)
    }
}

#[component]
fn Progress(progress: ReviewProgress) -> AnyView {
    let ReviewProgress { keep, revoke, unanswered, gone } = progress;
    let figures = [("Not answered", unanswered), ("Keep", keep), ("Revoke", revoke)]
        .into_iter()
        .chain((gone > 0).then_some(("Ended otherwise", gone)));
    view! { <Tiles figures=figures.map(|(name, number)| (name, grouped(number))).collect() /> }.into_any()
}

async fn filtered_rows(request: &PageRequest, review: &AccessReview) -> Result<AnyView, Error> {
    let (service, context, query) = (&request.service().reviews, &request.context, &request.query);
    let filter = &reviews::row_filter(|name| query.text(name))?;
    let page = &Paged::new(0..service.row_count(context, &review.id, filter).await?, PAGE_SIZE, query, "page");
    let found =
        service.rows(context, &review.id, filter, (0, page.items.first().copied().unwrap_or(0)), PAGE_SIZE).await?;
    let own = reviews::may_review(context, review).then(|| reviews::own_ids(context));

    let marks = [("", "Any")].into_iter().chain(ReviewMark::ALL.iter().map(|mark| (mark.as_str(), mark.label())));
    let decisions = [("", "Any"), ("unanswered", "Not answered"), ("keep", "Keep"), ("revoke", "Revoke")];
    let filters = view! {
        <Form method=FormMethod::Get class="filters" action=request.here.path()>
            <TextField name="search" label="Person or role" value=query.text("search") />
            <SelectField name="mark" label="Mark" value=query.text("mark") options=marks />
            <SelectField name="decision" label="Answer" value=query.text("decision") options=decisions />
            <Button label="Filter" />
        </Form>
    };
    let table = view! {
        {rows::table(review, &found, own.as_deref())}
        {(page.total > 0).then(|| view! { <Pager page label="rows" /> })}
    };
    if own.is_none() || found.is_empty() {
        return Ok(view! { <Card>{filters}{table}</Card> }.into_any());
    }
    let answered = filter.decision.flatten();
    let size = match answered {
        Some(_) => page.total,
        None => service.row_count(context, &review.id, &RowFilter { decision: Some(None), ..filter.clone() }).await?,
    };
    let (title, which) = if answered.is_some() { ("all of these", "") } else { ("the rest", " with no answer") };
    let matching = if filter.is_empty() { "" } else { " under these filters" };
    let about = format!(
        "{}{which}{matching}, on all pages. Your answers above are saved first, and your own rows are left.",
        count(size, "row")
    );
    let buttons = ReviewDecision::ALL.iter().filter(|it| Some(**it) != answered).map(|decision| {
        let class = if *decision == ReviewDecision::Revoke { "danger" } else { "" };
        view! {
            <Button
                class
                intent=format!("{REST}:{}", decision.as_str())
                label=format!("{} {title}", capitalised(decision.as_str()))
            />
        }
    });
    Ok(view! {
        <Card>{filters}</Card>
        <EditorForm unsaved=use_form().is_unsaved() read_only=false>
            <button hidden></button>
            <Stack>
                <Card>{table}</Card>
                <Card>
                    <div class="card-body">
                        <TextField
                            name="reason"
                            label="Reason"
                            hint="Optional. It is kept with each answer that you save now."
                        />
                    </div>
                    <SettingRow title="Many at once" about>
                        {buttons.collect_view()}
                    </SettingRow>
                </Card>
            </Stack>
        </EditorForm>
    }
    .into_any())
}
