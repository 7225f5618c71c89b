//! Labelled spectra in a file, read back at random, so that memory does not grow with a data set.
//! Threads read it side by side, as no read moves a shared position.
//!
//! | the file has, in this order | |
//! |---|---|
//! | the header | a line with the format's version |
//! | the records | one for each [`Example`] |
//! | an index for each [`Part`] | an [`Entry`] for each of its records |
//! | the summary | JSON |
//! | the summary's [`Entry`] | |

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use rand::Rng;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use super::Example;
use crate::chemistry::AminoAcid;

pub(super) const HEADER: &[u8] = b"novostream spectrum store 1\n";
/// How many of a peptide's first residues are checked for a bias.
pub const WATCHED_POSITIONS: usize = 2;

#[derive(Clone, Copy)]
pub enum Part {
    Training,
    Validation,
    /// Predicted spectra, for the intensity network.
    Library,
}

/// The examples of one input. They lie side by side in their part's index.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Source {
    pub input: usize,
    pub first: u64,
    pub count: u64,
    /// How often each amino acid stands at each of the first positions.
    pub openings: [[u64; AminoAcid::COUNT]; WATCHED_POSITIONS],
}

/// What one part holds.
#[derive(Serialize, Deserialize)]
pub(super) struct Contents {
    pub index_start: u64,
    pub sources: Vec<Source>,
    /// The SHA-256 of its records.
    pub checksum: String,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Summary<Notes> {
    pub parts: Vec<Contents>,
    pub notes: Notes,
}

/// Where some bytes lie in the file, and their CRC-32. It is stored in little-endian order.
pub(super) struct Entry {
    start: u64,
    length: u32,
    crc: u32,
}

impl Entry {
    const BYTES: u64 = 16;

    pub fn of(bytes: &[u8], start: u64) -> io::Result<Self> {
        let length = bytes.len().try_into().map_err(io::Error::other)?;
        Ok(Self { start, length, crc: crc(bytes) })
    }

    pub fn to_bytes(&self) -> [u8; Self::BYTES as usize] {
        (u128::from(self.start) | u128::from(self.length) << 64 | u128::from(self.crc) << 96)
            .to_le_bytes()
    }

    fn from_bytes(bytes: [u8; Self::BYTES as usize]) -> Self {
        let packed = u128::from_le_bytes(bytes);
        Self { start: packed as u64, length: (packed >> 64) as u32, crc: (packed >> 96) as u32 }
    }
}

fn crc(bytes: &[u8]) -> u32 {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum()
}

fn damaged() -> io::Error {
    io::Error::other("it is damaged")
}

struct StoreFile {
    path: PathBuf,
    file: File,
    size: u64,
}

impl StoreFile {
    /// The bytes that the entry at this place points to.
    fn follow(&self, place: u64) -> io::Result<Vec<u8>> {
        let mut entry = [0; _];
        self.read_at(&mut entry, place)?;
        let Entry { start, length, crc: expected } = Entry::from_bytes(entry);
        if start.saturating_add(length.into()) > self.size {
            return Err(damaged());
        }
        let mut bytes = vec![0; length as usize];
        self.read_at(&mut bytes, start)?;
        if crc(&bytes) == expected { Ok(bytes) } else { Err(damaged()) }
    }

    #[cfg(unix)]
    fn read_at(&self, bytes: &mut [u8], start: u64) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(&self.file, bytes, start)
    }

    #[cfg(windows)]
    fn read_at(&self, bytes: &mut [u8], start: u64) -> io::Result<()> {
        let count = std::os::windows::fs::FileExt::seek_read(&self.file, bytes, start)?;
        if count == bytes.len() { Ok(()) } else { Err(damaged()) }
    }
}

/// The parts of one file.
pub struct Stores {
    pub training: Store,
    pub validation: Store,
    pub library: Option<Store>,
}

impl Stores {
    /// Also gives the notes that the file was finished with. It reads no record, so its time does
    /// not grow with their number.
    pub fn open<Notes: DeserializeOwned>(path: &Path) -> io::Result<(Self, Notes)> {
        let file = File::open(path)?;
        let file = Arc::new(StoreFile { path: path.into(), size: file.metadata()?.len(), file });
        let mut header = [0; HEADER.len()];
        if file.read_at(&mut header, 0).is_err() || header != HEADER {
            return Err(io::Error::other("it is damaged, or of a later release"));
        }
        let summary = file.follow(file.size.saturating_sub(Entry::BYTES))?;
        let Summary { parts, notes } = serde_json::from_slice(&summary).map_err(|_| damaged())?;
        let parts: [Contents; 3] = parts.try_into().map_err(|_| damaged())?;
        let [training, validation, library] =
            parts.map(|contents| Store { file: Arc::clone(&file), contents });
        let library = Some(library).filter(|library| library.count() > 0);
        Ok((Self { training, validation, library }, notes))
    }
}

pub struct Store {
    file: Arc<StoreFile>,
    contents: Contents,
}

impl Store {
    pub fn checksum(&self) -> &str {
        &self.contents.checksum
    }

    pub fn count(&self) -> u64 {
        self.contents.sources.iter().map(|source| source.count).sum()
    }

    pub fn count_from(&self, input: usize) -> u64 {
        let own = self.contents.sources.iter().filter(|source| source.input == input);
        own.map(|source| source.count).sum()
    }

    pub fn get(&self, number: u64) -> io::Result<Example> {
        let record = self.file.follow(self.contents.index_start + number * Entry::BYTES);
        record.and_then(|bytes| Example::from_bytes(&bytes).ok_or_else(damaged)).map_err(|cause| {
            io::Error::other(format!(
                "cannot read {}: {cause}. Delete that file and run the same command again: the \
                 training goes on from its checkpoint",
                self.file.path.display()
            ))
        })
    }

    /// Draws an input by the square root of its size, so that one large run does not drown the
    /// others. Also gives the share of that input's peptides that have the same amino acid at each
    /// of the first positions.
    pub fn draw(&self, random: &mut impl Rng) -> io::Result<(Example, [f64; WATCHED_POSITIONS])> {
        let weight = |source: &Source| (source.count as f64).sqrt();
        let mut left =
            random.random::<f64>() * self.contents.sources.iter().map(weight).sum::<f64>();
        let source = self.contents.sources.iter().find(|source| {
            left -= weight(source);
            left <= 0.0
        });
        let source = source
            .or(self.contents.sources.last())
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
