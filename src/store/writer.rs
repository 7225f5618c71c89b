//! Writes a stored run as its rows come, in constant memory.

use std::{
    fs::File,
    io::{self, Read, Write},
    path::Path,
};

use anyhow::{Context, Result};
use rusqlite::{Connection, types::Value};
use tempfile::TempPath;

use super::{
    encoding::{json, packed_sites},
    records,
    schema::{APPLICATION_ID, TABLES, VERSION, insert},
};
use crate::{
    analysis::{ResultRow, Run, RunNotes},
    protein::ProteinMap,
};

const COPY_BYTES: u64 = 4 << 20;

pub struct StoreWriter {
    connection: Connection,
    file: File,
    /// Only where an open file cannot lose its name.
    _name: Option<TempPath>,
    spectra: i64,
    candidates: i64,
}

impl StoreWriter {
    /// The database grows in `folder`, with no name, so that even a killed run leaves nothing.
    pub fn new(folder: &Path) -> Result<Self> {
        let scratch = tempfile::Builder::new().prefix(".novostream-").tempfile_in(folder);
        let failed = || format!("no temporary file can be made in {}", folder.display());
        let (file, name) = scratch.with_context(failed)?.into_parts();
        let connection = Connection::open(&name)?;
        // No journal is needed, as an unfinished file is never kept.
        connection.execute_batch(&format!(
            "PRAGMA page_size = 16384; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
             PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE;
             PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {VERSION};\n{TABLES}"
        ))?;
        let _name = Some(name).filter(|_| cfg!(not(unix)));
        Ok(Self { connection, file, _name, spectra: 0, candidates: 0 })
    }

    pub fn push(&mut self, row: &ResultRow) -> Result<()> {
        let (connection, id) = (&self.connection, self.spectra);
        insert(connection, "spectra", records::of_spectrum(id, row)?)?;
        insert(connection, "peaks", records::of_peaks(id, row)?)?;
        for (rank, peptide) in (1..).zip(&row.outcome.peptides) {
            insert(connection, "candidates", records::of_candidate(id, rank, peptide)?)?;
            self.candidates += 1;
        }
        self.spectra += 1;
        Ok(())
    }

    /// Completes the database, and moves its bytes to `out`.
    pub fn finish(
        self,
        run: &Run,
        notes: &RunNotes,
        map: &ProteinMap,
        out: &mut dyn Write,
    ) -> Result<()> {
        let connection = &self.connection;
        for (id, (file, notes)) in (0i64..).zip(run.files.iter().zip(&notes.files)) {
            let (name, location) = (file.name.clone(), file.location.display().to_string());
            let search = file.search as i64;
            let values = vec![id.into(), name.into(), location.into(), search.into(), json(notes)?];
            insert(connection, "files", values)?;
        }
        for (id, protein) in (0..).zip(&map.proteins) {
            insert(connection, "proteins", records::of_protein(id, protein))?;
        }
        for (key, sites) in &map.sites {
            let values =
                vec![key.sequence.clone().into(), key.is_decoy.into(), packed_sites(sites)?];
            insert(connection, "sites", values)?;
        }
        let others = [run.files.len(), map.proteins.len(), map.sites.len()].map(|it| it as i64);
        let counts = [self.spectra, self.candidates].into_iter().chain(others).map(Value::from);
        let facts = [json(&run.searches)?, json(&run.warnings)?, json(&notes.warnings)?];
        let values = counts.chain(facts).chain([notes.outage.clone().into()]);
        insert(connection, "run", values.collect())?;
        connection.execute_batch("COMMIT")?;
        self.connection.close().map_err(|(_, error)| error)?;
        Ok(move_bytes(&self.file, out)?)
    }
}

/// Frees each piece once it is copied, where the file system can, so that the disk need not hold
/// the run twice.
fn move_bytes(file: &File, out: &mut dyn Write) -> io::Result<()> {
    let mut moved = 0;
    loop {
        let count = io::copy(&mut file.take(COPY_BYTES), out)?;
        if count == 0 {
            return Ok(());
        }
        #[cfg(target_os = "linux")]
        {
            use rustix::fs::{FallocateFlags as Flags, fallocate};
            let _ = fallocate(file, Flags::PUNCH_HOLE | Flags::KEEP_SIZE, moved, count);
        }
        moved += count;
    }
}
