//! SMSNet (Karunratanakul et al., 2019): an encoder with a shift layer, a candidate ion stack, and
//! a decoder of two LSTM layers. docs/methods/networks.md lists what was chosen where the paper is
//! silent.

use super::{
    network::{BIN_OF_VALUE, Binned, Context, SPECTRA, VALUES, push_window},
    parameters::{PAPER_WIDTH, list_lstm, scaled, widest},
    windows::{self, Ions, View},
};
use crate::{
    model::{
        Design, Input,
        architectures::{
            Loss, NO_BINS, NO_ELUTION, Profile, StepCost,
            slots::{self, SLOTS},
        },
        input::width,
        layers::Parameters,
    },
    spectrum::{FragmentTolerance, Peaks},
};

/// The encoder's spectrum: up to 5,000 Da, at 0.1 Da.
const COARSE_BINS: usize = 10;
const POSITIONS: usize = 5000 * COARSE_BINS;
/// The ion stack's: 0.2 Da around each ion, at 0.01 Da.
const FINE_BINS: usize = 100;
const WINDOW: usize = 20;
const IONS: usize = 9;
const SHIFT_OF_VALUE: usize = 1;

/// Intensities add up to this and not to 1, so that a usual peak is near 1 for the first layers.
const TOTAL_INTENSITY: f32 = 100.0;

pub struct Smsnet;

/// The shift layer: for each residue, a copy of the spectrum moved left by its mass. Gives the
/// position, the copy and the intensity of each value that is not zero.
fn shifted(peaks: &Peaks) -> impl Iterator<Item = (usize, usize, f32)> {
    let gain = TOTAL_INTENSITY / View::new(peaks).total;
    let shifts = slots::masses().map(|mass| windows::bin(mass, COARSE_BINS));
    peaks.all().iter().flat_map(move |peak| {
        let bin = Some(windows::bin(peak.mz, COARSE_BINS)).filter(|&bin| bin < POSITIONS);
        shifts.into_iter().enumerate().filter_map(move |(copy, shift)| {
            Some((bin?.checked_sub(shift)?, copy, gain * windows::intensity(peak)))
        })
    })
}

impl Binned for Smsnet {
    fn profile(&self) -> Profile {
        Profile {
            name: "smsnet",
            fragment_tolerance: FragmentTolerance { daltons: 0.05, ppm: 0.0 },
            max_peaks: 1000,
            published: false,
            loss: Loss::SigmoidFocal { alpha: 0.25, gamma: 1.0 },
            cost: StepCost { step: 10_000, choice: 1_000 },
        }
    }

