//! mzIdentML 1.1 to 1.3. The peptides are held in memory, as the streamed matches refer to them.

use std::io::BufRead;

use anyhow::{Context, Result};
use rustc_hash::FxHashMap;

use super::{
    table_match::{Sink, TableMatch, Verdict, read_label},
    xml::{self, Attributes, Step},
};
use crate::{
    chemistry::Peptidoform,
    labels::{
        evidence::Evidence,
        label::{modify, modify_by_shift},
        locator::Locator,
    },
};

const TITLE_TERM: &str = "MS:1000796";
const SCAN_NUMBER_TERMS: [&str; 3] = ["MS:1001115", "MS:1000797", "MS:1003057"];

#[derive(Default)]
struct Peptide {
    sequence: String,
    modifications: Vec<ListedModification>,
    substitutions: Vec<Substitution>,
}

struct ListedModification {
    position: Option<usize>,
    mass: Option<String>,
    accession: Option<String>,
}

/// The standard has the original residue in the peptide's sequence.
struct Substitution {
    position: Option<usize>,
    original: String,
    replacement: String,
}

impl Substitution {
    fn apply(&self, sequence: &mut String) -> Result<(), String> {
        let Self { original, replacement, .. } = self;
        let only_place =
            || sequence.find(original).filter(|&at| sequence.rfind(original) == Some(at));
        let at = self.position.map_or_else(only_place, |position| position.checked_sub(1));
        // Some writers have put the replacement there already.
        let fits = |&at: &usize| {
            sequence
                .get(at..at.saturating_add(1))
                .is_some_and(|found| found == original || found == replacement)
        };
        let at = at.filter(fits).ok_or_else(|| {
            format!("the substitution of {original:.9} has no place in {sequence:.60}")
        })?;
        sequence.replace_range(at..=at, replacement);
        Ok(())
    }
}

impl Peptide {
    fn label(&self) -> Result<Peptidoform, String> {
        let mut sequence = self.sequence.clone();
        self.substitutions.iter().try_for_each(|change| change.apply(&mut sequence))?;
        let mut peptide = read_label(&sequence)?;
        for listed in &self.modifications {
            let position = listed.position.ok_or("a modification has no location")?;
            let by_accession = listed
                .accession
                .as_ref()
                .map(|accession| modify(&mut peptide, position, accession));
            match (by_accession, &listed.mass) {
                (Some(Ok(())), _) => {}
                (_, Some(mass)) => modify_by_shift(&mut peptide, position, mass)?,
                (failed, None) => {
                    failed.ok_or("a modification has neither a mass nor a Unimod accession")??
                }
            }
        }
        Ok(peptide)
    }
}

/// What matches refer to, by id.
#[derive(Default)]
struct Definitions {
    runs: FxHashMap<String, String>,
    accessions: FxHashMap<String, String>,
    peptides: FxHashMap<String, Peptide>,
    /// Whether it is marked as a decoy, and its protein.
    evidence: FxHashMap<String, (bool, Option<String>)>,
}

#[derive(Default)]
struct Reader {
    known: Definitions,
    peptide: Option<(String, Peptide)>,
    /// What the matches of the open result share. Its scan number comes after them.
    result: Option<TableMatch>,
    matches: Vec<TableMatch>,
    is_in_match: bool,
    has_target_evidence: bool,
}

