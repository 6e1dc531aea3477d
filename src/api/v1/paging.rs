//! Lists: their query, their cursors and their pages.

use serde::Serialize;
use utoipa::{IntoParams, ToSchema};

use super::request::{Answer, ApiRequest, ok};
use crate::{
    model::{User, text},
    resolve::MemberSet,
    service::Error,
};

const DEFAULT_LIMIT: usize = 100;
const MAX_LIMIT: usize = 1_000;

/// The query of any list.
#[derive(IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// Text to find in names and ids, in any case.
    pub search: Option<String>,
    /// At most 1,000 are returned; 100 by default.
    #[param(value_type = Option<usize>, minimum = 1, required = false)]
    pub limit: usize,
    /// The `next_cursor` of the previous page.
    pub cursor: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct List<T> {
    pub items: Vec<T>,
    /// How many match, on all pages.
    pub total: usize,
    /// Null on the last page.
    pub next_cursor: Option<String>,
}

impl<T> List<T> {
    /// The page that follows the first `skip`, where the cursor counts items.
    pub fn after(skip: usize, items: Vec<T>, total: usize) -> Self {
        let next_cursor = Some(skip + items.len()).filter(|next| *next < total).map(|next| next.to_string());
        Self { items, total, next_cursor }
    }

    /// The page of `found`, which has one more than `limit` if more follow. Each item comes with its cursor.
    pub fn of(mut found: Vec<(i64, T)>, limit: usize, total: usize) -> Self {
        let next_cursor = found.get(limit).and(found.get(limit - 1)).map(|(cursor, _)| cursor.to_string());
        found.truncate(limit);
        Self { items: found.into_iter().map(|(_, item)| item).collect(), total, next_cursor }
    }
}

impl ApiRequest {
    pub fn paging(&self) -> Result<Paging, Error> {
        let given = |name| Some(self.query.text(name)).filter(|text| !text.is_empty());
        let limit = given("limit").map_or(Some(DEFAULT_LIMIT), |limit| limit.parse().ok().filter(|limit| *limit > 0));
        let limit =
            limit.ok_or_else(|| Error::bad_field("limit", format!("expected a whole number from 1 to {MAX_LIMIT}")))?;
        Ok(Paging {
            search: given("search").map(str::to_owned),
            limit: limit.min(MAX_LIMIT),
            cursor: given("cursor").map(str::to_owned),
        })
    }

    /// One page of `all`, in order of id. `texts` gives an item's id, then what else a search looks in.
    ///
    /// The cursor is the last id, so a page neither repeats nor skips anything when the list changes in between.
    pub fn list<T, Shown: Serialize>(
        &self,
        all: impl IntoIterator<Item = T>,
        texts: impl Fn(&T) -> [String; 2],
        show: impl Fn(T) -> Shown,
    ) -> Answer {
        let paging = self.paging()?;
        let wanted = text::sort_key(paging.search.as_deref().unwrap_or_default());
        let after = paging.last_id()?;
        let is_found =
            |texts: &[String; 2]| wanted.is_empty() || texts.iter().any(|text| text::sort_key(text).contains(&wanted));
        let found = all.into_iter().map(|item| (texts(&item), item)).filter(|(texts, _)| is_found(texts));
        let mut found: Vec<(String, T)> = found.map(|([id, _], item)| (id, item)).collect();
        let total = found.len();
        found.retain(|(id, _)| *id > after);
        found.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        paging.answer(found, total, show)
    }

    /// The same for members who have been searched for already.
    pub fn list_members<'a, Shown: Serialize>(
        &self,
        found: &MemberSet<'a>,
        show: impl Fn(&'a User) -> Shown,
    ) -> Answer {
        let paging = self.paging()?;
        let first = found.by_id(&paging.last_id()?, paging.limit + 1).into_iter();
        paging.answer(first.map(|member| (member.user.id.to_string(), &*member.user)).collect(), found.len(), show)
    }
}

impl Paging {
    /// For a list whose cursors are numbers.
    pub fn position(&self) -> Result<Option<i64>, Error> {
        let number = |cursor: &str| cursor.parse::<i64>().ok().filter(|number| *number >= 0).ok_or_else(bad_cursor);
        self.cursor.as_deref().map(number).transpose()
    }

    /// Empty for the first page.
    pub fn last_id(&self) -> Result<String, Error> {
        let id = hex::decode(self.cursor.as_deref().unwrap_or_default());
        id.ok().and_then(|id| String::from_utf8(id).ok()).ok_or_else(bad_cursor)
    }

    /// `rest` is what follows the cursor, by id and in order.
    pub fn answer<T, Shown: Serialize>(
        &self,
        mut rest: Vec<(String, T)>,
        total: usize,
        show: impl Fn(T) -> Shown,
    ) -> Answer {
        let has_more = rest.len() > self.limit;
        rest.truncate(self.limit);
        let next_cursor = rest.last().filter(|_| has_more).map(|(id, _)| hex::encode(id));
        ok(List { items: rest.into_iter().map(|(_, item)| show(item)).collect(), total, next_cursor })
    }
}

fn bad_cursor() -> Error {
    Error::bad_field("cursor", "is not the `next_cursor` of this list")
}

/// An id for [`ApiRequest::list`] that puts later things first.
pub fn latest_first(at: jiff::Timestamp, id: &str) -> String {
    format!("{:019} {id}", i64::MAX - at.as_microsecond().max(0))
}
