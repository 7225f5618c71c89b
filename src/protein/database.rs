//! A searchable database, built from any number of protein and nucleotide FASTA files.

use std::{
    fmt,
    fs::File,
    hash::BuildHasher,
    io::Read,
    path::{Path, PathBuf},
};

use rustc_hash::FxHashSet;

use super::{
    decoy::DecoyRule,
    fasta::{
        Entry, FastaError, MAX_LETTERS, {self},
    },
    frames,
    index::Index,
    sequences::Sequences,
};

#[derive(Debug, thiserror::Error)]
#[error("database {}: {cause}", path.display())]
pub struct DatabaseError {
    path: PathBuf,
    cause: FastaError,
}

/// What went into a database, and what was left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Contents {
    pub proteins: usize,
    pub residues: usize,
    pub nucleotide_sequences: usize,
    /// With the accession and the sequence of an earlier entry.
    pub duplicates: usize,
    pub empty: usize,
    pub decoys: usize,
}

impl fmt::Display for Contents {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} proteins of {} residues", self.proteins, self.residues)?;
        let others = [
            (self.nucleotide_sequences, "nucleotide sequences"),
            (self.duplicates, "duplicate entries left out"),
            (self.empty, "empty entries left out"),
            (self.decoys, "decoy entries left out"),
        ];
        others
            .iter()
            .filter(|other| other.0 > 0)
            .try_for_each(|(count, what)| write!(out, ", {count} {what}"))
    }
}

/// Read-only, so one serves all workers.
pub struct Database {
    pub(super) proteins: Index,
    pub(super) frames: Option<Index>,
    contents: Contents,
}

impl Database {
    /// Each file holds either proteins or nucleotides, which its letters tell.
    pub fn open(paths: &[impl AsRef<Path>], decoys: DecoyRule) -> Result<Self, DatabaseError> {
        let mut builder = Builder { decoys, ..Builder::default() };
        for path in paths {
            let added =
                File::open(path).map_err(FastaError::Open).and_then(|file| builder.add(file));
            added.map_err(|cause| DatabaseError { path: path.as_ref().into(), cause })?;
        }
        Ok(builder.finish())
    }

    /// As [`Self::open`], from the contents of the files, and with the usual marks of decoys.
    pub fn read(inputs: impl IntoIterator<Item = impl Read>) -> Result<Self, FastaError> {
        let mut builder = Builder::default();
        inputs.into_iter().try_for_each(|input| builder.add(input))?;
        Ok(builder.finish())
    }

    pub fn contents(&self) -> Contents {
        self.contents
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Database({})", self.contents)
    }
}

#[derive(Default)]
struct Builder {
    /// Left in, decoys would make real proteins of those that the search makes itself.
    decoys: DecoyRule,
    proteins: Sequences,
    frames: Sequences,
    /// Each entry's accession and the hash of its letters.
    seen: FxHashSet<(String, u64)>,
    hasher: std::hash::RandomState,
    contents: Contents,
}

impl Builder {
    fn add(&mut self, input: impl Read) -> Result<(), FastaError> {
        let entries = fasta::read(input)?;
        let nucleotides = frames::are_nucleotides(&entries);
        for Entry { accession, letters } in entries {
            let size_so_far = self.proteins.text().len() + self.frames.text().len() / 2;
            if letters.is_empty() {
                self.contents.empty += 1;
            } else if self.decoys.is_decoy(&accession) {
                self.contents.decoys += 1;
            } else if !self.seen.insert((accession.clone(), self.hasher.hash_one(&letters))) {
                self.contents.duplicates += 1;
            } else if size_so_far + letters.len() > MAX_LETTERS {
                return Err(FastaError::TooLarge);
            } else if nucleotides {
                self.contents.nucleotide_sequences += 1;
                for (frame, residues) in frames::translate(&letters) {
                    self.frames.push(format!("{accession}({frame})"), &residues);
                }
            } else {
                self.proteins.push(accession, &letters);
            }
        }
        Ok(())
    }

    fn finish(self) -> Database {
        Database {
            contents: Contents {
                proteins: self.proteins.count(),
                residues: self.proteins.letter_count(),
                ..self.contents
            },
            frames: (self.frames.count() > 0).then(|| Index::new(self.frames)),
            proteins: Index::new(self.proteins),
        }
    }
}
