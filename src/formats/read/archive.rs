//! A Bruker run out of a zip or tar archive.
//!
//! Only the two files that are read are unpacked, each to a temporary file of our naming. A name in
//! the archive is never used as a path, so nothing can be written elsewhere.

use std::{
    cell::Cell,
    fs::File,
    io::{self, Read},
};

use rawzip::{CompressionMethod, ZipArchive};
use tempfile::{NamedTempFile, TempPath};

use super::bruker::{FRAMES_FILE, TABLES_FILE};
use crate::formats::{ScratchError, error::quoted};

/// Between two files of a tar archive. A long name is read into memory.
const MAX_TAR_HEADER_BYTES: u64 = 1 << 20;
/// Room for the longest entry of a zip's directory, whose three texts have up to 64 KiB each.
const ZIP_BUFFER_BYTES: usize = 256 << 10;

pub(super) struct UnpackedRun {
    pub tables: TempPath,
    pub frames: File,
}

/// Unpacks no more than `limit` bytes.
pub(super) fn unpack_zip(file: File, limit: u64) -> io::Result<UnpackedRun> {
    let damaged = |error| unreadable("zip", error);
    let mut buffer = vec![0; ZIP_BUFFER_BYTES];
    let archive = ZipArchive::from_file(file, &mut buffer).map_err(damaged)?;
    let mut found = Found::within(limit);
    let mut entries = archive.entries(&mut buffer);
    while let Some(listed) = entries.next_entry().map_err(damaged)? {
        let Some(member) = found.member(listed.file_path().as_ref())? else { continue };
        if listed.flags().is_encrypted() {
            return Err(io::Error::other("the zip archive has a password. Unpack it first"));
        }
        let entry = archive.get_entry(listed.wayfinder()).map_err(damaged)?;
        let bytes: Box<dyn Read> = match listed.compression_method() {
            CompressionMethod::STORE => Box::new(entry.reader()),
            CompressionMethod::DEFLATE => {
                Box::new(flate2::read::DeflateDecoder::new(entry.reader()))
            }
            // Windows uses it for files above 2 GB.
            CompressionMethod::DEFLATE64 => {
                Box::new(deflate64::Deflate64Decoder::new(entry.reader()))
            }
            _ => {
                let cause = "the zip archive is compressed with another method than deflate. Unpack it first";
                return Err(io::Error::other(cause));
            }
        };
        found.unpack(member, Labelled("zip", entry.verifying_reader(bytes)))?;
    }
    found.into_run("zip")
}

/// Unpacks no more than `limit` bytes.
pub(super) fn unpack_tar(stream: impl Read, limit: u64) -> io::Result<UnpackedRun> {
    let damaged = |error| unreadable("tar", error);
    let allowed = Cell::new(MAX_TAR_HEADER_BYTES);
    let mut archive = tar::Archive::new(LimitedReader { stream, allowed: &allowed });
    let mut found = Found::within(limit);
    for entry in archive.entries().map_err(damaged)? {
        let mut entry = entry.map_err(damaged)?;
        let size = entry.size();
        allowed.set(size.saturating_add(MAX_TAR_HEADER_BYTES));
        match found.member(&entry.path_bytes())? {
            Some(member) if entry.header().entry_type().is_file() => {
                let length = found.unpack(member, Labelled("tar", &mut entry))?;
                if length < size {
                    return Err(damaged(io::ErrorKind::UnexpectedEof.into()));
                }
            }
            Some(_) => {
                let cause =
                    "the tar archive holds the run as links or sparse files, which are not read";
                return Err(io::Error::other(cause));
            }
            // Read here, so that its size is not left over for the next header.
            None if entry.header().entry_type().is_file() => {
                io::copy(&mut entry, &mut io::sink()).map_err(damaged)?;
            }
            None => {}
        }
        allowed.set(MAX_TAR_HEADER_BYTES);
    }
    // A gzip's checksum comes after the archive's end.
    io::copy(&mut archive.into_inner().stream, &mut io::sink())?;
    found.into_run("tar")
}

