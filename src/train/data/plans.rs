//! The search plan under which a label is learned: the default modifications, and those that the
//! label needs.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex},
};

use rand::{Rng, seq::IndexedRandom};

use crate::{
    chemistry::{AminoAcid, Modification, Peptidoform, Rule, Site},
    model::features::token::TokenTraits,
    pipeline::lock,
    search::{Options, Plan},
};

/// When a user turns a modification on, most peptides still lack it. So some plans offer one that
/// the label lacks.
const UNUSED_MODIFICATIONS: [&str; 10] = [
    "Phospho",
    "Phospho",
    "Phospho",
    "Phospho",
    "GG",
    "Methyl",
    "pyro-Glu",
    "Carbamyl",
    "Acetyl@K",
    "Oxidation@P",
];
const MAX_CACHED: usize = 256;

#[derive(Default)]
pub struct Plans(Mutex<HashMap<String, Arc<Plan>>>);

impl Plans {
    pub fn usual(&self) -> Arc<Plan> {
        self.cached(Options::default())
    }

    /// With every further modification of the label as a variable one.
    pub fn for_label(&self, peptide: &Peptidoform) -> Arc<Plan> {
        self.cached(options_for(peptide, false))
    }

    /// As a user might set a search up for this peptide.
    pub fn draw(&self, peptide: &Peptidoform, random: &mut impl Rng) -> Arc<Plan> {
        let label = peptide
            .n_terminal
            .filter(|_| TokenTraits::of_peptide(peptide).iter().any(TokenTraits::is_labelled));
        let mut options =
            options_for(peptide, random.random_bool(if label.is_some() { 0.95 } else { 0.6 }));
        if let Some((modification, lysine)) = label.zip(AminoAcid::from_letter('K')) {
            // A user fixes the label on K too, though this peptide may have none.
            let absent = !peptide.residues.iter().any(|residue| residue.amino_acid == lysine);
            options
                .fixed
                .extend(absent.then_some(Rule { modification, site: Site::Residue(lysine) }));
        }
        if options == Options::default() && random.random_bool(0.12) {
            let name = UNUSED_MODIFICATIONS.choose(random);
            options
                .variable
                .extend(name.and_then(|name| Rule::parse_all(name).ok()).unwrap_or_default());
        }
        self.cached(options)
    }

    pub fn cached(&self, options: Options) -> Arc<Plan> {
        let key = format!("{:?}{:?}{:?}", options.fixed, options.variable, options.effort());
        if let Some(plan) = lock(&self.0).get(&key) {
            return Arc::clone(plan);
        }
        // This takes milliseconds, for which the other loaders must not wait.
        let plan = Arc::new(Plan::new(options));
        let mut plans = lock(&self.0);
        if plans.len() >= MAX_CACHED {
            plans.clear();
        }
        Arc::clone(plans.entry(key).or_insert(plan))
    }
}

/// With `as_fixed`, a modification that every site of its kind carries becomes a fixed one.
fn options_for(peptide: &Peptidoform, as_fixed: bool) -> Options {
    let mut options = Options::default();
    let residues = peptide.residues.iter().map(|residue| residue.reported());
    let mut sites: Vec<(Site, Option<Modification>)> =
        residues.map(|residue| (Site::Residue(residue.amino_acid), residue.side_chain())).collect();
    sites.push((Site::NTerminus(None), peptide.n_terminal));
    sites.push((Site::CTerminus(None), peptide.c_terminal()));
    for &(site, modification) in &sites {
        let Some(modification) = modification else {
            // A bare site makes its fixed modification a variable one.
            options.variable.extend(options.fixed.extract_if(.., |rule| rule.site == site));
            continue;
        };
        let rule = Rule { modification, site };
        if options.fixed.contains(&rule) || options.variable.contains(&rule) {
            continue;
        }
        let usual = Rule::parse_fixed(&modification.to_string()).unwrap_or_default();
        let of_one_residue = usual.iter().any(|rule| matches!(rule.site, Site::NTerminus(Some(_))));
        if (modification.is_phospho() && usual.contains(&rule))
            || (of_one_residue && site == Site::NTerminus(None))
        {
            options.variable.extend(usual);
            options.variable.extend(of_one_residue.then(|| Rule {
                modification,
                site: Site::NTerminus(Some(peptide.residues[0].amino_acid.reported())),
            }));
        } else if as_fixed
            && sites.iter().all(|other| other.0 != site || other.1 == Some(modification))
        {
            options.fixed.retain(|rule| rule.site != site);
            options.fixed.push(rule);
        } else {
            options.variable.push(rule);
        }
    }
    options
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_with_a_c_terminal_modification_is_spelled_as_it_is() {
        for text in
            ["AKLK-[Amidated]", "AKM[Oxidation]-[Amidated]", "[TMT6plex]-AK[TMT6plex]-[+14.0157]"]
        {
            let label: Peptidoform = text.parse().unwrap();
            for as_fixed in [false, true] {
                let alphabet = options_for(&label, as_fixed).alphabet();
                assert_eq!(alphabet.decode(&alphabet.encode(&label).unwrap()), label);
            }
        }
    }
}
