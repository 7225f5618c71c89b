//! What SMSNet and the DeepNovos share. An encoder reads the whole binned spectrum and starts an
//! LSTM, and each step sees a window of bins around each ion of each residue that may come next.
//!
//! One network serves both directions, and is told which it is in. Most windows are empty, and
//! share one row of the input.

use bytemuck::{Pod, Zeroable};

use super::{
    Memory, Profile, StepBatch, StepNetwork,
    slots::{self, Row, SLOTS},
};
use crate::{
    model::{
        Design, Input,
        features::{
            Direction, Evidence, Step,
            site::{AMMONIA, CARBON_MONOXIDE, PROTON, WATER},
            token,
        },
        input::{column_of, width},
        layers::Parameters,
    },
    spectrum::{Peak, Peaks},
};

/// The papers' widest hidden layers.
pub const PAPER_WIDTH: usize = 512;

// The step network's tables, and its index.
pub(super) const WINDOWS: usize = 0;
pub(super) const CONTEXT: usize = 1;
pub const HIDDEN: usize = 2;
pub const CELL: usize = 3;
/// One for each row of the windows.
pub(super) const CORRELATIONS: usize = 4;
pub(super) const WINDOW_OF_PLACE: usize = 0;
pub(super) const EMPTY_WINDOW: u32 = 0;

// The encoder's: a 1 for each spectrum, and the values to add to its bins, each with its place.
pub(super) const SPECTRA: usize = 0;
pub(super) const VALUES: usize = 1;
pub(super) const BIN_OF_VALUE: usize = 0;

/// What is embedded for the LSTM. The papers have only the last residue.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Context {
    last: [f32; token::WIDTH],
    backward: f32,
    kind_of_row: [f32; 3],
    ends_the_peptide: [f32; SLOTS],
}

/// What one of these architectures has of its own.
pub trait Binned {
    fn profile(&self) -> Profile;
    fn check(&self, design: &Design) -> Result<(), &'static str>;
    fn lstm_layers(&self) -> usize;
    /// The values in a row of the windows, and how many such rows each slot has.
    fn window_shape(&self) -> (usize, usize);
    fn list(&self, design: &Design, list: &mut Parameters);
    fn encoder_input(&self) -> Input;
    fn add_spectrum(&self, design: &Design, peaks: &Peaks, input: &mut Input);
    /// Adds the windows of one slot, for these ions.
    fn add_windows(&self, design: &Design, view: &View, ions: Ions, input: &mut Input);
    #[cfg(feature = "torch")]
    fn layers(&self) -> &dyn crate::model::torch::Recurrent;
}

/// b, doubly charged b, b less water and b less ammonia, then the same of y, and last a. An m/z
/// of 0 stands for no ion.
pub(super) type Ions = [f32; 9];

pub(super) fn ions(prefix: f32, suffix: f32) -> Ions {
    let forms = |mz: f32| [mz, (mz + PROTON) / 2.0, mz - WATER, mz - AMMONIA];
    let mut ions = [prefix + PROTON - CARBON_MONOXIDE; 9];
    ions[..8].copy_from_slice([prefix + PROTON, suffix + WATER + PROTON].map(forms).as_flattened());
    ions
}

/// A spectrum's peaks with the two norms that the papers divide by.
pub struct View<'a> {
    pub(super) peaks: &'a Peaks,
    pub(super) total: f32,
    pub(super) highest: f32,
}

impl<'a> View<'a> {
    pub(super) fn new(peaks: &'a Peaks) -> Self {
        let intensities = peaks.all().iter().map(intensity);
        let highest = intensities.clone().fold(0.0, f32::max);
        Self { peaks, total: intensities.sum(), highest }
    }

    /// The peaks in `size` bins, each with its place there. The ion's bin starts the second half.
    pub(super) fn window(
        &self,
        mz: f32,
        bins_per_dalton: usize,
        size: usize,
    ) -> impl Iterator<Item = (usize, &'a Peak)> {
        let (peaks, first) = (self.peaks, bin(mz, bins_per_dalton).checked_sub(size / 2));
        let near = peaks.around(mz, (size / 2 + 1) as f32 / bins_per_dalton as f32);
        near.filter_map(move |found| {
            let peak = &peaks.all()[found.peak];
            let place = bin(peak.mz, bins_per_dalton).checked_sub(first?)?;
            (place < size).then_some((place, peak))
        })
    }
}

pub(super) fn intensity(peak: &Peak) -> f32 {
    peak.height * peak.height
}

pub(super) fn bin(mz: f32, bins_per_dalton: usize) -> usize {
    (f64::from(mz) * bins_per_dalton as f64) as usize
}

/// The design's widest layers.
pub(super) fn widest(design: &Design) -> usize {
    design.recurrent_width.unwrap_or(PAPER_WIDTH)
}

/// A size of the paper's, at this design's width.
pub(super) fn scaled(design: &Design, size: usize) -> usize {
    (size * widest(design)).div_ceil(PAPER_WIDTH)
}

