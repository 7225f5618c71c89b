//! A scan event: what the instrument was told to do in one scan.

use super::{header::skip_text, version::Version};
use crate::{
    formats::read::{cursor::Cursor, fault::Fault},
    spectrum::{Acquisition, Activation, Analyser, Polarity},
};

/// The limit on any array in an event. Synchronous selection and multiplexing take up to 20 ions.
const MAX_ITEMS: u32 = 1024;
const MAX_LEVEL: u8 = 10;
/// Marks a reaction that activates the ions of the reaction before it again.
const FURTHER_ACTIVATION: u32 = 0x1000;

/// The isolation and activation of one ion.
#[derive(Clone, Copy)]
pub(super) struct Reaction {
    pub mz: f64,
    pub width: f64,
    /// How far the window's centre lies above `mz`.
    pub offset: f64,
    code: u32,
}

impl Reaction {
    fn activation(&self) -> Result<Activation, Fault> {
        match self.code & !FURTHER_ACTIVATION {
            0x1 => Ok(Activation::Cid),
            0x9 => Ok(Activation::Etd),
            0xb => Ok(Activation::Hcd),
            _ => Err(Fault::Unsupported(format!("the activation code {:#x}", self.code))),
        }
    }
}

/// As it is stored. The method's templates are events too, and leave values open.
pub(super) struct Event {
    polarity: u8,
    level: u8,
    analyser: u8,
    reactions: Vec<Reaction>,
    /// They turn the frequencies of a Fourier-transform profile into m/z.
    pub coefficients: Vec<f64>,
}

/// An event whose every code is known.
pub(super) struct Scan {
    pub acquisition: Acquisition,
    pub level: u8,
    /// One for each level above MS1, then any further ions that the last level isolated.
    pub isolations: Vec<Reaction>,
}

impl Event {
    pub fn read(file: &mut Cursor, version: Version) -> Result<Self, Fault> {
        let preamble: [u8; 41] = file.array()?;
        file.skip(version.preamble_bytes() - preamble.len() as u64)?;
        let reactions = (0..file.count(MAX_ITEMS, "reactions")?)
            .map(|_| read_reaction(file, version))
            .collect::<Result<_, _>>()?;
        skip_array(file, 16, "mass ranges")?;
        let coefficients = (0..file.count(MAX_ITEMS, "coefficients")?)
            .map(|_| file.f64())
            .collect::<Result<_, _>>()?;
        skip_array(file, 8, "source voltages")?;
        skip_array(file, 16, "source ranges")?;
        if version == Version::V66 {
            skip_text(file)?;
        }
        let (polarity, level, analyser) = (preamble[4], preamble[6], preamble[40]);
        Ok(Self { polarity, level, analyser, reactions, coefficients })
    }

    pub fn check(&self) -> Result<Scan, Fault> {
        let unknown = |what, code| Err(Fault::Unsupported(format!("the {what} code {code}")));
        let polarity = match self.polarity {
            0 => Polarity::Negative,
            1 => Polarity::Positive,
            code => return unknown("polarity", code),
        };
        let analyser = match self.analyser {
            0 => Analyser::IonTrap,
            // The code is that of any Fourier-transform analyser. The calibration tells them apart.
            4 if self.coefficients.len() == 4 => Analyser::FtIcr,
            4 => Analyser::Orbitrap,
            7 => Analyser::Astral,
            code => return unknown("analyser", code),
        };
        if !(1..=MAX_LEVEL).contains(&self.level) {
            return unknown("MS level", self.level);
        }
        let mut acquisition = Acquisition {
            level: Some(self.level),
            polarity: Some(polarity),
            analyser: Some(analyser),
            ..Acquisition::default()
        };
        let isolations = self.isolations(&mut acquisition)?;
        Ok(Scan { acquisition, level: self.level, isolations })
    }

    /// Also adds every activation that the ions went through.
    fn isolations(&self, acquisition: &mut Acquisition) -> Result<Vec<Reaction>, Fault> {
        let mut isolations = Vec::<Reaction>::new();
        let mut follows_etd = false;
        // An MS1 event may describe the quadrupole's range as a reaction.
        for reaction in self.reactions.iter().filter(|_| self.level > 1) {
            let Reaction { mz, width, offset, code } = *reaction;
            let activation = reaction.activation()?;
            if !(mz > 0.0 && (mz + width + offset).is_finite()) {
                return Err(Fault::layout("an isolation window is not a range of m/z"));
            }
            // Supplemental activation is a second reaction of the same ion.
            let is_further =
                |last: &Reaction| code & FURTHER_ACTIVATION != 0 || (follows_etd && last.mz == mz);
            if !isolations.last().is_some_and(is_further) {
                isolations.push(*reaction);
            }
            acquisition.add_activation(activation);
            follows_etd = activation == Activation::Etd;
        }
        if isolations.len() + 1 < self.level.into() {
            return Err(Fault::Layout(format!("an MS{} scan lacks a precursor", self.level)));
        }
        Ok(isolations)
    }
}

fn read_reaction(file: &mut Cursor, version: Version) -> Result<Reaction, Fault> {
    let (mz, width, _energy, code) = (file.f64()?, file.f64()?, file.f64()?, file.u32()?);
    file.skip(4)?;
    let mut offset = 0.0;
    if version == Version::V66 {
        file.skip(16)?;
        offset = file.f64()?;
    }
    Ok(Reaction { mz, width, offset, code })
}

fn skip_array(file: &mut Cursor, item_bytes: u64, what: &str) -> Result<(), Fault> {
    let count = file.count(MAX_ITEMS, what)?;
    file.skip(u64::from(count) * item_bytes)
}
