//! An index of each organization's children, so that a page of them costs the same however many there are.

use jiff::Timestamp;

use super::{Connection, Lane, Result, Store, Writer, bulk};
use crate::{
    model::{Day, Month, OrgId, Settings, text},
    records::{Child, ChildFigures},
};

/// The days of the longest billing month.
const LONGEST_MONTH: u32 = 31;

pub struct ChildQuery<'a> {
    pub parent: &'a OrgId,
    pub only_managed: bool,
    /// In names and ids.
    pub search: &'a str,
    pub start: ChildrenFrom<'a>,
    pub limit: usize,
}

#[derive(Clone, Copy)]
pub enum ChildrenFrom<'a> {
    /// In order of id, after this one.
    Id(&'a str),
    /// In order of name, from 1. A number past the end gives the last page.
    Page(usize),
}

/// Binds a [`ChildQuery`] as `$1` to `$3`.
macro_rules! matching {
    ($query:expr, $before:literal, $after:literal) => {
        sqlx::query_scalar(concat!(
            $before,
            " FROM children WHERE parent_id = $1 AND managed >= $2 AND ($3 = '' OR REPLACE(search_key, $3, '') <> search_key) ",
            $after
        ))
        .bind(&**$query.parent)
        .bind(i64::from($query.only_managed))
        .bind(text::sort_key(&text::printable($query.search)))
    };
}

fn search_key(settings: &Settings) -> String {
    format!("{}\n{}", text::sort_key(&settings.name), text::sort_key(&settings.id))
}

impl Writer<'_> {
    /// Follows a change of settings. A new child has its parent's catalog and blocks as they are, so nothing is due to it.
    pub(super) async fn index_as_child(&mut self, old: Option<&Settings>, new: &Settings) -> Result<()> {
        let moves_blocks = old.map_or(new.managed, |old| old.moves_parent_blocks(new));
        if let Some(parent) = &new.parent {
            let put = sqlx::query(
                "INSERT INTO children (org_id, parent_id, search_key, managed, suspended, lacks_blocks, publication)
                VALUES ($1, $2, $3, $4, $5, $6, COALESCE((SELECT number FROM publications WHERE org_id = $2), 0))
                ON CONFLICT (org_id) DO UPDATE SET search_key = $3, managed = $4, suspended = $5,
                lacks_blocks = CASE WHEN $6 = 1 THEN 1 ELSE children.lacks_blocks END",
            );
            let put = put.bind(self.org).bind(&**parent).bind(search_key(new));
            let flags = [new.managed, new.suspended, new.managed && moves_blocks];
            flags.into_iter().fold(put, |put, flag| put.bind(i64::from(flag))).execute(&mut *self.connection).await?;
        }
        if moves_blocks && !new.managed {
            let due = sqlx::query("UPDATE children SET lacks_blocks = 1 WHERE parent_id = $1 AND managed = 1");
            due.bind(self.org).execute(&mut *self.connection).await?;
        }
        Ok(())
    }

    /// Call it before reading the parent: a later change of the parent's then waits for this row, and marks it again.
    pub async fn note_blocks_followed(&mut self) -> Result<()> {
        self.for_org("UPDATE children SET lacks_blocks = 0 WHERE org_id = $1").await
    }

    pub(super) async fn for_org(&mut self, sql: &'static str) -> Result<()> {
        sqlx::query(sql).bind(self.org).execute(&mut *self.connection).await?;
        Ok(())
    }
}

pub async fn has_any(connection: &mut Connection, parent: &OrgId, only_managed: bool) -> Result<bool> {
    let any = sqlx::query("SELECT 1 FROM children WHERE parent_id = $1 AND managed >= $2 LIMIT 1");
    Ok(any.bind(&**parent).bind(i64::from(only_managed)).fetch_optional(connection).await?.is_some())
}

pub async fn is_managed(connection: &mut Connection, org: &OrgId) -> Result<bool> {
    let found = sqlx::query("SELECT 1 FROM children WHERE org_id = $1 AND managed = 1").bind(&**org);
    Ok(found.fetch_optional(connection).await?.is_some())
}

