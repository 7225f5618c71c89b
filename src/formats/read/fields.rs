//! Numbers, charges, times and scan numbers, as writers and locales spell them.

pub use super::title::scan_number;

/// Takes `1.5`, `1,5`, `1.5E+03`, `1,234.5` and `1.234,5`. A lone comma is a decimal mark. NaN is
/// passed on.
pub fn number(text: &str) -> Option<f64> {
    fast_float2::parse(text).ok().or_else(|| {
        let mut text = text
            .trim()
            .trim_matches('"')
            .replace('−', "-")
            .replace(['\'', '’', '\u{a0}', '\u{202f}'], "");
        if let Some(at) = text.rfind(['.', ',']) {
            let (mark, other) = if text[at..].starts_with('.') { ('.', ',') } else { (',', '.') };
            text = match text[..at].contains(mark) {
                true => without_grouping(&text, mark)?,
                false => format!("{}.{}", without_grouping(&text[..at], other)?, &text[at + 1..]),
            };
        }
        fast_float2::parse(text).ok()
    })
}

/// Removes a separator of thousands, if that is what it is.
pub(super) fn without_grouping(whole: &str, separator: char) -> Option<String> {
    let mut groups = whole.split(separator);
    let first = groups.next()?.trim_start_matches(['+', '-']);
    let is_group =
        |group: &str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
    groups
        .all(|group| (1..=3).contains(&first.len()) && is_group(group))
        .then(|| whole.replace(separator, ""))
}

/// Whether this is how a writer says that it has no value.
pub fn is_missing(text: &str) -> bool {
    let words = ["", "?", "-", "na", "n/a", "nan", "none", "null", "unknown"];
    words.iter().any(|word| word.eq_ignore_ascii_case(text.trim()))
}

/// Takes `2`, `2+`, `+2`, `2.0`, `2-`, `[M+2H]2+`, and lists such as `2+ and 3+` or `1+, 2+ or 3+`.
pub fn charges(text: &str) -> Option<Vec<i32>> {
    if is_missing(text) {
        return Some(Vec::new());
    }
    let text = text.to_ascii_lowercase().replace("and", ",").replace("or", ",").replace('−', "-");
    let mut charges: Vec<i32> = Vec::new();
    for word in text
        .split(|c: char| c.is_whitespace() || ",;/&|\"".contains(c))
        .filter(|word| !word.is_empty())
    {
        let word = word
            .strip_prefix("[m")
            .and_then(|ion| ion.split_once(']'))
            .map_or(word, |(_, charge)| charge);
        match (word, charges.last_mut()) {
            ("+", Some(_)) => {}
            ("-", Some(last)) => *last = -*last,
            ("+", None) if text.starts_with('[') => charges.push(1),
            ("+", None) => {}
            _ => {
                let digits = word
                    .strip_suffix(['+', '-'])
                    .or_else(|| word.strip_prefix(['+', '-']))
                    .unwrap_or(word);
                let size = number(digits)
                    .filter(|size| size.fract() == 0.0 && (0.0..1e6).contains(size))?
                    as i32;
                charges.push(if word.contains('-') { -size } else { size });
            }
        }
    }
    Some(charges)
}

/// In seconds. A bare number counts `unit` seconds. Takes `12.5`, `12.5 min`, `12:30`, `PT12M30S`,
/// and the first time of a range or a list.
pub fn seconds(text: &str, unit: f64) -> Option<f64> {
    let text = text.trim().trim_matches('"').to_ascii_lowercase();
    if let Some(duration) = text.strip_prefix("pt").or_else(|| text.strip_prefix("p0dt")) {
        let parts = duration.split_inclusive(['h', 'm', 's']).map(|part| single_time(part, unit));
        return parts.sum::<Option<f64>>().filter(|seconds| seconds.is_finite());
    }
    let is_list = text.matches('.').count() > 1 || text.contains(", ");
    let separates = |c: char| "-–;".contains(c) || (c == ',' && is_list);
    single_time(&text, unit).or_else(|| {
        let (first, last) = text.split_once(separates)?;
        single_time(first, unit_of(last).unwrap_or(unit))
    })
}

fn single_time(text: &str, unit: f64) -> Option<f64> {
    let amount = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let seconds = match amount.contains(':') {
        true => amount.split(':').try_fold(0.0, |sum, part| Some(sum * 60.0 + number(part)?))?,
        false if amount.len() == text.len() => number(amount)? * unit,
        false => number(amount)? * unit_of(text)?,
    };
    seconds.is_finite().then_some(seconds)
}

/// The seconds in the unit that this lower-case text ends with.
pub(super) fn unit_of(text: &str) -> Option<f64> {
    match text.rsplit(|c: char| !c.is_ascii_alphabetic()).next()? {
        "microsecond" | "microseconds" => Some(1e-6),
        "ms" | "millisecond" | "milliseconds" => Some(0.001),
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "m" | "min" | "mins" | "minute" | "minutes" => Some(60.0),
        "h" | "hour" | "hours" => Some(3600.0),
        _ => None,
    }
}

pub(super) fn without_leading_zeros(digits: &str) -> String {
    digits.parse::<u64>().map_or_else(|_| digits.into(), |number| number.to_string())
}

/// A field's name in lower case with only its letters and digits, so that `RT_in_seconds` is
/// `rtinseconds`.
pub fn key(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_in_any_locale() {
        for text in ["1234.5", "1234,5", "1,234.5", "1.234,5", "1'234.5", "1,2345E+03", "+1234.50"]
        {
            assert_eq!(number(text), Some(1234.5), "{text}");
        }
        assert_eq!(number("1,234,567"), Some(1_234_567.0));
        for text in ["", "12.5.1", "100.5,20.1", "12x", "1,23.4"] {
            assert_eq!(number(text), None, "{text}");
        }
    }

    #[test]
    fn charges_are_read_in_any_spelling() {
        for text in ["2", "2+", "+2", "2.0", "2 +", "[M+2H]2+"] {
            assert_eq!(charges(text), Some(vec![2]), "{text}");
        }
        for text in ["2+ and 3+", "2+,3+", "2 OR 3", "+2/+3", "2+and3+"] {
            assert_eq!(charges(text), Some(vec![2, 3]), "{text}");
        }
        assert_eq!(
            [charges("2-"), charges("-2"), charges("N/A")],
            [Some(vec![-2]), Some(vec![-2]), Some(vec![])]
        );
        assert_eq!([charges("two"), charges("2.5"), charges("1e30")], [None, None, None]);
    }

    #[test]
    fn times_become_seconds() {
        for text in [
            "750",
            "750,0",
            "750.0-752.0",
            "750.0,755.5",
            "12.5 min",
            "12.5-13 min",
            "12:30",
            "PT12M30S",
        ] {
            assert_eq!(seconds(text, 1.0), Some(750.0), "{text}");
        }
        assert_eq!([seconds("12.5", 60.0), seconds("soon", 1.0)], [Some(750.0), None]);
    }

    #[test]
    fn scan_numbers_are_found_in_titles() {
        for id in [
            "controllerNumber=1 scan=42",
            "run.00042.00042.2",
            "run.42.42. File:\"a.b\"",
            "1: Scan 42 (rt=7)",
        ] {
            assert_eq!(scan_number(id).as_deref(), Some("42"), "{id}");
        }
        assert_eq!([scan_number("index=42"), scan_number("prescan=1")], [None, None]);
    }
}
