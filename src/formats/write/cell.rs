//! A value in a table, and how TSV and JSON spell it.

use std::{
    borrow::Cow,
    io::{self, Write},
};

use serde::{Serialize, Serializer};

use super::delimited::{joined, spreadsheet_text, write_line};

pub(super) enum Cell<'a> {
    Empty,
    Text(Cow<'a, str>),
    Flag(bool),
    Integer(i64),
    /// Printed with all its digits, as the input gave it.
    Exact(f64),
    /// With the number of decimals.
    Rounded(f64, usize),
    /// With the separator for a table.
    List(Vec<Cell<'a>>, &'static str),
    /// Several integers where a column usually holds one. JSON keeps the column's type, and gives
    /// null.
    Undecided(&'a [i32]),
}

impl<'a> Cell<'a> {
    pub fn text(text: impl Into<Cow<'a, str>>) -> Option<Self> {
        Some(text.into()).filter(|text| !text.is_empty()).map(Self::Text)
    }

    pub fn confidence(confidence: f32) -> Self {
        Self::Rounded(confidence.into(), 4)
    }

    pub fn q_value(q_value: f64) -> Self {
        Self::Rounded(q_value, 6)
    }

    /// An area or a reporter's height.
    pub fn quantity(quantity: f64) -> Self {
        Self::Exact(crate::quant::rounded(quantity))
    }

    pub fn names<T: Into<Cow<'a, str>>>(names: impl IntoIterator<Item = T>) -> Self {
        Self::List(names.into_iter().filter_map(Self::text).collect(), ";")
    }

    pub fn into_field(self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Exact(number) | Self::Rounded(number, _) if !number.is_finite() => String::new(),
            Self::Text(text) => Cow::into_owned(spreadsheet_text(&text)),
            Self::Flag(flag) => flag.to_string(),
            Self::Integer(number) => number.to_string(),
            Self::Exact(number) => format!("{number:?}"),
            Self::Rounded(number, decimals) => format!("{number:.decimals$}"),
            Self::List(items, separator) => {
                joined(items.into_iter().map(Self::into_field), separator)
            }
            Self::Undecided(numbers) => joined(numbers.iter().map(i32::to_string), ","),
        }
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

/// How the lines of a table are written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Notation {
    Tsv,
    /// One object a line, with numbers as numbers and text exactly as it came.
    JsonLines,
}

impl Notation {
    pub fn write_header<T: AsRef<str>>(
        self,
        out: &mut dyn Write,
        names: impl IntoIterator<Item = T>,
    ) -> io::Result<()> {
        if self == Self::Tsv { write_line(out, '\t', names) } else { Ok(()) }
    }

    pub fn write_cells<'a, T: Serialize>(
        self,
        out: &mut dyn Write,
        cells: impl Iterator<Item = (T, Cell<'a>)>,
    ) -> io::Result<()> {
        if self == Self::Tsv {
            return write_line(out, '\t', cells.map(|(_, cell)| cell.into_field()));
        }
        let mut line = Vec::with_capacity(1024);
        serde_json::Serializer::new(&mut line).collect_map(cells)?;
        line.push(b'\n');
        out.write_all(&line)
    }
}
