//! The masses of elemental formulas and glycan compositions, as ProForma spells them.

/// The monoisotopic masses that Unimod uses. A symbol alone stands for its commonest isotope.
#[rustfmt::skip]
const ELEMENTS: &[(&str, f64)] = &[
    ("H", 1.007_825_035), ("1H", 1.007_825_035), ("2H", 2.014_101_779), ("D", 2.014_101_779),
    ("C", 12.0), ("12C", 12.0), ("13C", 13.003_354_83),
    ("N", 14.003_074), ("14N", 14.003_074), ("15N", 15.000_108_97),
    ("O", 15.994_914_63), ("16O", 15.994_914_63), ("17O", 16.999_131_76), ("18O", 17.999_160_3),
    ("S", 31.972_070_7), ("32S", 31.972_070_7), ("34S", 33.967_867),
    ("Li", 7.016_003), ("B", 11.009_305_5), ("F", 18.998_403_22), ("Na", 22.989_767_7),
    ("Mg", 23.985_042_3), ("Al", 26.981_538_6), ("Si", 27.976_927_1), ("P", 30.973_762),
    ("Cl", 34.968_852_72), ("K", 38.963_707_4), ("Ca", 39.962_590_6), ("Cr", 51.940_509_8),
    ("Mn", 54.938_047_1), ("Fe", 55.934_939_3), ("Ni", 57.935_346_2), ("Co", 58.933_197_6),
    ("Cu", 62.929_598_9), ("Zn", 63.929_144_8), ("As", 74.921_594_2), ("Br", 78.918_336_1),
    ("Se", 79.916_519_6), ("Mo", 97.905_407_3), ("Ru", 101.904_348_5), ("Pd", 105.903_478),
    ("Ag", 106.905_092), ("Cd", 113.903_357), ("I", 126.904_473), ("Pt", 194.964_766),
    ("Au", 196.966_543), ("Hg", 201.970_617),
];

/// Each with the formula of its residue.
const MONOSACCHARIDES: &[(&str, &str)] = &[
    ("Hex", "C6H10O5"),
    ("HexN", "C6H11NO4"),
    ("HexNAc", "C8H13NO5"),
    ("HexA", "C6H8O6"),
    ("HexS", "C6H10O8S"),
    ("HexP", "C6H11O8P"),
    ("HexNAcS", "C8H13NO8S"),
    ("dHex", "C6H10O4"),
    ("Fuc", "C6H10O4"),
    ("NeuAc", "C11H17NO8"),
    ("Neu5Ac", "C11H17NO8"),
    ("NeuGc", "C11H17NO9"),
    ("Neu5Gc", "C11H17NO9"),
    ("Pen", "C5H8O4"),
    ("Pent", "C5H8O4"),
];

/// Takes `C2H3NO`, `H N O-1` or `[13C2]C-2`.
pub fn formula_mass(text: &str) -> Result<f64, String> {
    sum_of_terms(text, |rest| {
        let Some(isotope) = rest.strip_prefix('[') else { return element_term(rest) };
        let (inside, after) = isotope.split_once(']')?;
        let (mass, left) = element_term(inside.trim())?;
        left.is_empty().then_some((mass, after))
    })
    .ok_or_else(|| {
        "write elements and their counts, such as Formula:C2H3NO or Formula:[13C2]C-2".into()
    })
}

/// Takes `HexNAc2Hex5`.
pub fn glycan_mass(text: &str) -> Result<f64, String> {
    sum_of_terms(text, |rest| {
        let starts = |name: &str| {
            rest.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name))
        };
        // Longest first, but HexNeuAc is not HexN and a remainder.
        let ends_well = |name: &str| !rest[name.len()..].starts_with(['e', 'E']);
        let fitting = MONOSACCHARIDES.iter().filter(|(name, _)| starts(name) && ends_well(name));
        let (name, formula) = fitting.max_by_key(|(name, _)| name.len())?;
        counted(formula_mass(formula).ok()?, &rest[name.len()..])
    })
    .ok_or_else(|| "write monosaccharides and their counts, such as Glycan:HexNAc2Hex5".into())
}

/// `term` gives the mass of what opens a text, and the rest of that text.
fn sum_of_terms(text: &str, term: impl Fn(&str) -> Option<(f64, &str)>) -> Option<f64> {
    let (mut sum, mut rest) = term(text.trim())?;
    while !rest.is_empty() {
        let (mass, after) = term(rest.trim_start())?;
        sum += mass;
        rest = after;
    }
    Some(sum)
}

fn element_term(text: &str) -> Option<(f64, &str)> {
    let fitting = ELEMENTS.iter().filter(|(symbol, _)| text.starts_with(symbol));
    let (symbol, mass) = fitting.max_by_key(|(symbol, _)| symbol.len())?;
    counted(*mass, &text[symbol.len()..])
}

/// Multiplies a mass by the count that opens the text, if one does.
fn counted(mass: f64, text: &str) -> Option<(f64, &str)> {
    let text = text.trim_start();
    let after = text
        .strip_prefix(['-', '+'])
        .unwrap_or(text)
        .trim_start_matches(|c: char| c.is_ascii_digit());
    let count: i32 = match &text[..text.len() - after.len()] {
        "" => 1,
        digits => digits.parse().ok()?,
    };
    Some((mass * f64::from(count), after))
}
