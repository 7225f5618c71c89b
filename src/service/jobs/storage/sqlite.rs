//! The jobs' records in SQLite, for one server.

use std::{
    path::Path,
    sync::{Arc, Mutex},
};

use anyhow::{Result, bail};
use rusqlite::{
    Connection, params_from_iter,
    types::{self, ValueRef},
};

use super::sql::{Row, TABLES, VERSION, Value, check_version};
use crate::pipeline::lock;

/// `NOVJ`, in SQLite's header.
const APPLICATION_ID: i64 = 0x4E4F_564A;
const NOW: &str = "CAST(unixepoch('subsec') * 1000 AS INTEGER)";
const TRIGGER: &str = "CREATE TRIGGER sums AFTER UPDATE OF state ON jobs BEGIN";

pub struct Sqlite(Arc<Mutex<Connection>>);

impl Sqlite {
    /// Without a file it is in memory.
    pub fn open(file: Option<&Path>) -> Result<Self> {
        let connection = file.map_or_else(Connection::open_in_memory, Connection::open)?;
        // With an exclusive lock the log needs no shared memory, which network shares lack.
        connection.execute_batch(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
             PRAGMA temp_store = MEMORY",
        )?;
        connection.set_prepared_statement_cache_capacity(64);
        let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i64>(0));
        match pragma("application_id")? {
            APPLICATION_ID => check_version(pragma("user_version")?)?,
            0 if pragma("schema_version")? == 0 => {
                let tables = TABLES
                    .replace("{serial}", "INTEGER PRIMARY KEY")
                    .replace("{on each change of a job's state}", TRIGGER)
                    .replace("{end}", "END;");
                connection.execute_batch(&format!(
                    "BEGIN; PRAGMA application_id = {APPLICATION_ID};
                     PRAGMA user_version = {VERSION};\n{tables} COMMIT"
                ))?;
            }
            _ => bail!("its jobs.sqlite is another program's database"),
        }
        Ok(Self(Arc::new(Mutex::new(connection))))
    }

    pub async fn query(&self, statement: &str, values: Vec<Value>) -> Result<Vec<Row>> {
        let (connection, statement) =
            (Arc::clone(&self.0), statement.replace('$', "?").replace("{now}", NOW));
        tokio::task::spawn_blocking(move || query(&lock(&connection), &statement, values)).await?
    }
}

fn query(connection: &Connection, statement: &str, values: Vec<Value>) -> Result<Vec<Row>> {
    let values = values.into_iter().map(|value| match value {
        Value::Number(number) => types::Value::Integer(number),
        Value::Text(text) => types::Value::Text(text),
    });
    let mut statement = connection.prepare_cached(statement)?;
    let columns = statement.column_count();
    let read = |row: &rusqlite::Row| {
        let value = |column| match row.get_ref(column)? {
            ValueRef::Integer(number) => Ok(Value::Number(number)),
            _ => row.get(column).map(Value::Text),
        };
        Ok(Row((0..columns).map(value).collect::<rusqlite::Result<Vec<_>>>()?.into_iter()))
    };
    Ok(statement.query_map(params_from_iter(values), read)?.collect::<Result<_, _>>()?)
}