impl Reader {
    fn open(&mut self, element: &str, attributes: &Attributes) -> Result<()> {
        let id = || attributes.require("id");
        let position = || attributes.get("location").and_then(|text| text.parse().ok());
        let referred =
            |name, known: &FxHashMap<_, String>| known.get(&attributes.get(name)?).cloned();
        match element {
            "SpectraData" => self.known.runs.extend(Some(id()?).zip(attributes.get("location"))),
            "DBSequence" => {
                self.known.accessions.extend(Some(id()?).zip(attributes.get("accession")))
            }
            "Peptide" => self.peptide = Some((id()?, Peptide::default())),
            "Modification" => {
                let mass = attributes.get("monoisotopicMassDelta");
                let listed = ListedModification { position: position(), mass, accession: None };
                self.open_peptide(element)?.modifications.push(listed);
            }
            "SubstitutionModification" => {
                let substitution = Substitution {
                    position: position(),
                    original: attributes.require("originalResidue")?,
                    replacement: attributes.require("replacementResidue")?,
                };
                self.open_peptide(element)?.substitutions.push(substitution);
            }
            "PeptideEvidence" => {
                let is_decoy = matches!(attributes.get("isDecoy").as_deref(), Some("true" | "1"));
                let protein = referred("dBSequence_ref", &self.known.accessions);
                self.known.evidence.insert(id()?, (is_decoy, protein));
            }
            "SpectrumIdentificationResult" => {
                let spectrum = attributes.require("spectrumID")?;
                let found =
                    TableMatch::new(format!("spectrum {spectrum}"), Locator::read(&spectrum));
                let run = referred("spectraData_ref", &self.known.runs);
                self.result = Some(TableMatch { run, ..found });
            }
            "SpectrumIdentificationItem" => self.open_match(attributes)?,
            "PeptideEvidenceRef" => {
                let evidence = self.known.evidence.get(&attributes.require("peptideEvidence_ref")?);
                if let Some((found, (is_decoy, protein))) = self.matches.last_mut().zip(evidence) {
                    self.has_target_evidence |= !is_decoy;
                    found.decoy_marks.is_stated = !self.has_target_evidence;
                    found.decoy_marks.protein_lists.extend(protein.clone());
                }
            }
            "cvParam" | "userParam" => self.add_parameter(attributes),
            _ => {}
        }
        Ok(())
    }

    fn open_peptide(&mut self, inner: &str) -> Result<&mut Peptide> {
        let open = self.peptide.as_mut().map(|(_, peptide)| peptide);
        open.with_context(|| format!("<{inner}> is outside <Peptide>"))
    }

    fn open_match(&mut self, attributes: &Attributes) -> Result<()> {
        let label = |id: String| {
            self.known.peptides.get(&id).ok_or(format!("peptide {id:?} is not defined"))?.label()
        };
        self.matches.push(TableMatch {
            label: attributes.get("peptide_ref").map(label),
            is_first_rank: attributes.get("rank").is_none_or(|rank| rank == "1" || rank == "0"),
            verdict: match attributes.get("passThreshold").as_deref() {
                None => Verdict::Unstated,
                Some("false" | "0") => Verdict::NotAccepted,
                Some(_) => Verdict::Accepted,
            },
            ..self.result.clone().context("<SpectrumIdentificationItem> is outside its result")?
        });
        (self.is_in_match, self.has_target_evidence) = (true, false);
        Ok(())
    }

    fn add_parameter(&mut self, attributes: &Attributes) {
        let accession = attributes.get("accession").unwrap_or_default();
        if let Some((_, peptide)) = &mut self.peptide {
            if let Some(listed) =
                peptide.modifications.last_mut().filter(|_| accession.starts_with("UNIMOD:"))
            {
                listed.accession = Some(accession);
            }
        } else if let Some(found) = self.matches.last_mut().filter(|_| self.is_in_match) {
            found.evidence = Evidence::or_more_direct(found.evidence, attributes.evidence());
        } else if let Some(value) = attributes.get("value") {
            let stated = match accession.as_str() {
                TITLE_TERM => Locator { names: vec![value], ..Locator::default() },
                term if SCAN_NUMBER_TERMS.contains(&term) && value != "0" => Locator::read(&value),
                _ => return,
            };
            self.matches
                .iter_mut()
                .for_each(|found| found.locator = stated.clone().or(found.locator.clone()));
        }
    }
}

pub fn read(document: impl BufRead, sink: Sink) -> Result<()> {
    let mut reader = Reader::default();
    xml::walk(document, |step| {
        match step {
            Step::Open(element, attributes) => reader.open(element, &attributes)?,
            Step::Close("PeptideSequence", text) => {
                reader.open_peptide("PeptideSequence")?.sequence = text.into();
            }
            Step::Close("Peptide", _) => reader.known.peptides.extend(reader.peptide.take()),
            Step::Close("SpectrumIdentificationItem", _) => reader.is_in_match = false,
            Step::Close("SpectrumIdentificationResult", _) => {
                reader.matches.drain(..).try_for_each(&mut *sink)?
            }
            Step::Close(..) => {}
        }
        Ok(())
    })
}
