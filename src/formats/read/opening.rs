//! From a path, an open file or a stream to the reader for what it holds.

use std::{
    fs::File,
    io::{self, Read, Seek},
    path::{Path, PathBuf},
};

use super::{
    InputFormat, Reader,
    archive::{self, UnpackedRun},
    bruker::{Bruker, FRAMES_FILE, TABLES_FILE},
    detect::{self, Binary},
    fault::{Fault, attempt},
    thermo::Thermo,
};
use crate::formats::{BytesRead, ReadError, ScratchError, Source, source};

/// Vendor files are read out of order, so one that is packed or piped needs a temporary copy. The
/// largest runs have about 30 GB.
pub const MAX_UNPACKED_BYTES: u64 = 64 << 30;

/// Opens a file, a Bruker `.d` folder, or standard input for `-`.
pub fn open(path: &Path) -> Result<Reader, ReadError> {
    if path == "-" {
        Reader::new(Source::open(path)?)
    } else if is_bruker_run(path) {
        let (bytes_read, size) = (BytesRead::default(), input_size(path).unwrap_or_default());
        let parser = Bruker::open_folder(path, bytes_read.clone(), size)?;
        Ok(Reader::with(Box::new(parser), InputFormat::BrukerTdf, bytes_read))
    } else {
        detect::refuse_vendor_folder(path)?;
        let file = File::open(path).map_err(|error| ReadError::of_path(path, error))?;
        open_file(&path.display().to_string(), file, MAX_UNPACKED_BYTES)
    }
}

/// Opens an upload or any other open file, from its start. It may be text, a Thermo `.raw` file, a
/// zip or tar archive of a Bruker `.d` folder, or gzip of one of those. `name` is what errors call
/// it. Temporary copies take no more than `max_unpacked_bytes` together.
pub fn open_file(name: &str, mut file: File, max_unpacked_bytes: u64) -> Result<Reader, ReadError> {
    let failed = |error| ReadError::new(name, None, error);
    let metadata = file.metadata().map_err(failed)?;
    if metadata.is_file() {
        let mut head = Vec::new();
        file.rewind().map_err(failed)?;
        (&file).take(Binary::HEAD_BYTES as u64).read_to_end(&mut head).map_err(failed)?;
        file.rewind().map_err(failed)?;
        if let Some(kind @ (Binary::Thermo | Binary::Zip)) = Binary::of(&head) {
            let input =
                BinaryInput { name, bytes_read: BytesRead::default(), room: max_unpacked_bytes };
            return input.open_seekable(kind, file, metadata.len());
        }
    }
    open_source(Source::new(name, file)?, max_unpacked_bytes)
}

pub(super) fn open_source(
    mut source: Source,
    max_unpacked_bytes: u64,
) -> Result<Reader, ReadError> {
    let Some(kind) = Binary::of_source(&mut source)? else { return Reader::of_text(source) };
    let Source { name, stream, bytes_read } = source;
    let mut input = BinaryInput { name: &name, bytes_read, room: max_unpacked_bytes };
    if kind == Binary::Tar {
        let run = input.unpack(|room| archive::unpack_tar(stream, *room))?;
        let size = input.bytes_read.get();
        return input.open_bruker(run, size);
    }
    let copy = input.unpack(|room| {
        let mut copy = tempfile::tempfile().map_err(ScratchError::wrap)?;
        archive::copy_within(stream, &mut copy, room)?;
        Ok(copy)
    })?;
    let size = input.bytes_read.get();
    input.open_seekable(kind, copy, size)
}

/// Whether it is a timsTOF's folder, whatever its name.
pub(super) fn is_bruker_run(path: &Path) -> bool {
    path.join(TABLES_FILE).is_file()
}

/// The files whose bytes an input's spectra come from: itself, or two files of a Bruker run.
pub fn input_files(path: &Path) -> Vec<PathBuf> {
    match is_bruker_run(path) {
        true => vec![path.join(TABLES_FILE), path.join(FRAMES_FILE)],
        false => vec![path.into()],
    }
}

/// `None` for a pipe.
pub fn input_size(path: &Path) -> Option<u64> {
    let size = |path: &PathBuf| Some(path.metadata().ok().filter(|file| file.is_file())?.len());
    input_files(path).iter().map(size).sum()
}

struct BinaryInput<'a> {
    name: &'a str,
    bytes_read: BytesRead,
    /// What temporary files may still take.
    room: u64,
}

impl BinaryInput<'_> {
    /// `size` is that of the input as it came, which may have been gzip.
    fn open_seekable(mut self, kind: Binary, file: File, size: u64) -> Result<Reader, ReadError> {
        if kind == Binary::Thermo {
            let parser = Thermo::open(self.name, file, self.bytes_read.clone(), size)?;
            return Ok(Reader::with(Box::new(parser), InputFormat::ThermoRaw, self.bytes_read));
        }
        let run =
            self.unpack(|room| archive::unpack_zip(file, source::max_expanded(size).min(*room)))?;
        self.open_bruker(run, size)
    }

    fn open_bruker(self, run: UnpackedRun, size: u64) -> Result<Reader, ReadError> {
        let parser =
            Bruker::open(self.name, &run.tables, run.frames, self.bytes_read.clone(), size)?;
        let parser = parser.removing(run.tables);
        Ok(Reader::with(Box::new(parser), InputFormat::BrukerTdf, self.bytes_read))
    }

    fn unpack<T>(&mut self, step: impl FnOnce(&mut u64) -> io::Result<T>) -> Result<T, ReadError> {
        attempt(self.name, "Unpack it first", || step(&mut self.room).map_err(Fault::Io))
    }
}
