//! What a binned architecture must supply, and the step network that follows from it.

use bytemuck::{Pod, Zeroable};

#[cfg(feature = "torch")]
use super::recurrent::Recurrent;
use super::{
    parameters::widest,
    windows::{Ions, View, ions},
};
#[cfg(feature = "torch")]
use crate::model::{
    Network,
    torch::{Torch, TorchTable},
};
use crate::{
    model::{
        Design, Input,
        architectures::{
            Memory, Profile, StepBatch, StepNetwork,
            slots::{self, SLOTS, SlotRow},
        },
        features::{Direction, Evidence, Step, token},
        input::{column_of, width},
        layers::Parameters,
    },
    spectrum::Peaks,
};

// The step network's tables, and its index.
pub(super) const WINDOWS: usize = 0;
pub(super) const CONTEXT: usize = 1;
const HIDDEN: usize = 2;
const CELL: usize = 3;
/// One for each row of the windows.
pub(super) const CORRELATIONS: usize = 4;
pub(super) const WINDOW_OF_PLACE: usize = 0;
const EMPTY_WINDOW: u32 = 0;

// The encoder's tables hold a 1 for each spectrum, and the values to add to its bins. Its index has
// the bin of each value.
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
    fn layers(&self) -> &dyn Recurrent;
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

    fn example_input(&self, design: &Design) -> Input {
        let mut input = self.input(design).with_two_rows();
        let places = 2 * SLOTS * self.window_shape().1;
        input.indices[WINDOW_OF_PLACE].resize(places, EMPTY_WINDOW);
        input
    }

    fn spectrum_input(&self, design: &Design, peaks: &Peaks) -> Option<Input> {
        let mut input = self.encoder_input();
        self.add_spectrum(design, peaks, &mut input);
        Some(input)
    }

    #[cfg(feature = "torch")]
    fn run_on_torch(
        &self,
        network: Network,
        design: &Design,
        b: &Torch,
        tables: &[TorchTable],
        indices: &[tch::Tensor],
    ) -> Vec<tch::Tensor> {
        use crate::model::layers::Backend;

        let layers = self.layers();
        match network {
            Network::Encoder => layers.encode(design, b, tables, indices).into(),
            Network::Steps => {
                let reading = layers.read(design, b, tables, indices);
                let state = [HIDDEN, CELL].map(|table| b.dense(&tables[table]));
                let ([hidden, cell], output) = layers.step(design, b, &reading.gates, state);
                vec![reading.logits(b, &output), hidden, cell]
            }
            _ => network.run(design, b, tables, indices),
        }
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
            for SlotRow { kind, slots } in slots::rows(places, Direction::Forward, evidence, &step)
            {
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
