//! The analysers that the header of an mzML or mzXML file declares.

use crate::spectrum::{Acquisition, Analyser};

/// A hybrid instrument has one configuration for each of its analysers, so a few are usual.
const MAX_CONFIGURATIONS: usize = 64;

#[derive(Default)]
pub(super) struct Instruments {
    configurations: Vec<(String, Option<Analyser>)>,
    /// The configuration of the scans that name none.
    pub default_id: Option<String>,
    is_orbitrap_model: bool,
}

impl Instruments {
    pub fn open_configuration(&mut self, id: String) {
        self.configurations.truncate(MAX_CONFIGURATIONS - 1);
        self.configurations.push((id, None));
    }

    /// A configuration lists its analysers in the order of the ions' flight, so the last counts.
    pub fn add_analyser(&mut self, analyser: Analyser) {
        if let Some((_, last)) = self.configurations.last_mut() {
            *last = Some(analyser);
        }
    }

    /// Takes a text that may name the instrument's model.
    pub fn read_model(&mut self, name: &str) {
        let name = name.to_ascii_lowercase();
        self.is_orbitrap_model |= name.contains("orbitrap") || name.contains("exactive");
    }

    /// Gives a scan the analyser of its configuration, unless its scan filter has named one.
    pub fn complete(&self, id: Option<&str>, acquisition: &mut Acquisition) {
        let configuration = match (id.or(self.default_id.as_deref()), &self.configurations[..]) {
            (_, [only]) => Some(only),
            (id, all) => all.iter().find(|(known, _)| Some(known.as_str()) == id),
        };
        let declared = configuration.and_then(|&(_, analyser)| analyser);
        acquisition.analyser = match (acquisition.analyser, declared) {
            // A filter says FTMS for both kinds, and some converters call every Orbitrap an ICR.
            (None | Some(Analyser::Orbitrap), Some(Analyser::FtIcr)) if self.is_orbitrap_model => {
                Some(Analyser::Orbitrap)
            }
            (Some(Analyser::Orbitrap), Some(Analyser::FtIcr)) => declared,
            (in_filter, _) => in_filter.or(declared),
        };
    }
}
