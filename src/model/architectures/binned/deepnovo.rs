//! DeepNovo, and DeepNovo-DIA (Tran et al., 2019), which is the same over five scans: an ion-CNN on
//! intensity windows, beside an LSTM that a spectrum-CNN starts. docs/methods/networks.md lists
//! what was chosen where the papers are silent.

use super::{
    network::{BIN_OF_VALUE, Binned, Context, SPECTRA, VALUES, push_window},
    parameters::{list_lstm, scaled, widest},
    windows::{self, Ions, View},
};
use crate::{
    model::{
        Design, Input,
        architectures::{Loss, NO_ELUTION, Profile, StepCost, slots::SLOTS},
        input::width,
        layers::Parameters,
    },
    spectrum::{Elution, FragmentTolerance, Peak, Peaks},
};

const MAX_MZ: usize = 3000;
const WINDOW: usize = 10;
const IONS: usize = 8;
const DIA_SCANS: usize = 5;
const SPECTRUM_FILTERS: usize = 4;
const SPECTRUM_KERNEL: usize = 5;
/// The highest peak has this and not 1, so that a usual peak is near 1 for the first layers.
const HIGHEST_INTENSITY: f32 = 10.0;
/// A spectrum without profiles is taken for a precursor that elutes alone.
const LONE_ELUTION: Elution = [0.3, 0.7, 1.0, 0.7, 0.3, 1.0];

pub struct Deepnovo {
    name: &'static str,
    scans: usize,
    usual_bins_per_dalton: usize,
    convolutions: usize,
    loss: Loss,
}

pub const DEEPNOVO: Deepnovo = Deepnovo {
    name: "deepnovo",
    scans: 1,
    usual_bins_per_dalton: 10,
    convolutions: 2,
    loss: Loss::CrossEntropy,
};
pub const DEEPNOVO_DIA: Deepnovo = Deepnovo {
    name: "deepnovo-dia",
    scans: DIA_SCANS,
    usual_bins_per_dalton: 50,
    convolutions: 3,
    loss: Loss::SigmoidFocal { alpha: 1.0 / SLOTS as f64, gamma: 2.0 },
};

fn elution(peak: &Peak) -> Elution {
    if peak.elution == Elution::default() { LONE_ELUTION } else { peak.elution }
}

/// The length of a profile less its mean.
fn spread(profile: &[f32]) -> f32 {
    let mean = profile.iter().sum::<f32>() / profile.len() as f32;
    profile.iter().map(|value| (value - mean).powi(2)).sum::<f32>().sqrt()
}

impl Deepnovo {
    fn bins_per_dalton(&self, design: &Design) -> usize {
        design.bins_per_dalton.unwrap_or(self.usual_bins_per_dalton)
    }

    /// A peak's intensity in each scan, in time order.
    fn intensities(&self, view: &View, peak: &Peak) -> [f32; DIA_SCANS] {
        let intensity = HIGHEST_INTENSITY * windows::intensity(peak) / view.highest;
        let profile = if self.scans == 1 { [1.0, 0.0, 0.0, 0.0, 0.0, 0.0] } else { elution(peak) };
        std::array::from_fn(|scan| intensity * profile[scan])
    }

    fn kernel(&self) -> [usize; 2] {
        [self.scans.min(3), 3]
    }
}

impl Binned for Deepnovo {
    fn profile(&self) -> Profile {
        Profile {
            name: self.name,
            fragment_tolerance: FragmentTolerance { daltons: 0.05, ppm: 0.0 },
            max_peaks: 1000,
            published: false,
            loss: self.loss,
            cost: StepCost { step: 10_000, choice: 1_000 },
        }
    }

