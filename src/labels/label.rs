//! Peptides as search engines and spectral libraries spell them.

use super::shift::{self, Part, Place};
use crate::chemistry::{AminoAcid, Modification, NotationError, Peptidoform, Residue};

const MAX_LABEL_BYTES: usize = 2000;

/// Reads ProForma, and also `M(ox)`, `M(Oxidation (M))`, `M(+15.99)`, `M+15.995`, `M[147]`,
/// `n[43]PEPc[16]`, `pS`, `K.PEPTIDE.R` and `_PEPTIDE_`. A mass becomes the common modification
/// that rounds to it, if there is one.
pub fn parse_label(text: &str) -> Result<Peptidoform, NotationError> {
    let error = |cause: String| NotationError::new(text, "a peptide", cause);
    if text.len() > MAX_LABEL_BYTES {
        return Err(error(format!("it is longer than the limit of {MAX_LABEL_BYTES} bytes")));
    }
    let bare = without_charge_digit(without_flanks(text));
    let proforma = || text.parse::<Peptidoform>().or_else(|error| bare.parse().map_err(|_| error));
    // Only ProForma has these signs, and the other spellings' rules could misread their text.
    if text.contains(['<', '{', '|', '#', '?', '^']) || text.contains(")[") {
        return proforma();
    }
    // ProForma ignores case, and would read the signs in `n[43]PEPc[16]` as residues.
    if outside_brackets(bare).any(|c| c.is_ascii_lowercase())
        && outside_brackets(bare).any(|c| c.is_ascii_uppercase())
    {
        return read_spelling(bare).map_err(error);
    }
    if text.to_ascii_lowercase().replace("unimod:", "").contains(':')
        && let Ok(peptide) = proforma()
    {
        return Ok(peptide);
    }
    read_spelling(bare).or_else(|cause| proforma().map_err(|_| error(cause)))
}

fn read_spelling(text: &str) -> Result<Peptidoform, String> {
    let (acids, marks) = split(text)?;
    let mut peptide =
        Peptidoform { n_terminal: None, residues: acids.into_iter().map(Residue::plain).collect() };
    marks.into_iter().try_for_each(|(position, mark)| modify(&mut peptide, position, mark))?;
    Ok(peptide)
}

/// Adds the modification that `mark` spells. Residues count from 1, between the N terminus at 0 and
/// the C terminus.
pub(super) fn modify(peptide: &mut Peptidoform, position: usize, mark: &str) -> Result<(), String> {
    let length = peptide.residues.len();
    let at = position.min(length).saturating_sub(1);
    let residue = peptide.residues.get(at).copied().filter(|_| position <= length + 1);
    let residue =
        residue.ok_or_else(|| format!("a modification is at position {position} of {length}"))?;
    let part = match position {
        0 => Part::NTerminus,
        _ if position > length => Part::CTerminus,
        _ => Part::SideChain,
    };
    let place = Place { amino_acid: residue.amino_acid, part, is_last: position >= length };
    let Some(added) = shift::read(mark, place)? else { return Ok(()) };
    // PEAKS and others write a terminal modification after the first or the last residue.
    let belongs_on_n_terminus = position == 1
        && peptide.n_terminal.is_none()
        && added.usual_sites().is_some_and(|sites| sites.contains("N-term"))
        && (residue.amino_acid.letter() != 'K' || residue.side_chain().is_some());
    let belongs_on_c_terminus =
        position == length && (shift::is_amidation(added) || mark.contains("C-term"));
    let sum = |first: Option<Modification>| {
        first.map_or(added, |first| Modification::from_mass(first.mass() + added.mass()))
    };
    if part == Part::NTerminus || belongs_on_n_terminus {
        peptide.n_terminal = Some(sum(peptide.n_terminal));
    } else if part == Part::CTerminus || belongs_on_c_terminus {
        peptide.set_c_terminal(sum(peptide.c_terminal()));
    } else {
        peptide.residues[at] = residue.with_side_chain(Some(sum(residue.side_chain())));
    }
    Ok(())
}

fn without_flanks(text: &str) -> &str {
    let text = text.trim().trim_matches(['"', '_']);
    let text = text
        .rsplit_once('/')
        .filter(|(_, charge)| charge.parse::<u8>().is_ok())
        .map_or(text, |split| split.0);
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
    shorter
        .filter(|rest| rest.ends_with(|c: char| c.is_ascii_uppercase() || c == ']'))
        .unwrap_or(text)
}

fn outside_brackets(text: &str) -> impl Iterator<Item = char> {
    let mut depth = 0;
    text.chars().filter(move |c| {
        depth += i32::from(matches!(c, '[' | '(')) - i32::from(matches!(c, ']' | ')'));
        depth == 0
    })
}

/// The text of a modification, and its position.
type Mark<'a> = (usize, &'a str);

fn split(text: &str) -> Result<(Vec<AminoAcid>, Vec<Mark<'_>>), String> {
    let (mut acids, mut marks) = (Vec::new(), Vec::new());
    // Among capitals, a small n, c or p is a sign and not a residue.
    let has_capitals = outside_brackets(text).any(|c| c.is_ascii_uppercase());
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
                let end =
                    after.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(after.len());
                marks.push((acids.len(), &rest[..=end]));
                &after[end..]
            }
            '-' if acids.is_empty() => after,
            'n' if has_capitals && acids.is_empty() && before_bracket => after,
            // The TPP, ProForma, OpenMS and MaxQuant each have their sign for the C terminus.
            'c' | '-' | '.' | '_'
                if (has_capitals || next != 'c') && before_bracket && !acids.is_empty() =>
            {
                let mut after = after;
                while !after.is_empty() {
                    let (mark, further) =
                        bracketed(after).ok_or("a C-terminal modification must end the peptide")?;
                    marks.push((acids.len() + 1, mark));
                    after = further;
                }
                after
            }
            'p' if after.starts_with(['S', 'T', 'Y']) => {
                marks.push((acids.len() + 1, "Phospho"));
                after
            }
            _ => {
                acids.push(
                    AminoAcid::from_letter(next)
                        .ok_or(format!("{next:?} is not one of the 20 amino acids"))?,
                );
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
