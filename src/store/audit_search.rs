//! Reads the audit log.

use sqlx::{
    Any, AssertSqlSafe, FromRow, Row,
    any::{AnyArguments, AnyRow},
    query::QueryAs,
};

use super::{Connection, Result, Store, bulk, dialect::Dialect, time};
use crate::{
    model::{OrgId, User, text},
    records::{AuditEntry, AuditFilter, Difference, Party},
};

/// An entry with more changes than this comes without them. [`Store::audit_changes`] pages through those.
pub const CHANGES_INLINE: i64 = 20;

/// Longer than any name. Both databases refuse a very long pattern.
const LONGEST_SOUGHT: usize = 1_000;

const MATCHING: &str = "FROM audit_entries e WHERE e.org_id = $1
    AND ($2 = '' OR e.actor_id = $2)
    AND ($5 = '' OR e.action = $5 OR e.action LIKE $6 ESCAPE '\\')
    AND e.search_key LIKE $7 ESCAPE '\\'
    AND e.at >= $8 AND e.at < $9";
// These are left out where they do not apply, because behind an `OR` they would use no index.
const OF_TARGET: &str =
    "SELECT id FROM audit_entries WHERE org_id = $1 AND target_id = $3 AND ($4 = '' OR target_kind = $4)
    UNION SELECT entry_id FROM audit_changes WHERE org_id = $1 AND target_id = $3 AND ($4 = '' OR kind = $4)";
const MENTIONING: &str =
    "UNION SELECT entry_id FROM audit_mentions WHERE org_id = $1 AND target_id = $3 AND ($4 = '' OR kind = $4)";
const WITH_ID: &str = "AND e.id = $10";

macro_rules! changes {
    ($condition:literal) => {
        concat!(
            "SELECT entry_id, kind, target_id, target_name, before_json, after_json FROM audit_changes WHERE ",
            $condition
        )
    };
}

impl Store {
    /// The id of the last removed user who had this email.
    pub async fn removed_user_with_email(&self, org: &OrgId, email: &str) -> Result<Option<String>> {
        let removed = "SELECT target_id, before_json FROM audit_changes
            WHERE org_id = $1 AND kind = 'user' AND after_json IS NULL ORDER BY entry_id DESC";
        let removed: Vec<(String, String)> =
            sqlx::query_as(removed).bind(&**org).fetch_all(&mut *self.scanner(org).await?).await?;
        let had_it = |before: &str| {
            serde_json::from_str(before)
                .is_ok_and(|user: User| text::handle_key(&user.email) == text::handle_key(email))
        };
        Ok(removed.into_iter().find(|(_, before)| had_it(before)).map(|(id, _)| id))
    }

    pub async fn audit_count(&self, org: &OrgId, filter: &AuditFilter) -> Result<usize> {
        let (count,): (i64,) =
            filtered(("COUNT(*)", ""), org, filter).fetch_one(&mut *self.scanner(org).await?).await?;
        Ok(count as usize)
    }

    /// Newest first, from the entry below the id `before`. Their changes are read together.
    pub async fn audit_entries(
        &self,
        org: &OrgId,
        filter: &AuditFilter,
        before: Option<i64>,
        limit: usize,
    ) -> Result<Vec<AuditEntry>> {
        let page = filtered(("e.*", "AND e.id < $11 ORDER BY e.id DESC LIMIT $12"), org, filter);
        let mut connection = self.scanner(org).await?;
        let mut entries: Vec<AuditEntry> =
            page.bind(before.unwrap_or(i64::MAX)).bind(limit as i64).fetch_all(&mut *connection).await?;

        add_inline_changes(&mut connection, &mut entries).await.map(|()| entries)
    }

    pub async fn audit_changes(&self, org: &OrgId, entry: i64, skip: usize, limit: usize) -> Result<Vec<Difference>> {
        changes_of(&mut *self.scanner(org).await?, org, entry, skip, limit).await
    }

    /// What has been deleted under this name, and the roles, people and teams that have ever had it.
    pub async fn once_named(&self, org: &OrgId, name: &str) -> Result<Vec<(Party, String)>> {
        if name.chars().count() > LONGEST_SOUGHT {
            return Ok(Vec::new());
        }
        let mut connection = self.scanner(org).await?;
        let (is_named, pattern) = Dialect::of_connection(&connection).in_any_case(&text::printable(name));
        let deleted = format!(
            "SELECT DISTINCT kind, target_id, target_name FROM audit_changes
            WHERE org_id = $1 AND (after_json IS NULL OR kind IN ('role', 'user', 'team'))
            AND target_name {is_named} ORDER BY kind, target_id LIMIT 20"
        );
        let deleted = sqlx::query_as(AssertSqlSafe(deleted)).bind(&**org).bind(pattern);
        let deleted: Vec<(String, String, String)> = deleted.fetch_all(&mut *connection).await?;
        Ok(deleted.into_iter().map(|(kind, id, name)| (Party { kind, id }, name)).collect())
    }
}