    fn check(&self, design: &Design) -> Result<(), &'static str> {
        match design.bins_per_dalton {
            _ if widest(design) > PAPER_WIDTH => {
                Err("smsnet is at most as wide as its paper's: 512")
            }
            _ if design.elution => Err(NO_ELUTION),
            Some(_) => Err(NO_BINS),
            None => Ok(()),
        }
    }

    fn lstm_layers(&self) -> usize {
        2
    }

    fn window_shape(&self) -> (usize, usize) {
        (WINDOW, IONS)
    }

    fn list(&self, design: &Design, list: &mut Parameters) {
        let [few, many, last] = [32, 64, 2].map(|filters| scaled(design, filters));
        let (wide, embedding) = (widest(design), scaled(design, 32));
        list.array("encoder.shifts".into(), &[SLOTS, few], 0.1, 0.3, true);
        list.layer("encoder.position", 1, few, 0.1);
        list.filters("encoder.second", &[few, many]);
        list.filters("encoder.third", &[many, last]);
        list.layer("encoder.dense1", POSITIONS * last, wide, 0.1);
        list.linear("encoder.dense2", wide, wide, 1.4);
        list.linear("encoder.dense3", wide, 2 * wide, 0.5);

        list.filters("decoder.ions1", &[WINDOW, few]);
        list.filters("decoder.ions2", &[few, many]);
        list.linear("decoder.dense1", SLOTS * IONS * many, wide, 1.4);
        list.linear("decoder.dense2", wide, wide, 1.4);
        list.sparse("decoder.embedding", width::<Context>(), embedding);
        for (name, inputs) in [("decoder.lstm1", wide + embedding), ("decoder.lstm2", wide)] {
            list_lstm(list, name, inputs, wide);
            list.array(format!("{name}.gain"), &[wide], 1.0, 0.0, true);
            list.array(format!("{name}.offset"), &[wide], 0.0, 0.0, true);
        }
        list.linear("decoder.logits", wide, SLOTS, 0.3);
    }

    fn encoder_input(&self) -> Input {
        Input::new(&[1, 1], 2)
    }

    fn add_spectrum(&self, _: &Design, peaks: &Peaks, input: &mut Input) {
        let start = input.tables[SPECTRA].row_count() * POSITIONS;
        input.tables[SPECTRA].push_dense(&[1.0]);
        for (position, copy, intensity) in shifted(peaks) {
            input.tables[VALUES].push_dense(&[intensity]);
            input.indices[BIN_OF_VALUE].push((start + position) as u32);
            input.indices[SHIFT_OF_VALUE].push(copy as u32);
        }
    }

    fn add_windows(&self, _: &Design, view: &View, ions: Ions, input: &mut Input) {
        for mz in ions {
            let mut window = [0.0; WINDOW];
            for (place, peak) in view.window(mz, FINE_BINS, WINDOW) {
                window[place] += TOTAL_INTENSITY * windows::intensity(peak) / view.total;
            }
            push_window(input, &window, 0.0);
        }
    }

    #[cfg(feature = "torch")]
    fn layers(&self) -> &dyn super::Recurrent {
        self
    }
}

#[cfg(feature = "torch")]
mod layers {
    use tch::{Kind, Tensor};

    use super::{
        super::{
            network::{CONTEXT, WINDOW_OF_PLACE, WINDOWS},
            recurrent::{Reading, Recurrent, State},
        },
        *,
    };
    use crate::model::{
        layers::{Backend, NORMALISATION_EPSILON},
        torch::{Torch, TorchTable},
    };

    const DROPOUT: f64 = 0.4;
    /// Adam moves each of a layer's weights alike, which is too fast for one with so many inputs.
    const FLATTENED_SCALE: f64 = 0.005;

    impl Recurrent for Smsnet {
        fn encode(
            &self,
            _: &Design,
            b: &Torch,
            tables: &[TorchTable],
            indices: &[Tensor],
        ) -> State {
            let length = POSITIONS as i64;
            let numbers = b.dense(&tables[SPECTRA]).repeat([1, length]).cumsum(1, Kind::Float);
            let deviation = POSITIONS as f64 / 12f64.sqrt();
            let positions = (numbers - (POSITIONS + 1) as f64 / 2.0) / deviation;
            // The first convolution, as a sum over the values that are not zero.
            let shifts = b.gather(&b.arrays["encoder.shifts"], &indices[SHIFT_OF_VALUE]);
            let x = b.pool_sum(
                b.linear("encoder.position", &positions.view([-1, 1])),
                &(shifts * b.dense(&tables[VALUES])),
                &indices[BIN_OF_VALUE],
            );
            let x = b.layer("encoder.third", &b.layer("encoder.second", &b.relu(x)));
            let x = x.view([-1, b.inputs_of("encoder.dense1")]) * FLATTENED_SCALE;
            let x = b.layer("encoder.dense1", &x).dropout(DROPOUT, b.training);
            let halves = b.layer("encoder.dense3", &b.layer("encoder.dense2", &x)).chunk(2, 1);
            [0, 1].map(|half| halves[half].repeat([1, 2]))
        }

