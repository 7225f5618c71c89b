//! Unimod's published table, read at the first use of a name that is not built in.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

#[derive(Debug, PartialEq)]
pub struct Entry {
    pub name: &'static str,
    pub accession: u32,
    pub mass: f64,
    /// The sites meant when a rule names none. Empty where Unimod lists several and prefers none.
    pub usual_sites: &'static str,
    pub all_sites: &'static str,
}

struct Table {
    /// In order of accession.
    entries: Vec<Entry>,
    /// Places in `entries`, by lower-case name.
    names: FxHashMap<String, usize>,
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let mut table = Table { entries: Vec::new(), names: FxHashMap::default() };
    for line in lines() {
        let mut fields = line.split('\t');
        let [accession, name, mass, usual_sites, all_sites] =
            std::array::from_fn(|_| fields.next().unwrap_or(""));
        if let (Ok(accession), Ok(mass)) = (accession.parse(), mass.parse()) {
            table.names.extend(
                fields.chain([name]).map(|name| (name.to_ascii_lowercase(), table.entries.len())),
            );
            table.entries.push(Entry { name, accession, mass, usual_sites, all_sites });
        }
    }
    table
});

fn lines() -> impl Iterator<Item = &'static str> {
    include_str!("table.tsv").lines().filter(|line| !line.starts_with('#'))
}

/// Takes the name in any case.
pub fn by_name(name: &str) -> Option<&'static Entry> {
    TABLE.entries.get(*TABLE.names.get(&name.to_ascii_lowercase())?)
}

pub fn by_accession(accession: u32) -> Option<&'static Entry> {
    TABLE.entries.get(TABLE.entries.binary_search_by_key(&accession, |entry| entry.accession).ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::chemistry::{Modification, Peptidoform};

    #[test]
    fn every_entry_is_read_by_accession_and_reads_back_as_it_is_written() {
        assert_eq!(TABLE.entries.len(), lines().count());
        assert!(TABLE.entries.len() > 1500);
        for entry in &TABLE.entries {
            let text = format!("[UNIMOD:{0}]-AK[UNIMOD:{0}]-[UNIMOD:{0}]", entry.accession);
            let peptide: Peptidoform = text.parse().unwrap();
            assert_eq!(peptide.c_terminal().and_then(Modification::name), Some(entry.name));
            assert!(
                (peptide.n_terminal.unwrap().mass() - entry.mass).abs() < 2e-6,
                "{}",
                entry.name
            );
            assert_eq!(peptide.to_string().parse(), Ok(peptide));
        }
    }
}