impl Store {
    /// For the children that a migration has listed.
    pub(super) async fn index_children(&self) -> Result<()> {
        let lacking =
            "SELECT settings FROM organizations WHERE id IN (SELECT org_id FROM children WHERE search_key IS NULL)";
        let lacking: Vec<String> = sqlx::query_scalar(lacking).fetch_all(&mut *self.reader().await?).await?;
        if lacking.is_empty() {
            return Ok(());
        }
        let mut transaction = self.begin_write(Lane::Housekeeping).await?;
        for settings in lacking {
            let settings: Settings = serde_json::from_str(&settings)?;
            let fill = sqlx::query("UPDATE children SET search_key = $2 WHERE org_id = $1 AND search_key IS NULL");
            fill.bind(&*settings.id).bind(search_key(&settings)).execute(&mut *transaction).await?;
        }
        transaction.commit().await
    }

    /// One page, and how many match in all.
    pub async fn children(&self, query: &ChildQuery<'_>) -> Result<(Vec<Settings>, usize)> {
        let mut connection = self.scanner(query.parent).await?;
        let total: i64 = matching!(query, "SELECT COUNT(*)", "").fetch_one(&mut *connection).await?;
        let ids = match query.start {
            ChildrenFrom::Id(after) => matching!(query, "SELECT org_id", "AND org_id > $4 ORDER BY org_id LIMIT $5")
                .bind(text::printable(after)),
            ChildrenFrom::Page(number) => {
                let skip = (number.min((total as usize).div_ceil(query.limit)).max(1) - 1) * query.limit;
                matching!(query, "SELECT org_id", "ORDER BY search_key LIMIT $5 OFFSET $4").bind(skip as i64)
            }
        };
        let ids: Vec<String> = ids.bind(query.limit as i64).fetch_all(&mut *connection).await?;
        let (sql, ids) =
            ("SELECT id, settings FROM organizations WHERE id IN", Vec::from_iter(ids.iter().map(String::as_str)));
        let mut rows: Vec<(String, String)> = bulk::select(&mut connection, (sql, ""), &[], &ids).await?;
        rows.sort_by_cached_key(|(id, _)| ids.iter().position(|listed| listed == id));
        let page = rows.iter().map(|(_, settings)| serde_json::from_str(settings)).collect::<Result<_, _>>()?;
        Ok((page, total as usize))
    }

    pub async fn with_figures(&self, parent: &OrgId, children: Vec<Settings>, now: Timestamp) -> Result<Vec<Child>> {
        let managed = Vec::from_iter(children.iter().filter(|child| child.managed).map(|child| &*child.id));
        let mut connection = self.scanner(parent).await?;
        let sql = ("SELECT org_id, COUNT(*) FROM users WHERE email_key IS NOT NULL AND org_id IN", "GROUP BY org_id");
        let members: Vec<(String, i64)> = bulk::select(&mut connection, sql, &[], &managed).await?;
        let sql = ("SELECT org_id, day, credits FROM usage_days WHERE user_id = '' AND day >= $1 AND org_id IN", "");
        let first = [bulk::number(Day::of(now).before(LONGEST_MONTH).0)];
        let days: Vec<(String, i64, i64)> = bulk::select(&mut connection, sql, &first, &managed).await?;
        let figures = |child: &Settings| {
            let month = Month::containing(now, child.billing_day);
            let own =
                days.iter().filter(|(org, day, _)| (month.first.0..month.end.0).contains(day) && *org == *child.id);
            ChildFigures {
                members: members.iter().find(|(org, _)| *org == *child.id).map_or(0, |(_, size)| *size as usize),
                month,
                credits_used: own.map(|(.., credits)| *credits as u64).sum(),
            }
        };
        Ok(children
            .into_iter()
            .map(|settings| Child { figures: settings.managed.then(|| figures(&settings)), settings })
            .collect())
    }

    pub async fn children_lacking_blocks(&self) -> Result<Vec<OrgId>> {
        let due = sqlx::query_scalar("SELECT org_id FROM children WHERE lacks_blocks = 1");
        let due: Vec<String> = due.fetch_all(&mut *self.reader().await?).await?;
        Ok(due.iter().map(|id| id.as_str().into()).collect())
    }
}