        fn read(
            &self,
            _: &Design,
            b: &Torch,
            tables: &[TorchTable],
            indices: &[Tensor],
        ) -> Reading {
            let ions = b.layer("decoder.ions1", &b.dense(&tables[WINDOWS]));
            let ions = b.gather(&b.layer("decoder.ions2", &ions), &indices[WINDOW_OF_PLACE]);
            let stack = b.layer("decoder.dense1", &ions.view([-1, b.inputs_of("decoder.dense1")]));
            let last = b.embed("decoder.embedding", &tables[CONTEXT]);
            let input = Tensor::cat(&[b.layer("decoder.dense2", &stack), last], 1);
            Reading { gates: b.linear("decoder.lstm1.input", &input), logits: None }
        }

        fn step(
            &self,
            design: &Design,
            b: &Torch,
            gates: &Tensor,
            state: State,
        ) -> (State, Tensor) {
            let [hidden, cell] = state.map(|both| both.chunk(2, 1));
            let layer = |at: usize, gates: &Tensor| {
                let name = format!("decoder.lstm{}", at + 1);
                let state = b.lstm(&name, gates, [&hidden[at], &cell[at]]);
                let [gain, offset] = ["gain", "offset"].map(|part| Some(b.part(&name, part)));
                let (shape, epsilon) = ([widest(design) as i64], NORMALISATION_EPSILON.into());
                (state[0].layer_norm(shape, gain, offset, epsilon, false), state)
            };
            let (below, first) = layer(0, gates);
            let (above, second) = layer(1, &b.linear("decoder.lstm2.input", &below));
            ([0, 1].map(|part| Tensor::cat(&[&first[part], &second[part]], 1)), above + below)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{super::network, *};
    use crate::{
        chemistry::AminoAcid,
        model::{Architecture, StepBatch},
        spectrum::Spectrum,
    };

    #[test]
    fn the_shift_layer_lines_up_peaks_that_are_a_residue_apart() {
        // Glycine shifts by 570 bins and alanine, as in the paper, by 710.
        let mz = vec![60.05, 257.07, 271.09, 5000.05];
        let peaks = windows::peaks_of(&Spectrum::new(900.0, vec![2], mz, vec![1.0, 2.0, 3.0, 4.0]));
        let copy = |letter| {
            let own = AminoAcid::from_letter(letter).unwrap().index();
            let values = shifted(&peaks).filter(|value| value.1 == own);
            values.map(|value| (value.0, value.2.round())).collect::<Vec<_>>()
        };
        assert_eq!(copy('G'), [(30, 10.0), (2000, 20.0), (2140, 30.0)]);
        assert_eq!(copy('A'), [(1860, 20.0), (2000, 30.0)]);
    }

    #[test]
    fn a_window_holds_twenty_bins_of_a_hundredth_around_its_ion() {
        let mz = vec![299.895, 299.905, 300.004, 300.008, 300.095, 300.105];
        let intensity = vec![1.0, 1.0, 2.0, 2.0, 3.0, 1.0];
        let peaks = windows::peaks_of(&Spectrum::new(900.0, vec![2], mz, intensity));
        let design = Design::new(Architecture::Smsnet);
        let (mut input, mut ions) = (StepBatch::new(&design).input, [0.0; 9]);
        input.tables[network::WINDOWS].push_dense(&[0.0; WINDOW]);
        ions[4] = 300.005;
        Smsnet.add_windows(&design, &View::new(&peaks), ions, &mut input);

        let mut expected = [0.0; WINDOW];
        (expected[0], expected[10], expected[19]) = (10.0, 40.0, 30.0);
        let windows = input.tables[network::WINDOWS].to_dense();
        assert!(windows[WINDOW..].iter().map(|value| value.round()).eq(expected), "{windows:?}");
        assert_eq!(input.indices[network::WINDOW_OF_PLACE], [0, 0, 0, 0, 1, 0, 0, 0, 0]);
    }
}