pub(super) async fn add_inline_changes(connection: &mut Connection, entries: &mut [AuditEntry]) -> Result<()> {
    let small = entries.iter().enumerate().filter(|(_, entry)| (1..=CHANGES_INLINE).contains(&entry.change_count));
    let positions: std::collections::BTreeMap<i64, usize> = small.map(|(at, entry)| (entry.id, at)).collect();
    let ids: Vec<_> = positions.keys().copied().map(bulk::number).collect();
    let sql = (changes!("entry_id IN"), "ORDER BY kind, target_id");
    for row in bulk::select_by::<ChangeRow>(connection, sql, &[], &ids).await? {
        if let Some(position) = positions.get(&row.0) {
            entries[*position].changes.push(difference_of(row)?);
        }
    }
    Ok(())
}

pub(super) async fn changes_of(
    connection: &mut Connection,
    org: &str,
    entry: i64,
    skip: usize,
    limit: usize,
) -> Result<Vec<Difference>> {
    let sql = changes!("org_id = $1 AND entry_id = $2 ORDER BY kind, target_id LIMIT $3 OFFSET $4");
    let [limit, skip] = [limit, skip].map(|number| i64::try_from(number).unwrap_or(i64::MAX));
    let rows = sqlx::query_as(sql).bind(org).bind(entry).bind(limit).bind(skip).fetch_all(connection).await?;
    rows.into_iter().map(difference_of).collect()
}

/// For `LIKE … ESCAPE '\'`.
pub(super) fn like_literal(text: &str) -> String {
    text::printable(text).replace('\\', "\\\\").replace('%', "\\%").replace('_', "\\_")
}

fn filtered<'q, T>(
    (columns, rest): (&'static str, &'static str),
    org: &OrgId,
    filter: &AuditFilter,
) -> QueryAs<'q, Any, T, AnyArguments>
where
    T: for<'r> FromRow<'r, AnyRow>,
{
    // Postgres refuses NUL in text, and no stored text has a control character.
    let plain = text::printable;
    let mentioning = if filter.without_mentions { "" } else { MENTIONING };
    let of_target =
        if filter.target_id.is_empty() { String::new() } else { format!("AND e.id IN ({OF_TARGET} {mentioning})") };
    let with_id = if filter.id.is_some() { WITH_ID } else { "" };
    let changes_only = if filter.without_sign_ins { "AND e.action NOT LIKE 'session.%'" } else { "" };
    sqlx::query_as(AssertSqlSafe(format!("SELECT {columns} {MATCHING} {of_target} {with_id} {changes_only} {rest}")))
        .bind(org.to_string())
        .bind(plain(&filter.actor_id))
        .bind(plain(&filter.target_id))
        .bind(plain(&filter.target_kind))
        .bind(plain(&filter.action))
        .bind(format!("{}.%", like_literal(&filter.action)))
        .bind(format!("%{}%", like_literal(&text::sort_key(&filter.search))))
        .bind(filter.from.map_or(i64::MIN, |from| from.as_microsecond()))
        .bind(filter.to.map_or(i64::MAX, |to| to.as_microsecond()))
        .bind(filter.id.unwrap_or(0))
}

impl FromRow<'_, AnyRow> for AuditEntry {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            id: row.try_get("id")?,
            revision: row.try_get("revision")?,
            at: time(row.try_get("at")?).map_err(|error| sqlx::Error::Decode(error.into()))?,
            actor: Party { kind: row.try_get("actor_kind")?, id: row.try_get("actor_id")? },
            actor_name: row.try_get("actor_name")?,
            address: row.try_get("address")?,
            action: row.try_get("action")?,
            target: Party { kind: row.try_get("target_kind")?, id: row.try_get("target_id")? },
            summary: row.try_get("summary")?,
            reason: row.try_get("reason")?,
            change_count: row.try_get("change_count")?,
            changes: Vec::new(),
        })
    }
}

type ChangeRow = (i64, String, String, String, Option<String>, Option<String>);

fn difference_of((_, kind, id, name, before, after): ChangeRow) -> Result<Difference> {
    let json = |side: Option<String>| side.as_deref().map(serde_json::from_str).transpose();
    Ok(Difference { target: Party { kind, id }, name, before: json(before)?, after: json(after)? })
}
