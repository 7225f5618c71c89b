//! Made-up spectra and DIA features, for the demo, the tests and training.

mod antibody;
mod features;
mod spectra;

pub use antibody::{ANTIBODY, DIGESTS, antibody_spectra, digest};
pub use features::dia_feature;
pub use spectra::{Simulator, write_mgf};
