//! Where a modification may sit: `Oxidation@M`, `+229.1629@K,N-term`, `Gln->pyro-Glu@N-term:Q`, or
//! a name alone.
//!
//! Mascot and MaxQuant put the sites in parentheses, as in `Acetyl (Protein N-term)`. That is read
//! too.

use std::fmt;

use super::{AminoAcid, Modification, NotationError, maxquant};

/// Unimod's longest name has five, and its sites may follow.
const MAX_WORDS_IN_RULE: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    Residue(AminoAcid),
    /// The N terminus, of any peptide or only of one that starts with this amino acid.
    NTerminus(Option<AminoAcid>),
    /// The C terminus, of any peptide or only of one that ends with this amino acid.
    CTerminus(Option<AminoAcid>),
}

/// One modification on one kind of site.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rule {
    pub modification: Modification,
    pub site: Site,
}

impl Rule {
    /// Reads one modification with all its sites. A protein's terminus stands for that of any
    /// peptide.
    pub fn parse_all(text: &str) -> Result<Vec<Self>, NotationError> {
        let (modification, sites) = modification_and_sites(text)?;
        let listed =
            modification.entry().map(|entry| entry.all_sites).filter(|sites| !sites.is_empty());
        let sites = sites.or(modification.usual_sites()).or(listed);
        let sites = sites.ok_or_else(|| {
            error(text, "it needs its sites, such as +15.9949@M or +42.0106@N-term")
        })?;
        let mut rules = Vec::new();
        for part in sites.split(',') {
            for site in read_sites(part).map_err(|cause| error(text, cause))? {
                let rule = Self { modification, site };
                if !rules.contains(&rule) {
                    rules.push(rule);
                }
            }
        }
        Ok(rules)
    }

    /// As [`Self::parse_all`], but refuses what would put the modification on sites that mostly
    /// lack it.
    pub fn parse_fixed(text: &str) -> Result<Vec<Self>, NotationError> {
        let rules = Self::parse_all(text)?;
        match modification_and_sites(text)? {
            (_, Some(sites)) if sites.to_ascii_lowercase().contains("protein") => Err(error(
                text,
                "few peptides are at a protein's terminus, so give it as a variable modification",
            )),
            (modification, None) if modification.usual_sites().is_none() => {
                let listed = modification.entry().map_or("", |entry| entry.all_sites);
                Err(error(text, &format!("choose its sites after @; Unimod lists {listed}")))
            }
            _ => Ok(rules),
        }
    }

    /// The rules in one line of settings. Semicolons separate them, and so does white space that is
    /// not inside one.
    pub fn split_list(text: &str) -> Vec<String> {
        let mut items = Vec::new();
        for part in text.split(';') {
            let words = words(part);
            let mut rest = &words[..];
            while !rest.is_empty() {
                // `Acetyl@N-term GG` is two rules, though GG could be sites.
                let is_one_rule = |&count: &usize| {
                    Self::parse_all(rest[count - 1]).is_err()
                        && Self::parse_all(&rest[..count].join(" ")).is_ok()
                };
                let count = (2..=rest.len().min(MAX_WORDS_IN_RULE)).rfind(is_one_rule).unwrap_or(1);
                items.push(rest[..count].join(" "));
                rest = &rest[count..];
            }
        }
        items
    }
}

fn error(text: &str, cause: &str) -> NotationError {
    NotationError::new(text, "a modification rule", cause)
}

fn modification_and_sites(text: &str) -> Result<(Modification, Option<&str>), NotationError> {
    if let Some((name, sites)) = text.split_once('@').or_else(|| maxquant::label(text.trim())) {
        return Ok((name.parse()?, Some(sites)));
    }
    // A name may end in parentheses of its own, as `Label:13C(6)` does.
    text.parse().map(|modification| (modification, None)).or_else(|error| {
        let split = text.trim().strip_suffix(')').and_then(|text| text.rsplit_once('('));
        split.and_then(|(name, sites)| Some((name.parse().ok()?, Some(sites)))).ok_or(error)
    })
}

/// Takes `STY`, `N-term`, `Protein C-term`, `N-term:Q` or `N-term Q`.
fn read_sites(text: &str) -> Result<Vec<Site>, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let unqualified = ["PROTEIN", "PEPTIDE", "ANY"].iter().find_map(|word| text.strip_prefix(word));
    let unqualified =
        unqualified.map_or(text.as_str(), |rest| rest.trim_start_matches(['-', '_', ' ']));
    let after_terminus = |end: char| {
        let rest = unqualified.strip_prefix(end)?.trim_start_matches(['-', '_']);
        let rest =
            ["TERMINUS", "TERMINAL", "TERM"].iter().find_map(|word| rest.strip_prefix(word))?;
        Some(rest.trim_start_matches([':', ' ']))
    };
    let (letters, site): (&str, fn(AminoAcid) -> Site) =
        match (after_terminus('N'), after_terminus('C')) {
            (Some(""), _) => return Ok(vec![Site::NTerminus(None)]),
            (_, Some("")) => return Ok(vec![Site::CTerminus(None)]),
            (Some(letters), _) => (letters, |acid| Site::NTerminus(Some(acid))),
            (_, Some(letters)) => (letters, |acid| Site::CTerminus(Some(acid))),
            _ if text.is_empty() => return Err("a site is missing"),
            _ => (&text, Site::Residue),
        };
    let sites = letters
        .chars()
        .map(|letter| AminoAcid::from_letter(letter).map(|acid| site(acid.reported())));
    sites
        .collect::<Option<_>>()
        .ok_or("sites are amino acid letters, N-term, C-term, N-term:Q or C-term:K")
}

