//! What a library's entry or a search's match says about being a decoy.

use crate::protein::DecoyRule;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct DecoyMarks {
    /// The file says outright that it is a decoy.
    pub is_stated: bool,
    /// Each names one protein or several, with or without descriptions.
    pub protein_lists: Vec<String>,
}

impl DecoyMarks {
    /// A peptide that is in any target protein is a target.
    pub fn is_decoy(&self, rule: &DecoyRule) -> bool {
        let mut proteins = self.protein_lists.iter().flat_map(|list| proteins_in(list)).peekable();
        self.is_stated || (proteins.peek().is_some() && proteins.all(|name| rule.is_decoy(&name)))
    }

    /// Whether the value of a decoy field says yes, in the way of any engine or spreadsheet.
    pub fn is_yes(value: &str) -> bool {
        let yes = ["+", "1", "1.0", "true", "yes", "y", "decoy", "d", "wahr", "vrai", "verdadero"];
        yes.iter().any(|word| value.eq_ignore_ascii_case(word))
    }

    /// Takes a field of an MGF or an MSP entry, whose name is in lower case.
    pub(super) fn read_field(&mut self, key: &str, value: &str) {
        let starts = |start: &str| {
            value.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start))
        };
        match key {
            "decoy" | "isdecoy" => self.is_stated |= Self::is_yes(value),
            "remark" | "spec" | "status" => self.is_stated |= starts("decoy"),
            // A run's name may start with the word too, but is seldom in capitals.
            "name" | "title" => self.is_stated |= value.starts_with("DECOY"),
            "protein" | "proteins" | "proteinid" | "proteinname" | "accession" => {
                // SpectraST counts them first: `2/P1/P2`.
                let counted = value.split_once('/').filter(|split| split.0.parse::<u32>().is_ok());
                let list = counted.map_or_else(|| value.into(), |split| split.1.replace('/', ";"));
                self.protein_lists.push(list);
            }
            _ => {}
        }
    }
}

/// Commas and semicolons stand between proteins, but also within a description.
fn proteins_in(list: &str) -> Vec<String> {
    // MS-GF+ and Crux add the peptide's place to each: `P1(pre=K,post=A);P2(17)`.
    let outside: String =
        list.split('(').map(|part| part.rsplit(')').next().unwrap_or(part)).collect();
    // MSFragger puts this between its alternative proteins.
    let outside = outside.replace("@@", ";");
    let mut proteins: Vec<String> = Vec::new();
    let mut has_description = false;
    for group in outside.split(';') {
        for (place, piece) in group.split(',').enumerate() {
            let word = piece.split_whitespace().next().unwrap_or_default();
            let follows_semicolon = place == 0;
            let starts_protein = !has_description
                || word.contains('|')
                || (follows_semicolon && (!piece.starts_with(' ') || looks_like_accession(word)));
            match proteins.last_mut() {
                Some(protein) if !starts_protein => protein.push_str(piece),
                _ if word.is_empty() => {}
                _ => {
                    has_description = piece.trim() != word;
                    proteins.push(piece.trim().to_owned());
                }
            }
        }
    }
    proteins
}

fn looks_like_accession(word: &str) -> bool {
    word.starts_with(char::is_alphabetic) && word.contains(char::is_numeric) && !word.contains('=')
}