/// Adds a window to the input, and points the next place at it.
pub(super) fn push_window(input: &mut Input, values: &[f32], correlation: f32) {
    let mut row = EMPTY_WINDOW;
    if values.iter().any(|&value| value != 0.0) {
        row = input.tables[WINDOWS].row_count() as u32;
        input.tables[WINDOWS].push_dense(values);
        input.tables[CORRELATIONS].push_dense(&[correlation]);
    }
    input.indices[WINDOW_OF_PLACE].push(row);
}

/// For the input gate, the forget gate, the update and the output gate, side by side.
pub(super) fn list_lstm(list: &mut Parameters, name: &str, inputs: usize, width: usize) {
    list.linear(&format!("{name}.input"), inputs, 4 * width, 1.0);
    list.linear(&format!("{name}.hidden"), width, 4 * width, 0.5);
}

impl<T: Binned> StepNetwork for T {
    fn profile(&self) -> Profile {
        Binned::profile(self)
    }

    fn check(&self, design: &Design) -> Result<(), &'static str> {
        match design.learned_sharpness {
            true => Err("the learned sharpness belongs to pointnovo and deepnovo-v2"),
            false => Binned::check(self, design),
        }
    }

    fn memory(&self, _: &Design) -> Memory {
        Memory::Everything
    }

    fn state_width(&self, design: &Design) -> usize {
        self.lstm_layers() * widest(design)
    }

    fn input(&self, design: &Design) -> Input {
        let state = self.state_width(design);
        Input::new(&[self.window_shape().0, width::<Context>(), state, state, 1], 1)
    }

    fn list(&self, design: &Design, _: &[usize], list: &mut Parameters) {
        Binned::list(self, design, list);
    }

    fn prepare(&self, _: &Design, _: &mut Evidence) {}

    fn add_steps(
        &self,
        batch: &mut StepBatch,
        evidence: &Evidence,
        steps: &mut dyn Iterator<Item = Step>,
    ) {
        let (StepBatch { design, input, places, .. }, view) = (batch, View::new(evidence.peaks));
        let (values, windows_in_slot) = self.window_shape();
        if input.tables[WINDOWS].row_count() == EMPTY_WINDOW as usize {
            input.tables[WINDOWS].push_dense(&vec![0.0; values]);
            input.tables[CORRELATIONS].push_dense(&[0.0]);
        }
        for step in steps {
            for Row { kind, slots } in slots::rows(places, Direction::Forward, evidence, &step) {
                let choices = slots.map(|at| Some(step.choices[at?]));
                for choice in choices {
                    let Some(choice) = choice.filter(|choice| !choice.closes) else {
                        let empty = std::iter::repeat_n(EMPTY_WINDOW, windows_in_slot);
                        input.indices[WINDOW_OF_PLACE].extend(empty);
                        continue;
                    };
                    let residue = evidence.tokens[usize::from(choice.token)].mass;
                    let (prefix, suffix) =
                        evidence.sides(step.direction, step.mass + f64::from(residue));
                    self.add_windows(design, &view, ions(prefix, suffix), input);
                }
                let context = &mut input.tables[CONTEXT];
                step.recent[0]
                    .inspect(|&last| evidence.tokens[usize::from(last)].write(context, 0));
                let backward = step.direction == Direction::Backward;
                context.set(column_of!(Context, backward), f32::from(backward));
                context.set_run(column_of!(Context, kind_of_row), kind.map(f32::from));
                let closes = choices.map(|choice| f32::from(choice.is_some_and(|it| it.closes)));
                context.set_run(column_of!(Context, ends_the_peptide), closes);
                context.end_row();
                for (table, state) in [HIDDEN, CELL].into_iter().zip(step.lstm_state(evidence)) {
                    input.tables[table].push_dense(state);
                }
            }
        }
    }
}

/// A step network's input of two rows, to trace it with.
pub fn example_steps(design: &Design, network: &dyn Binned) -> Input {
    let mut input = design.architecture.network().input(design).with_two_rows();
    let places = 2 * SLOTS * network.window_shape().1;
    input.indices[WINDOW_OF_PLACE].resize(places, EMPTY_WINDOW);
    input
}

#[cfg(test)]
pub(super) fn peaks_of(spectrum: &crate::spectrum::Spectrum) -> Peaks {
    let tolerance = crate::spectrum::FragmentTolerance { daltons: 0.05, ppm: 0.0 };
    Peaks::new(spectrum, 100, tolerance, false)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ions_of_a_site_are_the_papers_nine() {
        // GA|K: the residues weigh 128.0586 and 128.0950.
        let b = [129.0659, 65.0366, 111.0553, 112.0393];
        let y = [147.1128, 74.0601, 129.1023, 130.0863];
        let expected = [&b[..], &y, &[101.0709]].concat();
        let ions = ions(128.0586, 128.095);
        assert!(ions.iter().zip(expected).all(|(ion, mz)| (ion - mz).abs() < 2e-4), "{ions:?}");
    }
}
