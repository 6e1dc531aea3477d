//! What Postgres needs beyond SQL, as it is hosted: behind a pooler, and with a URL that was written for libpq.

mod driver;
mod statistics;
mod url;

pub use self::{
    driver::DRIVER,
    statistics::{Written, analyze_if_many},
    url::honoured_url,
};

pub fn is_postgres(connection: &super::Connection) -> bool {
    connection.backend_name() == <sqlx::Postgres as sqlx::Database>::NAME
}
