//! The jobs' records in PostgreSQL, for any number of replicas.

use std::time::Duration;

use anyhow::{Context, Result};
use sqlx_core::{
    query::query, query_scalar::query_scalar, raw_sql::raw_sql, row::Row as _,
    sql_str::AssertSqlSafe,
};
use sqlx_postgres::{PgConnectOptions, PgPool, PgPoolOptions, PgRow};
use tokio::{sync::OnceCell, time::timeout};

use super::sql::{Row, TABLES, VERSION, Value, check_version};
use crate::settings::UsageError;

/// PostgreSQL allows 100 in all unless it is told otherwise, which is then enough for 24 replicas.
const CONNECTIONS: u32 = 4;
const CONNECT_TIME: Duration = Duration::from_secs(3);
/// A database that has dropped off the network would otherwise hold a call for many minutes.
const STATEMENT_TIME: Duration = Duration::from_secs(15);
/// `NOVJ`. Replicas that start together take this lock to make the tables once.
const TABLES_LOCK: i64 = 0x4E4F_564A;
const NOW: &str = "CAST(EXTRACT(EPOCH FROM now()) * 1000 AS BIGINT)";
const TRIGGER_START: &str =
    "CREATE FUNCTION keep_sums() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN";
const TRIGGER_END: &str = "RETURN NULL; END $$;
    CREATE TRIGGER sums AFTER UPDATE OF state ON jobs FOR EACH ROW EXECUTE FUNCTION keep_sums();";

pub struct Postgres {
    pool: PgPool,
    has_tables: OnceCell<()>,
}

impl Postgres {
    pub fn new(url: &str) -> Result<Self, UsageError> {
        // The parser's own error could quote the password.
        let advice = "jobs_database: write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE";
        let is_postgres = url.starts_with("postgres://") || url.starts_with("postgresql://");
        let options = url.parse::<PgConnectOptions>().ok().filter(|_| is_postgres);
        let options = options.ok_or_else(|| UsageError(advice.into()))?;
        let pool = PgPoolOptions::new()
            .max_connections(CONNECTIONS)
            .acquire_timeout(CONNECT_TIME)
            .connect_lazy_with(options.application_name("novostream"));
        Ok(Self { pool, has_tables: OnceCell::new() })
    }

    pub async fn query(&self, statement: &str, values: Vec<Value>) -> Result<Vec<Row>> {
        let mut statement = query(AssertSqlSafe(statement.replace("{now}", NOW)));
        for value in values {
            statement = match value {
                Value::Number(number) => statement.bind(number),
                Value::Text(text) => statement.bind(text),
            };
        }
        let rows = async {
            self.has_tables.get_or_try_init(|| self.make_tables()).await?;
            statement.fetch_all(&self.pool).await?.iter().map(read).collect()
        };
        timeout(STATEMENT_TIME, rows).await.context("PostgreSQL does not answer")?
    }

    async fn make_tables(&self) -> Result<()> {
        let mut transaction = self.pool.begin().await?;
        query("SELECT pg_advisory_xact_lock($1)")
            .bind(TABLES_LOCK)
            .execute(&mut *transaction)
            .await?;
        let is_new = query_scalar("SELECT to_regclass('jobs_version') IS NULL");
        if is_new.fetch_one(&mut *transaction).await? {
            let tables = TABLES
                .replace("{serial}", "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY")
                .replace("{on each change of a job's state}", TRIGGER_START)
                .replace("{end}", TRIGGER_END);
            let version =
                format!("CREATE TABLE jobs_version AS SELECT {VERSION}::BIGINT AS version");
            raw_sql(AssertSqlSafe(tables + &version)).execute(&mut *transaction).await?;
        }
        let version = query_scalar("SELECT version FROM jobs_version");
        check_version(version.fetch_one(&mut *transaction).await?)?;
        Ok(transaction.commit().await?)
    }
}

fn read(row: &PgRow) -> Result<Row> {
    let value = |column: usize| {
        row.try_get(column).map(Value::Number).or_else(|_| row.try_get(column).map(Value::Text))
    };
    Ok(Row((0..row.len()).map(value).collect::<Result<Vec<_>, _>>()?.into_iter()))
}
