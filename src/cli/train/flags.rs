//! The trainer's command line.

use std::{num::NonZeroUsize, path::PathBuf, sync::Arc};

use anyhow::{Result, bail};

use crate::{
    chemistry::{NotationError, Tolerance},
    formats,
    labels::LabelFlags,
    model::{Architecture, Design, Device, Model},
    settings::Settings,
    spectrum::FragmentTolerance,
    train::learn::{Hardware, Inputs, Recipe, Trainer},
};

const EXAMPLES: &str = "Examples:
  novostream-train labelled/*.mgf.gz -o my-model
  novostream-train run.novo --from default -o my-model
  novostream-train run1.mzML run2.mzML --psms results.sage.tsv --from default -o my-model

A training that was cut off goes on from its checkpoint when the same command is run again.";

const MAX_Q_VALUE_HELP: &str = "Keep the matches of stored runs and of --psms up to this q-value";
/// Each loader holds a few batches in memory.
const MAX_BATCH_SIZE: i64 = 4096;

/// Flags that cannot be used together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Conflict(&'static str);

/// Train a novostream model on labelled spectra, on stored runs, or on runs and their search results
#[derive(clap::Parser)]
#[command(name = "novostream-train", version, after_help = EXAMPLES)]
#[command(mut_arg("max_q_value", |flag| flag.help(MAX_Q_VALUE_HELP)))]
pub struct Flags {
    /// MGF files with SEQ= lines, the runs that --psms labels, or folders of them; or .novo files
    /// that were sequenced with --fasta
    #[arg(required = true, value_name = "LABELLED")]
    inputs: Vec<PathBuf>,
    /// The folder for the model. A model that is already there is replaced
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Fine-tune this model: an embedded one's name, or a folder
    #[arg(long, value_name = "NAME|DIR")]
    from: Option<String>,
    /// Optimiser updates of the step network [default: 40000, or 2000 with --from]
    #[arg(long, value_name = "N")]
    steps: Option<u64>,
    /// Optimiser updates of the ranker [default: a quarter of --steps]
    #[arg(long, value_name = "N")]
    ranker_steps: Option<u64>,
    /// Spectra in an update of the step network; the other networks' batches and all learning rates
    /// grow with it [default: 16, or 128 on a GPU]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=MAX_BATCH_SIZE))]
    batch_size: Option<u16>,
    /// The step network's highest rate [default: 0.001 to 0.004 for a batch of 16, by network; a
    /// tenth with --from]
    #[arg(long, value_name = "RATE")]
    learning_rate: Option<f64>,
    /// Predicted spectra with their labels, as MGF or MSP, which teach the intensity network;
    /// repeat it for several
    #[arg(long, value_name = "FILE")]
    library: Vec<PathBuf>,
    /// The same seed, data and flags give the same model
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// cpu or cuda:N
    #[arg(long, value_name = "DEVICE", default_value = "cpu")]
    device: Device,
    /// Threads in all; most of them prepare batches [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Ignore the checkpoint of an earlier training, and read the inputs again
    #[arg(long)]
    restart: bool,
    /// A line about the model, which ListModels shows
    #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
    description: String,
    #[command(flatten)]
    network: NetworkFlags,
    #[command(flatten)]
    labels: LabelFlags,
    /// How the names of decoy proteins start, if not with a usual mark such as DECOY_ or rev_
    #[arg(long, value_name = "TEXT", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    decoy_prefix: Option<String>,
    /// Drop a label that is further than this from its precursor
    #[arg(long, value_name = "TOLERANCE", default_value = "50ppm", value_parser = tolerance)]
    precursor_tolerance: Tolerance,
    /// Labelled DIA features in DeepNovo-DIA's CSV, one table for each MGF; implies --dia
    #[arg(long, value_name = "CSV", conflicts_with = "psms")]
    features: Vec<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Network")]
struct NetworkFlags {
    /// The step network [default: pointnovo-tied]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    architecture: Option<Architecture>,
    /// Add the LSTM to pointnovo or deepnovo-v2
    #[arg(long)]
    lstm: bool,
    /// Learn how fast closeness falls with distance, for pointnovo or deepnovo-v2
    #[arg(long)]
    learn_sharpness: bool,
    /// Measure distances in ppm: short for --fragment-tolerance 50ppm
    #[arg(long, conflicts_with = "fragment_tolerance")]
    ppm_distances: bool,
    /// How far a peak may be from its ion, such as 0.5Da for an ion trap [default: 0.01 Da + 30
    /// ppm, or 0.05Da for the papers' networks]
    #[arg(long, value_name = "TOLERANCE", value_parser = tolerance)]
    fragment_tolerance: Option<Tolerance>,
    /// The widest layers of smsnet, deepnovo and deepnovo-dia [default: 512], or of pointnovo-tied
    /// and its ranker [default: 64]. With --lstm, a width above 128 is that of the LSTM
    #[arg(long, value_name = "N", conflicts_with = "from")]
    width: Option<u16>,
    /// The bins of the spectrum in daltons, for deepnovo [default: 0.1] or deepnovo-dia [default:
    /// 0.02]
    #[arg(long, value_name = "DA", value_parser = bins_per_dalton, conflicts_with = "from")]
    bin_width: Option<usize>,
    /// A model for DIA features. Spectra without elution profiles are mixed into simulated features
    #[arg(long)]
    dia: bool,
}

fn tolerance(text: &str) -> Result<Tolerance, NotationError> {
    if let Some(warning) = Settings::tolerance_warning(text) {
        eprintln!("warning: the {warning}");
    }
    text.parse()
}

fn bins_per_dalton(text: &str) -> Result<usize, &'static str> {
    let width = match text.parse() {
        _ if text.to_ascii_lowercase().contains("ppm") => f64::NAN,
        Ok(Tolerance::Dalton(width) | Tolerance::Ppm(width)) => width,
        Err(_) => f64::NAN,
    };
    let count = Some(width.recip()).filter(|count| (count - count.round()).abs() < 1e-6);
    count.map(|count| count.round() as usize).ok_or("write a width that divides 1 Da, such as 0.01")
}

impl NetworkFlags {
    fn design(&self, parent: Option<&Design>, has_features: bool) -> Result<Design, Conflict> {
        let mut design = parent.cloned().unwrap_or_else(|| {
            Design::new(self.architecture.unwrap_or(Architecture::PointnovoTied))
        });
        if self.architecture.is_some_and(|architecture| architecture != design.architecture) {
            return Err(Conflict("--architecture is not that of the model of --from"));
        }
        design.lstm |= self.lstm;
        if let Some(width) = self.width.map(usize::from) {
            design = design.with_width(width);
        }
        design.bins_per_dalton = self.bin_width.or(design.bins_per_dalton);
        design.learned_sharpness |= self.learn_sharpness;
        design.elution |= self.dia || has_features;
        design.fragment_tolerance =
            match self.fragment_tolerance.or(self.ppm_distances.then_some(Tolerance::Ppm(50.0))) {
                Some(Tolerance::Ppm(ppm)) => FragmentTolerance { daltons: 0.0, ppm: ppm as f32 },
                Some(Tolerance::Dalton(daltons)) => {
                    FragmentTolerance { daltons: daltons as f32, ppm: 0.0 }
                }
                None => design.fragment_tolerance,
            };
        design.check().map_err(Conflict)?;
        Ok(design)
    }
}

impl Flags {
    pub fn into_trainer(self) -> Result<Trainer> {
        if self.learning_rate.is_some_and(|rate| !(rate > 0.0 && rate <= 1.0)) {
            bail!(Conflict("--learning-rate must be above 0 and at most 1"));
        }
        if self.steps == Some(0) && self.from.is_none() {
            bail!(Conflict(
                "--steps 0 needs --from: it refits the ranker and the calibration alone"
            ));
        }
        let parent = self.from.as_deref().map(Model::open).transpose()?.map(Arc::new);
        let design =
            self.network.design(parent.as_deref().map(Model::design), !self.features.is_empty())?;
        let formats::Inputs { files: paths, passed_over } = formats::Inputs::find(&self.inputs)?;
        passed_over.iter().for_each(|reason| eprintln!("warning: passed over {reason}"));
        if !self.features.is_empty() && self.features.len() != paths.len() {
            bail!(Conflict("give one --features table for each MGF, in the same order"));
        }
        let steps = self.steps.unwrap_or(Recipe::usual_steps(parent.is_some()));
        let ranker_steps = self.ranker_steps.unwrap_or(Recipe::usual_ranker_steps(steps));
        // A model that moves to another kind of data has much to learn and nothing to keep.
        let fine_tuning = parent.as_ref().is_some_and(|parent| *parent.design() == design);
        if design.is_format_1() && !self.library.is_empty() {
            bail!(Conflict(
                "--library needs an intensity network, which the model of --from lacks"
            ));
        }
        let trains_intensities = parent.is_none() || !self.library.is_empty();
        let threads = self.threads.or(std::thread::available_parallelism().ok());
        let hardware = Hardware {
            device: self.device.require()?,
            threads: threads.map_or(1, NonZeroUsize::get),
        };
        Ok(Trainer {
            inputs: Inputs {
                paths,
                labels: LabelFlags { decoy_prefix: self.decoy_prefix, ..self.labels },
                features: self.features,
                library: self.library,
                precursor_tolerance: self.precursor_tolerance,
            },
            recipe: Recipe {
                design,
                steps,
                ranker_steps,
                batch_size: self.batch_size.map_or(hardware.default_batch_size(), usize::from),
                learning_rate: self.learning_rate,
                fine_tuning,
                trains_intensities,
                seed: self.seed,
            },
            parent,
            description: self.description,
            output: self.output,
            hardware,
            batch_size_is_given: self.batch_size.is_some(),
            restart: self.restart,
        })
    }
}
