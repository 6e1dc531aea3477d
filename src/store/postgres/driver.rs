//! sqlx's Postgres driver, without the start-up parameter `extra_float_digits`, which PgBouncer refuses.
//!
//! Only `PgConnectOptions` can turn that off, and `sqlx::Any` makes those from a URL alone. So this registers a driver
//! of our own, whose methods call the real one. It also spares the pool its ping.

use std::{borrow::Cow, str::FromStr, time::Duration};

use futures_util::{future::BoxFuture, stream::BoxStream};
use sqlx::{
    Any, Arguments, Column, ColumnIndex, ConnectOptions, Connection, Database, Either, Encode, Error, PgConnection,
    Result, Row, SqlStr, Statement, Transaction, Type, Value, ValueRef,
    any::{AnyArguments, AnyConnectOptions, AnyQueryResult, AnyRow, AnyStatement, AnyTypeInfo},
    error::BoxDynError,
    migrate::Migrate,
    postgres::{PgConnectOptions, PgSslMode},
};
use sqlx_core::{
    any::{AnyConnectionBackend as Backend, driver::AnyDriver},
    describe::Describe,
    transaction::TransactionManager,
};

pub const DRIVER: AnyDriver = AnyDriver::without_migrate::<Postgres>();

#[derive(Debug)]
struct Postgres;

#[derive(Debug, Clone)]
struct Options(PgConnectOptions);

#[derive(Debug)]
struct Wrapped(PgConnection);

impl TryFrom<&AnyConnectOptions> for Options {
    type Error = Error;

    fn try_from(options: &AnyConnectOptions) -> Result<Self> {
        let parsed = PgConnectOptions::try_from(options)?;
        let checks_certificate = matches!(parsed.get_ssl_mode(), PgSslMode::VerifyCa | PgSslMode::VerifyFull);
        Ok(Self(match checks_certificate && !super::url::names_authority(&options.database_url) {
            true => parsed.ssl_root_cert_from_pem(super::url::system_authorities_as_pem()),
            false => parsed,
        }))
    }
}

impl FromStr for Options {
    type Err = Error;

    fn from_str(url: &str) -> Result<Self> {
        url.parse().map(Self)
    }
}

impl ConnectOptions for Options {
    type Connection = Wrapped;

    fn from_url(url: &url::Url) -> Result<Self> {
        PgConnectOptions::from_url(url).map(Self)
    }

    async fn connect(&self) -> Result<Wrapped> {
        self.0.clone().extra_float_digits(None).connect().await.map(Wrapped)
    }

    fn log_statements(self, level: log::LevelFilter) -> Self {
        Self(self.0.log_statements(level))
    }

    fn log_slow_statements(self, level: log::LevelFilter, duration: Duration) -> Self {
        Self(self.0.log_slow_statements(level, duration))
    }
}

/// Implements each method by calling that of `$trait` on the real connection.
macro_rules! forward {
    ($trait:ident: $(fn $method:ident(&mut self $(, $argument:ident: $type:ty)*) -> $output:ty;)+) => {$(
        fn $method(&mut self $(, $argument: $type)*) -> $output {
            $trait::$method(&mut self.0 $(, $argument)*)
        }
    )+};
}

impl Backend for Wrapped {
    forward! {
        Backend:
        fn begin(&mut self, statement: Option<SqlStr>) -> BoxFuture<'_, Result<()>>;
        fn commit(&mut self) -> BoxFuture<'_, Result<()>>;
        fn rollback(&mut self) -> BoxFuture<'_, Result<()>>;
        fn start_rollback(&mut self) -> ();
        fn shrink_buffers(&mut self) -> ();
        fn flush(&mut self) -> BoxFuture<'_, Result<()>>;
        fn as_migrate(&mut self) -> Result<&mut (dyn Migrate + Send + 'static)>;
        fn describe(&mut self, sql: SqlStr) -> BoxFuture<'_, Result<Describe<Any>>>;
        fn fetch_many(&mut self, sql: SqlStr, persistent: bool, arguments: Option<AnyArguments>)
            -> BoxStream<'_, Result<Either<AnyQueryResult, AnyRow>>>;
        fn fetch_optional(&mut self, sql: SqlStr, persistent: bool, arguments: Option<AnyArguments>)
            -> BoxFuture<'_, Result<Option<AnyRow>>>;
    }

    /// The pool pings each connection that comes back. Waiting for the answers that are due tells as much, and where none
    /// is due it costs no round trip.
    fn ping(&mut self) -> BoxFuture<'_, Result<()>> {
        Backend::flush(&mut self.0)
    }

    fn name(&self) -> &str {
        Postgres::NAME
    }

