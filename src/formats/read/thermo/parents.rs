//! Which earlier scan a scan's precursor was chosen from.

use std::collections::VecDeque;

use super::event::Scan;

/// More than any cycle has.
const REMEMBERED_SCANS: usize = 4096;
/// A later level repeats the earlier isolations, though not always to the last digit.
const SAME_MZ: f64 = 0.01;

struct Earlier {
    number: u32,
    level: u8,
    /// The m/z of its own level's isolation.
    mz: Option<f64>,
}

#[derive(Default)]
pub(super) struct Parents(VecDeque<Earlier>);

impl Parents {
    /// Takes the scans in order, and gives each one's parent. That is the trailer's `master` if it
    /// is of the level above, and else the last such scan that isolated the same ion. An MS3 scan
    /// need not follow its MS2 scan.
    pub fn next(&mut self, number: u32, scan: &Scan, master: Option<u32>) -> Option<u32> {
        let isolated_for =
            |level: u8| Some(scan.isolations.get(usize::from(level).checked_sub(2)?)?.mz);
        let parent_mz = isolated_for(scan.level - 1);
        let is_above = |earlier: &&Earlier| earlier.level + 1 == scan.level;
        let has_same_ion = |earlier: &&Earlier| {
            earlier.mz.zip(parent_mz).is_none_or(|(a, b)| (a - b).abs() < SAME_MZ)
        };
        let back = master.and_then(|master| number.checked_sub(master)?.checked_sub(1));
        let stated = back.and_then(|back| self.0.get(back as usize)).filter(is_above);
        let parent = match scan.level {
            1 => None,
            _ => stated.or_else(|| self.0.iter().filter(is_above).find(has_same_ion)),
        };
        let parent = parent.map(|earlier| earlier.number);
        self.0.truncate(REMEMBERED_SCANS - 1);
        self.0.push_front(Earlier { number, level: scan.level, mz: isolated_for(scan.level) });
        parent
    }
}
