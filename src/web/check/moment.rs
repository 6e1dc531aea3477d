//! Asking about a past moment.

use jiff::{Timestamp, civil::DateTime};
use leptos::prelude::*;

use super::{QUESTION, USER, question::question_link};
use crate::{
    model::Capability,
    service::{Error, access},
    web::{components::*, form_state::use_form, request::PageRequest},
};

pub const AT: &str = "at";

/// The request with the organization as it was at the time in its address, if there is one.
pub async fn as_asked(request: &PageRequest) -> Result<PageRequest, Error> {
    let mut asked = request.clone();
    let Some(typed) = Some(request.query.text(AT)).filter(|typed| !typed.is_empty()) else { return Ok(asked) };
    // The field gives a time with no offset, which is the reader's.
    let has_offset = typed.replace(' ', "+").parse::<Timestamp>().is_ok();
    let own =
        typed.parse::<DateTime>().ok().filter(|_| !has_offset).and_then(|time| use_zone().to_timestamp(time).ok());
    let written = own.map_or(typed.to_owned(), |time| time.to_string());
    asked.context = request.service().audit.as_of(&request.context, Some(&written)).await?;
    asked.move_to(request.here.with(AT, &asked.context.now.to_string()));
    request.provide();
    Ok(asked)
}

pub fn chooser(asked: &PageRequest, present: &PageRequest) -> Option<AnyView> {
    let (is_past, typed) = (asked.context.is_past(), asked.query.text(AT));
    let value = if is_past { local(asked.context.now, "%Y-%m-%dT%H:%M") } else { typed.to_owned() };
    let kept = QUESTION.into_iter().filter(|name| *name != AT && asked.query.has(name));
    let kept = kept.map(|name| view! { <Hidden name value=asked.query.raw(name) /> }).collect_view();
    let notice = is_past.then(|| {
        let now = question_link(asked).without(AT);
        let href =
            if access::check_may_ask_who(&present.context).is_ok() { now } else { now.without("tab").without(USER) };
        view! {
            <Notice tone=Tone::Warning>
                <NoticeAction text=format!("This is the organization as it was on {}.", moment(asked.context.now))>
                    <LinkButton class="small" href label="Back to now" />
                </NoticeAction>
            </Notice>
        }
    });
    let form = view! {
        {notice}
        <details class="disclosure moment" open=use_form().status().is_client_error() && !typed.is_empty()>
            <summary>{if is_past { "Another moment" } else { "Ask about a past moment" }}</summary>
            <Form method=FormMethod::Get class="cluster" action=asked.here.path()>
                {kept}
                <TextField name=AT label=format!("Time, in {}", zone_name()) kind="datetime-local" value />
                <Button label="Look back" />
            </Form>
        </details>
    };
    present.context.authority().has(Capability::AuditLogs).then(|| form.into_any())
}