/// Splits at white space, and at a comma after a parenthesis. Sites in parentheses stay with the
/// word before them.
fn words(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    let (mut start, mut depth, mut previous) = (0, 0_usize, ' ');
    for (at, next) in text.char_indices() {
        let after_space = previous.is_whitespace() && !next.is_whitespace() && next != '(';
        if depth == 0 && previous == ')' && next == ',' {
            words.push(&text[start..at]);
            start = at + 1;
        } else if depth == 0 && after_space {
            words.push(&text[start..at]);
            start = at;
        }
        depth = (depth + usize::from(next == '(')).saturating_sub(usize::from(next == ')'));
        previous = next;
    }
    words.push(&text[start..]);
    words.into_iter().map(str::trim).filter(|word| !word.is_empty()).collect()
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}@", self.modification)?;
        match self.site {
            Site::Residue(acid) => write!(out, "{}", acid.letter()),
            Site::NTerminus(None) => out.write_str("N-term"),
            Site::NTerminus(Some(acid)) => write!(out, "N-term:{}", acid.letter()),
            Site::CTerminus(None) => out.write_str("C-term"),
            Site::CTerminus(Some(acid)) => write!(out, "C-term:{}", acid.letter()),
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
        assert_eq!(spelled("Amidated"), ["Amidated@C-term"]);
        assert_eq!(spelled("UNIMOD:1"), ["Acetyl@N-term"]);
        assert_eq!(spelled("Biotin"), ["Biotin@K", "Biotin@N-term"]);
    }

    #[test]
    fn a_mass_needs_sites() {
        assert_eq!(spelled("+79.966 @ st"), ["+79.966@S", "+79.966@T"]);
        for text in
            ["+79.966", "+79.966@", "Phospho@Z", "NaN@M", "1e9@M", "Phospho ()", "Label:13C(7)"]
        {
            assert!(Rule::parse_all(text).is_err(), "{text}");
        }
    }

    #[test]
    fn mascot_and_maxquant_spellings_are_read() {
        for (text, expected) in [
            ("Oxidation (M)", "Oxidation@M"),
            ("Phospho(ST)", "Phospho@S Phospho@T"),
            ("Acetyl (Protein N-term)", "Acetyl@N-term"),
            ("Gln->pyro-Glu (N-term Q)", "Gln->pyro-Glu@N-term:Q"),
            ("Met->Hse (C-term M)", "Met->Hse@C-term:M"),
            ("Amidated (Protein C-term)", "Amidated@C-term"),
            ("TMTpro (Any N-terminus)", "TMTpro@N-term"),
            ("Label:13C(6)", "Label:13C(6)@K Label:13C(6)@R"),
            ("Label:13C(6)15N(2) (K)", "Label:13C(6)15N(2)@K"),
            ("Cation:Na (DE)", "Cation:Na@D Cation:Na@E"),
            ("GlyGly (K)", "GG@K"),
            ("Deamidation 18O (N)", "Deamidated:18O(1)@N"),
            ("Arg10", "Label:13C(6)15N(4)@R"),
            ("18O", "Label:18O(2)@C-term"),
            ("DimethNter8", "Dimethyl:2H(6)13C(2)@N-term"),
            ("TMT10plex-Lys127N", "TMT6plex@K"),
            ("TMTpro16plex-Nter126C", "TMTpro@N-term"),
            ("mTRAQ-Lys4", "mTRAQ:13C(3)15N(1)@K"),
        ] {
            assert_eq!(spelled(text).join(" "), expected);
        }
    }

    #[test]
    fn a_fixed_rule_is_never_spread_over_unlikely_sites() {
        assert!(
            Rule::parse_fixed("Acetyl (Protein N-term)")
                .unwrap_err()
                .to_string()
                .contains("variable")
        );
        assert!(Rule::parse_fixed("TMTpro_zero").unwrap_err().to_string().contains("HKSTY,N-term"));
        assert_eq!(Rule::parse_fixed("TMTpro_zero@K,N-term").unwrap().len(), 2);
    }

    #[test]
    fn a_list_splits_between_rules_and_not_inside_them() {
        for items in [
            &["none", "Acetyl@N-term", "GG", "+14.01565@KR,N-term", "Label:13C(6)"][..],
            &[
                "Oxidation (M)",
                "Acetyl (Protein N-term)",
                "Phospho",
                "Deamidation 18O (N)",
                "Nonsense (K)",
            ],
            &[
                "iST-NHS specific cysteine modification",
                "Gln->pyro-Glu@N-term Q",
                "TMT (K, N-term)",
            ],
        ] {
            for separator in [" ", ";", " ; ", "\n"] {
                assert_eq!(Rule::split_list(&items.join(separator)), items);
            }
        }
        assert_eq!(
            Rule::split_list("Oxidation (M),Phospho (ST), GG (K)"),
            ["Oxidation (M)", "Phospho (ST)", "GG (K)"]
        );
    }
}
