//! Checks a measured intact mass against the chains.
//!
//! The masses are average ones, as deconvolution gives for whole proteins.

use super::result::{Chain, ChainKind, MassCheck};

const WATER: f64 = 18.015_28;
const HYDROGEN: f64 = 1.007_94;
const AMMONIA: f64 = 17.030_52;
/// The glycans that most IgG carries, and what PNGase F leaves.
const GLYCANS: [(&str, f64); 4] =
    [("deglycosylated", 0.985), ("G0F", 1445.34), ("G1F", 1607.48), ("G2F", 1769.62)];
/// An intact mass is good to about this many parts per million, and at best to [`MIN_TOLERANCE`].
const PPM: f64 = 50.0;
const MIN_TOLERANCE: f64 = 1.0;

fn residue_mass(letter: char) -> f64 {
    // Atoms of carbon, hydrogen, nitrogen, oxygen and sulfur.
    let atoms: [u8; 5] = match letter.to_ascii_uppercase() {
        'G' => [2, 3, 1, 1, 0],
        'A' => [3, 5, 1, 1, 0],
        'S' => [3, 5, 1, 2, 0],
        'P' => [5, 7, 1, 1, 0],
        'V' => [5, 9, 1, 1, 0],
        'T' => [4, 7, 1, 2, 0],
        'C' => [3, 5, 1, 1, 1],
        'N' => [4, 6, 2, 2, 0],
        'D' => [4, 5, 1, 3, 0],
        'Q' => [5, 8, 2, 2, 0],
        'K' => [6, 12, 2, 1, 0],
        'E' => [5, 7, 1, 3, 0],
        'M' => [5, 9, 1, 1, 1],
        'H' => [6, 7, 3, 1, 0],
        'F' => [9, 9, 1, 1, 0],
        'R' => [6, 12, 4, 1, 0],
        'Y' => [9, 9, 1, 2, 0],
        'W' => [11, 10, 2, 1, 0],
        // I and L, and an unknown residue, whose expected mass is about theirs.
        _ => [6, 11, 1, 1, 0],
    };
    let weights = [12.0107, HYDROGEN, 14.0067, 15.9994, 32.065];
    atoms.iter().zip(weights).map(|(&count, weight)| f64::from(count) * weight).sum()
}

pub fn average_mass(sequence: &str) -> f64 {
    ((sequence.chars().map(residue_mass).sum::<f64>() + WATER) * 100.0).round() / 100.0
}

#[derive(Clone)]
struct Form {
    name: String,
    mass: f64,
    cysteines: usize,
}

impl Form {
    fn with(&self, change: &str, shift: f64) -> Self {
        Self { name: format!("{}, {change}", self.name), mass: self.mass + shift, ..*self }
    }

    fn with_disulfides(&self) -> Self {
        let bonds = self.cysteines / 2;
        self.with(&format!("{bonds} disulfide bonds"), -2.0 * HYDROGEN * bonds as f64)
    }
}

/// The reduced chain, with each set of the changes that cells usually make.
fn forms(chain: &Chain) -> Vec<Form> {
    let letters = chain.sequence.to_ascii_uppercase();
    let cysteines = letters.matches('C').count();
    let mut forms = vec![Form { name: chain.name.clone(), mass: chain.average_mass, cysteines }];
    let mut allow = |changes: &[(&str, f64)]| {
        let changed = |form: &Form| changes.iter().map(|c| form.with(c.0, c.1)).collect::<Vec<_>>();
        forms.extend(forms.iter().flat_map(changed).collect::<Vec<_>>());
    };
    if letters.starts_with('Q') {
        allow(&[("pyroglutamate", -AMMONIA)]);
    }
    if chain.kind == ChainKind::Heavy && letters.ends_with('K') {
        allow(&[("without the last K", -residue_mass('K'))]);
    }
    let is_site = |site: &[u8]| site[0] == b'N' && site[1] != b'P' && b"ST".contains(&site[2]);
    if chain.kind == ChainKind::Heavy && letters.as_bytes().windows(3).any(is_site) {
        allow(&GLYCANS);
    }
    forms
}

/// Each chain alone, and each heavy chain with each light one: once as in a Fab, and twice as in a
/// whole antibody.
fn molecules(chains: &[Chain]) -> Vec<Form> {
    let of = |kinds: &[ChainKind]| -> Vec<Form> {
        chains.iter().filter(|chain| kinds.contains(&chain.kind)).flat_map(forms).collect()
    };
    let mut all: Vec<Form> = chains.iter().flat_map(forms).collect();
    all.extend(
        all.iter().filter(|f| f.cysteines > 1).map(Form::with_disulfides).collect::<Vec<_>>(),
    );
    let lights = of(&[ChainKind::Kappa, ChainKind::Lambda]);
    for heavy in of(&[ChainKind::Heavy]) {
        for light in &lights {
            let name = format!("({}) + ({})", heavy.name, light.name);
            let (mass, cysteines) = (heavy.mass + light.mass, heavy.cysteines + light.cysteines);
            let whole =
                Form { name: format!("2 x [{name}]"), mass: 2.0 * mass, cysteines: 2 * cysteines }
                    .with_disulfides();
            // The two heavy chains need not carry the same glycan.
            if heavy.name.ends_with("G0F") || heavy.name.ends_with("G1F") {
                all.push(whole.with("one more galactose", GLYCANS[2].1 - GLYCANS[1].1));
            }
            all.extend([Form { name, mass, cysteines }.with_disulfides(), whole]);
        }
    }
    all
}

pub fn check(measured: f64, chains: &[Chain]) -> Option<MassCheck> {
    let distance = |form: &Form| (form.mass - measured).abs();
    let nearest =
        molecules(chains).into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
    let rounded = |mass: f64| (mass * 100.0).round() / 100.0;
    Some(MassCheck {
        measured,
        calculated: rounded(nearest.mass),
        difference: rounded(measured - nearest.mass),
        agrees: distance(&nearest) <= (measured * PPM * 1e-6).max(MIN_TOLERANCE),
        form: nearest.name,
    })
}
