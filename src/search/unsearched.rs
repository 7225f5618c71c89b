//! The modifications that most samples hold and most searches leave out.
//!
//! A database peptide with one of them is a likelier explanation than a new peptide.

use std::sync::LazyLock;

use crate::chemistry::{Modification, Rule};

/// One modification on one kind of site.
#[derive(Debug, PartialEq)]
pub struct Unsearched {
    pub name: &'static str,
    /// With the mass alone, as the spectrum shows no more than that.
    pub rule: Rule,
    /// Whether open searches find it in nearly every run.
    pub frequent: bool,
}

const FREQUENT: [&str; 12] = [
    "Oxidation@MW",
    "Acetyl@N-term",
    "Phospho@STY",
    "Carbamidomethyl@N-term",
    "Carbamyl@K,N-term",
    "Gln->pyro-Glu@N-term:Q",
    "Glu->pyro-Glu@N-term:E",
    "Ammonia-loss@N",
    "Dioxidation@W",
    "Cation:Na@DE",
    "Cation:Fe[III]@DE",
    "Formyl@N-term",
];
const OCCASIONAL: [&str; 15] = [
    "Oxidation@PYFH",
    "Dioxidation@M",
    "Trioxidation@C",
    "Propionamide@C",
    "Carbamidomethyl@KHDEM",
    "Ammonia-loss@N-term:C",
    "Dethiomethyl@M",
    "Dehydrated@DST",
    "Formyl@KST",
    "Thiazolidine@N-term",
    "Methyl@KRDEH",
    "Dimethyl@KR",
    "Acetyl@K",
    "GG@K",
    "HexNAc@ST",
];

static ALL: LazyLock<Vec<Unsearched>> = LazyLock::new(|| {
    let mut all = Vec::new();
    for (texts, frequent) in [(&FREQUENT[..], true), (&OCCASIONAL[..], false)] {
        for text in texts {
            for Rule { modification, site } in Rule::parse_all(text).unwrap_or_default() {
                let rule =
                    Rule { modification: Modification::from_mass(modification.mass()), site };
                all.push(Unsearched {
                    name: modification.name().unwrap_or_default(),
                    rule,
                    frequent,
                });
            }
        }
    }
    all
});

impl Unsearched {
    /// The common modifications that none of these rules covers.
    pub fn beside<'a>(rules: impl Iterator<Item = &'a Rule> + Clone) -> Vec<&'static Self> {
        let searched = |known: &Self| {
            rules
                .clone()
                .any(|rule| rule.site == known.rule.site && known.weighs(rule.modification.mass()))
        };
        ALL.iter().filter(|known| !searched(known)).collect()
    }

    /// The name of a common modification with this mass, on any site.
    pub fn weighing(mass: f64) -> Option<&'static str> {
        ALL.iter().find(|known| known.weighs(mass)).map(|known| known.name)
    }

    fn weighs(&self, mass: f64) -> bool {
        (self.rule.modification.mass() - mass).abs() < 0.006
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_listed_rule_can_be_read() {
        for text in FREQUENT.iter().chain(&OCCASIONAL) {
            assert!(Rule::parse_all(text).is_ok_and(|rules| !rules.is_empty()), "{text}");
        }
    }
}
