//! A call's arguments, all of them and as text.

use leptos::prelude::*;
use serde_json::value::RawValue;

use crate::{mcp::results::Object, web::components::*};

/// Past this many, a list's entries or the arguments themselves are shown as one piece of JSON.
const MOST_APART: usize = 200;

#[component]
pub fn Arguments<'a>(
    /// A JSON object.
    json: &'a str,
) -> AnyView {
    let fields = serde_json::from_str::<Object<'_>>(json).ok().filter(|fields| fields.len() <= MOST_APART);
    let Some(fields) = fields else { return verbatim(json) };
    if fields.is_empty() {
        return view! { <Caption text="The call has no arguments." /> }.into_any();
    }
    let rows = fields.iter().map(|(name, raw)| {
        let texts =
            serde_json::from_str::<Vec<String>>(raw.get()).ok().filter(|all| (1..=MOST_APART).contains(&all.len()));
        let (kind, pieces) = match (serde_json::from_str::<String>(raw.get()), texts) {
            (Ok(text), _) if text.is_empty() => ("empty text", Vec::new()),
            (Ok(text), _) => ("text", vec![text]),
            (_, Some(texts)) => ("list of texts", texts),
            _ => (kind_of(raw), vec![raw.get().to_owned()]),
        };
        view! {
            <div>
                <dt>
                    <span class="strong">
                        <Revealed text=name />
                    </span>
                    " "
                    <Muted text=kind />
                </dt>
                <dd>{pieces.iter().map(|piece| verbatim(piece)).collect_view()}</dd>
            </div>
        }
        .into_any()
    });
    view! { <dl class="arguments stack">{rows.collect_view()}</dl> }.into_any()
}

fn verbatim(text: &str) -> AnyView {
    view! {
        <div class="verbatim">
            <Revealed text />
        </div>
    }
    .into_any()
}

fn kind_of(raw: &RawValue) -> &'static str {
    match raw.get().bytes().next() {
        Some(b'-' | b'0'..=b'9') => "number",
        Some(b't' | b'f') => "yes or no",
        _ => "as JSON",
    }
}
