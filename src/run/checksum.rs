//! The SHA-256 of an input, for the provenance.

use std::{
    fs::File,
    io::{self, Read, Seek},
    path::Path,
    sync::{Arc, Mutex},
};

use sha2::{Digest, Sha256};

use crate::{formats, pipeline::lock};

/// Of a whole file, which is then back at its start.
pub(super) fn of_file(mut file: &File) -> io::Result<String> {
    let mut hasher = Sha256::new();
    add_file(&mut hasher, file)?;
    file.rewind()?;
    Ok(format!("{:x}", hasher.finalize()))
}

/// Of a file, or of the files of a Bruker run one after the other.
pub fn of_input(path: &Path) -> io::Result<String> {
    let mut hasher = Sha256::new();
    for path in formats::input_files(path) {
        add_file(&mut hasher, &File::open(path)?)?;
    }
    Ok(format!("{:x}", hasher.finalize()))
}

fn add_file(hasher: &mut Sha256, file: &File) -> io::Result<u64> {
    io::copy(&mut io::BufReader::with_capacity(1 << 20, file), hasher)
}

/// A pipe can be read only once, so it is summed as its reader goes.
pub(super) struct Summed(Arc<Mutex<(Box<dyn Read + Send>, Sha256)>>);

impl Summed {
    /// One to read from, and one to [`Self::finish`].
    pub fn pair(bytes: Box<dyn Read + Send>) -> (Self, Self) {
        let shared = Arc::new(Mutex::new((bytes, Sha256::new())));
        (Self(Arc::clone(&shared)), Self(shared))
    }

    /// Reads what the format's reader had no need of, such as the index of an mzML.
    pub fn finish(mut self) -> io::Result<String> {
        io::copy(&mut self, &mut io::sink())?;
        Ok(format!("{:x}", lock(&self.0).1.clone().finalize()))
    }
}

impl Read for Summed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let (bytes, hasher) = &mut *lock(&self.0);
        let length = bytes.read(buffer)?;
        hasher.update(&buffer[..length]);
        Ok(length)
    }
}
