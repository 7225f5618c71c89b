//! A searchable database, built from any number of protein and nucleotide files.

use std::{fmt, hash::BuildHasher};

use rustc_hash::FxHashSet;

use super::{decoy::DecoyRule, frames, index::Index, sequences::Sequences};

/// The index counts places in 32 bits, and six reading frames take twice the length of their
/// nucleotides.
pub const MAX_LETTERS: usize = 2_000_000_000;

#[derive(Debug, thiserror::Error)]
#[error("the database is above the limit of {MAX_LETTERS} letters")]
pub struct TooLarge;

#[derive(Debug, Default, PartialEq)]
pub struct Entry {
    /// The first word of the header.
    pub accession: String,
    /// The rest of the header.
    pub header: String,
    /// Upper case letters, and `*` for a stop inside the sequence.
    pub letters: Vec<u8>,
}

/// One of the files that a database was made from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DatabaseFile {
    /// Without its folder.
    pub name: String,
    /// Of the bytes on disk, in hex.
    pub sha256: String,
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

/// Proteins, indexed for matching peptides. It is read-only, so one serves all threads.
pub struct Database {
    pub(super) proteins: Index,
    pub(super) frames: Option<Index>,
    contents: Contents,
    files: Vec<DatabaseFile>,
}

impl Database {
    #[doc(hidden)]
    pub fn files(&self) -> &[DatabaseFile] {
        &self.files
    }

    #[doc(hidden)]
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
pub struct DatabaseBuilder {
    /// Left in, decoys would make real proteins of those that the search makes itself.
    decoys: DecoyRule,
    proteins: Sequences,
    frames: Sequences,
    /// Each entry's accession and the hash of its letters.
    seen: FxHashSet<(String, u64)>,
    hasher: std::hash::RandomState,
    contents: Contents,
    files: Vec<DatabaseFile>,
}

impl DatabaseBuilder {
    pub fn new(decoys: DecoyRule) -> Self {
        Self { decoys, ..Self::default() }
    }

    /// The entries of one file: either proteins or nucleotides, which their letters tell.
    pub fn add(&mut self, entries: Vec<Entry>) -> Result<(), TooLarge> {
        let nucleotides = frames::are_nucleotides(&entries);
        for Entry { accession, header, letters } in entries {
            let size_so_far = self.proteins.text().len() + self.frames.text().len() / 2;
            if letters.is_empty() {
                self.contents.empty += 1;
            } else if self.decoys.is_decoy(&accession) {
                self.contents.decoys += 1;
            } else if !self.seen.insert((accession.clone(), self.hasher.hash_one(&letters))) {
                self.contents.duplicates += 1;
            } else if size_so_far + letters.len() > MAX_LETTERS {
                return Err(TooLarge);
            } else if nucleotides {
                self.contents.nucleotide_sequences += 1;
                for (frame, residues) in frames::translate(&letters) {
                    self.frames.push(format!("{accession}({frame})"), String::new(), &residues);
                }
            } else {
                self.proteins.push(accession, header, &letters);
            }
        }
        Ok(())
    }

    pub fn note_file(&mut self, file: DatabaseFile) {
        self.files.push(file);
    }

    pub fn finish(self) -> Database {
        Database {
            contents: Contents {
                proteins: self.proteins.count(),
                residues: self.proteins.letter_count(),
                ..self.contents
            },
            frames: (self.frames.count() > 0).then(|| Index::new(self.frames)),
            proteins: Index::new(self.proteins),
            files: self.files,
        }
    }
}
