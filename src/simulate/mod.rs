//! Made-up spectra and DIA features, for the demo, the tests and training.

mod features;
mod spectra;

pub use features::dia_feature;
pub use spectra::{Simulator, write_mgf};
