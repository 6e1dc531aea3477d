//! A review as a CSV download. Each row repeats the sign-off, so that any part of the file stands alone.

use futures_util::Stream;

use super::ReviewService;
use crate::{
    records::{AccessReview, ReviewRow, RowFilter},
    service::core::{OrgContext, Result, csv_stream, csv_time},
};

const HEADING: [&str; 25] = [
    "Row",
    "User id",
    "Name",
    "Email",
    "Role type",
    "Role id",
    "Role",
    "Granted (UTC)",
    "Granted by",
    "Why",
    "Ends (UTC)",
    "Revoking takes",
    "Revoking gives",
    "Revoking also",
    "Last used",
    "Marks",
    "Decision",
    "Reviewer",
    "Decided (UTC)",
    "Reviewer's reason",
    "Outcome",
    "Review",
    "Started (UTC)",
    "Closed by",
    "Closed (UTC)",
];

impl ReviewService {
    pub async fn csv(&self, context: &OrgContext, id: &str) -> Result<impl Stream<Item = Result<Vec<u8>>> + use<>> {
        let shared = (self.clone(), context.clone(), self.visible(context, id).await?);
        Ok(csv_stream(HEADING.map(str::to_owned).into(), 0, move |after| {
            let (service, context, review) = shared.clone();
            async move {
                let rows = service.rows(&context, &review.id, &RowFilter::default(), (after, 0), 1_000).await?;
                let last = rows.last().map_or(after, |row| row.id);
                Ok((rows.into_iter().map(|row| cells(&review, row)).collect(), last))
            }
        }))
    }
}

fn cells(review: &AccessReview, row: ReviewRow) -> Vec<String> {
    let ReviewRow { id, user, kind, role, facts, marks, decision, answer, outcome } = row;
    let (granted_at, granted_by, why) = facts.granted.map(|it| (csv_time(it.at), it.by, it.why)).unwrap_or_default();
    let (reviewer, decided_at, reason) = answer.map(|it| (it.name, csv_time(it.at), it.reason)).unwrap_or_default();
    let (closed_by, closed_at) =
        review.closing.as_ref().map(|it| (it.by.name.clone(), csv_time(it.by.at))).unwrap_or_default();
    vec![
        id.to_string(),
        user.to_string(),
        facts.user_name,
        facts.email,
        kind.as_str().to_owned(),
        role,
        facts.role_name,
        granted_at,
        granted_by,
        why,
        facts.expires_at.map(csv_time).unwrap_or_default(),
        facts.takes,
        facts.gives,
        facts.also,
        facts.last_used.map(|day| day.to_string()).unwrap_or_default(),
        Vec::from_iter(marks.iter().map(|mark| mark.label())).join("; "),
        decision.map_or("unanswered", |it| it.as_str()).to_owned(),
        reviewer,
        decided_at,
        reason,
        outcome.map_or("", |it| it.as_str()).to_owned(),
        review.name.clone(),
        csv_time(review.started_at),
        closed_by,
        closed_at,
    ]
}
