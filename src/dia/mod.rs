//! Data-independent acquisition: precursor features, and the fragments that elute with them.
//!
//! A DIA scan mixes many peptides and names no precursor. A [`Feature`] supplies the precursor, and
//! becomes an ordinary [`Spectrum`](crate::spectrum::Spectrum), so that the rest of the way is the
//! same as for any other.

mod calibration;
pub(crate) mod envelope;
mod feature;
pub(crate) mod fragments;
mod run;
pub(crate) mod scan;
mod scheme;
pub(crate) mod trace;

pub use feature::{Feature, MAX_FEATURE_SCANS};
pub use fragments::Method;
pub use run::{FeatureFinder, RunError};
pub use scan::{Peaks, Scan, Window};
pub use scheme::Scheme;
