//! Labels for spectra, from the tables that database searches write.
