//! Streaming readers of spectra. The format is told from the content.

mod archive;
mod binary;
mod bruker;
mod cursor;
mod detect;
mod draft;
mod fault;
pub mod fields;
mod inputs;
mod instruments;
mod mgf;
mod ms2;
mod msp;
mod msp_counting;
mod msp_label;
mod mzml;
mod mzml_precursor;
mod mzml_term;
mod mzxml;
mod numpress;
mod opening;
mod peak_list;
mod precursors;
mod record;
mod shuffle;
mod supplied;
mod thermo;
mod title;
mod xml;

use std::sync::mpsc;

use detect::TextFormat;
pub(super) use detect::extension_of;
use draft::Draft;
pub use inputs::Inputs;
pub use mgf::OutsideSpectra;
pub use opening::{MAX_UNPACKED_BYTES, input_files, input_size, open, open_file};
pub use precursors::{MAX_PRECURSORS, PrecursorIon};
pub use record::Record;
pub use supplied::SuppliedScan;

use super::{BytesRead, Lines, ReadError, Source, Text};
pub use crate::spectrum::InputFormat;

trait Parser: Send {
    /// The next scan of any level. Unless `all_scans` is set, only MS2 scans need their peaks.
    fn next_scan(&mut self, all_scans: bool) -> Result<Option<Draft>, ReadError>;

    fn outside_spectra(&self) -> OutsideSpectra {
        OutsideSpectra::default()
    }
}

/// Yields every MS2 spectrum, centroided, in file order. A bad spectrum is a [`Record`] with a
/// defect. An error means that the rest of the file is lost, and is the last item.
pub struct Reader {
    parser: Option<Box<dyn Parser>>,
    format: InputFormat,
    bytes_read: BytesRead,
    all_scans: bool,
    other_levels: bool,
    left_out: u64,
    outside_spectra: OutsideSpectra,
    has_read_a_scan: bool,
}

impl Reader {
    /// Takes all that [`open_file`] does. A vendor's file is first copied to a temporary one.
    pub fn new(source: Source) -> Result<Self, ReadError> {
        opening::open_source(source, MAX_UNPACKED_BYTES)
    }

    fn of_text(source: Source) -> Result<Self, ReadError> {
        let mut text = Text::new(source)?;
        let bytes_read = text.bytes_read();
        let (format, parser): (_, Box<dyn Parser>) = match detect::format_of(&mut text)? {
            TextFormat::Mgf => (InputFormat::Mgf, Box::new(mgf::Mgf::new(Lines::new(text)))),
            TextFormat::Ms2 => (InputFormat::Ms2, Box::new(ms2::Ms2::new(Lines::new(text)))),
            TextFormat::Msp => (InputFormat::Msp, Box::new(msp::Msp::new(Lines::new(text)))),
            TextFormat::MzMl => (InputFormat::MzMl, Box::new(mzml::MzMl::new(text))),
            TextFormat::MzXml => (InputFormat::MzXml, Box::new(mzxml::MzXml::new(text))),
        };
        Ok(Self::with(parser, format, bytes_read))
    }

    /// Ends when the sender is dropped.
    pub fn of_scans(scans: mpsc::Receiver<SuppliedScan>) -> Self {
        Self::with(Box::new(supplied::Supplied(scans)), InputFormat::Mgf, BytesRead::default())
    }

    fn with(parser: Box<dyn Parser>, format: InputFormat, bytes_read: BytesRead) -> Self {
        Self {
            parser: Some(parser),
            format,
            bytes_read,
            all_scans: false,
            other_levels: false,
            left_out: 0,
            outside_spectra: OutsideSpectra::default(),
            has_read_a_scan: false,
        }
    }

    /// Yields scans of every level, as DIA needs. They are not checked as spectra to sequence: one
    /// may be empty or lack a precursor, and the points of a mobility frame in mzML are not merged.
    pub fn with_all_scans(self) -> Self {
        Self { all_scans: true, ..self }
    }

    /// Yields the MS2 spectra as usual, and between them the scans of other levels, unchecked.
    pub fn with_other_levels(self) -> Self {
        Self { other_levels: true, ..self }
    }

    pub fn format(&self) -> InputFormat {
        self.format
    }

    pub fn bytes_read(&self) -> BytesRead {
        self.bytes_read.clone()
    }

    /// How many scans so far were not MS2.
    pub fn left_out(&self) -> u64 {
        self.left_out
    }

    /// What an MGF has held so far that belongs to no spectrum.
    pub fn outside_spectra(&self) -> OutsideSpectra {
        self.outside_spectra
    }
}

impl Iterator for Reader {
    type Item = Result<Record, ReadError>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let parser = self.parser.as_mut()?;
            let mut next = parser.next_scan(self.all_scans || self.other_levels);
            self.outside_spectra = parser.outside_spectra();
            if let Ok(Some(draft)) = &mut next
                && std::mem::replace(&mut self.has_read_a_scan, true)
            {
                // A count may start at 0. Later on, 0 is a writer's way to say that it has no
                // number.
                draft.record.spectrum.scan.take_if(|scan| scan == "0");
            }
            match next {
                Ok(Some(draft)) if self.all_scans => return Some(Ok(draft.into_scan())),
                Ok(Some(draft)) if draft.record.level() == 2 => {
                    return Some(Ok(draft.into_spectrum()));
                }
                Ok(Some(draft)) => {
                    self.left_out += 1;
                    if self.other_levels {
                        return Some(Ok(draft.with_mobility_merged().into_scan()));
                    }
                }
                end => {
                    self.parser = None;
                    return end.err().map(Err);
                }
            }
        }
    }
}
