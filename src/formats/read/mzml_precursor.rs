//! One `precursor` element of mzML: an isolation window, and the ions selected in it.

use super::{
    Draft, fields,
    precursors::{MAX_PRECURSORS, PrecursorIon, add_charges},
};

#[derive(Default)]
struct SelectedIon {
    mz: Option<f64>,
    charges: Vec<i32>,
    possible_charges: Vec<i32>,
}

#[derive(Default)]
pub(super) struct Precursor {
    target: Option<f64>,
    below: Option<f64>,
    above: Option<f64>,
    ions: Vec<SelectedIon>,
}

impl Precursor {
    pub fn open_selected_ion(&mut self) {
        // One more than the limit is kept, so that the excess is noticed.
        self.ions.truncate(MAX_PRECURSORS);
        self.ions.push(SelectedIon::default());
    }

    /// Takes a term of the window or of the last selected ion, and ignores any other.
    pub fn apply(&mut self, accession: u32, value: &str, line: u64, draft: &mut Draft) {
        let mut number = |meaning| draft.require(fields::number(value), line, value, meaning);
        match accession {
            1000827 => self.target = number("the m/z of an isolation window"),
            1000828 => self.below = number("the m/z of an isolation window"),
            1000829 => self.above = number("the m/z of an isolation window"),
            1000744 | 1000040 if !fields::is_missing(value) => {
                if let Some(ion) = self.ions.last_mut().filter(|ion| ion.mz.is_none()) {
                    ion.mz = number("a precursor m/z");
                }
            }
            1000041 | 1000633 => {
                let charges = draft
                    .require(fields::charges(value), line, value, "a charge")
                    .unwrap_or_default();
                if self.ions.is_empty() {
                    self.open_selected_ion();
                }
                if let Some(ion) = self.ions.last_mut() {
                    add_charges(
                        if accession == 1000041 {
                            &mut ion.charges
                        } else {
                            &mut ion.possible_charges
                        },
                        charges,
                    );
                }
            }
            _ => {}
        }
    }

    pub fn finish(mut self, draft: &mut Draft) {
        if self.ions.is_empty() {
            self.open_selected_ion();
        }
        let target = self.target.filter(|&mz| mz != 0.0);
        let offsets = self.below.map(f64::abs).zip(self.above);
        if let Some((centre, (below, above))) =
            target.or_else(|| self.ions.first()?.mz).zip(offsets)
        {
            draft.add_window(centre - below, centre + above);
        }
        for ion in self.ions {
            // Converters write 0 where the instrument found no monoisotopic peak.
            let Some(mz) = ion.mz.filter(|&mz| mz != 0.0).or(target).or(ion.mz) else { continue };
            let charges = if ion.charges.is_empty() { ion.possible_charges } else { ion.charges };
            draft.add_precursor(
                PrecursorIon::new(mz, charges),
                offsets.map(|(below, above)| below + above),
            );
        }
    }
}
