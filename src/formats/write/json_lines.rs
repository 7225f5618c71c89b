//! The rows of the TSV as one JSON object a line, with numbers as numbers and text exactly as it
//! came.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::{
    Row, Run, Writer,
    columns::{Cell, Line},
};

pub(super) struct JsonLines;

impl Writer for JsonLines {
    fn write(&mut self, out: &mut dyn Write, run: &Run, row: &Row) -> io::Result<()> {
        row.candidates().try_for_each(|candidate| {
            let mut line = Vec::with_capacity(1024);
            serde_json::Serializer::new(&mut line)
                .collect_map(Line { run, row, candidate }.cells())?;
            line.push(b'\n');
            out.write_all(&line)
        })
    }
}

impl Serialize for Cell<'_> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Empty | Self::Undecided(_) => out.serialize_none(),
            Self::Text(text) => out.serialize_str(text),
            Self::Flag(flag) => out.serialize_bool(*flag),
            Self::Integer(number) => out.serialize_i64(*number),
            Self::Exact(number) => out.serialize_f64(*number),
            Self::Rounded(number, decimals) => {
                let scale = 10f64.powi(*decimals as i32);
                out.serialize_f64((number * scale).round_ties_even() / scale)
            }
            Self::List(items, _) => out.collect_seq(items),
        }
    }
}
