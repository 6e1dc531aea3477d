//! SQL that goes straight to a database, past the program.

use sqlx::{AnyConnection, AssertSqlSafe, Connection, any::AnyRow};
use tokio::runtime::{Builder, Runtime};
use url::Url;

pub fn query(url: &str, sql: &str) -> sqlx::Result<Vec<AnyRow>> {
    runtime().block_on(async {
        let mut connection = AnyConnection::connect(url).await?;
        let rows = sqlx::raw_sql(AssertSqlSafe(sql)).fetch_all(&mut connection).await?;
        connection.close().await?;
        Ok(rows)
    })
}

/// Returns the new Postgres database's URL.
pub fn create_database(server: &str, name: &str, template: &str) -> String {
    query(server, &format!("CREATE DATABASE {name} TEMPLATE {template}")).unwrap();
    let mut url = Url::parse(server).unwrap();
    url.set_path(name);
    url.into()
}

/// A runtime in which `AnyConnection` has its drivers.
pub fn runtime() -> Runtime {
    sqlx::any::install_default_drivers();
    Builder::new_current_thread().enable_all().build().unwrap()
}

/// Dropping it closes the connection, which writes nothing.
pub struct OpenTransaction(Runtime, Option<AnyConnection>);

impl OpenTransaction {
    pub fn begin(url: &str, sql: &'static str) -> Self {
        let runtime = runtime();
        let mut connection = runtime.block_on(AnyConnection::connect(url)).unwrap();
        runtime.block_on(sqlx::raw_sql(sql).execute(&mut connection)).unwrap();
        Self(runtime, Some(connection))
    }
}

impl Drop for OpenTransaction {
    fn drop(&mut self) {
        self.1.take().map(|connection| self.0.block_on(connection.close()));
    }
}
