//! `analysis.tdf`, an SQLite database: which scans of which frames make up each spectrum.

use std::{collections::VecDeque, fmt::Write, fs::File, ops::Range, path::Path};

use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, Row, config::DbConfig};

use super::frames::{Block, Compression};
use crate::formats::{
    ScratchError,
    read::{cursor::Cursor, fault::Fault},
};

const MS1: i64 = 0;
const DDA_PASEF: i64 = 8;
const DIA_PASEF: i64 = 9;
const PRM_PASEF: i64 = 10;
/// A weak precursor is fragmented in up to a few dozen frames.
const MAX_PARTS: usize = 1024;
/// A window's points take hundreds of bytes. Without a limit, two small tables could be joined into
/// billions of windows.
const MIN_BYTES_PER_WINDOW: u64 = 16;
const PARTS_PER_QUERY: i64 = 256;

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            // The only file that SQLite writes is the one in which it sorts.
            Some(ErrorCode::DiskFull | ErrorCode::CannotOpen) => {
                Self::Io(ScratchError::wrap(error))
            }
            _ => Self::Layout(format!("analysis.tdf cannot be read ({error})")),
        }
    }
}

/// The scans of one frame with one isolation window, or a whole MS1 frame.
pub(super) struct Part {
    pub frame: i64,
    pub scans: Range<u32>,
    /// The centre and the width of the isolation window.
    pub window: Option<(f64, f64)>,
    pub precursor: Option<i64>,
    /// Its place among ProteoWizard's spectra, which leave out empty frames.
    pub place: Option<u64>,
    pub block: Block,
}

/// The rest of a frame's row.
pub(super) struct Conditions {
    pub seconds: f64,
    pub is_negative: bool,
    pub mz_calibration: i64,
    pub mobility_calibration: i64,
    pub temperatures: [f64; 2],
}

pub(super) struct Precursor {
    pub mz: f64,
    pub charge: Option<i32>,
    /// The scan of its greatest intensity.
    pub scan: f64,
}

pub(super) struct Tables {
    pub connection: Connection,
    pub compression: Compression,
    pub parts_in_all: u64,
    pub parts_taken: u64,
    ahead: VecDeque<Part>,
}

impl Tables {
    /// `frame_bytes` is the size of the file with the frames.
    pub fn open(path: &Path, frame_bytes: u64) -> Result<Self, Fault> {
        let bytes = check_length(path)? + frame_bytes;
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
            | OpenFlags::SQLITE_OPEN_URI
            | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let connection = Connection::open_with_flags(immutable_uri(path), flags)?;
        // A view in place of a table could make a query run for ever.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
        let compression = check_metadata(&connection)?;
        let parts_in_all = list_parts(&connection, bytes / MIN_BYTES_PER_WINDOW)?;
        Ok(Self { connection, compression, parts_in_all, parts_taken: 0, ahead: VecDeque::new() })
    }

    /// The parts of the next spectrum, in the order of their frames. Empty at the end.
    pub fn next_parts(&mut self) -> Result<Vec<Part>, Fault> {
        let mut parts: Vec<Part> = Vec::new();
        loop {
            if self.ahead.is_empty() {
                let mut query = self.connection.prepare_cached(
                    "SELECT Frame, Start, Stop, Mz, Width, Precursor, Place, TimsId, NumScans, \
                     NumPeaks FROM temp.Parts WHERE rowid > ? ORDER BY rowid LIMIT ?",
                )?;
                let rows = query.query_map([self.parts_taken as i64, PARTS_PER_QUERY], part)?;
                self.ahead = rows.collect::<Result<_, _>>()?;
            }
            let belongs = |next: &mut Part| {
                let first = parts.first();
                first.is_none_or(|first| {
                    first.precursor.is_some() && first.precursor == next.precursor
                })
            };
            let Some(next) = self.ahead.pop_front_if(belongs) else { return Ok(parts) };
            parts.push(next);
            self.parts_taken += 1;
            if parts.len() > MAX_PARTS {
                return Err(Fault::Layout(format!(
                    "a precursor has more than the limit of {MAX_PARTS} windows"
                )));
            }
        }
    }

    pub fn conditions(&self, frame: i64) -> Result<Conditions, Fault> {
        let mut query = self.connection.prepare_cached(
            "SELECT Time, Polarity = '-', MzCalibration, TimsCalibration, T1, T2 FROM Frames \
             WHERE Id = ?",
        )?;
        Ok(query.query_row([frame], |row| {
            Ok(Conditions {
                seconds: row.get(0)?,
                is_negative: row.get(1)?,
                mz_calibration: row.get(2)?,
                mobility_calibration: row.get(3)?,
                temperatures: [row.get(4)?, row.get(5)?],
            })
        })?)
    }

    /// What Bruker's reader multiplies a frame's intensities by, to bring them to an accumulation of
    /// 100 ms. The first instruments stored them that way.
    pub fn intensity_scale(&self, frame: i64) -> Result<f32, Fault> {
        let Compression::Zstd = self.compression else { return Ok(1.0) };
        let sql = "SELECT AccumulationTime FROM Frames WHERE Id = ?";
        let time: f64 =
            self.connection.prepare_cached(sql)?.query_row([frame], |row| row.get(0))?;
        Ok(if (0.01..1e6).contains(&time) { (100.0 / time) as f32 } else { 1.0 })
    }

    pub fn precursor(&self, id: i64) -> Result<Precursor, Fault> {
        let mut query = self.connection.prepare_cached(
            "SELECT coalesce(nullif(MonoisotopicMz, 0), LargestPeakMz), Charge, ScanNumber \
             FROM Precursors WHERE Id = ?",
        )?;
        let read =
            |row: &Row| Ok(Precursor { mz: row.get(0)?, charge: row.get(1)?, scan: row.get(2)? });
        let precursor = query.query_row([id], read).optional()?;
        precursor.ok_or_else(|| Fault::Layout(format!("precursor {id} is missing")))
    }
}

