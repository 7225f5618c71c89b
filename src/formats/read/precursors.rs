//! The precursors of a spectrum in which several ions were fragmented together.

/// Each costs a search. Instruments multiplex up to 10.
pub const MAX_PRECURSORS: usize = 16;
/// A window this wide, with no charge, belongs to multiplexed DIA: its centre is no ion's m/z.
const MIN_DIA_WIDTH: f64 = 3.9;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PrecursorIon {
    pub mz: f64,
    /// Empty when unknown.
    pub charges: Vec<i32>,
}

impl PrecursorIon {
    /// Charge 0 means unknown, so it is left out.
    pub(super) fn new(mz: f64, charges: impl IntoIterator<Item = i32>) -> Self {
        let mut ion = Self { mz, charges: Vec::new() };
        add_charges(&mut ion.charges, charges);
        ion
    }

    pub(super) fn is_dia_window(&self, width: Option<f64>) -> bool {
        self.charges.is_empty() && width.is_some_and(|width| width >= MIN_DIA_WIDTH)
    }
}

pub(super) fn add_charges(known: &mut Vec<i32>, charges: impl IntoIterator<Item = i32>) {
    const MAX_LISTED: usize = 64;
    for charge in charges {
        if charge != 0 && known.len() < MAX_LISTED && !known.contains(&charge) {
            known.push(charge);
        }
    }
}

/// The distinct precursors of one spectrum, in the file's order.
#[derive(Default)]
pub(super) struct Precursors {
    pub ions: Vec<PrecursorIon>,
    pub is_over_limit: bool,
}

impl Precursors {
    /// An m/z is listed again for each of its charges, or for each step of its activation.
    pub fn add(&mut self, ion: PrecursorIon) {
        if let Some(known) = self.ions.iter_mut().find(|known| known.mz == ion.mz) {
            add_charges(&mut known.charges, ion.charges);
        } else if self.ions.len() < MAX_PRECURSORS {
            self.ions.push(ion);
        } else {
            self.is_over_limit = true;
        }
    }
}
