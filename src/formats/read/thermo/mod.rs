//! Thermo's `.raw` files. The index, the scan events and the trailers are three tables, which are
//! read side by side, so memory does not grow with the file.

mod event;
mod header;
mod packet;
mod parents;
mod trailer;
mod version;

use std::fs::File;

use event::{Event, Reaction, Scan};
use header::RunHeader;
use packet::IndexEntry;
use parents::Parents;
use trailer::{Schema, Trailer};

use super::{
    Draft, Parser, PrecursorIon,
    cursor::Cursor,
    fault::{Fault, attempt},
};
use crate::formats::{BytesRead, ReadError};

/// The file's first bytes, with "Finnigan" in UTF-16.
pub(super) const SIGNATURE: &[u8] = b"\x01\xa1F\0i\0n\0n\0i\0g\0a\0n\0";
const CONVERTER: &str = "Convert it with `ThermoRawFileParser -i run.raw -f 2`, or with \
                         `msconvert run.raw --mzML --filter \"peakPicking vendor\"`";
/// How far from the isolated m/z converters believe a monoisotopic m/z, unless the window is wider.
/// Some firmware reports that of another ion.
const MONOISOTOPIC_REACH: (f64, f64) = (3.0, 2.5);
/// The trailer's m/z has 4 decimals. If it is the isolated m/z, the event has that more exactly.
const SAME_MZ: f64 = 1e-4;

pub(super) struct Thermo {
    name: String,
    tables: Tables,
    bytes_read: BytesRead,
    size: u64,
}

impl Thermo {
    /// Over the scans, `bytes_read` rises to `size`.
    pub fn open(
        name: &str,
        file: File,
        bytes_read: BytesRead,
        size: u64,
    ) -> Result<Self, ReadError> {
        let tables = attempt(name, CONVERTER, || Tables::open(file))?;
        Ok(Self { name: name.into(), tables, bytes_read, size })
    }
}

impl Parser for Thermo {
    fn next_scan(&mut self, all_scans: bool) -> Result<Option<Draft>, ReadError> {
        let tables = &mut self.tables;
        if tables.scans_read == tables.header.scans {
            return Ok(None);
        }
        let number = tables.header.first_scan + tables.scans_read;
        tables.scans_read += 1;
        self.bytes_read.set_share(self.size, tables.scans_read.into(), tables.header.scans.into());
        let read = || tables.read_scan(number, all_scans).map_err(within_scan(number));
        attempt(&self.name, CONVERTER, read).map(Some)
    }
}

struct Tables {
    header: RunHeader,
    schema: Schema,
    index: Cursor,
    events: Cursor,
    trailers: Cursor,
    packets: Cursor,
    parents: Parents,
    scans_read: u32,
}

impl Tables {
    fn open(file: File) -> Result<Self, Fault> {
        let mut file = Cursor::new(file)?;
        let header = RunHeader::read(&mut file)?;
        // A count precedes the events. Version 66 leaves it at 0.
        let events = file.fork(header.events.saturating_add(4))?;
        let (index, trailers) = (file.fork(header.index)?, file.fork(header.trailers)?);
        let schema = Schema::read(&mut file, &header)?;
        // The trailers are the last table, and 4 more bytes end it.
        trailers.require(u64::from(header.scans) * schema.trailer_bytes + 4)?;
        check_events(file.fork(events.position())?, &header)?;
        let parents = Parents::default();
        Ok(Self { header, schema, index, events, trailers, packets: file, parents, scans_read: 0 })
    }

    fn read_scan(&mut self, number: u32, all_scans: bool) -> Result<Draft, Fault> {
        let entry = IndexEntry::read(&mut self.index, self.header.version)?;
        let event = Event::read(&mut self.events, self.header.version)?;
        let trailer = self.schema.next_trailer(&mut self.trailers)?;
        let scan = event.check()?;

        let mut draft = Draft::at(0);
        add_precursors(&mut draft, &scan, &trailer);
        let record = &mut draft.record;
        record.parent_id = self.parents.next(number, &scan, trailer.master_scan()).map(native_id);
        record.faims_voltage = trailer.faims_voltage();
        record.spectrum.id = native_id(number);
        record.spectrum.scan = Some(number.to_string());
        record.spectrum.retention_time = Some(entry.minutes * 60.0);
        record.spectrum.acquisition = scan.acquisition;
        if all_scans || scan.level == 2 {
            let points =
                entry.points(&mut self.packets, self.header.packets, &event.coefficients)?;
            (record.spectrum.mz, record.spectrum.intensity) = (points.mz, points.intensity);
            draft.is_profile = Some(points.is_profile);
        }
        Ok(draft)
    }
}

/// Events vary in length, so a walk that ends exactly where the trailers start proves their layout.
/// It also refuses an unknown code before any scan is sequenced.
fn check_events(mut events: Cursor, header: &RunHeader) -> Result<(), Fault> {
    let mut first_fault = None;
    for number in (0..header.scans).map(|place| header.first_scan + place) {
        let event = Event::read(&mut events, header.version).map_err(within_scan(number))?;
        first_fault = first_fault.or_else(|| event.check().err().map(within_scan(number)));
    }
    if events.position() != header.trailers {
        return Err(Fault::layout("the scan events do not end where the file says"));
    }
    first_fault.map_or(Ok(()), Err)
}

fn add_precursors(draft: &mut Draft, scan: &Scan, trailer: &Trailer) {
    let Some(earlier_levels) = usize::from(scan.level).checked_sub(2) else { return };
    for (place, reaction) in scan.isolations.iter().skip(earlier_levels).enumerate() {
        let width = trailer.isolation_width(scan.level).unwrap_or(reaction.width);
        let centre = reaction.mz + reaction.offset;
        draft.add_window(centre - width / 2.0, centre + width / 2.0);
        // The trailer speaks of the first ion alone.
        let ion = match place {
            0 => PrecursorIon::new(selected_mz(reaction, width, trailer), trailer.charge()),
            _ => PrecursorIon::new(reaction.mz, None),
        };
        draft.add_precursor(ion, Some(width));
    }
}

fn selected_mz(reaction: &Reaction, width: f64, trailer: &Trailer) -> f64 {
    let (below, above) = MONOISOTOPIC_REACH;
    let believable = -below.max(width / 2.0)..=above.max(width / 2.0);
    let corrects = |mz: &f64| {
        let shift = mz - reaction.mz;
        shift.abs() > SAME_MZ && believable.contains(&shift)
    };
    trailer.monoisotopic_mz().filter(corrects).unwrap_or(reaction.mz)
}

/// As ProteoWizard spells it.
fn native_id(scan: u32) -> String {
    format!("controllerType=0 controllerNumber=1 scan={scan}")
}

fn within_scan(number: u32) -> impl Fn(Fault) -> Fault {
    move |fault| fault.within(format_args!("scan {number}"))
}
