//! Residues as capital letters, and which of them de novo sequencing cannot keep apart.

use std::sync::LazyLock;

use crate::chemistry::AminoAcid;

/// How many values [`code`] has.
pub const CODES: usize = 18;
const FOLDED: &[u8; CODES] = b"ACDEFGHKLMPQRSTVWY";

const CODE_OF: [u8; 256] = {
    let mut codes = [u8::MAX; 256];
    let mut at = 0;
    while at < CODES {
        codes[FOLDED[at] as usize] = at as u8;
        at += 1;
    }
    codes[b'I' as usize] = codes[b'L' as usize];
    codes[b'N' as usize] = codes[b'D' as usize];
    codes
};

/// L for I, which has its mass, and D for N, which deamidation turns into D. Reads are compared in
/// these letters, and the two choices are made once a chain stands.
pub fn fold(letter: u8) -> u8 {
    const FOLDS: [u8; 256] = {
        let mut folds = [0; 256];
        let mut at = 0;
        while at < folds.len() {
            folds[at] = at as u8;
            at += 1;
        }
        (folds[b'I' as usize], folds[b'N' as usize]) = (b'L', b'D');
        folds
    };
    FOLDS[usize::from(letter)]
}

pub fn same(one: u8, other: u8) -> bool {
    fold(one) == fold(other)
}

/// A small number for a folded letter. `None` for X and the like.
pub fn code(letter: u8) -> Option<usize> {
    let code = CODE_OF[usize::from(letter)];
    (code != u8::MAX).then_some(code.into())
}

pub fn from_code(code: usize) -> u8 {
    FOLDED[code]
}

/// One number for a few folded letters.
pub fn word(letters: &[u8]) -> Option<usize> {
    letters.iter().try_fold(0, |word, &letter| Some(word * CODES + code(letter)?))
}

/// The mass of the plain residue. Letters that are none weigh so much that nothing equals them.
pub fn mass(letter: u8) -> f32 {
    static MASSES: LazyLock<[f32; 256]> = LazyLock::new(|| {
        let mass = |byte| AminoAcid::from_letter(char::from(byte as u8)).map(AminoAcid::mass);
        std::array::from_fn(|byte| mass(byte).unwrap_or(1e4) as f32)
    });
    MASSES[usize::from(letter)]
}
