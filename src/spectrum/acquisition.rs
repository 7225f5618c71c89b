//! What the instrument recorded about how a spectrum was made.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Each fact is `None` where the source does not state it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Acquisition {
    /// 1 for MS1, 2 for MS2. 0 for what is no mass spectrum, such as a UV trace.
    pub level: Option<u8>,
    pub polarity: Option<Polarity>,
    pub activation: Option<Activation>,
    /// The analyser that measured this spectrum's peaks.
    pub analyser: Option<Analyser>,
    /// The precursor's inverse reduced ion mobility, 1/K0, in V·s/cm².
    pub mobility: Option<f64>,
}

impl Acquisition {
    /// Whether its peaks are known only to some tenths of a dalton.
    #[doc(hidden)]
    pub fn is_ion_trap(&self) -> bool {
        self.analyser == Some(Analyser::IonTrap)
    }

    /// A file may state the polarity in several places. Negative mode in any of them counts.
    #[doc(hidden)]
    pub fn add_polarity(&mut self, polarity: Polarity) {
        if self.polarity != Some(Polarity::Negative) {
            self.polarity = Some(polarity);
        }
    }

    /// Files list the steps of a combined activation one by one, as ETD and HCD for EThcD.
    #[doc(hidden)]
    pub fn add_activation(&mut self, step: Activation) {
        use Activation::{Cid, ETciD, EThcD, Etd, Hcd};
        self.activation = Some(match (self.activation.unwrap_or(step), step) {
            (Etd | ETciD, Hcd | EThcD) | (Hcd, Etd | ETciD) => EThcD,
            (Etd, Cid | ETciD) | (Cid, Etd) => ETciD,
            // CID is also the general term for every kind of collision.
            (Cid, _) => step,
            (known, _) if step.is_electron_based() && !known.is_electron_based() => step,
            (known, _) => known,
        });
    }
}

/// A text that names no polarity, activation or analyser.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{text:?} is not {expected}")]
pub struct UnknownName {
    text: String,
    expected: &'static str,
}

impl UnknownName {
    fn new(text: &str, expected: &'static str) -> Self {
        Self { text: text.chars().take(60).collect(), expected }
    }
}

/// In lower case, without spaces and punctuation.
fn letters(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphabetic).map(|c| c.to_ascii_lowercase()).collect()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Polarity {
    Positive,
    Negative,
}

impl Polarity {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Positive => "positive",
            Self::Negative => "negative",
        }
    }
}

/// Takes `negative`, `neg`, `N` and `-`, and the same for positive mode.
impl FromStr for Polarity {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        match (text.trim(), letters(text)) {
            ("+" | "p" | "P", _) => Ok(Self::Positive),
            ("-" | "n" | "N", _) => Ok(Self::Negative),
            (_, word) if word.starts_with("pos") => Ok(Self::Positive),
            (_, word) if word.starts_with("neg") => Ok(Self::Negative),
            _ => Err(UnknownName::new(text, "a polarity: positive or negative")),
        }
    }
}

/// How the precursor was fragmented.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Activation {
    /// Collisions in an ion trap, or of a kind that the source does not state.
    Cid,
    /// Beam-type collisions.
    Hcd,
    Pqd,
    Irmpd,
    Uvpd,
    Ecd,
    Etd,
    ETciD,
    EThcD,
    Ead,
}

impl Activation {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Cid => "CID",
            Self::Hcd => "HCD",
            Self::Pqd => "PQD",
            Self::Irmpd => "IRMPD",
            Self::Uvpd => "UVPD",
            Self::Ecd => "ECD",
            Self::Etd => "ETD",
            Self::ETciD => "ETciD",
            Self::EThcD => "EThcD",
            Self::Ead => "EAD",
        }
    }

    /// Whether it gives c and z ions.
    pub fn is_electron_based(self) -> bool {
        matches!(self, Self::Ecd | Self::Etd | Self::ETciD | Self::EThcD | Self::Ead)
    }
}

/// Takes the names that files use, such as `HCD`, `ETD+SA` or `electron transfer dissociation`.
impl FromStr for Activation {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        let name = text.to_ascii_lowercase();
        let words = [
            ("ethcd", Self::EThcD),
            ("etcid", Self::ETciD),
            ("etd", Self::Etd),
            ("ecd", Self::Ecd),
            ("ead", Self::Ead),
            ("electron capture", Self::Ecd),
            ("electron activated", Self::Ead),
            ("electron transfer", Self::Etd),
            ("hcd", Self::Hcd),
            ("hcid", Self::Hcd),
            ("beam", Self::Hcd),
            ("higher", Self::Hcd),
            ("cid", Self::Cid),
            ("cad", Self::Cid),
            ("collision", Self::Cid),
            ("pqd", Self::Pqd),
            ("pulsed q", Self::Pqd),
            ("mpd", Self::Irmpd),
            ("infrared multiphoton", Self::Irmpd),
            ("uvpd", Self::Uvpd),
            ("ultraviolet", Self::Uvpd),
        ];
        let mut all = Acquisition::default();
        for (_, step) in words.iter().filter(|(word, _)| name.contains(word)) {
            all.add_activation(*step);
        }
        if name.contains("electron") && !all.activation.is_some_and(Self::is_electron_based) {
            all.add_activation(Self::Etd);
        }
        all.activation.ok_or_else(|| UnknownName::new(text, "an activation such as HCD or ETD"))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Analyser {
    IonTrap,
    Orbitrap,
    Astral,
    TimeOfFlight,
    /// Fourier-transform ion cyclotron resonance.
    FtIcr,
}

impl Analyser {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::IonTrap => "ion-trap",
            Self::Orbitrap => "orbitrap",
            Self::Astral => "astral",
            Self::TimeOfFlight => "tof",
            Self::FtIcr => "ft-icr",
        }
    }
}

/// Takes the names that files use, such as `ITMS` or `radial ejection linear ion trap`.
impl FromStr for Analyser {
    type Err = UnknownName;

    fn from_str(text: &str) -> Result<Self, UnknownName> {
        let words = [
            ("astral", Self::Astral),
            ("astms", Self::Astral),
            ("asymmetrictrack", Self::Astral),
            ("orbitrap", Self::Orbitrap),
            ("ftms", Self::Orbitrap),
            ("fticr", Self::FtIcr),
            ("cyclotron", Self::FtIcr),
            ("iontrap", Self::IonTrap),
            ("itms", Self::IonTrap),
            ("tof", Self::TimeOfFlight),
            ("timeofflight", Self::TimeOfFlight),
        ];
        let name = letters(text);
        let found = words.into_iter().find(|(word, _)| name.contains(word));
        found.map(|(_, analyser)| analyser).ok_or_else(|| {
            UnknownName::new(text, "an analyser: ion-trap, orbitrap, astral, tof or ft-icr")
        })
    }
}
