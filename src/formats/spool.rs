//! Items held in a temporary file, so that a second pass needs no more memory than the first.
//!
//! Only this process reads the bytes, so their layout is free to change.

use std::{
    fs::File,
    io::{self, BufReader, BufWriter, Read, Seek, Write},
    marker::PhantomData,
};

use serde::{Serialize, de::DeserializeOwned};

use super::ScratchError;

/// Its file has no name, so it vanishes with the process.
pub struct Spool<T> {
    file: BufWriter<File>,
    count: u64,
    kind: PhantomData<T>,
}

impl<T: Serialize + DeserializeOwned> Spool<T> {
    pub fn new() -> io::Result<Self> {
        let file = BufWriter::new(tempfile::tempfile().map_err(ScratchError::wrap)?);
        Ok(Self { file, count: 0, kind: PhantomData })
    }

    pub fn push(&mut self, item: &T) -> io::Result<()> {
        self.count += 1;
        let bytes = postcard::to_stdvec(item).map_err(io::Error::other)?;
        self.file.write_all(&bytes.len().to_ne_bytes()).map_err(ScratchError::wrap)?;
        self.file.write_all(&bytes).map_err(ScratchError::wrap)
    }

    /// All that were pushed, in order. Push none after this.
    pub fn items(&mut self) -> io::Result<impl Iterator<Item = io::Result<T>>> {
        self.file.rewind().map_err(ScratchError::wrap)?;
        let mut file = BufReader::with_capacity(64 << 10, self.file.get_ref());
        Ok((0..self.count).map(move |_| {
            let mut length = [0; size_of::<usize>()];
            file.read_exact(&mut length).map_err(ScratchError::wrap)?;
            let mut bytes = vec![0; usize::from_ne_bytes(length)];
            file.read_exact(&mut bytes).map_err(ScratchError::wrap)?;
            postcard::from_bytes(&bytes).map_err(io::Error::other)
        }))
    }
}
