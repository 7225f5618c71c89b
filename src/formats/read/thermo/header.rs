//! From the start of the file to the addresses of the mass spectrometer's tables.

use super::version::Version;
use crate::formats::read::{cursor::Cursor, fault::Fault};

const VERSION_AT: u64 = 36;
/// After the file's header and the numbers of the sample's row in the sequence.
const SAMPLE_TEXTS_AT: u64 = 1356 + 64;
/// The length of the table of devices.
const MAX_DEVICES: u32 = 64;
const MASS_SPECTROMETER: u32 = 0;
/// In a run header, after its summary, 13 file names and two numbers.
const TABLE_ADDRESSES_AT: u64 = 592 + 13 * 520 + 16;
const MAX_TEXT_LENGTH: u32 = 1 << 20;

/// Where the tables start. The index, the events and the trailers have one entry a scan.
pub(super) struct RunHeader {
    pub version: Version,
    pub first_scan: u32,
    pub scans: u32,
    pub logged_errors: u32,
    pub index: u64,
    pub packets: u64,
    pub error_log: u64,
    pub events: u64,
    pub trailers: u64,
}

impl RunHeader {
    pub fn read(file: &mut Cursor) -> Result<Self, Fault> {
        file.seek(VERSION_AT)?;
        let version = Version::of(file.u32()?)?;
        skip_sample(file, version)?;
        let start = find_mass_spectrometer(file, version)?;

        file.seek(start)?;
        file.skip(8)?;
        let (first_scan, last_scan) = (file.u32()?, file.u32()?);
        file.skip(4)?;
        let logged_errors = file.u32()?;
        file.skip(4)?;
        let mut early = [0; 4];
        read_addresses(file, &mut early, false)?;
        file.seek(start + TABLE_ADDRESSES_AT)?;
        let mut late = [0; 10];
        read_addresses(file, &mut late, false)?;
        let [index, packets, _, error_log] = early;
        let [events, trailers, event_count, trailer_count, _, _, _, own, ..] = late;
        let mut addresses = [index, packets, 0, error_log, 0, events, trailers, 0, own];
        if version.has_64_bit_addresses() {
            read_addresses(file, &mut addresses, true)?;
        }
        let [index, packets, _, error_log, _, events, trailers, _, own] = addresses;

        if own != start {
            return Err(Fault::layout("the run header is not where the file says"));
        } else if last_scan == 0 {
            return Err(Fault::NoScans);
        } else if event_count == 0 {
            return Err(Fault::Unsupported("a run without scan events, such as SRM,".into()));
        }
        let scans = last_scan.wrapping_sub(first_scan).wrapping_add(1);
        if first_scan > last_scan || [event_count, trailer_count] != [u64::from(scans); 2] {
            return Err(Fault::layout("its tables disagree on the number of scans"));
        }
        Ok(Self {
            version,
            first_scan,
            scans,
            logged_errors,
            index,
            packets,
            error_log,
            events,
            trailers,
        })
    }
}

fn read_addresses(file: &mut Cursor, addresses: &mut [u64], wide: bool) -> Result<(), Fault> {
    for address in addresses {
        *address = if wide { file.u64()? } else { file.u32()?.into() };
    }
    Ok(())
}

/// Passes the sample's names and methods, and the autosampler's tray.
fn skip_sample(file: &mut Cursor, version: Version) -> Result<(), Fault> {
    file.seek(SAMPLE_TEXTS_AT)?;
    (0..16).try_for_each(|_| skip_text(file))?;
    file.skip(4)?;
    if version != Version::V57 {
        (0..15).try_for_each(|_| skip_text(file))?;
    }
    file.skip(24)?;
    skip_text(file)
}

/// The address of its run header. Pumps and UV detectors have theirs in the same table.
fn find_mass_spectrometer(file: &mut Cursor, version: Version) -> Result<u64, Fault> {
    file.skip(28)?;
    let devices = file.count(MAX_DEVICES, "devices")?;
    file.skip(4)?;
    let wide = version.has_64_bit_addresses();
    if wide {
        // The table of 32-bit addresses is still there, and empty.
        file.skip(u64::from(MAX_DEVICES) * 12 + 12)?;
    }
    let mut found = None;
    for _ in 0..devices {
        let (kind, _number) = (file.u32()?, file.u32()?);
        let mut address = [0];
        read_addresses(file, &mut address, wide)?;
        match address {
            // The run headers are written when the run ends.
            [0] => return Err(Fault::Unfinished),
            [address] if address >= file.file_length() => return Err(Fault::CutShort),
            [address] if kind == MASS_SPECTROMETER => found = found.or(Some(address)),
            _ => {}
        }
    }
    found.ok_or(if devices == 0 { Fault::Unfinished } else { Fault::NoScans })
}

/// A text is its length and that many UTF-16 units.
pub(super) fn skip_text(file: &mut Cursor) -> Result<(), Fault> {
    let length = file.count(MAX_TEXT_LENGTH, "characters of a text")?;
    file.skip(2 * u64::from(length))
}
