//! Writers of results. They spell out what `analysis` has decided, and decide nothing themselves.

mod cell;
mod columns;
mod delimited;
mod fasta;
mod figures;
mod file_columns;
mod format;
mod fragments;
mod html;
mod input_terms;
mod ion_labels;
mod mgf;
mod mzqc;
mod mztab;
mod peaks;
mod peptide_list;
mod pointnovo;
mod scans;
mod spectrum_table;
mod ssl;
mod summary;
mod tables;
mod writer;

pub use delimited::spreadsheet_text;
pub use format::OutputFormat;
pub(crate) use html::frame as report_frame;
pub use ion_labels::{IonLabel, label_ions, labelling_tolerance};
pub use writer::{Needs, Writer};
