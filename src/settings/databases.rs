//! The protein databases that the settings name.

use std::{collections::BTreeMap, fs, path::PathBuf, sync::Arc};

use anyhow::Context;

use super::{Settings, UsageError};
use crate::{
    formats::open_database,
    protein::{Database, DecoyRule},
};

/// Asks for no database, where one would otherwise be searched.
pub const NO_DATABASE: &str = "none";
/// The name of the database that the `fasta` files make together.
const FROM_FASTA: &str = "fasta";

#[derive(Clone)]
pub struct DatabaseSources {
    /// The files or folders of each name.
    pub paths: BTreeMap<String, Vec<PathBuf>>,
    /// The one that is searched unless a caller names another.
    pub chosen: Option<String>,
    decoys: DecoyRule,
}

impl DatabaseSources {
    pub fn new(settings: &Settings) -> Result<Self, UsageError> {
        let named =
            settings.databases.iter().map(|(name, path)| (name.clone(), vec![path.clone()]));
        let mut paths: BTreeMap<_, _> = named.collect();
        if let Some(reserved) =
            [NO_DATABASE, FROM_FASTA, ""].into_iter().find(|name| paths.contains_key(*name))
        {
            return Err(UsageError(format!("databases: the name {reserved:?} is reserved")));
        }
        let chosen = match (settings.database.as_deref(), &settings.fasta[..]) {
            (None | Some(NO_DATABASE), []) => None,
            (Some(name), []) if paths.contains_key(name) => Some(name),
            (Some(name), []) => {
                return Err(UsageError(format!(
                    "database: {name:?} is not among the databases; a file takes --fasta"
                )));
            }
            (Some(_), _) => return Err(UsageError("give fasta or database, not both".into())),
            (None, files) => {
                paths.insert(FROM_FASTA.into(), files.to_vec());
                Some(FROM_FASTA)
            }
        };
        Ok(Self {
            paths,
            chosen: chosen.map(String::from),
            decoys: DecoyRule::new(settings.decoy_prefix.as_deref()),
        })
    }

    /// A folder stands for its visible files, in the order of their names.
    pub fn open(&self, name: &str) -> anyhow::Result<Arc<Database>> {
        let mut files = Vec::new();
        for path in self.paths.get(name).into_iter().flatten() {
            if !path.is_dir() {
                files.push(path.clone());
                continue;
            }
            let entries = fs::read_dir(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
            let entries = entries.with_context(|| format!("cannot read {}", path.display()))?;
            let visible = entries
                .iter()
                .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
            let mut found: Vec<_> =
                visible.map(fs::DirEntry::path).filter(|path| !path.is_dir()).collect();
            anyhow::ensure!(!found.is_empty(), "{} holds no FASTA file", path.display());
            found.sort();
            files.extend(found);
        }
        Ok(Arc::new(open_database(&files, self.decoys.clone())?))
    }
}
