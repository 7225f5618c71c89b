//! Either database, behind one call.

use anyhow::Result;

use super::{
    sql::{Row, Value},
    sqlite::Sqlite,
};

pub enum Database {
    Sqlite(Sqlite),
    #[cfg(feature = "cluster")]
    Postgres(super::postgres::Postgres),
}

impl Database {
    /// Runs one statement, as a transaction of its own. `$1` is the first value, and `{now}` is the
    /// database's time. A statement that ends in an error may still have taken effect.
    pub async fn query<const N: usize>(
        &self,
        statement: &str,
        values: [Value; N],
    ) -> Result<Vec<Row>> {
        match self {
            Self::Sqlite(database) => database.query(statement, values.into()).await,
            // Unboxed, the futures are nested too deeply for the compiler.
            #[cfg(feature = "cluster")]
            Self::Postgres(database) => Box::pin(database.query(statement, values.into())).await,
        }
    }
}
