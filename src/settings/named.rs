//! Options that a program gives by name, as the Python module does.

use std::path::PathBuf;

use super::{
    EngineFlags, SequenceFlags, Settings,
    layer::{Layer, fields},
};
use crate::{analysis::Filters, search::OptionChanges};

impl Settings {
    /// The options are those of `novostream sequence`, and take the place of its flags. A name that
    /// comes several times makes a list.
    pub fn load_named(mut options: Vec<(String, String)>) -> anyhow::Result<Self> {
        let files = options.extract_if(.., |(name, _)| name == "config");
        let file = files.last().map(|(_, path)| PathBuf::from(path));
        let mut allowed = fields(&SequenceFlags::default());
        allowed.extend(fields(&EngineFlags::default()));
        allowed.extend(fields(&OptionChanges::default()));
        Self::load_layers(file, vec![Layer::from_named(options, &allowed)?])
            .map(Self::adapted_to_the_run)
    }
}

pub fn filters_named(options: Vec<(String, String)>) -> anyhow::Result<Filters> {
    let layer = Layer::from_named(options, &fields(&Filters::default()))?;
    Ok(layer.settings.try_deserialize()?)
}
