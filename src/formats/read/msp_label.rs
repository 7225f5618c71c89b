//! The peptide of an MSP entry, whose letters are in its name and whose modifications are listed
//! apart.

use crate::chemistry::Modification;

/// Names that libraries use in place of Unimod's.
const LIBRARY_NAMES: &[(&str, &str)] = &[
    ("CAM", "Carbamidomethyl"),
    ("Pyro-cmC", "Pyro-carbamidomethyl"),
    ("Amide", "Amidated"),
    ("iTRAQ", "iTRAQ4plex"),
    ("iTRAQ_4", "iTRAQ4plex"),
    ("iTRAQ_8", "iTRAQ8plex"),
    ("TMT_6", "TMT6plex"),
    ("TMT_Pro", "TMTpro"),
];
/// On the first residue, these are on the N terminus. Lists have no other way to say so.
const N_TERMINAL: [&str; 10] = [
    "Acetyl",
    "Carbamyl",
    "Formyl",
    "Dimethyl",
    "TMT",
    "iTRAQ",
    "mTRAQ",
    "Gln->pyro",
    "Glu->pyro",
    "Pyro-carbamido",
];

/// One item of a list of modifications.
struct Listed<'a> {
    position: i32,
    /// Anything but an amino acid's letter means a terminus.
    residue: &'a str,
    name: &'a str,
}

#[derive(Clone, Copy, PartialEq)]
enum Site {
    NTerminus,
    Residue(usize),
    CTerminus,
}

/// The `2` of `PEPTIDE/2` or `PEPTIDE/2_1(0,P,Acetyl)_30eV`.
pub(super) fn charge(name: &str) -> Option<&str> {
    let (_, rest) = name.split_once('/')?;
    rest.split(['_', ' '])
        .next()
        .filter(|charge| charge.trim_matches(['+', '-']).parse::<u8>().is_ok())
}

/// An entry's peptide in ProForma. NIST and Prosit count the positions of `Mods=` from 0, and
/// MS2PIP from 1. A reading is `None` if the residues' letters rule it out.
#[derive(Default)]
pub(super) struct Readings {
    pub from_zero: Option<String>,
    pub from_one: Option<String>,
}

impl Readings {
    fn certain(label: String) -> Self {
        Self { from_zero: Some(label.clone()), from_one: Some(label) }
    }

    pub fn any(&self) -> Option<String> {
        self.from_zero.clone().or_else(|| self.from_one.clone())
    }
}

/// There is no reading if the name is no peptide's. A list that does not fit the peptide is passed
/// on as it stands, so that the label is reported as unreadable, and not taken as unmodified.
pub(super) fn readings(name: &str, mods: Option<&str>, mod_string: Option<&str>) -> Readings {
    let (peptide, suffix) = name.split_once('/').unwrap_or((name, ""));
    let letters = letters(peptide);
    let is_peptide = charge(name).is_some() || (mods.is_some() && letters.len() == peptide.len());
    if letters.is_empty() || !is_peptide {
        return Readings::default();
    }
    let in_name = || {
        let (_, rest) = suffix.split_once('_')?;
        rest.get(..=rest.rfind(')')?).filter(|list| list.contains(','))
    };
    let mods = mods.or_else(in_name);
    let listed =
        mods.map_or_else(|| mod_string.map_or(Some(Vec::new()), read_mod_string), read_mods);
    if listed.as_ref().is_some_and(Vec::is_empty) {
        return Readings::certain(peptide.replace("M(O)", "M[Oxidation]"));
    }
    // `ModString=` always counts from 1.
    let stated =
        mod_string.and_then(read_mod_string).and_then(|listed| write(&letters, &listed, 1));
    let counted_from =
        |origin| write(&letters, listed.as_ref().filter(|_| mods.is_some())?, origin);
    match (counted_from(0), counted_from(1)) {
        (None, None) => Readings::certain(stated.filter(|_| mods.is_none()).unwrap_or_else(|| {
            format!("{peptide} with the modifications {}", mods.or(mod_string).unwrap_or_default())
        })),
        (from_zero, from_one)
            if from_zero != from_one
                && stated.is_some()
                && [&from_zero, &from_one].contains(&&stated) =>
        {
            Readings {
                from_zero: from_zero.filter(|label| Some(label) == stated.as_ref()),
                from_one: from_one.filter(|label| Some(label) == stated.as_ref()),
            }
        }
        (from_zero, from_one) => Readings { from_zero, from_one },
    }
}

/// The capitals outside brackets, as a name may also show its modifications: `M(O)`, `n[43]`.
fn letters(peptide: &str) -> Vec<char> {
    let outside = peptide.split(['[', '(']).enumerate().map(|(number, part)| match number {
        0 => part,
        _ => part.rsplit_once([']', ')']).map_or("", |(_, after)| after),
    });
    outside.flat_map(str::chars).filter(char::is_ascii_uppercase).collect()
}