    fn close(self: Box<Self>) -> BoxFuture<'static, Result<()>> {
        Backend::close(Box::new(self.0))
    }

    fn close_hard(self: Box<Self>) -> BoxFuture<'static, Result<()>> {
        Backend::close_hard(Box::new(self.0))
    }

    fn get_transaction_depth(&self) -> usize {
        Backend::get_transaction_depth(&self.0)
    }

    fn should_flush(&self) -> bool {
        Backend::should_flush(&self.0)
    }

    fn prepare_with<'c, 'q: 'c>(
        &'c mut self,
        sql: SqlStr,
        types: &[AnyTypeInfo],
    ) -> BoxFuture<'c, Result<AnyStatement>> {
        Backend::prepare_with(&mut self.0, sql, types)
    }
}

// `AnyDriver` demands the traits below, and `sqlx::Any` calls none of them.

impl Database for Postgres {
    type Connection = Wrapped;
    type TransactionManager = Self;
    type QueryResult = AnyQueryResult;
    type TypeInfo = AnyTypeInfo;
    type Row = Never;
    type Column = Never;
    type Value = Never;
    type ValueRef<'r> = Never;
    type Statement = Never;
    type Arguments = NoArguments;
    type ArgumentBuffer = ();

    const NAME: &'static str = <sqlx::Postgres as Database>::NAME;
    const URL_SCHEMES: &'static [&'static str] = <sqlx::Postgres as Database>::URL_SCHEMES;
}

impl Connection for Wrapped {
    type Database = Postgres;
    type Options = Options;

    forward! {
        Connection:
        fn ping(&mut self) -> impl Future<Output = Result<()>> + Send + '_;
        fn flush(&mut self) -> impl Future<Output = Result<()>> + Send + '_;
        fn shrink_buffers(&mut self) -> ();
    }

    fn close(self) -> impl Future<Output = Result<()>> + Send + 'static {
        Connection::close(self.0)
    }

    fn close_hard(self) -> impl Future<Output = Result<()>> + Send + 'static {
        Connection::close_hard(self.0)
    }

    fn begin(&mut self) -> impl Future<Output = Result<Transaction<'_, Postgres>>> + Send + '_ {
        Transaction::begin(self, None)
    }

    fn should_flush(&self) -> bool {
        Backend::should_flush(self)
    }
}

impl TransactionManager for Postgres {
    type Database = Self;

    fn begin(connection: &mut Wrapped, statement: Option<SqlStr>) -> impl Future<Output = Result<()>> + Send + '_ {
        Backend::begin(connection, statement)
    }

    fn commit(connection: &mut Wrapped) -> impl Future<Output = Result<()>> + Send + '_ {
        Backend::commit(connection)
    }

    fn rollback(connection: &mut Wrapped) -> impl Future<Output = Result<()>> + Send + '_ {
        Backend::rollback(connection)
    }

    fn start_rollback(connection: &mut Wrapped) {
        Backend::start_rollback(connection);
    }

    fn get_transaction_depth(connection: &Wrapped) -> usize {
        Backend::get_transaction_depth(connection)
    }
}

#[derive(Default)]
struct NoArguments;

impl Arguments for NoArguments {
    type Database = Postgres;

    fn reserve(&mut self, _: usize, _: usize) {}

    fn add<'t, T: Encode<'t, Postgres> + Type<Postgres>>(&mut self, _: T) -> Result<(), BoxDynError> {
        Err("queries go through `sqlx::Any`".into())
    }

    fn len(&self) -> usize {
        0
    }
}

#[derive(Debug, Clone, Copy)]
enum Never {}

/// Implements methods that cannot be called, since no `Never` exists.
macro_rules! never {
    ($(fn $method:ident -> $output:ty;)+) => {
        type Database = Postgres;

        $(fn $method(&self) -> $output {
            match *self {}
        })+
    };
}

impl Row for Never {
    never! { fn columns -> &[Self]; }

    fn try_get_raw<Index: ColumnIndex<Self>>(&self, _: Index) -> Result<Self> {
        match *self {}
    }
}

impl Column for Never {
    never! { fn ordinal -> usize; fn name -> &str; fn type_info -> &AnyTypeInfo; }
}

impl Value for Never {
    never! { fn as_ref -> Self; fn type_info -> Cow<'_, AnyTypeInfo>; fn is_null -> bool; }
}

impl ValueRef<'_> for Never {
    never! { fn to_owned -> Self; fn type_info -> Cow<'_, AnyTypeInfo>; fn is_null -> bool; }
}

impl Statement for Never {
    never! { fn sql -> &SqlStr; fn parameters -> Option<Either<&[AnyTypeInfo], usize>>; fn columns -> &[Self]; }

    fn into_sql(self) -> SqlStr {
        match self {}
    }

    sqlx_core::impl_statement_query!(NoArguments);
}
