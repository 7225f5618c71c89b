//! What every fuzz target of a reader demands, beside that nothing panics, hangs or runs out of
//! memory.

use std::io::Cursor;

use novostream::formats::{Reader, Source};

/// Reads the pieces as one file. A spectrum without a defect must be fit to sequence.
pub fn read(pieces: &[&[u8]]) {
    let open = || Source::new("fuzz", Cursor::new(pieces.concat())).and_then(Reader::new);
    for record in open().into_iter().flatten().flatten() {
        assert!(record.defect.is_some() || record.spectrum.check().is_ok());
    }
    for scan in open().map(Reader::with_all_scans).into_iter().flatten().flatten() {
        assert!(scan.windows.iter().all(|(low, high)| low < high));
    }
}
