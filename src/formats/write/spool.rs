//! Rows held in a temporary file, so that a second pass needs no more memory than the first.
//!
//! Only this process reads the bytes, so their layout is free to change. A new field of a listed type must be added
//! to its list, which the compiler checks.

use std::{
    fs::File,
    io::{
        BufReader, BufWriter, Read, Seek, Write, {self},
    },
};

use super::{FeatureFacts, Place, Row};
use crate::{
    chemistry::Peptidoform,
    formats::InputFormat,
    identify::{Outcome, Peptide, Status},
    protein::{DatabaseMatch, DatabasePeptide, Location, MatchKind, Origin},
    search::{ResidueScore, Tag},
    spectrum::{Elution, Spectrum},
};

/// It has no name, so it vanishes with the process.
pub(super) fn scratch_file() -> io::Result<BufWriter<File>> {
    tempfile::tempfile().map(BufWriter::new).map_err(|error| {
        let folder = std::env::temp_dir();
        io::Error::other(format!(
            "no temporary file can be made in {}: {error}. Set TMPDIR",
            folder.display()
        ))
    })
}

pub(super) struct Spool {
    file: BufWriter<File>,
    count: u64,
}

impl Spool {
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: scratch_file()?, count: 0 })
    }

    pub fn push(&mut self, row: &Row) -> io::Result<()> {
        self.count += 1;
        row.put(&mut self.file)
    }

    pub fn rows(mut self) -> io::Result<impl Iterator<Item = io::Result<Row>>> {
        self.file.rewind()?;
        let mut file = BufReader::new(self.file.into_inner()?);
        Ok((0..self.count).map(move |_| Row::take(&mut file)))
    }
}

trait Stored: Sized {
    fn put(&self, out: &mut impl Write) -> io::Result<()>;
    fn take(from: &mut impl Read) -> io::Result<Self>;
}

fn damaged() -> io::Error {
    io::Error::other("the temporary file of rows is damaged")
}

macro_rules! stored_as_bytes {
    ($($type:ty),+) => {$(
        impl Stored for $type {
            fn put(&self, out: &mut impl Write) -> io::Result<()> {
                out.write_all(bytemuck::bytes_of(self))
            }

            fn take(from: &mut impl Read) -> io::Result<Self> {
                let mut value = Self::default();
                from.read_exact(bytemuck::bytes_of_mut(&mut value)).map(|()| value)
            }
        }
    )+};
}

/// `$back` gives `None` for a stored value that stands for nothing.
macro_rules! stored_as {
    ($type:ty, $stored:ty, $there:expr, $back:expr) => {
        impl Stored for $type {
            fn put(&self, out: &mut impl Write) -> io::Result<()> {
                let there: fn(&Self) -> $stored = $there;
                there(self).put(out)
            }

            fn take(from: &mut impl Read) -> io::Result<Self> {
                let back: fn($stored) -> Option<Self> = $back;
                back(Stored::take(from)?).ok_or_else(damaged)
            }
        }
    };
}

macro_rules! stored_variants {
    ($type:ident: $($variant:ident),+) => {
        stored_as!($type, u8, |value| match value { $($type::$variant => $type::$variant as u8),+ }, |number| {
            [$($type::$variant),+].into_iter().find(|&variant| variant as u8 == number)
        });
    };
}

macro_rules! stored_fields {
    ($type:ident: $($field:ident),+) => {
        impl Stored for $type {
            fn put(&self, out: &mut impl Write) -> io::Result<()> {
                $(self.$field.put(out)?;)+
                Ok(())
            }

            fn take(from: &mut impl Read) -> io::Result<Self> {
                Ok(Self { $($field: Stored::take(from)?),+ })
            }
        }
    };
}

impl<T: Stored> Stored for Vec<T> {
    fn put(&self, out: &mut impl Write) -> io::Result<()> {
        self.len().put(out)?;
        self.iter().try_for_each(|item| item.put(out))
    }

    fn take(from: &mut impl Read) -> io::Result<Self> {
        (0..usize::take(from)?).map(|_| T::take(from)).collect()
    }
}

impl<T: Stored> Stored for Option<T> {
    fn put(&self, out: &mut impl Write) -> io::Result<()> {
        self.is_some().put(out)?;
        self.iter().try_for_each(|item| item.put(out))
    }

    fn take(from: &mut impl Read) -> io::Result<Self> {
        bool::take(from)?.then(|| T::take(from)).transpose()
    }
}

impl<T: Stored> Stored for Box<T> {
    fn put(&self, out: &mut impl Write) -> io::Result<()> {
        T::put(self, out)
    }

    fn take(from: &mut impl Read) -> io::Result<Self> {
        T::take(from).map(Box::new)
    }
}

stored_as_bytes!(u8, i32, u32, u64, usize, f32, f64, Elution);
stored_as!(bool, u8, |&flag| flag.into(), |number| Some(number == 1));
stored_as!(char, u32, |&letter| letter.into(), char::from_u32);
stored_as!(String, Vec<u8>, |text| text.as_bytes().into(), |bytes| String::from_utf8(bytes).ok());
stored_as!(Peptidoform, String, ToString::to_string, |text| text.parse().ok());
stored_as!(Tag, String, ToString::to_string, |text| text.parse().ok());

stored_variants!(InputFormat: Mgf, Ms2, Msp, MzMl, MzXml);
stored_variants!(Status: Sequenced, NoMatch, Skipped, Invalid, Filtered);
stored_variants!(MatchKind: None, Unique, Multiple);
stored_variants!(Origin: Proteome, Substitution, ReadingFrame, Spliced, Unknown);

stored_fields!(Row: place, spectrum, outcome);
stored_fields!(Place: file, format, index, position, feature);
stored_fields!(FeatureFacts: area, scans, used_scans, apex_scan_id);
stored_fields!(Spectrum: id, scan, retention_time, precursor_mz, charges, mz, intensity, elution, label);
stored_fields!(Outcome: status, message, peptides, looks_low_resolution);
stored_fields!(Peptide: peptidoform, residues, score, confidence, charge, ppm_error, isotope_error, tag, database);
stored_fields!(ResidueScore: mass, log_probability, confidence);
stored_fields!(DatabaseMatch: kind, best, decoy_score, origin, origin_detail, decoy_origin);
stored_fields!(DatabasePeptide: peptidoform, score, charge, ppm_error, isotope_error, locations);
stored_fields!(Location: accession, start, end, protein_length, before, after);
