//! The table of a review's rows, and reading the answers given in it.

use leptos::prelude::*;

use crate::{
    model::text::capitalised,
    records::{AccessReview, ReviewDecision, ReviewMark, ReviewOutcome, ReviewRow},
    resolve::check::RoleKind,
    service::reviews::Decisions,
    web::{components::*, fields::Fields, form_state::use_form},
};

const ROW: &str = "row:";
const WAS: &str = "was:";

/// `own` are the users whose rows the reader may not answer. Without it, they answer none.
pub fn table(review: &AccessReview, rows: &[ReviewRow], own: Option<&[&str]>) -> AnyView {
    let rows = rows.iter().map(|row| {
        view! {
            <tr data-row=row.id>
                <td>
                    <RowHeading name=&row.facts.user_name about=&row.facts.email />
                </td>
                <td>{role(row)}</td>
                <td>{effect(review, row)}</td>
                <td class="decision">{decision(row, own)}</td>
            </tr>
        }
        .into_any()
    });
    view! {
        <div class="review-rows">
            <DataTable rows=rows.collect()>
                <Column slot heading="Who" />
                <Column slot heading="Role, since when and why" />
                <Column slot heading="What revoking it would do" />
                <Column slot heading="Decision" class="decision" />
                <Fallback slot>
                    <EmptyState title="No rows to show" />
                </Fallback>
            </DataTable>
        </div>
    }
    .into_any()
}

fn role(ReviewRow { facts, kind, .. }: &ReviewRow) -> AnyView {
    let granted = facts.granted.as_ref().map(|it| format!("Since {}, by {}: {}", day(it.at), it.by, it.why));
    view! {
        <RowHeading name=&facts.role_name>
            <Badge when=*kind == RoleKind::Organization tone=Tone::Accent text="Organization role" />
            {facts.expires_at.map(|end| view! { <Badge text=format!("Ends {}", day(end)) /> })}
        </RowHeading>
        <Caption text=granted.unwrap_or_default() />
    }
    .into_any()
}

fn effect(review: &AccessReview, ReviewRow { facts, marks, .. }: &ReviewRow) -> AnyView {
    let part = |verb: &str, things: &str| (!things.is_empty()).then(|| format!("{verb} {things}."));
    let sentences = [
        part("Takes", &facts.takes),
        part("Gives", &facts.gives),
        Some(facts.also.clone()).filter(|it| !it.is_empty()),
    ];
    let sentences = Vec::from_iter(sentences.into_iter().flatten()).join(" ");
    let used = match facts.last_used {
        Some(last) => format!("Last used on {}", date(last)),
        None if facts.takes.is_empty() || review.recorded_since.is_none() => String::new(),
        None => "No use recorded".to_owned(),
    };
    let marks = marks.iter().map(|mark| {
        view! { <Badge tone=if *mark == ReviewMark::Synced { Tone::Neutral } else { Tone::Warning } text=mark.label() /> }
    });
    view! {
        <Cluster>{marks.collect_view()}<Strong text=used /></Cluster>
        <p class="muted">{if sentences.is_empty() { "Nothing, on its own.".to_owned() } else { sentences }}</p>
    }
    .into_any()
}

fn decision(row: &ReviewRow, own: Option<&[&str]>) -> AnyView {
    let stored = row.decision.map_or("", ReviewDecision::as_str);
    let by = row.answer.as_ref().map(|it| format!("{}, {}. {}", it.name, day(it.at), it.reason));
    let by = by.or_else(|| row.outcome.filter(|it| *it != ReviewOutcome::Gone).map(|_| "Not answered".to_owned()));
    let shown = match (row.outcome, own) {
        (Some(ReviewOutcome::Gone), _) => view! { <Badge text="Ended otherwise" /> }.into_any(),
        (Some(outcome), _) => {
            let tone = if outcome == ReviewOutcome::Kept { Tone::Success } else { Tone::Danger };
            view! { <Badge tone text=capitalised(outcome.as_str()) /> }.into_any()
        }
        (None, Some(own)) if !own.contains(&&*row.user) => {
            let (name, form) = (format!("{ROW}{}", row.id), use_form());
            let label = &format!("{} of {}", row.facts.role_name, row.facts.user_name);
            view! {
                <Hidden name=format!("{WAS}{}", row.id) value=stored />
                <SegmentedControl
                    name=name.clone()
                    label
                    options=&[("keep", "Keep"), ("revoke", "Revoke")]
                    value=form.typed.get(&name).unwrap_or(stored)
                />
            }
            .into_any()
        }
        (None, _) if !stored.is_empty() => view! { <Badge tone=Tone::Accent text=capitalised(stored) /> }.into_any(),
        (None, Some(_)) => view! { <Muted text="Your own: for another reviewer" /> }.into_any(),
        (None, None) => view! { <Muted text="Not answered" /> }.into_any(),
    };
    view! {
        {shown}
        {by.map(|by| view! { <p class="muted small">{by}</p> })}
    }
    .into_any()
}

/// Only the rows that the person moved, so that other reviewers' answers meanwhile are kept.
pub fn read(posted: &Fields) -> Decisions {
    let mut decisions = Decisions { reason: posted.text("reason").to_owned(), ..Decisions::default() };
    for (id, word) in posted.pairs().filter_map(|(name, word)| Some((name.strip_prefix(ROW)?, word))) {
        let is_moved = posted.raw(&format!("{WAS}{id}")) != word;
        match id.parse().ok().zip(ReviewDecision::parse(word)).filter(|_| is_moved) {
            Some((id, ReviewDecision::Keep)) => _ = decisions.keep.insert(id),
            Some((id, ReviewDecision::Revoke)) => _ = decisions.revoke.insert(id),
            None => {}
        }
    }
    decisions
}
