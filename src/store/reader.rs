//! Reads a stored run, and notices if it is damaged.

use std::{fs::File, io::Read, path::Path};

use anyhow::{Context, Result, ensure};
use rusqlite::{Connection, OpenFlags, Row, limits::Limit};

use super::{
    encoding::{from_json, unpacked_sites},
    records,
    schema::{APPLICATION_ID, VERSION, checked},
};
use crate::{
    analysis::{InputFile, ResultRow, Run, RunNotes},
    formats::ReadError,
    protein::{PeptideKey, ProteinMap},
};

const SQLITE_MAGIC: &[u8] = b"SQLite format 3\0";
const HEADER_BYTES: usize = 100;
/// Of one value. A spectrum at the limit of peaks takes a tenth of it.
const MAX_VALUE_BYTES: i32 = 256 << 20;

pub struct StoredRun {
    /// What errors call it.
    name: String,
    connection: Connection,
    counts: RowCounts,
    /// With no filters.
    pub run: Run,
    pub notes: RunNotes,
}

/// A table with fewer rows than this has lost some.
#[derive(Clone, Copy, Default)]
struct RowCounts {
    spectra: i64,
    candidates: i64,
    files: i64,
    proteins: i64,
    sites: i64,
}

impl StoredRun {
    /// Whether a file starts as a stored run does, of any version.
    pub fn is_one(path: &Path) -> bool {
        path.is_file() && header_of(path).is_ok_and(|header| version_in(&header).is_some())
    }

    pub fn open(path: &Path) -> Result<Self, ReadError> {
        let header = header_of(path).map_err(|error| ReadError::of_path(path, error))?;
        let cause = match version_in(&header) {
            Some(VERSION) => {
                let name = path.display().to_string();
                return Self::read_facts(path, name.clone()).map_err(|error| damaged(&name, error));
            }
            Some(version) if version > VERSION => format!(
                "this stored run has format {version}, and novostream {} reads up to {VERSION}. \
                 Upgrade novostream",
                env!("CARGO_PKG_VERSION")
            ),
            Some(version) => {
                format!("the stored run is damaged: no release wrote format {version}")
            }
            None if header.starts_with(&[0x1f, 0x8b]) => "unpack this gzip file first".into(),
            None => {
                "this is no stored run. Make one with: novostream sequence INPUT -o run.novo".into()
            }
        };
        Err(ReadError::of_path(path, cause))
    }

