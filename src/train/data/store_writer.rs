//! Writes a spectrum store. The file gets its name only when it is whole.

use std::{
    fs::File,
    io::{self, BufWriter, Seek, Write},
    path::Path,
};

use serde::Serialize;
use sha2::{Digest, Sha256};

use super::{
    Example, Part,
    store::{Contents, Entry, HEADER, Source, Summary},
};
use crate::formats::Output;

pub struct StoreWriter {
    output: Output,
    written: u64,
    parts: [PartWriter; 3],
}

struct PartWriter {
    /// It waits in a temporary file until the last record is written.
    index: BufWriter<File>,
    sources: Vec<Source>,
    digest: Sha256,
}

impl PartWriter {
    fn new() -> io::Result<Self> {
        let index = BufWriter::new(tempfile::tempfile()?);
        Ok(Self { index, sources: Vec::new(), digest: Sha256::new() })
    }

    fn count(&mut self, input: usize, example: &Example) {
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
    }
}

impl StoreWriter {
    pub fn create(path: &Path) -> io::Result<Self> {
        let mut output = Output::create(path)?;
        output.write_all(HEADER)?;
        let parts = [PartWriter::new()?, PartWriter::new()?, PartWriter::new()?];
        Ok(Self { output, written: HEADER.len() as u64, parts })
    }

    /// The examples of one input must follow each other.
    pub fn push(&mut self, part: Part, input: usize, example: &Example) -> io::Result<()> {
        let (part, bytes) = (&mut self.parts[part as usize], example.to_bytes());
        self.output.write_all(&bytes)?;
        part.index.write_all(&Entry::of(&bytes, self.written)?.to_bytes())?;
        part.digest.update(&bytes);
        part.count(input, example);
        self.written += bytes.len() as u64;
        Ok(())
    }

    pub fn count(&self, part: Part) -> u64 {
        self.parts[part as usize].sources.iter().map(|source| source.count).sum()
    }

    pub fn finish(self, notes: &impl Serialize) -> io::Result<()> {
        let Self { mut output, mut written, parts } = self;
        let mut summary = Summary { parts: Vec::new(), notes };
        for PartWriter { index, sources, digest } in parts {
            let checksum = format!("{:x}", digest.finalize());
            summary.parts.push(Contents { index_start: written, sources, checksum });
            let mut index = index.into_inner()?;
            index.rewind()?;
            written += io::copy(&mut index, &mut output)?;
        }
        let summary = serde_json::to_vec(&summary)?;
        output.write_all(&summary)?;
        output.write_all(&Entry::of(&summary, written)?.to_bytes())?;
        output.commit()
    }
}
