//! Little-endian numbers from any place in a binary file.

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
    sync::Arc,
};

use super::fault::Fault;

/// Several cursors can walk one file, each with its own buffer.
pub(super) struct Cursor {
    reader: BufReader<SharedFile>,
    position: u64,
    length: u64,
}

impl Cursor {
    /// At the file's start.
    pub fn new(file: File) -> io::Result<Self> {
        let length = file.metadata()?.len();
        let reader = BufReader::new(SharedFile { file: Arc::new(file), position: 0 });
        Ok(Self { reader, position: 0, length })
    }

    /// Another cursor on the same file.
    pub fn fork(&self, position: u64) -> Result<Self, Fault> {
        let file = Arc::clone(&self.reader.get_ref().file);
        let reader = BufReader::new(SharedFile { file, position: 0 });
        let mut cursor = Self { reader, position: 0, length: self.length };
        cursor.seek(position)?;
        Ok(cursor)
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn file_length(&self) -> u64 {
        self.length
    }

    /// Fails unless the file has this many bytes from the cursor on.
    pub fn require(&self, bytes: u64) -> Result<(), Fault> {
        if bytes <= self.length - self.position { Ok(()) } else { Err(Fault::CutShort) }
    }

    pub fn seek(&mut self, position: u64) -> Result<(), Fault> {
        if position > self.length {
            return Err(Fault::CutShort);
        }
        self.reader.seek_relative(position as i64 - self.position as i64)?;
        self.position = position;
        Ok(())
    }

    pub fn skip(&mut self, bytes: u64) -> Result<(), Fault> {
        self.seek(self.position.saturating_add(bytes))
    }

    /// The caller bounds `count`, unless the file's length is bound enough.
    pub fn bytes(&mut self, count: u64) -> Result<Vec<u8>, Fault> {
        self.require(count)?;
        let mut bytes = vec![0; count as usize];
        self.reader.read_exact(&mut bytes)?;
        self.position += count;
        Ok(bytes)
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        self.require(N as u64)?;
        let mut bytes = [0; N];
        self.reader.read_exact(&mut bytes)?;
        self.position += N as u64;
        Ok(bytes)
    }

    pub fn u32(&mut self) -> Result<u32, Fault> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn u64(&mut self) -> Result<u64, Fault> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn f32(&mut self) -> Result<f32, Fault> {
        self.array().map(f32::from_le_bytes)
    }

    pub fn f64(&mut self) -> Result<f64, Fault> {
        self.array().map(f64::from_le_bytes)
    }

    /// A 32-bit count of `what`, which no sound file has more of than `limit`.
    pub fn count(&mut self, limit: u32, what: &str) -> Result<u32, Fault> {
        match self.u32()? {
            count if count <= limit => Ok(count),
            count => Err(Fault::Layout(format!("{count} {what} are above the limit of {limit}"))),
        }
    }
}

struct SharedFile {
    file: Arc<File>,
    position: u64,
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = &*self.file;
        file.seek(SeekFrom::Start(self.position))?;
        let length = file.read(buffer)?;
        self.position += length as u64;
        Ok(length)
    }
}

impl Seek for SharedFile {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.file.metadata()?.len().checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
