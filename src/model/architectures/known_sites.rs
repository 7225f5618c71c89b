//! The sites that already have a row. Beams and candidates reach many sites again and again.

use crate::model::features::Evidence;

const BITS: u32 = 11;

/// A site that is pushed out of this cache merely gets a second, equal row.
pub(super) struct KnownSites {
    entries: Box<[Entry; 1 << BITS]>,
    /// Entries of an earlier generation do not count, so forgetting costs nothing.
    generation: u64,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    owner: (u64, u64),
    key: u32,
    row: u32,
}

impl Default for KnownSites {
    fn default() -> Self {
        Self { entries: Box::new([Entry::default(); _]), generation: 1 }
    }
}

impl KnownSites {
    pub fn forget(&mut self) {
        self.generation += 1;
    }

    /// The row of the site with this key under this evidence.
    #[inline(always)]
    pub fn row(&mut self, evidence: &Evidence, key: u32, add: impl FnOnce() -> u32) -> u32 {
        // The evidence's number depends on all that the process has done, so it must not choose the
        // entry. Which sites get a second row sets the order in which a training sums its gradients.
        let salt = (evidence.precursor.measured as f32).to_bits();
        let hash = key.wrapping_add(salt).wrapping_mul(0x9E37_79B1) >> (32 - BITS);
        let (entry, owner) = (&mut self.entries[hash as usize], (self.generation, evidence.number));
        if (entry.key != key) | (entry.owner != owner) {
            *entry = Entry { owner, key, row: add() };
        }
        entry.row
    }
}
