//! A searchable database, built from any number of protein and nucleotide files.

use std::{fmt, hash::BuildHasher};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{decoy::DecoyRule, entry::Entry, frames, index::Index, sequences::Sequences};

/// The index counts places in 32 bits, and six reading frames take twice the length of their
/// nucleotides.
pub const MAX_LETTERS: usize = 2_000_000_000;

#[derive(Debug, thiserror::Error)]
#[error("the database is above the limit of {MAX_LETTERS} letters")]
pub struct TooLarge;

/// One of the files that a database was made from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DatabaseFile {
    /// Without its folder.
    pub name: String,
    /// The checksum of the bytes on disk, in hex.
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
    /// With the accession of an earlier entry, and another sequence.
    pub renamed: usize,
}

impl Contents {
    pub fn warning(&self) -> Option<String> {
        (self.renamed > 0).then(|| {
            format!(
                "{} database entries repeat an earlier accession with another sequence, so they \
                 are named ACCESSION#2, ACCESSION#3 and so on",
                self.renamed
            )
        })
    }
}

impl fmt::Display for Contents {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} proteins of {} residues", self.proteins, self.residues)?;
        let others = [
            (self.nucleotide_sequences, "nucleotide sequences"),
            (self.duplicates, "duplicate entries left out"),
            (self.empty, "empty entries left out"),
            (self.decoys, "decoy entries left out"),
            (self.renamed, "entries with a repeated accession renamed"),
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
    /// Each accession in use, and the highest number that was added to it.
    accessions: FxHashMap<String, usize>,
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
        let accessions: Vec<_> = entries.iter().map(|entry| entry.accession.as_str()).collect();
        let decoys = self.decoys.among(&accessions, |name| self.accessions.contains_key(name));
        for (Entry { accession, header, letters }, is_decoy) in entries.into_iter().zip(decoys) {
            let size_so_far = self.proteins.text().len() + self.frames.text().len() / 2;
            if letters.is_empty() {
                self.contents.empty += 1;
            } else if is_decoy {
                self.contents.decoys += 1;
            } else if !self.seen.insert((accession.clone(), self.hasher.hash_one(&letters))) {
                self.contents.duplicates += 1;
            } else if size_so_far + letters.len() > MAX_LETTERS {
                return Err(TooLarge);
            } else if nucleotides {
                self.contents.nucleotide_sequences += 1;
                let accession = self.distinct(accession);
                for (frame, residues) in frames::translate(&letters) {
                    self.frames.push(format!("{accession}({frame})"), String::new(), &residues);
                }
            } else {
                let accession = self.distinct(accession);
                self.proteins.push(accession, header, &letters);
            }
        }
        Ok(())
    }

    /// Every output tells proteins apart by their accessions alone.
    fn distinct(&mut self, accession: String) -> String {
        let mut name = accession.clone();
        if let Some(mut number) = self.accessions.get(&accession).copied() {
            while self.accessions.contains_key(&name) {
                number += 1;
                name = format!("{accession}#{number}");
            }
            self.accessions.insert(accession, number);
            self.contents.renamed += 1;
        }
        self.accessions.insert(name.clone(), 1);
        name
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
