//! One entry of a FASTA file.

#[derive(Debug, Default, PartialEq)]
pub struct Entry {
    /// The first word of the header.
    pub accession: String,
    /// The rest of the header.
    pub header: String,
    /// Upper case letters, and `*` for a stop inside the sequence.
    pub letters: Vec<u8>,
}
