//! Readers and writers, one file a format.
//!
//! Every input passes through [`Text`], so each reader sees UTF-8 with `\n` line ends, whatever was
//! on the disk.

mod decoy_marks;
mod error;
mod fasta;
mod feature_scans;
mod feature_table;
mod features;
mod lines;
mod output;
mod read;
mod scratch;
mod source;
mod spool;
mod text;
mod write;

pub(crate) use decoy_marks::DecoyMarks;
pub use error::ReadError;
pub use fasta::{add_fasta, open_database};
pub use feature_scans::labelled_features;
pub use feature_table::{FeatureRow, FeatureTable};
pub use features::{FeatureRecord, Features};
pub use lines::{Lines, MAX_LINE_BYTES};
pub use output::{Output, is_same_file, write_atomically};
pub use read::{
    InputFormat, Inputs, MAX_PRECURSORS, MAX_UNPACKED_BYTES, OutsideSpectra, PrecursorIon, Reader,
    Record, SuppliedScan, fields, input_files, input_size, open, open_file,
};
pub use scratch::ScratchError;
pub use source::{BytesRead, Source};
pub use spool::Spool;
pub use text::Text;
pub(crate) use write::report_frame;
pub use write::{
    IonLabel, Needs, OutputFormat, Writer, label_ions, labelling_tolerance, spreadsheet_text,
};
