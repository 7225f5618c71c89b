//! The terms and the text that mzTab's sections share.

use crate::{
    chemistry::Modification,
    formats::write::delimited::{on_one_line, spreadsheet_text},
};

/// The program that searched.
pub(super) fn software(version: &str) -> String {
    format!("[MS, MS:1001456, analysis software, novostream {}]", on_one_line(version))
}

/// mzTab has no quoting, yet a spreadsheet would act on an opening quote.
pub(super) fn text(text: &str) -> String {
    let text = on_one_line(text);
    if text.starts_with('"') { format!("'{text}") } else { spreadsheet_text(&text).into_owned() }
}

pub(super) fn or_null(field: Option<String>) -> String {
    field.filter(|text| !text.trim().is_empty()).unwrap_or("null".into())
}

pub(super) fn accession(modification: Modification) -> String {
    match modification.unimod_accession() {
        Some(number) => format!("UNIMOD:{number}"),
        None => format!("CHEMMOD:{modification}"),
    }
}
