//! MaxQuant's names that hold a modification and its site in one word, such as `Lys8` or
//! `TMT10plex-Nter126C`.

/// Name, modification and site.
const LABELS: &[(&str, &str, &str)] = &[
    ("Arg6", "Label:13C(6)", "R"),
    ("Arg10", "Label:13C(6)15N(4)", "R"),
    ("Lys4", "Label:2H(4)", "K"),
    ("Lys6", "Label:13C(6)", "K"),
    ("Lys8", "Label:13C(6)15N(2)", "K"),
    ("Pro5", "Label:13C(5)", "P"),
    ("Pro6", "Label:13C(5)15N(1)", "P"),
    ("Leu7", "Label:13C(6)15N(1)", "L"),
    ("Ile7", "Label:13C(6)15N(1)", "I"),
    ("18O", "Label:18O(2)", "C-term"),
    ("ICAT-0", "ICAT-C", "C"),
    ("ICAT-9", "ICAT-C:13C(9)", "C"),
    ("Hydroxyproline", "Oxidation", "P"),
];

/// Reagent, channel and modification, for the reagents whose channels differ in mass.
const CHANNELS: &[(&str, &str, &str)] = &[
    ("dimeth", "0", "Dimethyl"),
    ("dimeth", "2", "Formula:C2H2[2H2]"),
    ("dimeth", "4", "Dimethyl:2H(4)"),
    ("dimeth", "6", "Dimethyl:2H(4)13C(2)"),
    ("dimeth", "8", "Dimethyl:2H(6)13C(2)"),
    ("mtraq", "0", "mTRAQ"),
    ("mtraq", "4", "mTRAQ:13C(3)15N(1)"),
    ("mtraq", "8", "mTRAQ:13C(6)15N(2)"),
    ("icpl", "0", "ICPL"),
    ("icpl", "4", "ICPL:2H(4)"),
    ("icpl", "6", "ICPL:13C(6)"),
    ("icpl", "10", "ICPL:13C(6)2H(4)"),
];

/// The modification and its site, as a rule spells them.
pub fn label(text: &str) -> Option<(&str, &str)> {
    if let Some(&(_, modification, site)) =
        LABELS.iter().find(|(name, ..)| name.eq_ignore_ascii_case(text))
    {
        return Some((modification, site));
    }
    let lower = text.to_ascii_lowercase();
    let split =
        |(word, site)| lower.split_once(word).map(|(reagent, channel)| (reagent, channel, site));
    let (reagent, channel, site) =
        [("lys", "K"), ("nter", "N-term")].into_iter().find_map(split)?;
    let reagent = reagent.trim_end_matches('-');
    if reagent.ends_with("plex") && channel.trim_end_matches(['n', 'c']).parse::<u8>().is_ok() {
        return Some((&text[..reagent.len()], site));
    }
    let known = CHANNELS
        .iter()
        .find(|&&(known, known_channel, _)| known == reagent && known_channel == channel);
    known.map(|&(.., modification)| (modification, site))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chemistry::Modification;

    #[test]
    fn each_label_is_as_many_daltons_heavier_as_its_name_says() {
        let mass = |name: &str| name.parse::<Modification>().unwrap().mass();
        for (name, modification, _) in &LABELS[..9] {
            assert_eq!(mass(modification).round().to_string(), name[3..]);
        }
        for (reagent, channel, modification) in CHANNELS {
            let lightest = CHANNELS.iter().find(|other| other.0 == *reagent).unwrap().2;
            assert_eq!((mass(modification) - mass(lightest)).round().to_string(), *channel);
        }
    }
}