/// Copies a stream to a temporary file, and takes its length from `room`.
pub(super) fn copy_within(stream: impl Read, copy: &mut File, room: &mut u64) -> io::Result<u64> {
    let length = io::copy(&mut stream.take(room.saturating_add(1)), copy).map_err(|error| {
        let is_full = error.kind() == io::ErrorKind::StorageFull;
        if is_full { ScratchError::wrap(error) } else { error }
    })?;
    *room = room.checked_sub(length).ok_or_else(|| {
        io::Error::other("it unpacks to more than the limit. If it is sound, unpack it first")
    })?;
    Ok(length)
}

fn unreadable(kind: &str, cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the {kind} archive is damaged ({cause}). Was the copy cut short?"))
}

#[derive(Clone, Copy)]
enum Member {
    Tables,
    Frames,
}

/// The run's files so far.
struct Found {
    room: u64,
    folder: Option<String>,
    tables: Option<TempPath>,
    frames: Option<File>,
}

impl Found {
    fn within(room: u64) -> Self {
        Self { room, folder: None, tables: None, frames: None }
    }

    /// Which of the run's files this path in the archive is.
    fn member(&mut self, path: &[u8]) -> io::Result<Option<Member>> {
        // Windows PowerShell writes backslashes.
        let path = String::from_utf8_lossy(path).replace('\\', "/");
        if path.starts_with('/') || path.split('/').any(|step| step == "..") {
            let cause = format!("the archive has a path that leads out of it: {}", quoted(&path));
            return Err(io::Error::other(cause));
        }
        let (folder, name) = path.rsplit_once('/').unwrap_or(("", &path));
        let (member, is_known) = match name {
            TABLES_FILE => (Member::Tables, self.tables.is_some()),
            FRAMES_FILE => (Member::Frames, self.frames.is_some()),
            _ => return Ok(None),
        };
        if is_known || self.folder.get_or_insert_with(|| folder.into()) != folder {
            let cause = "the archive holds several Bruker runs. Pack each one by itself";
            return Err(io::Error::other(cause));
        }
        Ok(Some(member))
    }

    fn unpack(&mut self, member: Member, bytes: impl Read) -> io::Result<u64> {
        match member {
            // SQLite opens only a file that has a name.
            Member::Tables => {
                let (mut copy, path) =
                    NamedTempFile::new().map_err(ScratchError::wrap)?.into_parts();
                self.tables = Some(path);
                copy_within(bytes, &mut copy, &mut self.room)
            }
            Member::Frames => {
                let copy = tempfile::tempfile().map_err(ScratchError::wrap)?;
                copy_within(bytes, self.frames.insert(copy), &mut self.room)
            }
        }
    }

    fn into_run(self, kind: &str) -> io::Result<UnpackedRun> {
        let run =
            self.tables.zip(self.frames).map(|(tables, frames)| UnpackedRun { tables, frames });
        run.ok_or_else(|| {
            io::Error::other(format!(
                "the {kind} archive holds no Bruker run with {TABLES_FILE} and {FRAMES_FILE}, and \
                 nothing else is read from an archive. Unpack it first"
            ))
        })
    }
}

/// A reader whose errors name the kind of archive.
struct Labelled<R>(&'static str, R);

impl<R: Read> Read for Labelled<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| unreadable(self.0, error))
    }
}

/// A reader that fails once it has given the bytes that are allowed.
struct LimitedReader<'a, R> {
    stream: R,
    allowed: &'a Cell<u64>,
}

impl<R: Read> Read for LimitedReader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.stream.read(buffer)?;
        let left = self.allowed.get().checked_sub(length as u64);
        self.allowed.set(left.ok_or_else(|| io::Error::other("a header is above 1 MiB"))?);
        Ok(length)
    }
}
