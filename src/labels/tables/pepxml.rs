//! pepXML, from a search engine or after PeptideProphet.

use std::io::BufRead;

use anyhow::{Context, Result, ensure};

use super::{
    table_match::{Sink, TableMatch, Verdict, read_label},
    xml::{self, Attributes, Step},
};
use crate::{
    chemistry::Peptidoform,
    formats::DecoyMarks,
    labels::{
        evidence::{Evidence, Scale},
        label::modify,
        locator::{Locator, split_dotted},
        shift::{HYDROGEN, HYDROXYL},
    },
};

pub fn read(document: impl BufRead, sink: Sink) -> Result<()> {
    let (mut run, mut query, mut hit) = (None, None, None);
    xml::walk(document, |step| {
        match step {
            Step::Open("msms_run_summary", attributes) => run = attributes.get("base_name"),
            Step::Open("spectrum_query", attributes) => {
                query = Some(start_query(&attributes, run.as_deref())?)
            }
            Step::Open("search_hit", attributes) => {
                hit = Some(TableMatch {
                    label: Some(read_label(&attributes.require("peptide")?)),
                    is_first_rank: attributes.get("hit_rank").is_none_or(|rank| rank == "1"),
                    decoy_marks: DecoyMarks {
                        is_stated: false,
                        protein_lists: attributes.get("protein").into_iter().collect(),
                    },
                    verdict: match attributes.get("is_rejected").as_deref() {
                        Some("1") => Verdict::Rejected,
                        _ => Verdict::Unstated,
                    },
                    ..query.clone().context("<search_hit> is outside <spectrum_query>")?
                });
            }
            Step::Open(name, attributes) => {
                hit.as_mut().map_or(Ok(()), |hit| add_detail(hit, name, &attributes))?
            }
            Step::Close("search_hit", _) => hit.take().map_or(Ok(()), &mut *sink)?,
            Step::Close(..) => {}
        }
        Ok(())
    })
}

fn start_query(attributes: &Attributes, run: Option<&str>) -> Result<TableMatch> {
    let name = attributes.get("spectrum").unwrap_or_default();
    // Mascot writes scan 0 where it knows only the title, and others for a native id with no scan.
    let scan = attributes.get("start_scan").filter(|scan| scan != "0");
    let native_id = attributes.get("spectrumNativeID");
    ensure!(
        scan.is_some() || native_id.is_some() || !name.is_empty(),
        "<spectrum_query> names no spectrum"
    );
    let read = |text: Option<&str>| Locator::read(text.unwrap_or_default());
    let mut locator = read(scan.as_deref()).or(read(native_id.as_deref())).or(Locator::read(&name));
    locator.number = locator.number.filter(|&number| number > 0);
    let run = run
        .filter(|run| !run.is_empty())
        .or(split_dotted(&name).map(|split| split.0))
        .map(str::to_owned);
    Ok(TableMatch { run, ..TableMatch::new(format!("spectrum {name}"), locator) })
}

fn add_detail(hit: &mut TableMatch, element: &str, attributes: &Attributes) -> Result<()> {
    let mut add_mass = |position: Option<usize>, mass: &str| {
        if let Some(Ok(peptide)) = &mut hit.label
            && let Err(cause) = set_whole_mass(peptide, position, mass)
        {
            hit.label = Some(Err(cause));
        }
    };
    match element {
        "modification_info" => {
            attributes.get("mod_nterm_mass").inspect(|mass| add_mass(Some(0), mass));
            attributes.get("mod_cterm_mass").inspect(|mass| add_mass(None, mass));
        }
        "mod_aminoacid_mass" => {
            let position =
                attributes.require("position")?.parse().context("the position is not a number")?;
            add_mass(Some(position), &attributes.require("mass")?);
        }
        "alternative_protein" => hit.decoy_marks.protein_lists.extend(attributes.get("protein")),
        "search_score" => {
            hit.evidence = Evidence::or_more_direct(hit.evidence, attributes.evidence())
        }
        // iProphet's result follows PeptideProphet's, and refines it.
        "peptideprophet_result" | "interprophet_result" => {
            let probability = attributes
                .require("probability")?
                .parse()
                .context("the probability is not a number")?;
            let evidence = Scale::named("probability").and_then(|scale| scale.of(probability));
            hit.evidence = Evidence::or_more_direct(evidence, hit.evidence);
        }
        _ => {}
    }
    Ok(())
}

/// pepXML's mass is of a residue or terminus with its modification. `None` is the C terminus.
fn set_whole_mass(
    peptide: &mut Peptidoform,
    position: Option<usize>,
    mass: &str,
) -> Result<(), String> {
    let whole: f64 = mass.parse().map_err(|_| format!("the mass {mass:?} is not a number"))?;
    let unmodified = match position {
        Some(0) => HYDROGEN,
        Some(position) => {
            peptide.residues.get(position - 1).map_or(0.0, |residue| residue.amino_acid.mass())
        }
        None => HYDROXYL,
    };
    if whole == 0.0 || (whole - unmodified).abs() < 0.01 {
        return Ok(());
    }
    let decimals = mass.split_once('.').map_or(0, |split| split.1.len().min(4));
    let position = position.unwrap_or(peptide.residues.len() + 1);
    modify(peptide, position, &format!("{:+.decimals$}", whole - unmodified))
}
