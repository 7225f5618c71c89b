//! Peptides as search engines and spectral libraries spell them.

use super::shift::{self, Place};
use crate::chemistry::{AminoAcid, Modification, NotationError, Peptidoform, Residue};

const MAX_LABEL_BYTES: usize = 2000;

/// Reads ProForma, and also `M(ox)`, `M(Oxidation (M))`, `M(+15.99)`, `M+15.995`, `M[147]`, `n[43]PEP`, `pS`,
/// `K.PEPTIDE.R` and `_PEPTIDE_`. A mass becomes the built-in modification that rounds to it, if there is one.
pub fn parse_label(text: &str) -> Result<Peptidoform, NotationError> {
    let error = |cause: String| NotationError::new(text, "a peptide", cause);
    if text.len() > MAX_LABEL_BYTES {
        return Err(error(format!("it is longer than the limit of {MAX_LABEL_BYTES} bytes")));
    }
    let (acids, marks) = split(without_charge_digit(without_flanks(text))).map_err(error)?;
    let mut peptide = Peptidoform { n_terminal: None, residues: acids.into_iter().map(Residue::plain).collect() };
    for (position, mark) in marks {
        modify(&mut peptide, position, mark).map_err(error)?;
    }
    Ok(peptide)
}

/// Adds the modification that `mark` spells. Position 0 is the N terminus, and residues count from 1.
pub(super) fn modify(peptide: &mut Peptidoform, position: usize, mark: &str) -> Result<(), String> {
    let length = peptide.residues.len();
    let Some(residue) = peptide.residues.get_mut(position.saturating_sub(1)) else {
        return Err(if position == length + 1 {
            "C-terminal modifications are not supported".into()
        } else {
            format!("a modification is at position {position} of {length}")
        });
    };
    let place = Place { amino_acid: residue.amino_acid, terminal: position == 0 };
    let Some(added) = shift::read(mark, place)? else { return Ok(()) };
    // PEAKS and others write an N-terminal modification after the first residue.
    let belongs_on_terminus = position == 1
        && peptide.n_terminal.is_none()
        && added.usual_sites().is_some_and(|sites| sites.contains("N-term"))
        && (residue.amino_acid.letter() != 'K' || residue.modification.is_some());
    let slot = if place.terminal || belongs_on_terminus { &mut peptide.n_terminal } else { &mut residue.modification };
    *slot = Some(slot.map_or(added, |first| Modification::from_mass(first.mass() + added.mass())));
    Ok(())
}

fn without_flanks(text: &str) -> &str {
    let text = text.trim().trim_matches(['"', '_']);
    let text = text.rsplit_once('/').filter(|(_, charge)| charge.parse::<u8>().is_ok()).map_or(text, |split| split.0);
    let is_flank = |flank: &str| {
        flank.trim_matches(['[', ']']).len() <= 1
            && flank.chars().all(|c| c.is_ascii_alphabetic() || "-_*[]".contains(c))
    };
    let text = text.split_once('.').filter(|split| is_flank(split.0)).map_or(text, |split| split.1);
    text.rsplit_once('.').filter(|split| is_flank(split.1)).map_or(text, |split| split.0)
}

/// MSFragger writes the charge after the last residue: `K.PEPTIDE2.A`.
fn without_charge_digit(text: &str) -> &str {
    let shorter = text.strip_suffix(|c| matches!(c, '1'..='9'));
    shorter.filter(|rest| rest.ends_with(|c: char| c.is_ascii_uppercase() || c == ']')).unwrap_or(text)
}

/// The text of a modification, and its position.
type Mark<'a> = (usize, &'a str);

fn split(text: &str) -> Result<(Vec<AminoAcid>, Vec<Mark<'_>>), String> {
    let (mut acids, mut marks) = (Vec::new(), Vec::new());
    // Among capitals, a small n, c or p is a sign and not a residue.
    let outside_brackets = text.split(['[', '(']).map(|part| part.rsplit([']', ')']).next().unwrap_or(part));
    let has_capitals = outside_brackets.flat_map(str::chars).any(|c| c.is_ascii_uppercase());
    let mut rest = text;
    while let Some(next) = rest.chars().next() {
        let after = &rest[next.len_utf8()..];
        let before_bracket = after.starts_with(['[', '(']);
        rest = match next {
            '[' | '(' => {
                let (mark, after) = bracketed(rest).ok_or("a bracket never closes")?;
                marks.push((acids.len(), mark));
                after
            }
            '+' | '-' if after.starts_with(|c: char| c.is_ascii_digit() || c == '.') => {
                let end = after.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(after.len());
                marks.push((acids.len(), &rest[..=end]));
                &after[end..]
            }
            '-' if acids.is_empty() => after,
            'n' if has_capitals && acids.is_empty() && before_bracket => after,
            'c' if has_capitals && after == "[17]" => "",
            'c' | '-' if has_capitals && bracketed(after).is_some_and(|split| split.1.is_empty()) => {
                return Err("C-terminal modifications are not supported".into());
            }
            'p' if after.starts_with(['S', 'T', 'Y']) => {
                marks.push((acids.len() + 1, "Phospho"));
                after
            }
            _ => {
                acids.push(AminoAcid::from_letter(next).ok_or(format!("{next:?} is not one of the 20 amino acids"))?);
                after
            }
        };
    }
    if acids.is_empty() { Err("no residues".into()) } else { Ok((acids, marks)) }
}

/// What is inside the bracket that opens the text, and what follows it. Brackets may nest.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    let inner = text.strip_prefix(['[', '('])?;
    let mut depth = 1;
    let end = inner.find(|c| {
        depth += i32::from(matches!(c, '[' | '(')) - i32::from(matches!(c, ']' | ')'));
        depth == 0
    })?;
    Some((&inner[..end], &inner[end + 1..]))
}
