//! Which MS2 spectrum an MS3 scan belongs to. Other scans may lie between the two.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::quantities::{Heights, add_heights};

/// More MS2 spectra than any cycle has.
const REMEMBERED: usize = 256;
/// An MS3 scan repeats the isolation of its MS2 scan, though not always to the last digit.
const SAME_MZ: f64 = 0.011;

/// What a scan says of the ion that was chosen in MS1.
pub struct Selection {
    /// An MS2 spectrum's own id, or the id of the parent that an MS3 scan names.
    pub id: Option<String>,
    /// All that may be that ion's m/z.
    pub mz: Vec<f64>,
}

/// The links between one file's MS3 scans and its MS2 spectra.
#[derive(Default)]
pub struct Ms3Links {
    indices: FxHashMap<String, u64>,
    recent: VecDeque<(u64, Vec<f64>)>,
    /// Each with the id that it names, and the latest spectrum of its ion.
    scans: Vec<(Option<String>, Option<u64>, Heights)>,
}

impl Ms3Links {
    pub fn add_ms2(&mut self, index: u64, selection: Selection) {
        self.indices.extend(selection.id.map(|id| (id, index)));
        self.recent.truncate(REMEMBERED - 1);
        self.recent.push_front((index, selection.mz));
    }

    pub fn add_ms3(&mut self, selection: Selection, heights: Heights) {
        let is_same = |mz: &f64| selection.mz.iter().any(|own| (own - mz).abs() < SAME_MZ);
        let latest = self.recent.iter().find(|(_, listed)| listed.iter().any(is_same));
        if !heights.is_empty() {
            self.scans.push((selection.id, latest.map(|(index, _)| *index), heights));
        }
    }

    /// The summed heights by the index of their MS2 spectrum, and how many scans have no spectrum.
    pub fn finish(self) -> (BTreeMap<u64, Heights>, u64) {
        let (mut by_index, mut orphans) = (BTreeMap::new(), 0);
        for (id, by_mz, heights) in self.scans {
            match id.and_then(|id| self.indices.get(&id).copied()).or(by_mz) {
                Some(index) => add_heights(by_index.entry(index).or_default(), &heights),
                None => orphans += 1,
            }
        }
        (by_index, orphans)
    }
}
