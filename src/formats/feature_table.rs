//! DeepNovo-DIA's input: a table of features found by another program, whose rows name scans of an
//! MGF.

use std::io::BufRead;

use super::{MAX_LINE_BYTES, ReadError, Text};
use crate::dia::{Feature, MAX_FEATURE_SCANS};

const MAX_TABLE_BYTES: u64 = 4 << 30;
/// Each column's spellings, as [`normal_name`] leaves them. The first is for messages.
const ID: &[&str] = &["spec_group_id", "spec_group", "feature_id", "id"];
const MZ: &[&str] = &["m/z", "mz", "precursor_mz"];
const CHARGE: &[&str] = &["z", "charge"];
const APEX: &[&str] = &["rt_mean", "rt"];
const LABEL: &[&str] = &["seq", "sequence", "peptide"];
const SCANS: &[&str] = &["scans", "scan"];
const PROFILE: &[&str] = &["profile"];
const AREA: &[&str] = &["feature_area", "area"];

/// One row: a feature, and why it cannot be sequenced if that is so.
#[derive(Clone, Debug, Default)]
pub struct FeatureRow {
    pub feature: Feature,
    pub defect: Option<String>,
    pub(super) line: u64,
    pub(super) scan_names: String,
}

/// The rows of a feature table, before they have their scans.
#[derive(Debug)]
pub struct FeatureTable {
    pub(super) rows: Vec<FeatureRow>,
}

impl FeatureTable {
    /// Takes commas, semicolons or tabs, and skips whatever is above the header.
    pub fn read(input: Text) -> Result<Self, ReadError> {
        let name = input.name().to_owned();
        let text = bounded_text(input)?;
        let mut offset = 0;
        for (lines_above, header) in (0..100).zip(text.split_inclusive('\n')) {
            for delimiter in [b',', b'\t', b';'] {
                let names: Vec<String> =
                    header.split(char::from(delimiter)).map(normal_name).collect();
                let has = |column: &[&str]| names.iter().any(|name| column.contains(&&name[..]));
                if has(MZ) && has(APEX) && has(SCANS) {
                    let table = Self::parse(&text[offset..], delimiter, &names, lines_above);
                    return table.map_err(|error| ReadError::new(&name, None, error));
                }
            }
            offset += header.len();
        }
        Err(ReadError::new(&name, None, "no header row with the columns m/z, rt_mean and scans"))
    }

    fn parse(text: &str, delimiter: u8, names: &[String], lines_above: u64) -> csv::Result<Self> {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .flexible(true)
            .from_reader(text.as_bytes());
        let mut rows = Vec::new();
        for record in reader.records() {
            let record = record?;
            if record.iter().all(|cell| cell.trim().is_empty()) {
                continue;
            }
            let cell = |column: &[&str]| {
                let place = column
                    .iter()
                    .find_map(|spelling| names.iter().position(|name| name == spelling));
                place.and_then(|place| record.get(place)).unwrap_or_default().trim()
            };
            // The position is that of the previous row's end, ahead of any blank lines.
            let line = record.position().map_or(0, |position| {
                let rest = text.bytes().skip(position.byte() as usize);
                lines_above
                    + position.line()
                    + rest.take_while(|&byte| byte == b'\n').count() as u64
            });
            let mut row =
                FeatureRow { line, scan_names: cell(SCANS).into(), ..FeatureRow::default() };
            (row.feature.precursor_mz, row.feature.apex) = (f64::NAN, f64::NAN);
            row.feature.id = cell(ID).into();
            row.feature.label = Some(cell(LABEL).to_owned()).filter(|label| !label.is_empty());
            row.defect = match record.iter().skip(names.len()).all(|cell| cell.trim().is_empty()) {
                true => read_numbers(&mut row.feature, cell).err(),
                false => {
                    Some("more cells than columns; quote the cells that hold the delimiter".into())
                }
            };
            rows.push(row);
        }
        Ok(Self { rows })
    }
}

fn bounded_text(mut input: Text) -> Result<String, ReadError> {
    let (mut text, mut line_start) = (String::new(), 0);
    while input.read_more().map_err(|error| ReadError::new(input.name(), None, error))? {
        let known = text.len();
        text.push_str(input.ahead());
        input.consume(text.len() - known);
        line_start = text[known..].rfind('\n').map_or(line_start, |at| known + at);
        if text.len() - line_start > MAX_LINE_BYTES || text.len() as u64 > MAX_TABLE_BYTES {
            let cause = "the line is above the limit of 1 MiB, or the table above 4 GiB";
            return Err(ReadError::new(input.name(), Some(text.lines().count() as u64), cause));
        }
    }
    Ok(text)
}

fn normal_name(name: &str) -> String {
    name.trim().trim_matches('"').trim().to_lowercase().replace([' ', '-'], "_")
}

pub(super) fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(';').map(str::trim).filter(|item| !item.is_empty())
}

/// A spreadsheet groups digits by spaces, or by the mark that is not its decimal one. A lone mark
/// is decimal.
fn without_grouping(text: &str) -> String {
    let is_mark = |c: char| c == '.' || c == ',';
    let mut text: String = text.chars().filter(|&c| !c.is_whitespace() && c != '\'').collect();
    let last_mark = text.chars().rfind(|&c| is_mark(c));
    let decimal = last_mark.filter(|&mark| text.matches(mark).count() == 1);
    let grouping = |c: char| is_mark(c) && Some(c) != decimal;
    if text
        .split(grouping)
        .skip(1)
        .all(|group| group.chars().take_while(char::is_ascii_digit).count() == 3)
    {
        text.retain(|c| !grouping(c));
    }
    text.replace(',', ".")
}

fn read_numbers<'a>(
    feature: &mut Feature,
    cell: impl Fn(&[&str]) -> &'a str,
) -> Result<(), String> {
    let number = |column: &[&str], text: &str| {
        let value = without_grouping(text).parse::<f64>().ok().filter(|value| value.is_finite());
        value.ok_or_else(|| format!("{} is \"{text:.40}\", not a number", column[0]))
    };
    let optional =
        |column: &[&str], text: &str| if text.is_empty() { Ok(0.0) } else { number(column, text) };
    feature.precursor_mz = number(MZ, cell(MZ))?;
    feature.apex = number(APEX, cell(APEX))?;
    feature.area = optional(AREA, cell(AREA))?;
    match optional(CHARGE, cell(CHARGE).trim_end_matches('+'))? {
        0.0 => {}
        charge if charge.fract() == 0.0 => feature.charges = vec![charge as i32],
        charge => return Err(format!("z is {charge}, not a whole number")),
    }
    for point in items(cell(PROFILE)).take(MAX_FEATURE_SCANS + 1) {
        let (time, intensity) =
            point.split_once(':').ok_or("profile is not a list of time:intensity pairs")?;
        feature.profile.push((number(PROFILE, time)?, number(PROFILE, intensity)? as f32));
    }
    Ok(())
}
