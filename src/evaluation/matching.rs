//! The papers' rule for which residues of a prediction are right.

const PREFIX_TOLERANCE: f64 = 0.5;
const RESIDUE_TOLERANCE: f64 = 0.1;

/// For each residue of the guess, the place of the label's residue that starts within 0.5 Da of it.
pub fn aligned_residues(label: &[f64], guess: &[f64]) -> Vec<Option<usize>> {
    let mut label = starts(label).enumerate().peekable();
    let align = |start: f64| {
        while label.next_if(|&(_, before)| start - before >= PREFIX_TOLERANCE).is_some() {}
        label.next_if(|&(_, before)| before - start < PREFIX_TOLERANCE).map(|(place, _)| place)
    };
    starts(guess).map(align).collect()
}

/// Which residues of the guess are right: those within 0.1 Da of the label's aligned residue.
pub fn matching_residues(label: &[f64], guess: &[f64]) -> Vec<bool> {
    let is_right = |(place, mass): (Option<usize>, &f64)| {
        place.is_some_and(|place| (label[place] - mass).abs() < RESIDUE_TOLERANCE)
    };
    aligned_residues(label, guess).into_iter().zip(guess).map(is_right).collect()
}

/// The mass before each residue.
fn starts(masses: &[f64]) -> impl Iterator<Item = f64> {
    masses.iter().scan(0.0, |sum, mass| Some(std::mem::replace(sum, *sum + mass)))
}
