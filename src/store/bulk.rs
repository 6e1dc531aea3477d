//! Statements over many rows, in chunks. Only constant text goes into the SQL; every value is bound.

use std::borrow::Cow;

use sqlx::{
    Any, AssertSqlSafe, FromRow,
    any::{AnyArguments, AnyRow},
    query::Query,
};

use super::{Batch, Connection, Result};

/// Far below either database's limit, because SQLite looks up each `$n` by a linear search.
const BINDS_PER_STATEMENT: usize = 256;

#[derive(Clone)]
pub enum Value<'a> {
    Text(Option<Cow<'a, str>>),
    Number(Option<i64>),
    /// The number that the lead of [`Batch::run_after`] returns.
    Lead,
}

pub fn text<'a>(text: impl Into<Cow<'a, str>>) -> Value<'a> {
    Value::Text(Some(text.into()))
}

pub fn time(time: Option<jiff::Timestamp>) -> Value<'static> {
    Value::Number(time.map(|time| time.as_microsecond()))
}

pub fn number(number: i64) -> Value<'static> {
    Value::Number(Some(number))
}

/// Runs `INSERT INTO {table} VALUES … {on_conflict}`, where `table` includes the list of columns.
pub async fn insert<const COLUMNS: usize>(
    connection: &mut Connection,
    table: &'static str,
    rows: Vec<[Value<'_>; COLUMNS]>,
    on_conflict: &'static str,
) -> Result<()> {
    let mut batch = Batch::default();
    batch.insert(table, rows, on_conflict);
    batch.run(connection).await
}

/// Runs a `statement` that ends in `IN`, with `leading` as its first parameters and `ids` as the list.
pub async fn for_ids(
    connection: &mut Connection,
    statement: &'static str,
    leading: &[&str],
    ids: &[&str],
) -> Result<()> {
    let [leading, ids] = [leading, ids].map(|texts| texts.iter().map(|it| text(*it)).collect::<Vec<_>>());
    for_values(connection, statement, &leading, &ids).await.map(drop)
}

/// The same for parameters and ids of any type. Returns how many rows it changed.
pub async fn for_values(
    connection: &mut Connection,
    statement: &'static str,
    leading: &[Value<'_>],
    ids: &[Value<'_>],
) -> Result<u64> {
    let mut changed = 0;
    for chunk in ids.chunks(BINDS_PER_STATEMENT) {
        let query = sqlx::query(AssertSqlSafe(format!("{statement} {}", placeholders(leading.len(), chunk.len()))));
        changed +=
            leading.iter().chain(chunk).cloned().fold(query, bind).execute(&mut *connection).await?.rows_affected();
    }
    Ok(changed)
}

/// Runs `{head} (ids) {tail}`, where `head` ends in `IN`, with `leading` as its first parameters.
pub async fn select<Row>(
    connection: &mut Connection,
    sql: (&'static str, &'static str),
    leading: &[Value<'_>],
    ids: &[&str],
) -> Result<Vec<Row>>
where
    Row: for<'r> FromRow<'r, AnyRow>,
{
    let ids: Vec<Value<'_>> = ids.iter().map(|id| text(*id)).collect();
    select_by(connection, sql, leading, &ids).await
}

/// The same, for ids of any type.
pub async fn select_by<Row>(
    connection: &mut Connection,
    (head, tail): (&'static str, &'static str),
    leading: &[Value<'_>],
    ids: &[Value<'_>],
) -> Result<Vec<Row>>
where
    Row: for<'r> FromRow<'r, AnyRow>,
{
    let mut rows = Vec::new();
    for chunk in ids.chunks(BINDS_PER_STATEMENT) {
        // Padded with repeats to a few sizes, so that each is prepared once.
        let size = chunk.len().next_power_of_two();
        let query = leading
            .iter()
            .cloned()
            .fold(sqlx::query(AssertSqlSafe(format!("{head} {} {tail}", placeholders(leading.len(), size)))), bind);
        for row in chunk.iter().cycle().take(size).cloned().fold(query, bind).fetch_all(&mut *connection).await? {
            rows.push(Row::from_row(&row)?);
        }
    }
    Ok(rows)
}

fn placeholders(before: usize, count: usize) -> String {
    let numbered: Vec<String> = (1..=count).map(|position| format!("${}", before + position)).collect();
    format!("({})", numbered.join(", "))
}

pub fn bind<'q>(query: Query<'q, Any, AnyArguments>, value: Value<'_>) -> Query<'q, Any, AnyArguments> {
    match value {
        Value::Text(text) => query.bind(text.map(Cow::into_owned)),
        Value::Number(number) => query.bind(number),
        Value::Lead => query.bind(None::<i64>),
    }
}