fn part(row: &Row) -> rusqlite::Result<Part> {
    Ok(Part {
        frame: row.get(0)?,
        scans: row.get(1)?..row.get(2)?,
        window: row.get::<_, Option<f64>>(3)?.zip(row.get(4)?),
        precursor: row.get(5)?,
        place: row.get::<_, Option<u32>>(6)?.map(u64::from),
        block: Block {
            offset: row.get::<_, Option<i64>>(7)?.unwrap_or_default() as u64,
            scans: row.get(8)?,
            points: row.get(9)?,
        },
    })
}

/// SQLite notices a cut only if it reads a lost page, and then calls the file malformed.
fn check_length(path: &Path) -> Result<u64, Fault> {
    let mut file = Cursor::new(File::open(path)?)?;
    if file.array()? != *b"SQLite format 3\0" {
        return Err(Fault::layout("analysis.tdf is not an SQLite database"));
    }
    let page_bytes = match u16::from_be_bytes(file.array()?) {
        1 => 1 << 16,
        bytes => u64::from(bytes),
    };
    file.seek(28)?;
    let pages = u32::from_be_bytes(file.array()?);
    file.seek(u64::from(pages) * page_bytes)?;
    Ok(file.file_length())
}

/// SQLite then takes no lock, which network drives may refuse, and writes nothing into the folder.
fn immutable_uri(path: &Path) -> String {
    let mut uri = String::from("file:");
    for byte in path.as_os_str().as_encoded_bytes() {
        let _ = write!(uri, "%{byte:02x}");
    }
    uri + "?immutable=1"
}

fn check_metadata(tables: &Connection) -> Result<Compression, Fault> {
    let mut query =
        tables.prepare("SELECT CAST(Value AS INT) FROM GlobalMetadata WHERE Key = ?")?;
    let mut number = |key| query.query_row([key], |row| row.get::<_, i64>(0)).optional();
    let unsupported = |key, value: Option<i64>| {
        let value = value.map_or("unknown".into(), |value| value.to_string());
        Err(Fault::Unsupported(format!("a Bruker run whose {key} is {value}")))
    };
    if number("ClosedProperly")? == Some(0) {
        return Err(Fault::Unfinished);
    }
    match number("SchemaVersionMajor")? {
        Some(2 | 3) => {}
        other => return unsupported("SchemaVersionMajor", other),
    }
    match number("PeakListIndexScaleFactor")? {
        None | Some(1) => {}
        other => return unsupported("PeakListIndexScaleFactor", other),
    }
    match number("TimsCompressionType")? {
        Some(1) => Ok(Compression::Lzf),
        Some(2) => Ok(Compression::Zstd),
        other => unsupported("TimsCompressionType", other),
    }
}

/// Fills a temporary table with the parts, a spectrum after the other, and counts them. SQLite
/// sorts on the disk once its cache is full, so memory stays bounded.
fn list_parts(tables: &Connection, limit: u64) -> Result<u64, Fault> {
    let mut query = tables.prepare("SELECT DISTINCT MsMsType FROM Frames")?;
    let mut sources = Vec::new();
    for kind in query.query_map([], |row| row.get(0))? {
        let (columns, join) = match kind? {
            MS1 => ("0, NumScans, NULL, NULL, NULL", "WHERE MsMsType = 0"),
            DDA_PASEF => (
                "ScanNumBegin, ScanNumEnd, IsolationMz, IsolationWidth, Precursor",
                "JOIN PasefFrameMsMsInfo ON Frame = Id WHERE MsMsType = 8",
            ),
            DIA_PASEF => (
                "ScanNumBegin, ScanNumEnd, IsolationMz, IsolationWidth, NULL",
                "JOIN DiaFrameMsMsInfo ON Frame = Id JOIN DiaFrameMsMsWindows USING (WindowGroup) \
                 WHERE MsMsType = 9",
            ),
            PRM_PASEF => return Err(Fault::Unsupported("a prmPASEF run".into())),
            kind => {
                return Err(Fault::Unsupported(format!("MS/MS without PASEF (MsMsType {kind})")));
            }
        };
        sources
            .push(format!("SELECT Id, {columns}, TimsId, NumScans, NumPeaks FROM Frames {join}"));
    }
    if sources.is_empty() {
        return Err(Fault::NoScans);
    }
    tables.execute(
        &format!(
            "CREATE TEMP TABLE Parts AS
             WITH Windows (Frame, Start, Stop, Mz, Width, Precursor, TimsId, NumScans, NumPeaks)
                 AS ({} LIMIT {}),
             Numbered AS (
                 SELECT *, row_number() OVER Run AS Number,
                     iif(NumPeaks > 0, sum(NumPeaks > 0) OVER Run - 1, NULL) AS Place
                 FROM Windows WINDOW Run AS (ORDER BY Frame, Start ROWS UNBOUNDED PRECEDING))
             SELECT * FROM Numbered ORDER BY
                 iif(Precursor IS NULL, Number, min(Number) OVER (PARTITION BY Precursor)), Number",
            sources.join(" UNION ALL "),
            limit + 1,
        ),
        [],
    )?;
    let count: i64 =
        tables.query_row("SELECT coalesce(max(rowid), 0) FROM temp.Parts", [], |row| row.get(0))?;
    if count as u64 > limit {
        return Err(Fault::layout("it lists more isolation windows than it can hold"));
    }
    Ok(count as u64)
}
