//! The residues that a search may use, given its fixed and variable modifications.
//!
//! An N-terminal modification is folded into the first residue and a C-terminal one into the last,
//! so a search takes one token a step.

use std::ops::Range;

use super::{AminoAcid, Modification, Peptidoform, Residue, Rule, Site};

/// A residue as one step of a search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Token {
    pub residue: Residue,
    pub n_terminal: Option<Modification>,
    /// With all its modifications.
    pub mass: f64,
    /// Whether the residue's modification is optional. Models expect those to be rare, and fixed
    /// ones not.
    pub variable_residue: bool,
    pub variable_terminus: bool,
    pub variable_c_terminus: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Alphabet {
    /// The tokens for inner positions, then those for the first, then, with a C-terminal rule,
    /// those for the last.
    tokens: Vec<Token>,
    inner_count: usize,
    first_end: usize,
    /// The tokens from here on have the formula of another last one, and are not searched.
    last_end: usize,
}

impl Alphabet {
    /// A variable modification on a site with a fixed one is an alternative to it: the two never
    /// stack.
    pub fn new(fixed: &[Rule], variable: &[Rule]) -> Self {
        let fixed_at =
            |site: Site| fixed.iter().rfind(|rule| rule.site == site).map(|rule| rule.modification);
        let variable_at = |site: Site| variable.iter().filter(move |rule| rule.site == site);
        let mut tokens: Vec<Token> = Vec::new();
        for amino_acid in AminoAcid::all().filter(|acid| acid.reported() == *acid) {
            let site = Site::Residue(amino_acid);
            let optional = variable_at(site).map(|rule| (Some(rule.modification), true));
            for (modification, variable_residue) in
                [(fixed_at(site), false)].into_iter().chain(optional)
            {
                let residue = Residue { amino_acid, modification };
                let mass = residue.mass();
                let known = tokens.iter().any(|token| token.residue == residue);
                if !known && (!variable_residue || residue.reported() == residue) {
                    tokens.push(Token {
                        residue,
                        n_terminal: None,
                        mass,
                        variable_residue,
                        variable_terminus: false,
                        variable_c_terminus: false,
                    });
                }
            }
        }
        let inner_count = tokens.len();
        for index in 0..inner_count {
            let inner = tokens[index];
            let sites = [Site::NTerminus(Some(inner.residue.amino_acid)), Site::NTerminus(None)];
            let optional =
                sites.into_iter().flat_map(variable_at).map(|rule| (Some(rule.modification), true));
            for (n_terminal, variable_terminus) in
                [(sites.into_iter().find_map(fixed_at), false)].into_iter().chain(optional)
            {
                let mass = inner.mass + n_terminal.map_or(0.0, Modification::mass);
                let same = |token: &Token| {
                    token.residue == inner.residue && token.n_terminal == n_terminal
                };
                if !tokens[inner_count..].iter().any(same) {
                    tokens.push(Token { n_terminal, mass, variable_terminus, ..inner });
                }
            }
        }
        let first_end = tokens.len();
        if fixed.iter().chain(variable).any(|rule| matches!(rule.site, Site::CTerminus(_))) {
            for index in 0..inner_count {
                let inner = tokens[index];
                let sites =
                    [Site::CTerminus(Some(inner.residue.amino_acid)), Site::CTerminus(None)];
                let optional = sites
                    .into_iter()
                    .flat_map(variable_at)
                    .map(|rule| (Some(rule.modification), true));
                for (c_terminal, variable_c_terminus) in
                    [(sites.into_iter().find_map(fixed_at), false)].into_iter().chain(optional)
                {
                    let residue = inner.residue.with_c_terminal(c_terminal);
                    if !tokens[first_end..].iter().any(|token| token.residue == residue) {
                        tokens.push(Token {
                            residue,
                            mass: residue.mass(),
                            variable_c_terminus,
                            ..inner
                        });
                    }
                }
            }
        }
        // An optional amidation of D would only be a second way to spell N.
        let last = tokens.split_off(first_end);
        let is_synonym = |token: &&Token| {
            let plainer = token.residue.with_amide_on_side_chain();
            token.variable_c_terminus
                && plainer != token.residue
                && last.iter().any(|other| other.residue == plainer)
        };
        tokens.extend(last.iter().filter(|token| !is_synonym(token)));
        let last_end = tokens.len();
        tokens.extend(last.iter().filter(is_synonym));
        Self { tokens, inner_count, first_end, last_end }
    }

    pub fn tokens(&self) -> &[Token] {
        &self.tokens
    }

    /// The tokens for positions between the termini. Their places in [`Self::tokens`] start at 0.
    pub fn inner(&self) -> &[Token] {
        &self.tokens[..self.inner_count]
    }

