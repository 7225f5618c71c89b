//! The search and the models, on simulated spectra and, where it is present, on the shared data.

mod accuracy;
mod artifacts;
mod c_terminus;
mod calibration;
mod command;
mod engines;
mod files;
mod ion_table;
mod joins;
mod kernels;
mod layers;
mod options;
mod precursors;
mod replicates;
mod spectra;
mod spellings;
mod wide_search;
mod work_limit;
