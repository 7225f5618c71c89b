//! What the two databases share: the tables, their version, and the values of a statement.

use anyhow::{Result, bail, ensure};

/// It rises with any change to the tables, or to their JSON, that an earlier release would misread.
pub const VERSION: i64 = 1;
pub const TABLES: &str = include_str!("tables.sql");

pub fn check_version(found: i64) -> Result<()> {
    ensure!(
        found == VERSION,
        "the jobs are stored in version {found}, and this release reads version {VERSION}. \
         Upgrade novostream"
    );
    Ok(())
}

/// No column holds a null.
#[derive(Clone, Debug)]
pub enum Value {
    Number(i64),
    Text(String),
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

/// Gives its columns from left to right.
pub struct Row(pub std::vec::IntoIter<Value>);

impl Row {
    pub fn number(&mut self) -> Result<i64> {
        let Some(Value::Number(number)) = self.0.next() else { bail!("a job's number is damaged") };
        Ok(number)
    }

    pub fn text(&mut self) -> Result<String> {
        let Some(Value::Text(text)) = self.0.next() else { bail!("a job's text is damaged") };
        Ok(text)
    }
}
