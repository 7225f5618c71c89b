//! Nucleotide entries: telling them from proteins, and their six reading frames.

use super::entry::Entry;

/// The standard genetic code, with the bases of a codon in the order T, C, A, G.
const CODE: &[u8; 64] = b"FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG";

/// A, C, G, T and N make up under a third of a typical protein.
pub(super) fn are_nucleotides(entries: &[Entry]) -> bool {
    let sample = || entries.iter().flat_map(|entry| &entry.letters).take(1_000_000);
    let bases = sample().filter(|letter| b"ACGTUN".contains(letter)).count();
    bases * 10 >= sample().count() * 9 && !sample().any(|letter| b"EFLPQ".contains(letter))
}

/// The name and the translation of each frame, from +1 to -3. A codon with an uncertain base is X.
pub(super) fn translate(nucleotides: &[u8]) -> impl Iterator<Item = (String, Vec<u8>)> + '_ {
    let base = |letter: u8| {
        b"TCAG".iter().position(|&base| base == letter).or((letter == b'U').then_some(0))
    };
    // Flipping the higher bit swaps T with A, and C with G.
    let residue = move |codon: [u8; 3], complement: usize| {
        let code = codon
            .into_iter()
            .try_fold(0, |code, letter| Some(code * 4 + (base(letter)? ^ complement)));
        code.map_or(b'X', |code| CODE[code])
    };
    let forward = (0..3).map(move |offset| {
        let (codons, _) = nucleotides.get(offset..).unwrap_or_default().as_chunks();
        (format!("+{}", offset + 1), codons.iter().map(|&codon| residue(codon, 0)).collect())
    });
    let backward = (0..3).map(move |offset| {
        let (_, codons) = nucleotides[..nucleotides.len().saturating_sub(offset)].as_rchunks();
        (
            format!("-{}", offset + 1),
            codons.iter().rev().map(|&[a, b, c]| residue([c, b, a], 2)).collect(),
        )
    });
    forward.chain(backward)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn six_frames_follow_the_standard_code() {
        let frames: Vec<String> = translate(b"ATGGCCUAANG")
            .map(|(name, text)| format!("{name} {}", text.escape_ascii()))
            .collect();
        assert_eq!(frames, ["+1 MA*", "+2 WPX", "+3 GLX", "-1 X*A", "-2 XRP", "-3 LGH"]);
    }
}
