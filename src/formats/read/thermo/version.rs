//! What differs between the versions of the file.

use crate::formats::read::fault::Fault;

/// The versions whose layout was checked against Thermo's own reader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Version {
    V57,
    V64,
    V66,
}

impl Version {
    pub fn of(number: u32) -> Result<Self, Fault> {
        match number {
            57 => Ok(Self::V57),
            64 => Ok(Self::V64),
            66 => Ok(Self::V66),
            _ => Err(Fault::Unsupported(format!("a Thermo .raw file of version {number}"))),
        }
    }

    pub fn has_64_bit_addresses(self) -> bool {
        self != Self::V57
    }

    /// The size of the fixed part that starts a scan event.
    pub fn preamble_bytes(self) -> u64 {
        match self {
            Self::V57 => 80,
            Self::V64 => 128,
            Self::V66 => 136,
        }
    }

    pub fn index_entry_bytes(self) -> u64 {
        match self {
            Self::V57 => 72,
            Self::V64 => 80,
            Self::V66 => 88,
        }
    }
}