/// `2/0,A,Acetyl/4,M,Oxidation` or `2(0,A,Acetyl)(4,M,Oxidation)`
fn read_mods(text: &str) -> Option<Vec<Listed<'_>>> {
    let (count, rest) = text.split_at(text.find(['/', '(']).unwrap_or(text.len()));
    let items: Vec<&str> = match rest.strip_prefix('(') {
        Some(rest) => rest.strip_suffix(')')?.split(")(").collect(),
        None => rest.split('/').filter(|item| !item.is_empty()).collect(),
    };
    let listed = items.iter().map(|item| {
        let mut parts = item.splitn(3, ',');
        Some(Listed {
            position: parts.next()?.parse().ok()?,
            residue: parts.next()?,
            name: parts.next()?,
        })
    });
    listed.collect::<Option<Vec<_>>>().filter(|listed| count.parse() == Ok(listed.len()))
}

/// Prosit's `PEMCK//Oxidation@M3; Carbamidomethyl@C4/2`
fn read_mod_string(text: &str) -> Option<Vec<Listed<'_>>> {
    let list = text.split_once("//")?.1.split('/').next()?;
    let listed = list.split(';').map(str::trim).filter(|item| !item.is_empty()).map(|item| {
        let (name, site) = item.rsplit_once('@')?;
        let (residue, position) = site.split_at(site.find(|c: char| c.is_ascii_digit())?);
        Some(Listed { position: position.parse().ok()?, residue, name })
    });
    listed.collect()
}

/// `origin` is the position of the first residue.
fn write(letters: &[char], listed: &[Listed], origin: i32) -> Option<String> {
    let (mut n_terminal, mut c_terminal) = (String::new(), String::new());
    let mut residues: Vec<String> = letters.iter().map(char::to_string).collect();
    for item in listed {
        let name = unimod_name(item);
        let is_n_terminal = |first: &str| {
            // A lysine takes the same labels on its side chain.
            first != "K"
                && n_terminal.is_empty()
                && N_TERMINAL.iter().any(|start| name.starts_with(start))
        };
        let text = match item.site(letters, origin)? {
            Site::NTerminus => &mut n_terminal,
            Site::Residue(0) if is_n_terminal(residues.first()?) => &mut n_terminal,
            Site::CTerminus => &mut c_terminal,
            Site::Residue(at) if at + 1 == letters.len() && name == "Amidated" => &mut c_terminal,
            Site::Residue(at) => residues.get_mut(at)?,
        };
        text.extend(["[", &name, "]"]);
    }
    let dash = |terminal: &str| if terminal.is_empty() { "" } else { "-" };
    Some(
        [&n_terminal, dash(&n_terminal), &residues.concat(), dash(&c_terminal), &c_terminal]
            .concat(),
    )
}

impl Listed<'_> {
    fn site(&self, letters: &[char], origin: i32) -> Option<Site> {
        let is_at =
            |letter: Option<&char>| letter.is_some_and(|&letter| self.residue.chars().eq([letter]));
        let names_residue = matches!(self.residue.as_bytes(), [b'A'..=b'Z']);
        match self.position.checked_sub(origin).and_then(|at| usize::try_from(at).ok()) {
            Some(at) if is_at(letters.get(at)) => Some(Site::Residue(at)),
            // SpectraST writes -1 and -2 for the termini, and MS2PIP 0 and -1.
            _ if self.position == -2 => Some(Site::CTerminus),
            _ if self.position <= 0 && is_at(letters.first()) => Some(Site::NTerminus),
            _ if self.position == -1 && is_at(letters.last()) => Some(Site::CTerminus),
            _ if names_residue => None,
            _ if self.position <= origin => Some(Site::NTerminus),
            Some(at) if at + 1 >= letters.len() => Some(Site::CTerminus),
            _ => None,
        }
    }
}

/// A name that is not known is kept, for whoever reads the label to report.
fn unimod_name(item: &Listed) -> String {
    let is_pyro_glu = item.name.replace('_', "-").eq_ignore_ascii_case("pyro-glu");
    let name =
        match LIBRARY_NAMES.iter().find(|(library, _)| library.eq_ignore_ascii_case(item.name)) {
            Some((_, unimod)) => unimod,
            None if is_pyro_glu && item.residue == "E" => "Glu->pyro-Glu",
            None if is_pyro_glu => "Gln->pyro-Glu",
            None => item.name,
        };
    name.parse::<Modification>().map_or_else(|_| name.into(), |known| known.to_string())
}
