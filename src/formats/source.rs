//! The bytes of an input: a file or standard input, unpacked if it is gzip.

use std::{
    fs::File,
    io::{self, Cursor, Read},
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use flate2::read::MultiGzDecoder;

use super::ReadError;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// Browsers sometimes compress a download a second time.
const MAX_GZIP_LAYERS: usize = 2;
/// Spectra shrink 2 to 20 times. Only filler comes near gzip's ceiling of about 1,000.
const MAX_EXPANSION: u64 = 400;
const EXPANSION_GRACE_BYTES: u64 = 16 << 20;

pub(super) type Stream = Box<dyn Read + Send>;

/// How many bytes have been taken from the disk or the pipe. Another thread may watch it.
#[derive(Clone, Debug, Default)]
pub struct BytesRead(Arc<AtomicU64>);

impl BytesRead {
    pub fn get(&self) -> u64 {
        self.0.load(Ordering::Relaxed)
    }

    /// For a file of `size` bytes that is read out of order, and of whose scans `done` are read.
    pub(super) fn set_share(&self, size: u64, done: u64, all: u64) {
        let share = u128::from(size) * u128::from(done) / u128::from(all.max(1));
        self.0.store(share as u64, Ordering::Relaxed);
    }
}

pub struct Source {
    pub(super) name: String,
    pub(super) stream: Stream,
    pub(super) bytes_read: BytesRead,
}

impl Source {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self, ReadError> {
        if path == Path::new("-") {
            return Self::new("standard input", io::stdin());
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| ReadError::new(&name, None, error))?;
        Self::new(&name, file)
    }

    /// The bytes as they are, even if they are gzip.
    pub fn plain(name: &str, bytes: impl Read + Send + 'static) -> Self {
        let bytes_read = BytesRead::default();
        let stream = Box::new(Counted { inner: bytes, count: bytes_read.clone() });
        Self { name: name.into(), stream, bytes_read }
    }

    /// `name` is what errors call it.
    pub fn new(name: &str, bytes: impl Read + Send + 'static) -> Result<Self, ReadError> {
        let Self { mut stream, bytes_read, .. } = Self::plain(name, bytes);
        for _ in 0..MAX_GZIP_LAYERS {
            let head = peek(&mut stream, GZIP_MAGIC.len())
                .map_err(|error| ReadError::new(name, None, error))?;
            if head == GZIP_MAGIC {
                let decoder = MultiGzDecoder::new(stream);
                stream = Box::new(Unpacked { decoder, packed: bytes_read.clone(), unpacked: 0 });
            }
        }
        Ok(Self { name: name.into(), stream, bytes_read })
    }
}

/// The most that this many compressed bytes may unpack to.
pub(super) fn max_expanded(packed: u64) -> u64 {
    EXPANSION_GRACE_BYTES.max(packed.saturating_mul(MAX_EXPANSION))
}

/// The first bytes of a stream, which stay in it.
pub(super) fn peek(stream: &mut Stream, count: usize) -> io::Result<Vec<u8>> {
    let mut head = Vec::with_capacity(count);
    stream.take(count as u64).read_to_end(&mut head)?;
    let rest = std::mem::replace(stream, Box::new(io::empty()));
    *stream = Box::new(Cursor::new(head.clone()).chain(rest));
    Ok(head)
}

struct Counted<R> {
    inner: R,
    count: BytesRead,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.count.0.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}

struct Unpacked {
    decoder: MultiGzDecoder<Stream>,
    packed: BytesRead,
    unpacked: u64,
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unpacked > max_expanded(self.packed.get()) {
            return Err(io::Error::other(format!(
                "the gzip data expands beyond the limit of {MAX_EXPANSION} times its size. If it \
                 is sound, unpack it first"
            )));
        }
        let length = self.decoder.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                io::Error::other("the gzip data ends early. Was the copy cut short?")
            }
            io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData => {
                io::Error::other(format!("the gzip data is corrupt ({error})"))
            }
            _ => error,
        })?;
        self.unpacked += length as u64;
        Ok(length)
    }
}
