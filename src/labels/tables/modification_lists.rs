//! Modifications that a table lists in a cell of their own, beside the plain peptide.

use super::table_match::read_label;
use crate::{
    chemistry::Peptidoform,
    labels::{
        label::{modify, modify_by_shift, split_outside_brackets},
        locator::whole_number,
    },
};

/// Applies `N-term(42.0106), 5M(15.9949)` (FragPipe and MSFragger) or
/// `1_V_42.010565_n,5_S_57.021464` (Comet).
pub fn with_fragpipe_or_comet_list(sequence: &str, list: &str) -> Result<Peptidoform, String> {
    let mut peptide = read_label(sequence)?;
    let past_the_end = peptide.residues.len() + 1;
    for item in items(list) {
        let fragpipe = item.strip_suffix(')').and_then(|item| item.split_once('('));
        let (position, mass) = match (fragpipe, &item.split('_').collect::<Vec<_>>()[..]) {
            (Some(("N-term" | "n", mass)), _) | (None, &[_, _, mass, "n" | "N"]) => (Some(0), mass),
            (Some(("C-term" | "c", mass)), _) | (None, &[_, _, mass, "c" | "C"]) => {
                (Some(past_the_end), mass)
            }
            (Some((site, mass)), _) | (None, &[site, _, mass]) => (
                whole_number(site.trim_end_matches(char::is_alphabetic))
                    .map(|position| position as usize),
                mass,
            ),
            _ => (None, ""),
        };
        let position = position.ok_or_else(|| format!("cannot read the modification {item:?}"))?;
        modify_by_shift(&mut peptide, position, mass)?;
    }
    Ok(peptide)
}

/// Applies `0-UNIMOD:1,3[MS,MS:1001876,modification probability,0.8]|4-CHEMMOD:+79.966`, or
/// Casanovo's `4-Oxidation (M):UNIMOD:35; 13-[+0.9840]`.
pub fn with_mztab_list(sequence: &str, list: Option<&str>) -> Result<Peptidoform, String> {
    let mut peptide = read_label(sequence)?;
    // Some writers put the modifications into the sequence as well.
    let Some(list) =
        list.filter(|&list| list != "0" && sequence.chars().all(|c| c.is_ascii_alphabetic()))
    else {
        return Ok(peptide);
    };
    for item in items(list) {
        let plain = without_parameters(item);
        // What is only a parameter is a neutral loss, which the precursor does not show.
        if plain.is_empty() || plain.ends_with('-') {
            continue;
        }
        let split = plain
            .split_once('-')
            .and_then(|(places, mark)| Some((places.split('|').next()?.parse().ok()?, mark)));
        let (position, mark) =
            split.ok_or_else(|| format!("the modification {item:?} has no position"))?;
        let mark = mark.find("UNIMOD:").map_or(mark, |accession| &mark[accession..]);
        modify(&mut peptide, position, mark.trim_end_matches('|'))?;
    }
    Ok(peptide)
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    split_outside_brackets(list, &[',', ';']).map(str::trim).filter(|item| !item.is_empty())
}

/// A parameter has four parts between commas. Other brackets hold the modification itself.
fn without_parameters(item: &str) -> String {
    let parts = item.split('[').map(|part| match part.rsplit_once(']') {
        Some((inside, after)) if inside.contains(',') => after.to_owned(),
        Some((inside, after)) => [inside, after].concat(),
        None => part.to_owned(),
    });
    parts.collect()
}
