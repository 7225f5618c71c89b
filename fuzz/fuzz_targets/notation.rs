//! The parsers of single values: numbers, charges, times, titles, ProForma, labels, tags and
//! modification rules.

#![no_main]

use novostream::{
    chemistry::{Peptidoform, Rule, Tolerance},
    formats::fields,
    labels::parse_label,
    search::Tag,
};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = (fields::number(text), fields::charges(text), fields::scan_number(text));
    let _ = (text.parse::<Tag>(), text.parse::<Tolerance>(), Rule::parse_all(text));
    assert!(fields::seconds(text, 60.0).is_none_or(f64::is_finite));
    assert!(!text.parse::<Peptidoform>().is_ok_and(|peptide| peptide.residues.is_empty()));
    assert!(!parse_label(text).is_ok_and(|peptide| peptide.residues.is_empty()));
});
