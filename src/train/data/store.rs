//! Labelled spectra in temporary files, read back at random, so that memory does not grow with a
//! data set.

use std::{
    fs::File,
    io::{self, BufWriter, Read, Seek, SeekFrom, Write},
    sync::Mutex,
};

use rand::Rng;
use sha2::{Digest, Sha256};

use crate::{
    chemistry::{
        AminoAcid, Peptidoform,
        mass::{self, ISOTOPE_STEP},
    },
    pipeline::lock,
    spectrum::Spectrum,
};

/// Far more than any network looks at.
const MAX_STORED_PEAKS: usize = 5000;
/// How many of a peptide's first residues are checked for a bias.
pub const WATCHED_POSITIONS: usize = 2;

/// A spectrum with one charge and its peptide. Its peaks are in order of m/z.
#[derive(Clone, Debug)]
pub struct Example {
    pub spectrum: Spectrum,
    pub peptide: Peptidoform,
}

impl Example {
    pub fn charge(&self) -> u8 {
        self.spectrum.charges.first().map_or(2, |&charge| charge as u8)
    }

    /// Which isotope peak the precursor is, and its error in ppm after allowing for that.
    pub fn precursor_error(&self) -> (u8, f64) {
        let (measured, calculated) =
            (mass::neutral_mass(self.spectrum.precursor_mz, self.charge()), self.peptide.mass());
        let isotope = ((measured - calculated) / ISOTOPE_STEP).round().clamp(0.0, 3.0);
        (isotope as u8, mass::ppm_error(measured - isotope * ISOTOPE_STEP, calculated))
    }

    fn to_bytes(&self) -> Vec<u8> {
        let Spectrum { mz, intensity, elution, .. } = &self.spectrum;
        let mut kept: Vec<usize> = (0..mz.len()).filter(|&at| intensity[at] > 0.0).collect();
        kept.sort_by(|&a, &b| intensity[b].total_cmp(&intensity[a]));
        kept.truncate(MAX_STORED_PEAKS);
        kept.sort_by(|&a, &b| mz[a].total_cmp(&mz[b]));
        let mut bytes = format!(
            "{} {} {} {}\n",
            self.spectrum.precursor_mz,
            self.charge(),
            !elution.is_empty(),
            self.peptide
        )
        .into_bytes();
        for at in kept {
            let values = [mz[at] as f32, intensity[at]]
                .into_iter()
                .chain(elution.get(at).into_iter().flatten().copied());
            bytes.extend(values.flat_map(f32::to_le_bytes));
        }
        bytes
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (header, body) = bytes.split_at(memchr::memchr(b'\n', bytes)?);
        let mut fields = str::from_utf8(header).ok()?.splitn(4, ' ');
        let mut spectrum = Spectrum::new(
            fields.next()?.parse().ok()?,
            vec![fields.next()?.parse().ok()?],
            Vec::new(),
            Vec::new(),
        );
        let with_elution: bool = fields.next()?.parse().ok()?;
        let values: Vec<f32> =
            body[1..].as_chunks().0.iter().copied().map(f32::from_le_bytes).collect();
        for peak in values.chunks_exact(if with_elution { 8 } else { 2 }) {
            spectrum.mz.push(f64::from(peak[0]));
            spectrum.intensity.push(peak[1]);
            spectrum.elution.extend(<[f32; 6]>::try_from(&peak[2..]).ok());
        }
        Some(Self { spectrum, peptide: fields.next()?.parse().ok()? })
    }
}

/// The examples of one input. They lie side by side in the store.
#[derive(Clone, Debug, Default)]
struct Source {
    input: usize,
    first: u64,
    count: u64,
    /// How often each amino acid stands at each of the first positions.
    openings: [[u64; AminoAcid::COUNT]; WATCHED_POSITIONS],
}

pub struct StoreWriter {
    records: BufWriter<File>,
    /// Where each record starts and ends.
    index: BufWriter<File>,
    written: u64,
    sources: Vec<Source>,
    digest: Sha256,
}

impl StoreWriter {
    pub fn new() -> io::Result<Self> {
        let [records, index] = [tempfile::tempfile()?, tempfile::tempfile()?].map(BufWriter::new);
        Ok(Self { records, index, written: 0, sources: Vec::new(), digest: Sha256::new() })
    }

    pub fn push(&mut self, input: usize, example: &Example) -> io::Result<()> {
        let bytes = example.to_bytes();
        self.records.write_all(&bytes)?;
        self.digest.update(&bytes);
        let start = self.written;
        self.written += bytes.len() as u64;
        self.index.write_all([start, self.written].map(u64::to_le_bytes).as_flattened())?;
        let mut source = match self.sources.pop_if(|source| source.input == input) {
            Some(source) => source,
            None => Source {
                input,
                first: self.sources.last().map_or(0, |last| last.first + last.count),
                ..Source::default()
            },
        };
        source.count += 1;
        for (counts, residue) in source.openings.iter_mut().zip(&example.peptide.residues) {
            counts[residue.amino_acid.index()] += 1;
        }
        self.sources.push(source);
        Ok(())
    }

    pub fn finish(self) -> io::Result<Store> {
        let files = Mutex::new([self.index.into_inner()?, self.records.into_inner()?]);
        Ok(Store {
            files,
            sources: self.sources,
            checksum: format!("{:x}", self.digest.finalize()),
        })
    }
}

pub struct Store {
    /// The index and the records.
    files: Mutex<[File; 2]>,
    sources: Vec<Source>,
    pub checksum: String,
}

impl Store {
    pub fn count(&self) -> u64 {
        self.sources.iter().map(|source| source.count).sum()
    }

    pub fn count_from(&self, input: usize) -> u64 {
        self.sources.iter().filter(|source| source.input == input).map(|source| source.count).sum()
    }

    pub fn get(&self, number: u64) -> io::Result<Example> {
        let [index, records] = &mut *lock(&self.files);
        let mut bounds = [[0; 8]; 2];
        index.seek(SeekFrom::Start(number * 16))?;
        index.read_exact(bounds.as_flattened_mut())?;
        let [start, end] = bounds.map(u64::from_le_bytes);
        let mut bytes = vec![0; (end - start) as usize];
        records.seek(SeekFrom::Start(start))?;
        records.read_exact(&mut bytes)?;
        Example::from_bytes(&bytes)
            .ok_or_else(|| io::Error::other("a temporary file of spectra is damaged"))
    }

    /// Draws an input by the square root of its size, so that one large run does not drown the
    /// others. Also gives the share of that input's peptides that have the same amino acid at each
    /// of the first positions.
    pub fn draw(&self, random: &mut impl Rng) -> io::Result<(Example, [f64; WATCHED_POSITIONS])> {
        let weight = |source: &Source| (source.count as f64).sqrt();
        let mut left = random.random::<f64>() * self.sources.iter().map(weight).sum::<f64>();
        let source = self.sources.iter().find(|source| {
            left -= weight(source);
            left <= 0.0
        });
        let source = source
            .or(self.sources.last())
            .ok_or_else(|| io::Error::other("there are no spectra"))?;
        let example = self.get(source.first + random.random_range(0..source.count))?;
        let same = |at: usize| {
            example
                .peptide
                .residues
                .get(at)
                .map_or(0, |residue| source.openings[at][residue.amino_acid.index()])
        };
        // A handful of spectra shows no bias.
        let shares = std::array::from_fn(|at| same(at) as f64 / (source.count + 20) as f64);
        Ok((example, shares))
    }
}
