//! Which masses a run of residues can have, as a bit set. The search drops a residue that leaves
//! any other mass.
//!
//! The sums are worked out on a fine grid, where rounding adds up slowly, and kept on a coarse one
//! that fits the cache.

/// Partial masses are sums of whole units, so that the same residues in any order give the same
/// number.
pub(super) const UNITS_PER_DALTON: f64 = 100_000.0;
/// In daltons.
const RESOLUTION: f64 = 0.0005;
/// Steps of the fine grid in one of the coarse grid: one byte.
const COARSENESS: usize = 8;
/// Nearly every heavier mass that a peptide could leave can be made, so the table ends here.
const MAX_MASS: f64 = 1500.0;
const WORDS: usize = (MAX_MASS / RESOLUTION) as usize / 64 + 1;

#[derive(Clone, Debug)]
pub struct Knapsack {
    bits: Vec<u8>,
    /// How far rounding may have moved a sum, for each dalton of it.
    drift: f64,
}

impl Knapsack {
    /// Two tables: the sums of any number of `residues`, none included, and those plus exactly one
    /// of `firsts`. Each residue must weigh at least 1 Da.
    pub fn pair(residues: &[f64], firsts: &[f64]) -> [Self; 2] {
        let [mut runs, mut with_first] = [vec![0u64; WORDS], vec![0; WORDS]];
        runs[0] = 1;
        for (words, shift) in residues.iter().map(|&mass| offset(mass)) {
            // Rising through the table lets a residue build on itself.
            for word in words..WORDS {
                runs[word] |= shifted(&runs, word - words, shift);
            }
        }
        for (words, shift) in firsts.iter().map(|&mass| offset(mass)) {
            for (source, target) in with_first.iter_mut().skip(words).enumerate() {
                *target |= shifted(&runs, source, shift);
            }
        }
        let lightest = residues.iter().chain(firsts).copied().fold(f64::MAX, f64::min);
        let coarsen = |word: &u64| {
            word.to_be_bytes().into_iter().fold(0, |bits, byte| bits << 1 | u8::from(byte != 0))
        };
        [runs, with_first].map(|fine| Self {
            bits: fine.iter().map(coarsen).collect(),
            drift: RESOLUTION / 2.0 / lightest,
        })
    }

    /// True whenever some sum is within the tolerance, and at times when one is up to about 0.01 Da
    /// further off.
    pub fn may_reach(&self, mass: f64, tolerance: f64) -> bool {
        self.around(mass, tolerance).may_reach(0)
    }

    /// For asking the same of what each of many residues leaves of this mass.
    #[inline]
    pub fn around(&self, mass: f64, tolerance: f64) -> Around<'_> {
        let reach = tolerance + (mass + tolerance).clamp(0.0, MAX_MASS) * self.drift;
        let units = |mass: f64| (mass * UNITS_PER_DALTON) as i64;
        Around {
            bits: &self.bits,
            lowest: units(mass - reach),
            highest: units(mass + reach + RESOLUTION),
            untabled: units(mass + tolerance - (MAX_MASS - 1.0)),
        }
    }
}

/// The sums near one mass. Masses are in the plan's units.
pub struct Around<'a> {
    bits: &'a [u8],
    lowest: i64,
    highest: i64,
    /// A lighter residue leaves more than the table has.
    untabled: i64,
}

impl Around<'_> {
    /// Whether some sum may be what a residue leaves.
    #[inline(always)]
    pub fn may_reach(&self, residue: u32) -> bool {
        const UNITS_PER_BIT: u32 = (UNITS_PER_DALTON * RESOLUTION) as u32 * COARSENESS as u32;
        let residue = i64::from(residue);
        if residue < self.untabled || residue > self.highest {
            return residue <= self.highest;
        }
        let bit = |bound: i64| ((bound - residue).max(0) as u32 / UNITS_PER_BIT) as usize;
        let (mut low, high) = (bit(self.lowest), bit(self.highest));
        loop {
            let Some(bytes) = self.bits.get(low / 8..low / 8 + 8).and_then(<[u8]>::first_chunk)
            else {
                return false;
            };
            let word = u64::from_le_bytes(*bytes) >> (low % 8);
            // One load covers a usual tolerance.
            if high - low < 56 {
                return word << (63 - (high - low)) != 0;
            } else if word << 8 != 0 {
                return true;
            }
            low += 56;
        }
    }
}

/// A mass as whole words and further bits.
fn offset(mass: f64) -> (usize, u32) {
    let bits = (mass / RESOLUTION).round() as usize;
    (bits / 64, (bits % 64) as u32)
}

#[inline]
fn shifted(bits: &[u64], word: usize, shift: u32) -> u64 {
    let below = if word > 0 { bits[word - 1] } else { 0 };
    bits[word] << shift | below >> 1 >> (63 - shift)
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    fn all_sums(residues: &[f64], sum: f64, sums: &mut Vec<f64>) {
        sums.push(sum);
        for at in (0..residues.len()).filter(|&at| sum + residues[at] < 700.0) {
            all_sums(&residues[at..], sum + residues[at], sums);
        }
    }

    #[test]
    fn the_table_agrees_with_brute_force() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(4);
        for _ in 0..4 {
            let residues: Vec<f64> = (0..7).map(|_| random.random_range(57.0..190.0)).collect();
            let firsts = [residues[0] + 42.010565, residues[1]];
            let mut sums = Vec::new();
            all_sums(&residues, 0.0, &mut sums);
            let with_first: Vec<f64> =
                firsts.iter().flat_map(|first| sums.iter().map(move |sum| sum + first)).collect();
            let [plain, after_first] = Knapsack::pair(&residues, &firsts);
            for (table, sums) in [(&after_first, &with_first), (&plain, &sums)] {
                for _ in 0..2000 {
                    let mass =
                        sums[random.random_range(0..sums.len())] + random.random_range(-0.05..0.05);
                    let nearest =
                        sums.iter().map(|sum| (sum - mass).abs()).fold(f64::MAX, f64::min);
                    if mass < 699.0 && !(0.01..0.022).contains(&nearest) {
                        assert_eq!(
                            table.may_reach(mass, 0.01),
                            nearest < 0.01,
                            "{mass} is {nearest} from a sum"
                        );
                    }
                }
            }
        }
    }
}
