//! The points of each frame, from `analysis.tdf_bin`. A frame is one sweep of the mobility
//! separation, and each of its scans is a TOF spectrum at one mobility.

use std::{collections::VecDeque, io::Read, ops::Range};

use super::lzf;
use crate::formats::read::{cursor::Cursor, fault::Fault};

/// Instruments use up to a few thousand.
const MAX_SCANS: u32 = 100_000;
/// A crowded MS1 frame has about a million.
const MAX_POINTS: u32 = 16_000_000;
const MAX_PACKED_BYTES: u32 = 8 * MAX_POINTS;
/// The frames of one precursor lie within a cycle, which has about 10.
const KEPT_FRAMES: usize = 64;
const KEPT_POINTS: usize = 4_000_000;

#[derive(Clone, Copy)]
pub(super) enum Compression {
    Lzf,
    Zstd,
}

/// What the table `Frames` says of a frame's block.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Block {
    pub offset: u64,
    pub scans: u32,
    pub points: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Point {
    /// The bin of the time of flight.
    pub index: u32,
    pub intensity: u32,
}

#[derive(Default)]
pub(super) struct Frame {
    points: Vec<Point>,
    /// Where in `points` each scan ends.
    scan_ends: Vec<usize>,
}

impl Frame {
    pub fn points_of(&self, scans: Range<u32>) -> &[Point] {
        let start_of = |scan: u32| match scan.checked_sub(1) {
            Some(before) => *self.scan_ends.get(before as usize).unwrap_or(&self.points.len()),
            None => 0,
        };
        self.points.get(start_of(scans.start)..start_of(scans.end)).unwrap_or_default()
    }
}

pub(super) struct Frames {
    file: Cursor,
    compression: Compression,
    /// The latest first.
    kept: VecDeque<(Block, Frame)>,
}

impl Frames {
    pub fn new(file: Cursor, compression: Compression) -> Self {
        Self { file, compression, kept: VecDeque::new() }
    }

    pub fn get(&mut self, block: Block) -> Result<&Frame, Fault> {
        let known = self.kept.iter().position(|(kept, _)| *kept == block);
        let entry = match known.and_then(|place| self.kept.remove(place)) {
            Some(entry) => entry,
            None => (block, self.decode(block)?),
        };
        let mut points = entry.1.points.len();
        self.kept.truncate(KEPT_FRAMES);
        self.kept.retain(|(_, frame)| {
            points += frame.points.len();
            points <= KEPT_POINTS
        });
        Ok(&self.kept.push_front_mut(entry).1)
    }

    /// Fails if the file lacks a part of the block. Else the cursor is after the block's header,
    /// and this many bytes are to be read.
    pub fn locate(&mut self, block: Block) -> Result<u64, Fault> {
        if block.scans > MAX_SCANS || block.points > MAX_POINTS {
            return Err(Fault::Layout(format!(
                "there are more than the limit of {MAX_SCANS} scans or {MAX_POINTS} points"
            )));
        }
        self.file.seek(block.offset)?;
        let (mut end, stored_scans) = (self.file.u32()?, self.file.u32()?);
        match self.compression {
            Compression::Zstd if stored_scans == block.scans => {}
            // Bruker's reader takes no more scans than the table lists.
            Compression::Lzf if stored_scans >= block.scans => {
                self.file.skip(4 * u64::from(block.scans))?;
                end = self.file.u32()?;
                self.file.seek(block.offset + 8)?;
            }
            _ => return Err(mismatch()),
        }
        let bytes = end.checked_sub(8).filter(|&bytes| bytes <= MAX_PACKED_BYTES);
        let bytes = bytes.ok_or_else(mismatch)?.into();
        self.file.require(bytes)?;
        Ok(bytes)
    }

    fn decode(&mut self, block: Block) -> Result<Frame, Fault> {
        let bytes = self.locate(block)?;
        let packed = self.file.bytes(bytes)?;
        match self.compression {
            Compression::Lzf => decode_lzf(&packed, block),
            Compression::Zstd => decode_zstd(&packed, block),
        }
        .ok_or_else(mismatch)
    }
}

fn mismatch() -> Fault {
    Fault::layout("analysis.tdf_bin does not hold what analysis.tdf says")
}

/// The words are the number of scans, twice the points of each scan but the last, and then a step
/// in the index and an intensity for each point. All first bytes come first, then all second bytes.
fn decode_zstd(packed: &[u8], block: Block) -> Option<Frame> {
    let count = block.scans as usize + 2 * block.points as usize;
    let mut bytes = Vec::new();
    let decoder = zstd::stream::read::Decoder::with_buffer(packed).ok()?.single_frame();
    decoder.take(4 * count as u64 + 1).read_to_end(&mut bytes).ok()?;
    if bytes.len() != 4 * count {
        return None;
    }
    let (low, high) = bytes.split_at(2 * count);
    let ((first, second), (third, fourth)) = (low.split_at(count), high.split_at(count));
    let planes = first.iter().zip(second).zip(third.iter().zip(fourth));
    let mut words = planes.map(|((&a, &b), (&c, &d))| u32::from_le_bytes([a, b, c, d]));
    if words.next()? != block.scans {
        return None;
    }
    let lengths: Vec<u32> = words.by_ref().take((block.scans as usize).checked_sub(1)?).collect();
    let last = lengths.iter().try_fold(2 * block.points, |rest, &words| rest.checked_sub(words))?;
    let mut frame = Frame { points: Vec::with_capacity(block.points as usize), ..Frame::default() };
    for length in lengths.into_iter().chain([last]) {
        let mut index_from_one = 0_u32;
        for _ in 0..length / 2 {
            index_from_one = index_from_one.checked_add(words.next()?)?;
            frame
                .points
                .push(Point { index: index_from_one.checked_sub(1)?, intensity: words.next()? });
        }
        frame.scan_ends.push(frame.points.len());
    }
    words.next().is_none().then_some(frame)
}

/// The scans' offsets come first, counted from the block's header. In a scan, a negative word
/// passes that many empty bins, and any other is the intensity of the next bin.
fn decode_lzf(packed: &[u8], block: Block) -> Option<Frame> {
    let offsets = packed.as_chunks::<4>().0.get(..=block.scans as usize)?;
    let place = |offset| (u32::from_le_bytes(offset) as usize).checked_sub(8);
    let mut frame = Frame::default();
    for &[start, end] in offsets.array_windows() {
        let points_left = (block.points as usize).checked_sub(frame.points.len())?;
        let bytes = lzf::decompress(packed.get(place(start)?..place(end)?)?, 8 * points_left + 4)?;
        let (words, []) = bytes.as_chunks() else { return None };
        let mut index = 0_u32;
        for word in words.iter().copied().map(i32::from_le_bytes) {
            if word > 0 {
                frame.points.push(Point { index, intensity: word.unsigned_abs() });
            }
            index = index.checked_add(if word < 0 { word.unsigned_abs() } else { 1 })?;
        }
        frame.scan_ends.push(frame.points.len());
    }
    let has_all_scans = place(*offsets.first()?)? == 4 * offsets.len();
    (frame.points.len() == block.points as usize || !has_all_scans).then_some(frame)
}
