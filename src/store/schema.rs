//! The file's version and tables, and the checksum that ends each row.

use anyhow::{Result, ensure};
use flate2::Crc;
use rusqlite::{
    Connection, Row, params_from_iter,
    types::{Value, ValueRef},
};

/// `NOVO`, in SQLite's header.
pub(super) const APPLICATION_ID: i32 = 0x4E4F_564F;
/// It rises with any change that an earlier release would misread. A field that is added to the
/// JSON, with a default, is no such change.
pub(super) const VERSION: i32 = 1;
pub(super) const TABLES: &str = include_str!("schema.sql");

/// `values` are the table's columns but for the checksum.
pub(super) fn insert(connection: &Connection, table: &str, mut values: Vec<Value>) -> Result<()> {
    values.push(i64::from(checksum(values.iter().map(ValueRef::from))).into());
    let statement = format!("INSERT INTO {table} VALUES (?{})", ",?".repeat(values.len() - 1));
    connection.prepare_cached(&statement)?.execute(params_from_iter(values))?;
    Ok(())
}

/// Passes on a row of `SELECT *` that is as it was written.
pub(super) fn checked<'a>(row: &'a Row<'a>) -> Result<&'a Row<'a>> {
    let last = row.as_ref().column_count().saturating_sub(1);
    let found = checksum((0..last).filter_map(|column| row.get_ref(column).ok()));
    ensure!(row.get::<_, u32>(last)? == found, "a row does not have its checksum");
    Ok(row)
}

fn checksum<'a>(values: impl Iterator<Item = ValueRef<'a>>) -> u32 {
    let mut crc = Crc::new();
    for value in values {
        match value {
            ValueRef::Integer(number) => crc.update(&number.to_le_bytes()),
            // SQLite keeps NaN as null, and may drop the sign of a zero.
            ValueRef::Real(number) if !number.is_nan() => crc.update(&(number + 0.0).to_le_bytes()),
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => crc.update(bytes),
            ValueRef::Real(_) | ValueRef::Null => {}
        }
        crc.update(&[0]);
    }
    crc.sum()
}
