//! The kinds of file that spectra come from.

use serde::{Deserialize, Serialize};

/// Stored runs hold these names, so a variant is never renamed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum InputFormat {
    Mgf,
    Ms2,
    Msp,
    MzMl,
    MzXml,
    ThermoRaw,
    BrukerTdf,
}
