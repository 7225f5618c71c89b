//! A whole assembly: its inputs are read or sequenced, assembled, and written.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::ValueHint;

use super::{
    gathering::{Input, Sequencing, gather},
    paths::check_outputs,
};
use crate::{
    assembly::{self, Assembly, Format, Mode, Options, Protein, Species},
    formats::{Output, ReadError, Source},
    settings::UsageError,
};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct AssemblyRequest {
    /// Spectrum files or folders, each with its enzyme if you like, as in run.mzML:chymotrypsin;
    /// stored runs; or the tables of novostream, PEAKS, Casanovo, InstaNovo or DeepNovo
    #[arg(required = true, value_name = "INPUT", value_hint = ValueHint::AnyPath)]
    pub inputs: Vec<PathBuf>,
    /// Write here, in the format of the extension: the chains as .fasta, a report as .html, each
    /// residue as .tsv, or all as .json. Repeat it for several [default: FASTA on standard output]
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Vec<PathBuf>,
    /// Build antibodies along the germline genes of human, mouse, rat, rabbit or alpaca. For a
    /// chimeric antibody give two: mouse,human
    #[arg(long, value_name = "SPECIES", value_delimiter = ',', conflicts_with = "templates")]
    pub antibody: Vec<Species>,
    /// Build proteins along their relatives in this FASTA, which may be a whole proteome
    #[arg(long, value_name = "FASTA", value_hint = ValueHint::FilePath)]
    pub templates: Vec<PathBuf>,
    /// Also write a TSV of the templates that have a relative in the sample
    #[arg(long, value_name = "FILE", requires = "templates", value_hint = ValueHint::FilePath)]
    pub relatives: Option<PathBuf>,
    /// Check the chains against this average mass of a reduced chain or a whole molecule
    #[arg(long, value_name = "DALTONS")]
    pub intact_mass: Vec<f64>,
    /// Leave out an antibody's chain with less than this share of the strongest one's depth
    /// [default: 0.25]
    #[arg(long, value_name = "SHARE", requires = "antibody")]
    pub min_share: Option<f32>,
    /// Set aside the reads of these proteins too
    #[arg(long, value_name = "FASTA", value_hint = ValueHint::FilePath)]
    pub contaminants: Vec<PathBuf>,
    /// Do not set aside the built-in contaminants: proteases, keratins, albumins and caseins
    #[arg(long)]
    pub keep_contaminants: bool,
}

fn proteins(paths: &[PathBuf]) -> Result<Vec<Protein>, ReadError> {
    let mut proteins = Vec::new();
    for path in paths {
        let entries = Source::open(path)?.fasta_entries()?.into_iter();
        proteins.extend(entries.map(|it| Protein { name: it.accession, letters: it.letters }));
    }
    Ok(proteins)
}

impl AssemblyRequest {
    fn options(&self) -> Result<Options> {
        let min_share = self.min_share.unwrap_or(Options::MIN_SHARE);
        let wrong = |cause: &str| UsageError(cause.into());
        ensure!((0.0..=1.0).contains(&min_share), wrong("the minimum share must be from 0 to 1"));
        ensure!(
            self.intact_mass.iter().all(|mass| (100.0..1e8).contains(mass)),
            wrong("an intact mass must be in daltons, and at least 100")
        );
        let mode = match (self.antibody.is_empty(), self.templates.is_empty()) {
            (false, _) => Mode::Antibody(self.antibody.clone()),
            (true, false) => Mode::Templates(proteins(&self.templates)?),
            (true, true) => Mode::Overlaps,
        };
        Ok(Options {
            mode,
            min_share,
            contaminants: proteins(&self.contaminants)?,
            keeps_contaminants: self.keep_contaminants,
            intact_masses: self.intact_mass.clone(),
        })
    }

    /// Opens the outputs, unless one would replace another or a file that is read.
    fn open_outputs(&self, inputs: &[Input]) -> Result<Vec<(Format, &Path, Output)>> {
        let mut outputs = Vec::new();
        for path in &self.output {
            outputs.push((Format::of_path(path).map_err(UsageError)?, path.as_path()));
        }
        outputs.extend(self.relatives.as_deref().map(|path| (Format::Relatives, path)));
        let mut read: Vec<PathBuf> = inputs.iter().flat_map(Input::files).collect();
        read.extend(self.templates.iter().chain(&self.contaminants).cloned());
        check_outputs(&outputs.iter().map(|(_, path)| *path).collect::<Vec<_>>(), &read)?;
        let open = |(format, path)| {
            Ok((format, path, Output::create(path).with_context(|| cannot_write(path))?))
        };
        outputs.into_iter().map(open).collect()
    }

    /// Writes nothing unless all inputs could be read and gave a result.
    pub fn run(&self, sequencing: &mut dyn Sequencing) -> Result<Assembly> {
        let options = self.options()?;
        let inputs = self.inputs.iter().map(|path| Input::find(path, sequencing));
        let inputs: Vec<Input> = inputs.collect::<Result<_>>()?;
        let mut outputs = self.open_outputs(&inputs)?;
        let keeps_peaks = outputs.iter().any(|(format, ..)| *format == Format::Report);
        let (reads, warnings) = gather(inputs, keeps_peaks, sequencing)?;
        let mut assembly = assembly::assemble(&reads, &options)?;
        assembly.warnings.splice(..0, warnings);
        for (format, path, output) in &mut outputs {
            format.write(output, &assembly, &reads).with_context(|| cannot_write(path))?;
        }
        for (_, path, output) in outputs {
            output.commit().with_context(|| cannot_write(path))?;
        }
        Ok(assembly)
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}
