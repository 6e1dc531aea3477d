//! Lists and searches, with their paging.

use std::num::IntErrorKind;

use serde_json::Value;

use super::{
    ScimRequest,
    answer::{self, Answer},
};
use crate::{
    scim::{
        self, MAX_PAGE, ScimType,
        attributes::{Kind, MEMBERS, USER},
        filter::Filter,
        projection::Projection,
    },
    service::directory::SearchPage,
};

const DEFAULT_PAGE: usize = 100;

pub(super) async fn in_query(request: &ScimRequest<'_>, kind: &'static Kind) -> Answer {
    search(request, &[kind], |name| request.parameter(name)).await
}

pub(super) async fn posted(request: &ScimRequest<'_>, kinds: &[&'static Kind]) -> Answer {
    let sent = request.sent()?;
    let as_text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let parameter = |name: &str| {
        let values = scim::field(&sent, name).map_or(&[][..], scim::listed);
        values.iter().map(as_text).collect::<Vec<_>>().join(",")
    };
    search(request, kinds, parameter).await
}

async fn search(request: &ScimRequest<'_>, kinds: &[&'static Kind], parameter: impl Fn(&str) -> String) -> Answer {
    let start = number("startIndex", &parameter("startIndex"))?.unwrap_or(1).max(1);
    let mut page =
        SearchPage::new(start - 1, number("count", &parameter("count"))?.unwrap_or(DEFAULT_PAGE).min(MAX_PAGE));
    let written = Some(parameter("filter")).filter(|filter| !filter.trim().is_empty());
    let filters: Vec<_> =
        kinds.iter().map(|kind| written.as_ref().map(|it| Filter::parse(kind, it)).transpose()).collect();
    // Across kinds, a filter need only make sense for one of them.
    if let (Some(Err(error)), false) = (filters.first(), filters.iter().any(Result::is_ok)) {
        return Err(error.clone().into());
    }
    let mut resources = Vec::new();
    for (kind, filter) in kinds.iter().zip(filters) {
        let Ok(filter) = filter else { continue };
        let projection = Projection::new(kind, &parameter("attributes"), &parameter("excludedAttributes"));
        if kind.name == USER.name {
            request.service.directory.search_users(&request.context, filter.as_ref(), &mut page).await?;
        } else {
            request
                .service
                .directory
                .search_groups(&request.context, filter.as_ref(), projection.shows(MEMBERS), &mut page)
                .await?;
        }
        resources.extend(page.documents.drain(..).map(|document| projection.of(document)));
    }
    answer::list(page.total, start, resources)
}

/// A negative number counts as 0.
fn number(name: &str, written: &str) -> Result<Option<usize>, scim::Error> {
    match written.trim().parse::<i32>().map_err(|error| *error.kind()) {
        Ok(number) => Ok(Some(number.max(0) as usize)),
        Err(IntErrorKind::Empty) => Ok(None),
        Err(IntErrorKind::NegOverflow) => Ok(Some(0)),
        Err(IntErrorKind::PosOverflow) => Ok(Some(i32::MAX as usize)),
        Err(_) => Err(ScimType::InvalidValue.because(format!("`{name}` must be a whole number"))),
    }
}
