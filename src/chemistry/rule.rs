//! Where a modification may sit: `Oxidation@M`, `+229.1629@K,N-term`, `Gln->pyro-Glu@N-term:Q`, or a name alone.

use std::fmt;

use super::{AminoAcid, Modification, NotationError};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    Residue(AminoAcid),
    /// The N terminus, of any peptide or only of one that starts with this amino acid.
    NTerminus(Option<AminoAcid>),
}

/// One modification on one kind of site.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rule {
    pub modification: Modification,
    pub site: Site,
}

impl Rule {
    /// Reads one modification with all its sites.
    pub fn parse_all(text: &str) -> Result<Vec<Self>, NotationError> {
        let error = |cause: &str| NotationError::new(text, "a modification rule", cause);
        let (name, sites) = text.split_once('@').map_or((text, None), |(name, sites)| (name, Some(sites)));
        let modification: Modification = name.parse()?;
        let sites = sites
            .or(modification.usual_sites())
            .ok_or_else(|| error("a mass needs its sites, such as +15.9949@M or +42.0106@N-term"))?;
        let mut rules = Vec::new();
        for part in sites.to_ascii_uppercase().split(',').map(str::trim) {
            let terminal = ["N-TERMINUS", "N-TERM", "NTERM"].iter().find_map(|word| part.strip_prefix(word));
            let letters = terminal.map_or(part, |rest| rest.trim_start_matches([':', ' ']));
            if letters.is_empty() {
                terminal.ok_or_else(|| error("a site is missing"))?;
                rules.push(Self { modification, site: Site::NTerminus(None) });
            }
            for letter in letters.chars() {
                let acid = AminoAcid::from_letter(letter)
                    .ok_or_else(|| error("sites are amino acid letters, N-term, or N-term:Q"))?
                    .reported();
                let site = if terminal.is_some() { Site::NTerminus(Some(acid)) } else { Site::Residue(acid) };
                let rule = Self { modification, site };
                if !rules.contains(&rule) {
                    rules.push(rule);
                }
            }
        }
        Ok(rules)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}@", self.modification)?;
        match self.site {
            Site::Residue(acid) => write!(out, "{}", acid.letter()),
            Site::NTerminus(None) => out.write_str("N-term"),
            Site::NTerminus(Some(acid)) => write!(out, "N-term:{}", acid.letter()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelled(text: &str) -> Vec<String> {
        Rule::parse_all(text).unwrap().iter().map(Rule::to_string).collect()
    }

    #[test]
    fn a_name_alone_takes_its_usual_sites() {
        assert_eq!(spelled("tmt"), ["TMT6plex@K", "TMT6plex@N-term"]);
        assert_eq!(spelled("pyro-Glu"), ["Gln->pyro-Glu@N-term:Q"]);
    }

    #[test]
    fn a_mass_needs_sites() {
        assert_eq!(spelled("+79.966 @ st"), ["+79.966@S", "+79.966@T"]);
        for text in ["+79.966", "+79.966@", "Phospho@Z", "NaN@M", "1e9@M"] {
            assert!(Rule::parse_all(text).is_err(), "{text}");
        }
    }
}
