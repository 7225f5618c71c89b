//! Files as the messages of a submission.

use std::{
    fs::File,
    io::{self, Cursor, Read},
    path::{Path, PathBuf},
};

use tokio::sync::mpsc;

use crate::{
    formats::input_files,
    wire::{MAX_FILE_NAME_BYTES, proto},
};

const CHUNK_BYTES: u64 = 1 << 20;
const TAR_BLOCK_BYTES: u64 = 512;

/// If the call ends first, this stops with no error, since the call has its own.
pub fn send_files(
    files: &[PathBuf],
    sender: &mpsc::Sender<proto::SubmitJobRequest>,
) -> io::Result<()> {
    for path in files {
        let (mut bytes, mut file_name) = (open(path)?, upload_name(path));
        loop {
            let mut data = Vec::new();
            (&mut bytes).take(CHUNK_BYTES).read_to_end(&mut data).map_err(naming(path))?;
            let (is_last, file_name) = (data.is_empty(), std::mem::take(&mut file_name));
            let message = proto::SubmitJobRequest { file_name, data, ..Default::default() };
            if sender.blocking_send(message).is_err() {
                return Ok(());
            } else if is_last {
                break;
            }
        }
    }
    Ok(())
}

/// A file's bytes, or a tar archive of the files that hold a Bruker folder's spectra.
fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    let members = input_files(path);
    if members == [path] {
        return Ok(Box::new(File::open(path).map_err(naming(path))?));
    }
    let mut archive: Box<dyn Read> = Box::new(io::empty());
    for member in &members {
        archive = Box::new(archive.chain(tar_entry(member).map_err(naming(member))?));
    }
    Ok(Box::new(archive.chain(io::repeat(0).take(2 * TAR_BLOCK_BYTES))))
}

/// The header has no time and no owner, so that an idempotency key finds the same bytes again.
fn tar_entry(path: &Path) -> io::Result<impl Read + use<>> {
    let file = File::open(path)?;
    let size = file.metadata()?.len();
    let mut header = tar::Header::new_gnu();
    header.set_path(path.file_name().unwrap_or_default())?;
    header.set_size(size);
    header.set_mode(0o644);
    header.set_cksum();
    let padding = io::repeat(0).take(size.next_multiple_of(TAR_BLOCK_BYTES) - size);
    Ok(Cursor::new(*header.as_bytes()).chain(file.take(size)).chain(padding))
}

fn naming(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

/// As the command's rows would name it, unless that is too long.
fn upload_name(path: &Path) -> String {
    let whole = Some(path.as_os_str()).filter(|name| name.len() <= MAX_FILE_NAME_BYTES);
    whole.or(path.file_name()).unwrap_or_default().to_string_lossy().into()
}