    fn check(&self, design: &Design) -> Result<(), &'static str> {
        if design.elution != (self.scans > 1) {
            Err(NO_ELUTION)
        } else if !(1..=1000).contains(&self.bins_per_dalton(design)) {
            Err("the bin width must be from 0.001 to 1 Da")
        } else {
            Ok(())
        }
    }

    fn lstm_layers(&self) -> usize {
        1
    }

    fn window_shape(&self) -> (usize, usize) {
        (IONS * self.scans * WINDOW, 1)
    }

    fn list(&self, design: &Design, list: &mut Parameters) {
        let (wide, filters) = (widest(design), scaled(design, 64));
        for (name, inputs) in [("encoder.conv1", self.scans), ("encoder.conv2", SPECTRUM_FILTERS)] {
            list.convolution(name, inputs, SPECTRUM_FILTERS, [1, SPECTRUM_KERNEL]);
        }
        list.layer("encoder.dense", SPECTRUM_FILTERS * MAX_MZ, wide, 0.1);
        for layer in 0..self.convolutions {
            let inputs = if layer == 0 { IONS } else { filters };
            list.convolution(&format!("decoder.conv{layer}"), inputs, filters, self.kernel());
        }
        let pooled = filters * self.scans.div_ceil(2) * WINDOW / 2;
        list.linear("decoder.dense", SLOTS * pooled, wide, 1.0);
        let correlations = if self.scans > 1 { SLOTS } else { 0 };
        list.linear("decoder.ion_logits", wide + correlations, SLOTS, 0.3);
        list.sparse("decoder.embedding", width::<Context>(), wide);
        list_lstm(list, "decoder.lstm", wide, wide);
        list.linear("decoder.logits", wide, SLOTS, 0.3);
    }

    fn encoder_input(&self) -> Input {
        Input::new(&[1, 1], 1)
    }

    fn add_spectrum(&self, design: &Design, peaks: &Peaks, input: &mut Input) {
        let (view, bins) = (View::new(peaks), self.bins_per_dalton(design));
        let first_scan = input.tables[SPECTRA].row_count() * self.scans;
        input.tables[SPECTRA].push_dense(&[1.0]);
        for peak in peaks.all().iter().filter(|peak| peak.mz < MAX_MZ as f32) {
            for (scan, value) in (first_scan..).zip(self.intensities(&view, peak)).take(self.scans)
            {
                let place = scan * MAX_MZ * bins + windows::bin(peak.mz, bins);
                input.tables[VALUES].push_dense(&[value]);
                input.indices[BIN_OF_VALUE].push(place as u32);
            }
        }
    }

    fn add_windows(&self, design: &Design, view: &View, ions: Ions, input: &mut Input) {
        let mut windows = [0.0; IONS * DIA_SCANS * WINDOW];
        let windows = &mut windows[..self.window_shape().0];
        let (mut profile, mut covariance) = ([0.0; DIA_SCANS], 0.0);
        for (mz, scans) in ions.into_iter().zip(windows.chunks_mut(self.scans * WINDOW)) {
            let peaks = view.window(mz, self.bins_per_dalton(design), WINDOW);
            for (place, peak) in peaks.filter(|(_, peak)| peak.mz < MAX_MZ as f32) {
                let intensities = self.intensities(view, peak);
                for ((scan, sum), value) in
                    scans.chunks_mut(WINDOW).zip(&mut profile).zip(intensities)
                {
                    scan[place] += value;
                    *sum += value;
                }
                // Covariances add up, so each peak's correlation with the precursor's profile
                // gives that of their sum.
                covariance += elution(peak)[DIA_SCANS] * spread(&intensities);
            }
        }
        push_window(input, windows, (covariance / (spread(&profile) + 1e-9)).clamp(-1.0, 1.0));
    }

    #[cfg(feature = "torch")]
    fn layers(&self) -> &dyn super::Recurrent {
        self
    }
}

#[cfg(feature = "torch")]
mod layers {
    use tch::Tensor;

    use super::{
        super::{
            network::{CONTEXT, CORRELATIONS, WINDOW_OF_PLACE, WINDOWS},
            recurrent::{Reading, Recurrent, State},
        },
        *,
    };
    use crate::model::{
        layers::Backend,
        torch::{Torch, TorchTable},
    };

    const DROPOUT: f64 = 0.05;
    /// Adam moves each of a layer's weights alike, which is too fast for one with so many inputs.
    const FLATTENED_SCALE: f64 = 0.02;

    impl Recurrent for Deepnovo {
        fn encode(
            &self,
            design: &Design,
            b: &Torch,
            tables: &[TorchTable],
            indices: &[Tensor],
        ) -> State {
            let [scans, daltons, bins] =
                [self.scans, MAX_MZ, self.bins_per_dalton(design)].map(|size| size as i64);
            let zeros = b.dense(&tables[SPECTRA]) * 0.0;
            let values = b.dense(&tables[VALUES]).view([-1]);
            let mut vectors = zeros.repeat([1, scans * daltons * bins]).view([-1]);
            let vectors = vectors.index_add_(0, &indices[BIN_OF_VALUE], &values);
            let x = vectors.view([-1, scans, 1, daltons, bins]).amax(4, false);
            let x = b.convolution("encoder.conv2", &b.convolution("encoder.conv1", &x));
            let x = b.layer("encoder.dense", &(x.flatten(1, -1) * FLATTENED_SCALE));
            let empty = zeros.repeat([1, widest(design) as i64]);
            b.lstm("decoder.lstm", &b.linear("decoder.lstm.input", &x), [&empty, &empty])
        }

