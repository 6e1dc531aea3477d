//! Writes that need nothing from each other. Postgres gets them as one statement, and so in one round trip.
//!
//! There each sees the rows as they were before the batch, so no two may write the same row, and none may read what an
//! earlier one writes. Only constant text goes into the SQL; every value is bound.

use std::{collections::VecDeque, fmt::Write, iter::Peekable};

use futures_util::future::join;
use sqlx::{AssertSqlSafe, Row};

use super::{
    Connection, Result,
    bulk::{Value, bind},
    dialect::Dialect,
    postgres,
};
use crate::scheduling::lull::Lull;

/// In one statement. SQLite has a parameter for each, and Postgres one for each column.
const MOST_VALUES: [usize; 2] = [2_048, 8_192];
/// The database keeps a core until a statement ends, and a decision that wakes on that core waits.
const MOST_VALUES_IN_TRAFFIC: usize = 512;
/// A connection keeps the statements that it has prepared. Of those for SQLite, the small ones and the full ones come again.
const FEW_VALUES: usize = 64;

#[derive(Default)]
pub struct Batch<'a>(VecDeque<Step<'a>>);

type Values<'a> = Peekable<Box<dyn Iterator<Item = Result<Value<'a>>> + Send + 'a>>;

struct Step<'a> {
    shape: Shape<'a>,
    values: Values<'a>,
}

enum Shape<'a> {
    Statement(&'static str),
    Insert { table: &'static str, columns: usize, on_conflict: &'static str },
    ForIds { statement: &'static str, leading: Vec<Value<'a>> },
}

/// One statement, ready to be sent.
#[derive(Default)]
struct Query<'a> {
    sql: String,
    values: Vec<Value<'a>>,
    is_rare: bool,
}

impl<'a> Batch<'a> {
    /// It has no `RETURNING`.
    pub fn statement(&mut self, sql: &'static str, values: impl Into<Vec<Value<'a>>>) {
        self.add(Shape::Statement(sql), values.into().into_iter().map(Ok));
    }

