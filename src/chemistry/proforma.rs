//! Reads ProForma 2.0. What a [`Peptidoform`] cannot hold, such as a cross-link or a range, is
//! refused by name.

use std::str::FromStr;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::{AminoAcid, Modification, NotationError, Peptidoform, Residue};

const CROSS_LINK: &str = "cross-linked and branched peptides are not supported";

impl FromStr for Peptidoform {
    type Err = NotationError;

    fn from_str(text: &str) -> Result<Self, NotationError> {
        let text = text.trim();
        let mut reader = Reader {
            rest: text,
            placed_groups: FxHashSet::default(),
            mentioned_groups: Vec::new(),
        };
        reader.peptide().map_err(|cause| {
            let position = text[..text.len() - reader.rest.len()].chars().count() + 1;
            NotationError::new(text, "ProForma", format!("character {position}: {cause}"))
        })
    }
}

/// As ProForma.
impl Serialize for Peptidoform {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Peptidoform {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        String::deserialize(from)?.parse().map_err(de::Error::custom)
    }
}

/// The modifications that `<[Oxidation]@M>` puts on every site of a kind.
#[derive(Default)]
struct Globals {
    residues: [Option<Modification>; AminoAcid::COUNT],
    /// By the terminal residue.
    n_terminal: [Option<Modification>; AminoAcid::COUNT],
    c_terminal: [Option<Modification>; AminoAcid::COUNT],
}

impl Globals {
    /// Takes the sites `M`, `N-term` or `C-term:K`.
    fn add(&mut self, modification: Option<Modification>, site: &str) -> Result<(), String> {
        let site = site.trim().to_ascii_uppercase();
        let (slots, letter) = match site.split_once(':').unwrap_or((&site, "")) {
            ("N-TERM", letter) => (&mut self.n_terminal, letter),
            ("C-TERM", letter) => (&mut self.c_terminal, letter),
            _ if site.is_empty() => {
                return Err("a global modification needs its sites after @".into());
            }
            _ => (&mut self.residues, site.as_str()),
        };
        if letter.len() > 1 || !letter.chars().all(|c| c.is_ascii_alphabetic()) {
            let cause = "a global modification's sites are single amino acids or termini, with \
                         commas between";
            return Err(cause.into());
        }
        for acid in
            AminoAcid::all().filter(|acid| letter.is_empty() || letter.starts_with(acid.letter()))
        {
            slots[acid.index()] = both(slots[acid.index()], modification);
        }
        Ok(())
    }
}

fn both(earlier: Option<Modification>, later: Option<Modification>) -> Option<Modification> {
    later.map(|later| later.added_to(earlier)).or(earlier)
}

