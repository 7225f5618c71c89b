//! Peptides as search engines and spectral libraries spell them.

use super::{
    engine_names,
    shift::{self, Part, Place},
};
use crate::chemistry::{AminoAcid, NotationError, Peptidoform, Residue};

const MAX_LABEL_BYTES: usize = 2000;

/// Reads ProForma, and also `M(ox)`, `M(Oxidation (M))`, `M(+15.99)`, `M+15.995`, `M[147]`,
/// `n[43]PEPc[16]`, `pS`, `K.PEPTIDE.R` and `_PEPTIDE_`. A mass becomes the common modification
/// that rounds to it, if there is one.
pub fn parse_label(text: &str) -> Result<Peptidoform, NotationError> {
    let error = |cause: String| NotationError::new(text, "a peptide", cause);
    if text.len() > MAX_LABEL_BYTES {
        return Err(error(format!("it is longer than the limit of {MAX_LABEL_BYTES} bytes")));
    }
    let unflanked = without_flanks(text);
    if split_outside_brackets(unflanked, &['|']).nth(1).is_some() {
        return one_of_alternatives(unflanked).map_err(error);
    }
    let bare = without_charge(unflanked);
    let proforma = || text.parse::<Peptidoform>().or_else(|error| bare.parse().map_err(|_| error));
    // Only ProForma has these signs, and the other spellings' rules could misread their text.
    if text.contains(['<', '{', '|', '#', '?', '^']) || text.contains(")[") {
        return proforma();
    }
    // ProForma ignores case, and would read the signs in `n[43]PEPc[16]` as residues.
    if outside_brackets(bare).any(|c| c.is_ascii_lowercase())
        && outside_brackets(bare).any(|c| c.is_ascii_uppercase())
    {
        return read_spelling(without_bare_termini(bare, bare != unflanked)).map_err(error);
    }
    if text.to_ascii_lowercase().replace("unimod:", "").contains(':')
        && let Ok(peptide) = proforma()
    {
        return Ok(peptide);
    }
    read_spelling(bare).or_else(|cause| proforma().map_err(|_| error(cause)))
}

/// MetaMorpheus lists the peptides that match equally well. Only I and L may differ between them.
fn one_of_alternatives(text: &str) -> Result<Peptidoform, String> {
    let peptides = split_outside_brackets(text, &['|']).map(read_spelling);
    let mut peptides = peptides.collect::<Result<Vec<_>, _>>()?.into_iter();
    let first = peptides.next().ok_or("no residues")?;
    match peptides.all(|other| other.has_masses_of(&first)) {
        true => Ok(first),
        false => Err("it lists several peptides, and does not say which is right".into()),
    }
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
    // Text that was pasted from a web page has no-break spaces.
    let mark = &mark.replace('\u{a0}', " ");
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
    if engine_names::is_sequence_variant_note(mark) {
        return Ok(());
    }
    if let Some(amino_acid) = engine_names::substituted_residue(mark) {
        peptide.residues[at].amino_acid = amino_acid;
        return Ok(());
    }
    let place = Place { amino_acid: residue.amino_acid, part, is_last: position >= length };
    let Some(added) = shift::read(mark, place)? else { return Ok(()) };
    // PEAKS and others write a terminal modification after the first or the last residue.
    let belongs_on_n_terminus = position == 1
        && peptide.n_terminal.is_none()
        && added.usual_sites().is_some_and(|sites| sites.contains("N-term"))
        && (residue.amino_acid.letter() != 'K' || residue.side_chain().is_some());
    let belongs_on_c_terminus =
        position == length && (shift::is_amidation(added) || mark.contains("C-term"));
    if part == Part::NTerminus || belongs_on_n_terminus {
        peptide.n_terminal = Some(added.added_to(peptide.n_terminal));
    } else if part == Part::CTerminus || belongs_on_c_terminus {
        peptide.set_c_terminal(added.added_to(peptide.c_terminal()));
    } else {
        peptide.residues[at] = residue.with_side_chain(Some(added.added_to(residue.side_chain())));
    }
    Ok(())
}

/// For a number that is a shift whether or not it has a sign.
pub(super) fn modify_by_shift(
    peptide: &mut Peptidoform,
    position: usize,
    mass: &str,
) -> Result<(), String> {
    let sign = if mass.starts_with(['+', '-']) { "" } else { "+" };
    modify(peptide, position, &format!("{sign}{mass}"))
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
fn without_charge(text: &str) -> &str {
    let rest = text.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_charge = text[rest.len()..].parse::<u8>().is_ok_and(|charge| (1..=12).contains(&charge));
    let follows_peptide = rest.ends_with(|c: char| c.is_ascii_uppercase() || c == ']' || c == 'c');
    if is_charge && follows_peptide { rest } else { text }
}

/// MSFragger may mark a terminus that has no modification: `nPEPTIDEc`. Proteome Discoverer writes
/// modified residues small, so a last `c` is a cysteine unless more points to MSFragger.
fn without_bare_termini(text: &str, has_charge: bool) -> &str {
    let inner =
        text.strip_prefix('n').filter(|rest| rest.starts_with(|c: char| c.is_ascii_uppercase()));
    let is_of_msfragger = has_charge || text.starts_with('n');
    let inner = inner.unwrap_or(text);
    let inner = inner.strip_suffix('c').filter(|_| is_of_msfragger).unwrap_or(inner);
    let has_small_residue =
        outside_brackets(inner).any(|c| c.is_ascii_lowercase() && !"nc".contains(c));
    if has_small_residue { text } else { inner }
}

pub(super) fn split_outside_brackets<'a>(
    text: &'a str,
    separators: &'a [char],
) -> impl Iterator<Item = &'a str> {
    let mut depth = 0;
    text.split(move |c| {
        depth += i32::from(matches!(c, '[' | '(')) - i32::from(matches!(c, ']' | ')'));
        depth == 0 && separators.contains(&c)
    })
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
