//! What goes into an assembly: de novo peptides, called reads.

use crate::chemistry::{Peptidoform, Tolerance};

/// One spectrum's de novo peptide.
#[derive(Clone, Debug)]
pub struct Read {
    pub peptide: Peptidoform,
    /// For each residue, from 0 to 1.
    pub confidences: Vec<f32>,
    /// Its place in [`Reads::digests`].
    pub digest: usize,
    /// What its source calls the spectrum.
    pub spectrum: String,
    /// Only if a report is to show them.
    pub peaks: Option<Box<Peaks>>,
}

/// A read's spectrum.
#[derive(Clone, Debug)]
pub struct Peaks {
    /// Each an m/z and a height, in rising m/z.
    pub peaks: Vec<(f64, f32)>,
    pub charge: u8,
    /// How near a peak must be to a fragment.
    pub tolerance: Tolerance,
}

/// The reads of all inputs.
#[derive(Clone, Debug, Default)]
pub struct Reads {
    pub reads: Vec<Read>,
    /// The names of the runs that the reads come from.
    pub digests: Vec<String>,
    places: rustc_hash::FxHashMap<String, usize>,
}

/// They are all held in memory. The digests of one protein give a hundredth of this.
const MAX_READS: usize = 5_000_000;

#[derive(Debug, thiserror::Error)]
#[error("the inputs are above the limit of {MAX_READS} reads")]
pub struct TooManyReads;

impl Reads {
    pub fn push(&mut self, read: Read) -> Result<(), TooManyReads> {
        (self.reads.len() < MAX_READS).then(|| self.reads.push(read)).ok_or(TooManyReads)
    }

    /// The place of the digest of this name, which is added if it is new.
    pub fn digest(&mut self, name: &str) -> usize {
        if let Some(&place) = self.places.get(name) {
            return place;
        }
        self.places.insert(name.into(), self.digests.len());
        self.digests.push(name.into());
        self.digests.len() - 1
    }
}
