//! One modification as a search engine spells it: by name, by abbreviation, or by a rounded mass.

use super::engine_names;
use crate::chemistry::{AminoAcid, Modification};

pub const HYDROGEN: f64 = 1.007_825;
pub const HYDROXYL: f64 = 17.002_740;

#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    NTerminus,
    SideChain,
    CTerminus,
}

/// Where a modification sits: on this amino acid, or on the terminus beside it.
#[derive(Clone, Copy)]
pub struct Place {
    pub amino_acid: AminoAcid,
    pub part: Part,
    pub is_last: bool,
}

/// `None` for a mass that says the place is unmodified, such as `n[1]`.
pub fn read(text: &str, place: Place) -> Result<Option<Modification>, String> {
    let text = text.trim();
    let number = text.strip_prefix("CHEMMOD:").unwrap_or(text).replace(',', ".");
    match number.parse::<f64>() {
        Ok(value) if value.abs() <= Modification::MAX_MASS => Ok(by_mass(&number, value, place)),
        _ => engine_names::modification(text, place.amino_acid)
            .map(Some)
            .ok_or_else(|| format!("the modification {text:?} is not built in; give its mass")),
    }
}

/// A signed number is a shift. A bare one is a shift for Comet, and the residue's whole mass for
/// the TPP and FragPipe, which round it to an integer.
fn by_mass(text: &str, value: f64, place: Place) -> Option<Modification> {
    let decimals = text.split_once('.').map_or(0, |split| split.1.len().min(3));
    let last_digit = 0.1_f64.powi(decimals as i32);
    let over_residue = value
        - match place.part {
            Part::NTerminus => HYDROGEN,
            Part::SideChain => place.amino_acid.mass(),
            Part::CTerminus => HYDROXYL,
        };
    let shifts = match (text.starts_with(['+', '-']), decimals) {
        (true, _) => [value, value],
        (false, 0) => [over_residue, value],
        (false, _) => [value, over_residue],
    };
    if shifts.iter().any(|shift| shift.abs() <= last_digit / 2.0) {
        return None;
    }
    // Most writers round, and some cut the digits off.
    let slacks = [last_digit / 2.0, if decimals == 0 { 0.5 } else { last_digit }];
    let known = shifts.iter().find_map(|shift| {
        slacks.iter().find_map(|slack| {
            Modification::known()
                .chain(Modification::named("Amidated"))
                .find(|known| (known.mass() - shift).abs() <= *slack && may_sit(*known, place))
        })
    });
    Some(known.unwrap_or(Modification::from_mass(shifts[0])))
}

pub fn is_amidation(modification: Modification) -> bool {
    modification.name() == Some("Amidated")
}

/// Pyro-Glu shares its mass with other losses, and is told from them by its residue.
fn may_sit(modification: Modification, place: Place) -> bool {
    if is_amidation(modification) {
        return place.is_last;
    }
    let required = modification.usual_sites().and_then(|sites| sites.strip_prefix("N-term:"));
    required.is_none_or(|letters| letters.contains(place.amino_acid.letter()))
}
