//! What the scans around a spectrum say of its precursor: its MS1 area, its isotope peaks and the
//! heights of its reporter ions.

mod areas;
mod impurities;
mod isotopes;
mod ms3;
mod precursor;
mod quantities;
mod reporters;

pub use areas::{AreaFinder, Ion, SurveyScan};
pub use impurities::{Correction, Impurities};
pub use ms3::{Ms3Links, Selection};
pub use precursor::{Envelope, envelope_of};
pub use quantities::{ElutionPeak, Heights, PrecursorArea, Quantities, add_heights, rounded};
pub use reporters::{Channel, IsobaricLabel};