/// After an error, `rest` starts at the text at fault.
struct Reader<'a> {
    rest: &'a str,
    /// A group lists the sites that one modification may have. It is put on the site that names it.
    placed_groups: FxHashSet<String>,
    mentioned_groups: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    fn peptide(&mut self) -> Result<Peptidoform, String> {
        let globals = self.globals()?;
        let mut n_terminal = None;
        while self.rest.starts_with('[') {
            n_terminal = both(n_terminal, self.tags()?);
            self.skip('-');
        }
        let mut residues = Vec::new();
        while let Some(amino_acid) = self.rest.chars().next().and_then(AminoAcid::from_letter) {
            self.rest = &self.rest[1..];
            let modification = both(globals.residues[amino_acid.index()], self.tags()?);
            residues.push(Residue { amino_acid, modification });
        }
        let c_terminal =
            if self.rest.starts_with("-[") && self.skip('-') { self.tags()? } else { None };
        self.end()?;

        let (Some(first), Some(last)) = (residues.first().copied(), residues.last_mut()) else {
            return Err("no residues".into());
        };
        *last = last.with_c_terminal(both(globals.c_terminal[last.amino_acid.index()], c_terminal));
        Ok(Peptidoform {
            n_terminal: both(globals.n_terminal[first.amino_acid.index()], n_terminal),
            residues,
        })
    }

    fn skip(&mut self, sign: char) -> bool {
        self.rest.strip_prefix(sign).map(|after| self.rest = after).is_some()
    }

    fn globals(&mut self) -> Result<Globals, String> {
        let mut globals = Globals::default();
        while self.skip('<') {
            if !self.rest.starts_with('[') {
                return Err("global isotope labels, such as <15N>, are not supported".into());
            }
            let modification = self.tags()?;
            let sites = self.rest.strip_prefix('@').and_then(|sites| sites.split_once('>'));
            let (sites, after) = sites.ok_or("write a global modification as <[Oxidation]@M>")?;
            sites.split(',').try_for_each(|site| globals.add(modification, site))?;
            self.rest = after;
        }
        Ok(globals)
    }

    /// The sum of the brackets that come next.
    fn tags(&mut self) -> Result<Option<Modification>, String> {
        let mut sum = None;
        while self.rest.starts_with('[') {
            let (tag, after) = bracketed(self.rest).ok_or("the bracket never closes")?;
            sum = both(sum, self.tag(tag)?);
            self.rest = after;
        }
        Ok(sum)
    }

    /// The parts of `Obs:+79.97|Phospho|INFO:sure` describe one modification. A name is preferred
    /// to a mass.
    fn tag(&mut self, tag: &'a str) -> Result<Option<Modification>, String> {
        let (mut best, mut failure) = (None::<Modification>, None);
        for part in tag.split('|').map(str::trim) {
            if part.get(..5).is_some_and(|prefix| prefix.eq_ignore_ascii_case("info:")) {
                continue;
            }
            let (description, group) =
                part.split_once('#').map_or((part, None), |(text, group)| (text, Some(group)));
            if let Some(group) = group {
                self.note_group(group, !description.is_empty())?;
                if description.is_empty() {
                    continue;
                }
            }
            match description.parse::<Modification>() {
                Ok(read)
                    if best.is_none_or(|best| best.name().is_none() && read.name().is_some()) =>
                {
                    best = Some(read)
                }
                Ok(_) => {}
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        match (best, failure) {
            (None, Some(error)) => Err(error.to_string()),
            _ => Ok(best),
        }
    }

    /// Takes `g1` or `g1(0.9)`.
    fn note_group(&mut self, group: &'a str, placed: bool) -> Result<(), String> {
        let label = group.split_once('(').map_or(group, |(label, _score)| label);
        let lower = label.to_ascii_lowercase();
        if lower.starts_with("xl") || lower == "branch" {
            return Err(CROSS_LINK.into());
        }
        if !placed {
            self.mentioned_groups.push(label);
        } else if !self.placed_groups.insert(lower) {
            return Err("only one site of a group may name its modification".into());
        }
        Ok(())
    }

    fn end(&self) -> Result<(), String> {
        let cause = match self.rest.chars().next() {
            None => return self.check_groups(),
            Some('/') => match after_charge(self.rest) {
                // A charge describes the ion, not the peptide.
                Some("") => return self.check_groups(),
                Some(after) if after.starts_with('+') => {
                    "several peptides in one label are not supported"
                }
                _ if self.rest.starts_with("//") => CROSS_LINK,
                _ => "write a charge as /2",
            },
            Some('\\') => CROSS_LINK,
            Some('+') if !self.rest[1..].starts_with(|c: char| c.is_ascii_digit()) => {
                "several peptides in one label are not supported"
            }
            Some('?' | '^') => "a modification of unknown position is not supported",
            Some('{') => "a labile modification has no position, and is not supported",
            Some('(') if self.rest.starts_with("(?") => {
                "residues of unknown order are not supported"
            }
            Some('(') => "a modification on a range of residues is not supported",
            Some(_) => "not one of the 20 amino acids",
        };
        Err(cause.into())
    }

    fn check_groups(&self) -> Result<(), String> {
        match self
            .mentioned_groups
            .iter()
            .find(|label| !self.placed_groups.contains(&label.to_ascii_lowercase()))
        {
            Some(label) => Err(format!("no site of the group {label:.20} names its modification")),
            None => Ok(()),
        }
    }
}

/// What follows `/2` or `/2[+2Na+]`.
fn after_charge(text: &str) -> Option<&str> {
    let signed = text.strip_prefix('/')?;
    let digits = signed.strip_prefix(['+', '-']).unwrap_or(signed);
    let after = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    (after.len() < digits.len()).then(|| bracketed(after).map_or(after, |(_adducts, after)| after))
}

/// What is inside the bracket that opens the text, and what follows it. Brackets may nest, as in
/// `[Cation:Fe[II]]`.
fn bracketed(text: &str) -> Option<(&str, &str)> {
    let inner = text.strip_prefix('[')?;
    let mut depth = 1_isize;
    let end = inner.find(|c| {
        depth += isize::from(c == '[') - isize::from(c == ']');
        depth == 0
    })?;
    Some((&inner[..end], &inner[end + 1..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn valid_proforma_is_read() {
        for (text, expected) in [
            ("ITGNM[INFO:checked #1 [twice]]GLK", "ITGNMGLK"),
            ("ES[Phospho|INFO:sure]K", "ES[Phospho]K"),
            ("ES[Obs:+79.978|U:Phospho]K", "ES[Phospho]K"),
            ("ES[Obs:+79.978]K", "ES[+79.978]K"),
            ("ES[MOD:99999|+79.966]K", "ES[+79.966]K"),
            (
                "EM[M:L-methionine sulfoxide]S[MOD:00046]T[U:+79.966]",
                "EM[Oxidation]S[Phospho]T[+79.966]",
            ),
            ("ET[#g1(0.1)]S[Phospho#g1(0.9)]S[#G1]K", "ETS[Phospho]SK"),
            (
                "<[Oxidation]@M><[UNIMOD:4]@C,h>MCHM",
                "M[Oxidation]C[Carbamidomethyl]H[Carbamidomethyl]M[Oxidation]",
            ),
            ("<[TMT6plex]@K,N-term><[Amidated]@C-term:K>AK", "[TMT6plex]-AK[TMT6plex]-[Amidated]"),
            ("<[Gln->pyro-Glu]@N-term:Q>AQK", "AQK"),
            ("AE[Cation:Fe[III]]K[unimod:1363]", "AE[Cation:Fe[III]]K[Crotonyl]"),
            ("AM[Oxidation]-[UNIMOD:2]/2", "AM[Oxidation]-[Amidated]"),
            ("[+1][+2]-AK[+3][+4]-[+5][+6]", "[+3]-AK[+7]-[+11]"),
            ("AK-[INFO:free acid]/-2", "AK"),
            ("ak/2[+2Na+,+H+]", "AK"),
        ] {
            assert_eq!(
                text.parse::<Peptidoform>().map(|peptide| peptide.to_string()).as_deref(),
                Ok(expected)
            );
        }
    }

    #[test]
    fn formulas_and_glycans_weigh_what_unimod_says() {
        for (tag, mass) in [
            ("Formula:C2H3NO", 57.021_464),
            ("formula:H N O-1", -0.984_016),
            ("Formula:[13C6][12C-6][15N2]N-2", 8.014_199),
            ("Formula:H-1Na", 21.981_943),
            ("Glycan:HexNAc2Hex5", 1_216.422_863),
            ("Glycan:HexNAc HexNeuAc", 656.227_612),
        ] {
            let peptide: Peptidoform = format!("N[{tag}]K").parse().unwrap();
            assert!(
                (peptide.residues[0].modification.unwrap().mass() - mass).abs() < 1e-5,
                "{tag}"
            );
        }
    }

    #[test]
    fn what_cannot_be_held_is_refused_by_name() {
        for (text, cause) in [
            ("EK[X:DSS#XL1]EK[#XL1]", "cross-link"),
            ("EK//AK", "cross-link"),
            ("ED[+1#BRANCH]K", "branched"),
            ("[Phospho]?ESK", "unknown position"),
            ("[Phospho]^2?ESSK", "unknown position"),
            ("E(ST)[Phospho]K", "range"),
            ("(?DQ)NK", "unknown order"),
            ("{Glycan:Hex}ENK", "labile"),
            ("<15N>ENK", "isotope"),
            ("EK/2+AK/3", "several peptides"),
            ("ES[#g1]K", "group g1"),
            ("ES[Phospho#g1]S[Phospho#g1]K", "only one site"),
            ("ES[Nonsense|INFO:x]K", "no such name"),
            ("ES[Formula:Qq2]K", "elements"),
            ("ES[Formula:C999]K", "limit"),
            ("ES[]K", "no such name"),
            ("EK-[Amidated]A", "character 14"),
            ("<[Oxidation]@>M", "sites"),
            ("[Acetyl]-", "no residues"),
        ] {
            let message = text.parse::<Peptidoform>().unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