        fn read(
            &self,
            _: &Design,
            b: &Torch,
            tables: &[TorchTable],
            indices: &[Tensor],
        ) -> Reading {
            let shape = [-1, IONS as i64, self.scans as i64, WINDOW as i64];
            let x = (0..self.convolutions)
                .fold(b.dense(&tables[WINDOWS]).view(shape), |x, layer| {
                    b.convolution(&format!("decoder.conv{layer}"), &x)
                });
            let x = x.max_pool2d([2, 2], [2, 2], [0, 0], [1, 1], true).flatten(1, -1);
            let by_row =
                |x: &Tensor, width: i64| b.gather(x, &indices[WINDOW_OF_PLACE]).view([-1, width]);
            let x = by_row(&x, b.inputs_of("decoder.dense")).dropout(DROPOUT, b.training);
            let mut ions = b.layer("decoder.dense", &x).dropout(DROPOUT, b.training);
            if self.scans > 1 {
                let correlations = by_row(&b.dense(&tables[CORRELATIONS]), SLOTS as i64);
                ions = Tensor::cat(&[ions, correlations], 1);
            }
            let last = b.embed("decoder.embedding", &tables[CONTEXT]);
            Reading {
                gates: b.linear("decoder.lstm.input", &last),
                logits: Some(b.linear("decoder.ion_logits", &ions)),
            }
        }

        fn step(&self, _: &Design, b: &Torch, gates: &Tensor, state: State) -> (State, Tensor) {
            let state = b.lstm("decoder.lstm", gates, state.each_ref());
            let output = state[0].shallow_clone();
            (state, output)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{super::network, *};
    use crate::{
        model::{Architecture, StepBatch},
        spectrum::Spectrum,
    };

    /// The windows of one slot whose y ion is at this m/z, and their correlation.
    fn windows(design: &Design, spectrum: &Spectrum, y: f32) -> (Vec<f32>, f32) {
        let (mut input, mut ions) = (StepBatch::new(design).input, [0.0; 9]);
        ions[4] = y;
        let (network, peaks) = (design.architecture.binned().unwrap(), windows::peaks_of(spectrum));
        network.add_windows(design, &View::new(&peaks), ions, &mut input);
        let [windows, correlations] =
            [network::WINDOWS, network::CORRELATIONS].map(|table| input.tables[table].to_dense());
        (
            windows.into_iter().map(|value| (value * 100.0).round() / 100.0).collect(),
            correlations[0],
        )
    }

    #[test]
    fn a_window_is_ten_bins_of_the_chosen_width() {
        let mz = vec![299.55, 300.005, 300.045, 300.55];
        let spectrum = Spectrum::new(900.0, vec![2], mz, vec![2.0, 4.0, 1.0, 3.0]);
        let mut design = Design::new(Architecture::Deepnovo);
        let y_window = |design: &Design| windows(design, &spectrum, 300.005).0[40..50].to_vec();
        assert_eq!(y_window(&design), [5.0, 0.0, 0.0, 0.0, 0.0, 12.5, 0.0, 0.0, 0.0, 0.0]);
        design.bins_per_dalton = Some(100);
        assert_eq!(y_window(&design), [0.0, 0.0, 0.0, 0.0, 0.0, 10.0, 0.0, 0.0, 0.0, 2.5]);
    }

    #[test]
    fn the_correlation_is_that_of_the_summed_profiles_with_the_precursors() {
        // Against a precursor of (0, 1, 3, 1, 0), these correlate by 2/√4.8 and by 0.
        let elution = vec![[0.0, 0.0, 1.0, 0.0, 0.0, 0.9129], [0.0, 0.25, 0.5, 0.75, 1.0, 0.0]];
        let (mz, intensity) = (vec![300.005, 300.045], vec![1.0, 1.0]);
        let spectrum = Spectrum { elution, ..Spectrum::new(900.0, vec![2], mz, intensity) };
        let (_, correlation) = windows(&Design::new(Architecture::DeepnovoDia), &spectrum, 300.005);
        // Their sum less its mean is (-0.7, -0.45, 0.8, 0.05, 0.3): 2 over √(1.425 × 6).
        assert!((correlation - 0.684).abs() < 1e-3, "{correlation}");
    }
}
