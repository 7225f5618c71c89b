//! Files as the messages of a submission.

use std::{
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
};

use tokio::sync::mpsc;

use crate::wire::{MAX_FILE_NAME_BYTES, proto};

const CHUNK_BYTES: u64 = 1 << 20;

/// If the call ends first, this stops with no error, since the call has its own.
pub fn send_files(
    files: &[PathBuf],
    sender: &mpsc::Sender<proto::SubmitJobRequest>,
) -> io::Result<()> {
    for path in files {
        let named =
            |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", path.display()));
        let (file, mut file_name) = (File::open(path).map_err(named)?, upload_name(path));
        loop {
            let mut data = Vec::new();
            (&file).take(CHUNK_BYTES).read_to_end(&mut data).map_err(named)?;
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

/// As the command's rows would name it, unless that is too long.
fn upload_name(path: &Path) -> String {
    let whole = Some(path.as_os_str()).filter(|name| name.len() <= MAX_FILE_NAME_BYTES);
    whole.or(path.file_name()).unwrap_or_default().to_string_lossy().into()
}
