//! Lines of fields, quoted as in RFC 4180, and users' text made safe for them.

use std::{
    borrow::Cow,
    io::{self, Write},
};

pub(super) fn write_line<T: AsRef<str>>(
    out: &mut dyn Write,
    separator: char,
    fields: impl IntoIterator<Item = T>,
) -> io::Result<()> {
    let mut line = String::with_capacity(256);
    for field in fields {
        let field = field.as_ref();
        if field.contains([separator, '"', '\n', '\r']) {
            line.extend(["\"", &field.replace('"', "\"\""), "\""]);
        } else {
            line.push_str(field);
        }
        line.push(separator);
    }
    line.pop();
    line.push('\n');
    out.write_all(line.as_bytes())
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula, and drops what a
/// terminal would obey.
pub fn spreadsheet_text(text: &str) -> Cow<'_, str> {
    let is_command = |c: char| c.is_control() && !matches!(c, '\t' | '\n' | '\r');
    let text = if text.contains(is_command) {
        text.replace(is_command, "\u{fffd}").into()
    } else {
        Cow::from(text)
    };
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@'])
        && text != "-"
        && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}").into() } else { text }
}

/// For formats that have no quoting: tabs and line breaks become spaces.
pub(super) fn on_one_line(text: &str) -> String {
    text.replace(|c: char| c.is_control() || c == '\u{2028}' || c == '\u{2029}', " ")
}

pub(super) fn joined(items: impl IntoIterator<Item = String>, separator: &str) -> String {
    items.into_iter().collect::<Vec<_>>().join(separator)
}