    /// `INSERT INTO {table} … {on_conflict}`, where `table` includes the list of columns.
    pub fn insert<const COLUMNS: usize>(
        &mut self,
        table: &'static str,
        rows: impl IntoIterator<Item = [Value<'a>; COLUMNS], IntoIter: Send + 'a>,
        on_conflict: &'static str,
    ) {
        self.try_insert(table, rows.into_iter().map(Ok), on_conflict);
    }

    /// Rows are made as they are sent, so that a large change is never in memory twice.
    pub fn try_insert<const COLUMNS: usize>(
        &mut self,
        table: &'static str,
        rows: impl Iterator<Item = Result<[Value<'a>; COLUMNS]>> + Send + 'a,
        on_conflict: &'static str,
    ) {
        let values = rows.flat_map(|row| {
            let (values, failure) = row.map_or_else(|failure| (None, Some(failure)), |row| (Some(row), None));
            values.into_iter().flatten().map(Ok).chain(failure.map(Err))
        });
        self.add(Shape::Insert { table, columns: COLUMNS, on_conflict }, values);
    }

    /// A `statement` that ends in `IN`, with `leading` as its parameters, each named once and in order, and `ids` as the list.
    pub fn for_ids(&mut self, statement: &'static str, leading: Vec<Value<'a>>, ids: Vec<&'a str>) {
        self.add(Shape::ForIds { statement, leading }, ids.into_iter().map(|id| Ok(Value::Text(Some(id.into())))));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A large batch takes several statements, and so needs a transaction.
    pub async fn run(self, connection: &mut Connection) -> Result<()> {
        self.run_with(connection, None).await
    }

    /// Runs `lead`, which returns one number or no row. The inserts follow only if it has a row, with that number for
    /// [`Value::Lead`]. On Postgres it is always one statement, and so needs no transaction.
    pub async fn run_after(
        mut self,
        connection: &mut Connection,
        lead: impl Into<String>,
        values: Vec<Value<'a>>,
    ) -> Result<Option<i64>> {
        let mut query = Query { sql: lead.into(), values, is_rare: false };
        let is_merged = postgres::is_postgres(connection) && !self.is_empty();
        if is_merged {
            query = self.merged(Some(query), usize::MAX)?;
        }
        let rows = match query.bound().fetch_all(&mut *connection).await {
            Err(error) if postgres::has_lost_a_race(&error) => return Ok(None),
            rows => rows?,
        };
        let number = rows.first().map(|row| row.try_get(0)).transpose()?.flatten();
        if number.is_some() {
            self.run_with(connection, number).await?;
        }
        Ok(number)
    }

    fn add(&mut self, shape: Shape<'a>, values: impl Iterator<Item = Result<Value<'a>>> + Send + 'a) {
        let values: Box<dyn Iterator<Item = _> + Send> = Box::new(values);
        let mut values = values.peekable();
        if values.peek().is_some() {
            self.0.push_back(Step { shape, values });
        }
    }

    async fn run_with(mut self, connection: &mut Connection, lead: Option<i64>) -> Result<()> {
        let dialect = Dialect::of_connection(connection);
        let (mut next, mut lull) = (self.next_query(dialect, lead, false)?, Lull::watch());
        while let Some(query) = next {
            let is_lull = lull.lasts();
            let writing = query.bound().execute(&mut *connection);
            let making = async { self.next_query(dialect, lead, is_lull) };
            // Making a statement while the database works on the last takes two cores, which decisions may need.
            let (written, made) = if is_lull { join(writing, making).await } else { (writing.await, making.await) };
            next = written.map(|_| made)??;
        }
        Ok(())
    }

    fn next_query(&mut self, dialect: Dialect, lead: Option<i64>, is_lull: bool) -> Result<Option<Query<'a>>> {
        let most = if is_lull { MOST_VALUES[dialect as usize] } else { MOST_VALUES_IN_TRAFFIC };
        let Some(step) = self.0.front_mut() else { return Ok(None) };
        if dialect == Dialect::Postgres {
            return self.merged(None, most).map(Some);
        }
        let mut values = step.take(most)?;
        values.iter_mut().filter(|value| matches!(value, Value::Lead)).for_each(|value| *value = Value::Number(lead));
        let query = step.shape.for_sqlite(values, most);
        self.0.pop_front_if(|step| step.values.peek().is_none());
        Ok(Some(query))
    }

    /// Takes steps until there are `most` values. The final `SELECT` names each, which makes Postgres run them in order.
    fn merged(&mut self, lead: Option<Query<'a>>, mut most: usize) -> Result<Query<'a>> {
        let (has_lead, mut query) = (lead.is_some(), lead.unwrap_or_default());
        let (mut parts, mut counts) = (Vec::new(), Vec::new());
        if has_lead {
            parts.push(format!("lead (number) AS ({})", query.sql));
            counts.push("(SELECT CAST(number AS BIGINT) FROM lead)".to_owned());
        }
        let mut only = None;
        while let Some(step) = self.0.front_mut().filter(|_| most > 0) {
            let values = step.take(most)?;
            let is_done = step.values.peek().is_none();
            most = if is_done { most.saturating_sub(values.len()) } else { 0 };
            let sql = step.shape.for_postgres(values, has_lead, &mut query.values);
            counts.push(format!("(SELECT COUNT(*) FROM step{})", parts.len()));
            parts.push(format!("step{} AS ({sql} RETURNING 1)", parts.len()));
            only = Some(sql).filter(|_| parts.len() == 1);
            self.0.pop_front_if(|_| is_done);
        }
        query.sql = only.unwrap_or_else(|| format!("WITH {} SELECT {}", parts.join(", "), counts.join(", ")));
        Ok(query)
    }
}

impl<'a> Step<'a> {
    /// Whole rows, and at least one.
    fn take(&mut self, most: usize) -> Result<Vec<Value<'a>>> {
        let count = match self.shape {
            Shape::Statement(_) => usize::MAX,
            Shape::Insert { columns, .. } => (most - most % columns).max(columns),
            Shape::ForIds { .. } => most,
        };
        self.values.by_ref().take(count).collect()
    }
}

impl<'a> Shape<'a> {
    /// With `?`, since SQLite looks up each `$n` by a linear search.
    fn for_sqlite(&self, values: Vec<Value<'a>>, most: usize) -> Query<'a> {
        let list = |member: &str, count: usize| vec![member; count].join(", ");
        let is_rare = (FEW_VALUES..most - FEW_VALUES).contains(&values.len());
        let (sql, values) = match self {
            Self::Statement(sql) => ((*sql).to_owned(), values),
            Self::Insert { table, columns, on_conflict } => {
                let rows = list(&format!("({})", list("?", *columns)), values.len() / columns);
                (format!("INSERT INTO {table} VALUES {rows} {on_conflict}"), values)
            }
            Self::ForIds { statement, leading } => {
                let statement = with_parameters(statement, |_| "?".to_owned());
                (format!("{statement} ({})", list("?", values.len())), [leading.clone(), values].concat())
            }
        };
        Query { sql, values, is_rare }
    }

    /// Its text is the same for any number of rows, so it is prepared once. Its parameters are added to `bound`.
    fn for_postgres(&self, values: Vec<Value<'a>>, has_lead: bool, bound: &mut Vec<Value<'a>>) -> String {
        let before = bound.len();
        let renumbered = |sql| with_parameters(sql, |number| format!("${}", before + number));
        match self {
            Self::Statement(sql) => {
                bound.extend(values);
                renumbered(sql)
            }
            Self::Insert { table, columns, on_conflict } => {
                let (mut selected, mut arrays) = (Vec::new(), Vec::new());
                for (column, first) in values.iter().take(*columns).enumerate() {
                    if matches!(first, Value::Lead) {
                        selected.push("(SELECT number FROM lead)".to_owned());
                    } else {
                        selected.push(format!("c{}", arrays.len()));
                        arrays.push(postgres::bind_array(values[column..].iter().step_by(*columns), bound));
                    }
                }
                let names = Vec::from_iter((0..arrays.len()).map(|number| format!("c{number}"))).join(", ");
                let rows = format!("{} FROM unnest({}) AS given ({names})", selected.join(", "), arrays.join(", "));
                let guard = if has_lead { "WHERE EXISTS (SELECT FROM lead)" } else { "" };
                format!("INSERT INTO {table} SELECT {rows} {guard} {on_conflict}")
            }
            Self::ForIds { statement, leading } => {
                bound.extend(leading.iter().cloned());
                let statement = renumbered(statement.trim_end_matches("IN"));
                format!("{statement} = ANY (CAST({} AS TEXT[]))", postgres::bind_array(values.iter(), bound))
            }
        }
    }
}

impl Query<'_> {
    fn bound(self) -> sqlx::query::Query<'static, sqlx::Any, sqlx::any::AnyArguments> {
        self.values.into_iter().fold(sqlx::query(AssertSqlSafe(self.sql)), bind).persistent(!self.is_rare)
    }
}

/// `sql` with what `parameter` gives for each `$n`.
fn with_parameters(sql: &str, parameter: impl Fn(usize) -> String) -> String {
    let mut parts = sql.split('$');
    let start = parts.next().unwrap_or_default().to_owned();
    parts.fold(start, |mut sql, part| {
        let (number, rest) = part.split_at(part.find(|it: char| !it.is_ascii_digit()).unwrap_or(part.len()));
        write!(sql, "{}{rest}", parameter(number.parse().unwrap_or_default())).ok();
        sql
    })
}
