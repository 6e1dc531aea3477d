//! What Postgres needs beyond SQL, as it is hosted: behind a pooler, and with a URL that was written for libpq.

mod arrays;
mod driver;
mod statistics;
mod url;

pub use self::{
    arrays::bind_array,
    driver::DRIVER,
    statistics::{Written, analyze_if_many},
    url::honoured_url,
};

pub fn is_postgres(connection: &super::Connection) -> bool {
    connection.backend_name() == <sqlx::Postgres as sqlx::Database>::NAME
}

/// Where the default isolation is stricter than ours, a statement outside a transaction fails on a row that has just changed.
pub fn has_lost_a_race(error: &sqlx::Error) -> bool {
    error.as_database_error().and_then(|error| error.code()).is_some_and(|code| code == "40001")
}
