//! Which masses a run of residues can have, as a bit set. The search drops a residue that leaves any other mass.

/// In daltons.
const RESOLUTION: f64 = 0.0005;
/// Nearly every heavier mass that a peptide could leave can be made, so the table ends here.
const MAX_MASS: f64 = 1500.0;
const WORDS: usize = (MAX_MASS / RESOLUTION) as usize / 64 + 1;

#[derive(Debug)]
pub struct Knapsack {
    bits: Vec<u64>,
    lightest: f64,
}

impl Knapsack {
    /// The sums of any number of these residues, none included. Each must weigh at least 1 Da.
    pub fn new(residues: &[f64]) -> Self {
        let mut table = Self { bits: vec![0; WORDS], lightest: residues.iter().copied().fold(f64::MAX, f64::min) };
        table.bits[0] = 1;
        for (words, shift) in residues.iter().map(|&mass| offset(mass)) {
            // Rising through the table lets a residue build on itself.
            for word in words..WORDS {
                table.bits[word] |= shifted(&table.bits, word - words, shift);
            }
        }
        table
    }

    /// The sums of exactly one of `firsts` and any run of this table.
    pub fn after_one_of(&self, firsts: &[f64]) -> Self {
        let mut bits = vec![0; WORDS];
        for (words, shift) in firsts.iter().map(|&mass| offset(mass)) {
            for (source, target) in bits.iter_mut().skip(words).enumerate() {
                *target |= shifted(&self.bits, source, shift);
            }
        }
        Self { bits, lightest: firsts.iter().copied().fold(self.lightest, f64::min) }
    }

    /// True whenever some sum is within the tolerance, and at times when one is a few thousandths further off.
    #[inline]
    pub fn may_reach(&self, mass: f64, tolerance: f64) -> bool {
        if mass + tolerance > MAX_MASS - 1.0 {
            return true;
        }
        // Each residue of a sum was rounded by up to half a step.
        let reach = tolerance + RESOLUTION * ((mass + tolerance) / self.lightest / 2.0 + 1.0);
        if mass + reach < 0.0 {
            return false;
        }
        let [low, high] = [mass - reach, mass + reach].map(|bound| (bound * (1.0 / RESOLUTION)) as u32 as usize);
        let mask = |word: usize| {
            (if word == low / 64 { !0 << (low % 64) } else { !0u64 })
                & (if word == high / 64 { !0 >> (63 - high % 64) } else { !0u64 })
        };
        (low / 64..high / 64 + 1).any(|word| self.bits[word] & mask(word) != 0)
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
            let plain = Knapsack::new(&residues);
            for (table, sums) in [(&plain.after_one_of(&firsts), &with_first), (&plain, &sums)] {
                for _ in 0..2000 {
                    let mass = sums[random.random_range(0..sums.len())] + random.random_range(-0.05..0.05);
                    let nearest = sums.iter().map(|sum| (sum - mass).abs()).fold(f64::MAX, f64::min);
                    if mass < 699.0 && !(0.01..0.018).contains(&nearest) {
                        assert_eq!(table.may_reach(mass, 0.01), nearest < 0.01, "{mass} is {nearest} from a sum");
                    }
                }
            }
        }
    }
}
