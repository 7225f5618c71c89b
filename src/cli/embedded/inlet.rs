//! The way in for what only the host can read: its own spectra, or the bytes of its open file.

use std::{
    io::{self, Cursor, Read},
    sync::{
        Arc, Mutex,
        mpsc::{self, Receiver, SyncSender, TrySendError},
    },
    thread,
    time::{Duration, Instant},
};

use crate::{
    formats::{ReadError, SuppliedScan},
    pipeline::lock,
    run::Supplied,
};

/// For the `file` of spectra that come from none.
pub(super) const SUPPLIED_NAME: &str = "memory";
/// How many items may wait.
const WAITING: usize = 64;

pub enum Item {
    Scan(Box<SuppliedScan>),
    Bytes(Vec<u8>),
    /// Why the host cannot go on. The run then ends as it does at the damage in a file.
    Fault(String),
}

#[derive(Clone)]
enum Sender {
    Scans(SyncSender<SuppliedScan>),
    Bytes(SyncSender<io::Result<Vec<u8>>>),
}

/// Any thread may use it. The default one is closed.
#[derive(Clone, Default)]
pub struct Inlet(Arc<Mutex<Option<Sender>>>);

impl Inlet {
    pub(super) fn of_scans() -> (Self, Supplied) {
        let (sender, scans) = mpsc::sync_channel(WAITING);
        (Self(Arc::new(Some(Sender::Scans(sender)).into())), Supplied::Spectra(scans))
    }

    pub(super) fn of_bytes() -> (Self, Supplied) {
        let (sender, chunks) = mpsc::sync_channel(WAITING);
        let stream = Box::new(Received { chunks, current: Cursor::default() });
        (Self(Arc::new(Some(Sender::Bytes(sender)).into())), Supplied::Stream(stream))
    }

    /// False if there was no room in this time. It closes once the run reads no more.
    pub fn offer(&self, item: Item, patience: Duration) -> bool {
        let sender = lock(&self.0).clone();
        match (sender, item) {
            (Some(Sender::Scans(to)), Item::Scan(scan)) => self.send(&to, *scan, patience),
            (Some(Sender::Scans(to)), Item::Fault(cause)) => {
                let failure = Some(ReadError::new(SUPPLIED_NAME, None, cause));
                self.send(&to, SuppliedScan { failure, ..SuppliedScan::default() }, patience)
            }
            (Some(Sender::Bytes(to)), Item::Bytes(bytes)) => self.send(&to, Ok(bytes), patience),
            (Some(Sender::Bytes(to)), Item::Fault(cause)) => {
                self.send(&to, Err(io::Error::other(cause)), patience)
            }
            _ => {
                self.close();
                false
            }
        }
    }

    fn send<T>(&self, sender: &SyncSender<T>, mut item: T, patience: Duration) -> bool {
        let started = Instant::now();
        loop {
            match sender.try_send(item) {
                Ok(()) => return true,
                Err(TrySendError::Full(back)) if started.elapsed() < patience => item = back,
                Err(TrySendError::Full(_)) => return false,
                Err(TrySendError::Disconnected(_)) => {
                    self.close();
                    return false;
                }
            }
            thread::sleep(Duration::from_millis(2));
        }
    }

    pub fn is_open(&self) -> bool {
        lock(&self.0).is_some()
    }

    /// Nothing follows.
    pub fn close(&self) {
        *lock(&self.0) = None;
    }
}

struct Received {
    chunks: Receiver<io::Result<Vec<u8>>>,
    current: Cursor<Vec<u8>>,
}

impl Read for Received {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.position() == self.current.get_ref().len() as u64 {
            let Ok(chunk) = self.chunks.recv() else { return Ok(0) };
            self.current = Cursor::new(chunk?);
        }
        self.current.read(buffer)
    }
}
