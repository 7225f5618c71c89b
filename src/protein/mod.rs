//! Protein databases: the FASTA index, sequence-tag search and peptide origin.
