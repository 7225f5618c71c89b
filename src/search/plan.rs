//! Options together with the tables that they imply.

use super::Options;
use crate::chemistry::Alphabet;

/// Takes a few milliseconds and about 0.5 MB to make, so share one among the spectra of a call.
#[derive(Debug)]
pub struct Plan {
    pub options: Options,
    pub alphabet: Alphabet,
}

impl Plan {
    pub fn new(options: Options) -> Self {
        Self { alphabet: options.alphabet(), options }
    }
}