    fn read_facts(path: &Path, name: String) -> Result<Self> {
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        // With a relative path, SQLite would take a name such as `:memory:` for an instruction.
        let connection = Connection::open_with_flags(std::path::absolute(path)?, flags)?;
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_VALUE_BYTES)?;
        // A view in a table's place could run for ever.
        connection.set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
        let (mut run, mut notes, mut counts) = <(Run, RunNotes, RowCounts)>::default();
        each_row(&connection, "run", 1, |row| {
            let [spectra, candidates, files, proteins, sites] =
                [0, 1, 2, 3, 4].map(|at| row.get(at));
            counts = RowCounts {
                spectra: spectra?,
                candidates: candidates?,
                files: files?,
                proteins: proteins?,
                sites: sites?,
            };
            (run.searches, run.warnings) = (from_json(row, 5)?, from_json(row, 6)?);
            (notes.warnings, notes.outage) = (from_json(row, 7)?, row.get(8)?);
            Ok(())
        })?;
        each_row(&connection, "files", counts.files, |row| {
            let (location, search): (String, u32) = (row.get(2)?, row.get(3)?);
            let (location, search) = (location.into(), search as usize);
            ensure!(search < run.searches.len(), "a file has no search");
            run.files.push(InputFile { name: row.get(1)?, location, search });
            notes.files.push(from_json(row, 4)?);
            Ok(())
        })?;
        Ok(Self { name, connection, counts, run, notes })
    }

    fn spectrum_count(&self) -> u64 {
        self.counts.spectra.unsigned_abs()
    }

    /// Hands on each row, in input order. Damage is a [`ReadError`].
    pub fn for_each(
        &self,
        with_peaks: bool,
        mut consume: impl FnMut(ResultRow) -> Result<()>,
    ) -> Result<()> {
        let mut candidates = 0;
        for number in 0..self.spectrum_count() {
            let row = self.row(number, with_peaks)?;
            candidates += row.outcome.peptides.len() as i64;
            consume(row)?;
        }
        let lost = || damaged(&self.name, anyhow::anyhow!("candidates are missing"));
        ensure!(candidates == self.counts.candidates, lost());
        Ok(())
    }

    /// `number` counts the spectra of all files, from 0.
    pub fn row(&self, number: u64, with_peaks: bool) -> Result<ResultRow, ReadError> {
        self.read_row(number.cast_signed(), with_peaks)
            .map_err(|error| damaged(&self.name, error.context(format!("at spectrum {number}"))))
    }

    fn read_row(&self, id: i64, with_peaks: bool) -> Result<ResultRow> {
        let select = |statement| self.connection.prepare_cached(statement);
        let mut spectra = select("SELECT * FROM spectra WHERE id = ?")?;
        let mut found = spectra.query([id])?;
        let mut row = records::to_spectrum(checked(found.next()?.context("it is missing")?)?)?;
        ensure!(row.place.file < self.run.files.len(), "it belongs to no file");
        let mut candidates = select("SELECT * FROM candidates WHERE spectrum = ? ORDER BY rowid")?;
        let mut found = candidates.query([id])?;
        while let Some(candidate) = found.next()? {
            ensure!(candidate.get::<_, i64>(0)? == id, "it has another's candidate");
            row.outcome.peptides.push(records::to_candidate(checked(candidate)?)?);
        }
        if with_peaks {
            let mut peaks = select("SELECT * FROM peaks WHERE spectrum = ?")?;
            let mut found = peaks.query([id])?;
            records::add_peaks(
                checked(found.next()?.context("its peaks are missing")?)?,
                &mut row,
            )?;
        }
        Ok(row)
    }

    /// The number of a file's spectrum among those of all files.
    pub fn number_of(&self, file: usize, index: u64) -> Result<Option<u64>, ReadError> {
        // Spectra are in input order, so a search by halves needs no index.
        let (mut low, mut high) = (0, self.spectrum_count());
        while low < high {
            let middle = low.midpoint(high);
            let place = self.row(middle, false)?.place;
            match (place.file, place.index).cmp(&(file, index)) {
                std::cmp::Ordering::Equal => return Ok(Some(middle)),
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        Ok(None)
    }

    /// The proteins of every match and every decoy.
    pub fn proteins(&self) -> Result<ProteinMap, ReadError> {
        let mut map = ProteinMap::default();
        let read = each_row(&self.connection, "proteins", self.counts.proteins, |row| {
            map.proteins.push(records::to_protein(row)?);
            Ok(())
        });
        let read = read.and_then(|()| {
            each_row(&self.connection, "sites", self.counts.sites, |row| {
                let sites = unpacked_sites(row.get_ref(2)?.as_blob()?, map.proteins.len())?;
                map.sites
                    .insert(PeptideKey { sequence: row.get(0)?, is_decoy: row.get(1)? }, sites);
                Ok(())
            })
        });
        read.map(|()| map).map_err(|error| damaged(&self.name, error))
    }
}

fn each_row(
    connection: &Connection,
    table: &str,
    expected: i64,
    mut consume: impl FnMut(&Row) -> Result<()>,
) -> Result<()> {
    let mut statement = connection.prepare(&format!("SELECT * FROM {table} ORDER BY rowid"))?;
    let (mut rows, mut count) = (statement.query([])?, 0);
    while let Some(row) = rows.next()? {
        checked(row).and_then(&mut consume).with_context(|| format!("in its table {table}"))?;
        count += 1;
    }
    ensure!(count == expected, "its table {table} has {count} rows for {expected}");
    Ok(())
}

fn header_of(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut header = Vec::new();
    File::open(path)?.take(HEADER_BYTES as u64).read_to_end(&mut header)?;
    Ok(header)
}

/// `None` unless this is the header of a stored run.
fn version_in(header: &[u8]) -> Option<i32> {
    let number_at = |at: usize| Some(i32::from_be_bytes(*header.get(at..)?.first_chunk()?));
    let is_ours = header.starts_with(SQLITE_MAGIC) && number_at(68)? == APPLICATION_ID;
    number_at(60).filter(|_| is_ours)
}

fn damaged(name: &str, cause: anyhow::Error) -> ReadError {
    // SQLite's errors repeat themselves as their own causes.
    let cause = cause.chain().take(2).map(ToString::to_string).collect::<Vec<_>>().join(": ");
    ReadError::new(
        name,
        None,
        format!("the stored run is damaged ({cause}). Was the copy cut short?"),
    )
}