    /// The tokens for the N-terminal position. They follow the inner ones in [`Self::tokens`].
    pub fn first(&self) -> &[Token] {
        &self.tokens[self.first_places()]
    }

    /// The tokens for the C-terminal position. Without a C-terminal rule they are the inner ones.
    pub fn last(&self) -> &[Token] {
        &self.tokens[self.last_places()]
    }

    /// The last tokens that a C-terminal rule makes, with those that only a database can tell from
    /// another.
    pub fn last_with_synonyms(&self) -> &[Token] {
        &self.tokens[self.first_end..]
    }

    pub fn has_c_terminal_rule(&self) -> bool {
        self.first_end < self.tokens.len()
    }

    pub fn first_places(&self) -> Range<usize> {
        self.inner_count..self.first_end
    }

    pub fn last_places(&self) -> Range<usize> {
        if self.has_c_terminal_rule() { self.first_end..self.last_end } else { 0..self.inner_count }
    }

    /// The places in [`Self::tokens`] that spell this peptide, if this alphabet can.
    pub fn encode(&self, peptide: &Peptidoform) -> Option<Vec<u16>> {
        let places = peptide.residue_masses().zip(&peptide.residues).enumerate().map(
            |(position, (mass, residue))| {
                let (offset, tokens) = match position {
                    0 => (self.inner_count, self.first()),
                    _ if position + 1 == peptide.residues.len() => {
                        (self.last_places().start, self.last())
                    }
                    _ => (0, self.inner()),
                };
                let acids = [*residue, residue.reported(), residue.with_amide_on_side_chain()]
                    .map(|same| same.amino_acid);
                let fits = |token: &Token| {
                    acids.contains(&token.residue.amino_acid) && (token.mass - mass).abs() < 0.006
                };
                // Methyl may be allowed on a last K and on its terminus too.
                let same_site = |token: &Token| {
                    token.residue.c_terminal().is_some() == residue.c_terminal().is_some()
                };
                let exact = tokens.iter().position(|token| fits(token) && same_site(token));
                exact.or_else(|| tokens.iter().position(fits)).map(|place| (offset + place) as u16)
            },
        );
        places.collect()
    }

    pub fn decode(&self, places: &[u16]) -> Peptidoform {
        let mut tokens = places.iter().map(|&place| self.tokens[usize::from(place)]).peekable();
        let n_terminal = tokens.peek().and_then(|token| token.n_terminal);
        Peptidoform { n_terminal, residues: tokens.map(|token| token.residue).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn alphabet(fixed: &[&str], variable: &[&str]) -> Alphabet {
        let rules = |texts: &[&str]| {
            texts.iter().flat_map(|text| Rule::parse_all(text).unwrap()).collect::<Vec<_>>()
        };
        Alphabet::new(&rules(fixed), &rules(variable))
    }

    fn respelled(alphabet: &Alphabet, text: &str) -> Option<String> {
        alphabet.encode(&text.parse().unwrap()).map(|places| alphabet.decode(&places).to_string())
    }

    #[test]
    fn fixed_modifications_are_required_and_variable_ones_optional() {
        let alphabet = alphabet(&["Carbamidomethyl"], &["Oxidation", "Acetyl", "Deamidated"]);
        assert_eq!(
            respelled(&alphabet, "[Acetyl]-M[Oxidation]IM").unwrap(),
            "[Acetyl]-M[Oxidation]LM"
        );
        assert_eq!(
            respelled(&alphabet, "AN[Deamidated]C[+57.021]").unwrap(),
            "ADC[Carbamidomethyl]"
        );
        assert_eq!(respelled(&alphabet, "ACK"), None);
        assert_eq!(alphabet.inner().len(), 20);
    }

    #[test]
    fn a_c_terminal_rule_holds_for_the_last_residue_alone() {
        let optional = alphabet(&[], &["Methyl@K,C-term:K"]);
        for text in ["AKK", "AKK[Methyl]", "AKK-[Methyl]", "AKK[Methyl]-[Methyl]"] {
            assert_eq!(respelled(&optional, text).unwrap(), text);
        }
        assert_eq!(respelled(&optional, "AKR-[Methyl]"), None);
        let required = alphabet(&["Amidated"], &[]);
        assert_eq!(respelled(&required, "AKK[-0.984]").unwrap(), "AKK-[Amidated]");
        assert_eq!(respelled(&required, "AKK"), None);
        assert_eq!(respelled(&required, "AK[-0.984]K-[Amidated]"), None);
    }

    #[test]
    fn a_terminal_rule_may_name_its_residue() {
        let alphabet = alphabet(&[], &["pyro-Glu"]);
        assert_eq!(respelled(&alphabet, "Q[Gln->pyro-Glu]AK").unwrap(), "[Gln->pyro-Glu]-QAK");
        assert_eq!(respelled(&alphabet, "[Gln->pyro-Glu]-NAK"), None);
    }
}
