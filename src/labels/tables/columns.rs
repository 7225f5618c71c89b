//! Tables with one header line: Sage, MaxQuant, FragPipe, MSFragger, Comet, MS-GF+, MetaMorpheus,
//! PEAKS, Percolator, and feature CSV.
//!
//! Columns are found by name, not by engine, so a table still reads after some are cut or moved.

use std::io::BufRead;

use anyhow::{Context, Result, bail, ensure};

use super::{
    cells::{DELIMITERS, Line, Lines},
    match_id::MatchId,
    modification_lists::with_fragpipe_or_comet_list,
    table_match::{Sink, TableMatch, read_label},
};
use crate::{
    chemistry::Peptidoform,
    formats::DecoyMarks,
    labels::{
        evidence::Scale,
        locator::{Locator, whole_number},
    },
};

/// A spectrum that is merged from more scans, or a feature that has more, is a damaged cell.
const MAX_SCANS_IN_CELL: usize = 1000;
const MAX_LINES_BEFORE_HEADER: usize = 50;

struct Columns {
    header: Line,
    modified: Option<usize>,
    plain: Option<usize>,
    /// FragPipe's, MSFragger's and Comet's list of modifications. Only it has the fixed ones.
    listed: Option<usize>,
    run: Option<usize>,
    scan: Option<usize>,
    /// A name made of the run and the scan.
    name: Option<usize>,
    percolator_id: Option<usize>,
    title: Option<usize>,
    file_number: Option<usize>,
    rank: Option<usize>,
    decoy: Option<usize>,
    /// 1 for a target and -1 for a decoy.
    sign: Option<usize>,
    proteins: Option<usize>,
    other_proteins: Option<usize>,
    /// PEAKS's proteins, which have colons between them.
    accessions: Option<usize>,
    is_fragpipe: bool,
    scales: Vec<(usize, Scale)>,
    /// The m/z and the charge of a feature.
    precursor: Option<(usize, usize)>,
}

impl Columns {
    fn find(header: Line) -> Option<Self> {
        let column = |names: &[&str]| header.column(names);
        let scales = header.scales(Scale::named);
        let of_fragpipe = ["assignedmodifications", "mappedproteins", "peptideprophetprobability"];
        let columns = Self {
            modified: column(&[
                "modifiedsequence",
                "modifiedpeptide",
                "fullsequence",
                "peptidoform",
                "proforma",
            ]),
            plain: column(&["plainpeptide", "peptide", "sequence", "basesequence", "seq"]),
            listed: column(&["assignedmodifications", "modificationinfo"])
                .or(column(&["plainpeptide"]).and(column(&["modifications"]))),
            run: column(&["rawfile", "filename", "file", "specfile", "sourcefile", "run"]),
            scan: column(&["scannumber", "scannr", "scannum", "scan", "scans", "spectrumid"]),
            name: column(&["spectrum", "psmid", "specid"]),
            percolator_id: column(&["psmid", "specid"]),
            title: column(&["title", "spectrumtitle", "nativeid", "spectrumnativeid"]),
            file_number: column(&["fileidx"]),
            rank: column(&["rank", "num", "hitrank", "xcorrrank"]),
            decoy: column(&[
                "reverse",
                "decoy",
                "isdecoy",
                "targetdecoy",
                "decoycontaminanttarget",
            ]),
            sign: column(&["label"]),
            proteins: column(&["proteins", "protein", "proteinids", "proteinid"]),
            other_proteins: column(&["mappedproteins", "alternativeproteins"]),
            accessions: column(&["accession", "accessions", "proteinaccession"]),
            is_fragpipe: column(&["spectrum"]).and(column(&of_fragpipe)).is_some(),
            scales,
            precursor: column(&["specgroupid", "specgroup"])
                .and(column(&["mz"]).zip(column(&["z"]))),
            header,
        };
        (columns.modified.or(columns.plain).is_some() && columns.spectrum().is_some())
            .then_some(columns)
    }

    fn spectrum(&self) -> Option<usize> {
        self.scan.or(self.name).or(self.title)
    }

    fn label(&self, line: &Line) -> Option<Result<Peptidoform, String>> {
        // A spreadsheet turns `-.PEPTIDE.R` into `#NAME?`.
        let modified = line.get(self.modified).filter(|cell| !cell.starts_with('#'));
        match (line.get(self.plain), line.get(self.listed)) {
            (Some(plain), Some(list)) => Some(with_fragpipe_or_comet_list(plain, list)),
            (plain, _) => modified.or(plain).map(read_label),
        }
    }

    fn protein_lists(&self, line: &Line) -> Vec<String> {
        // Where there are accessions, PEAKS's `Protein ID` is only a row number.
        if let Some(accessions) = line.get(self.accessions) {
            return vec![with_commas_for_colons(accessions)];
        }
        // Percolator gives each further protein a cell of its own, past the last named column.
        let named =
            self.header.cells.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let is_last = self.proteins.map(|column| column + 1) == Some(named);
        let overflow = if is_last { line.cells.len() } else { 0 };
        let columns =
            [self.proteins, self.other_proteins].into_iter().chain((named..overflow).map(Some));
        columns.filter_map(|column| line.get(column)).map(str::to_owned).collect()
    }

    /// A feature or a merged spectrum of PEAKS lists several. A title may hold semicolons too.
    fn scans<'a>(&self, line: &'a Line) -> Vec<&'a str> {
        let cell = line.get(self.scan).unwrap_or_default();
        let listed = || cell.split(';').map(str::trim).filter(|scan| !scan.is_empty());
        match self.precursor.is_some() || listed().all(Locator::is_scan) {
            true => listed().collect(),
            false => vec![cell],
        }
    }

    fn read(&self, line: &Line, run_of_table: Option<&str>) -> Result<TableMatch> {
        let place = format!("line {}", line.number);
        let needed = [self.modified, self.plain, self.spectrum()].into_iter().flatten().max();
        ensure!(
            needed < Some(line.cells.len()),
            "{place} has too few cells. Was the file cut short?"
        );
        let mut id = line.get(self.name).map(MatchId::read).unwrap_or_default();
        id.locator.is_from_match_id = self.name.is_some() && self.name == self.percolator_id;
        id.locator.file_number =
            line.get(self.file_number).and_then(whole_number).or(id.locator.file_number);
        let names = line.get(self.title).map(str::to_owned).into_iter().collect();
        let title = Locator { names, ..Locator::default() };
        let scans = self.scans(line);
        ensure!(
            scans.len() <= MAX_SCANS_IN_CELL,
            "{place} lists more than the limit of {MAX_SCANS_IN_CELL} scans"
        );
        let first_scan = Locator::read(scans.first().unwrap_or(&""));
        let precursor = match self.precursor {
            Some((mz, charge)) => {
                line.number(Some(mz))?.zip(line.number(Some(charge))?.map(|charge| charge as i32))
            }
            None => None,
        };
        let rank = line.number(self.rank)?.or(id.rank.map(|rank| rank as f64));
        let is_negative = |cell: &str| {
            ["-1", "\u{2212}1", "(1", "1-"].iter().any(|start| cell.starts_with(start))
                || cell.eq_ignore_ascii_case("false")
        };
        Ok(TableMatch {
            run: line.get(self.run).or(id.run).or(run_of_table).map(str::to_owned),
            label: self.label(line),
            is_first_rank: rank.is_none_or(|rank| rank <= 1.0),
            decoy_marks: DecoyMarks {
                is_stated: id.is_decoy
                    || line.marks_decoy(self.decoy)
                    || line.get(self.sign).is_some_and(is_negative),
                protein_lists: self.protein_lists(line),
            },
            evidence: line.evidence(&self.scales)?,
            is_filtered_by_engine: self.is_fragpipe,
            precursor,
            // A title or an id names one spectrum, which is the first.
            further_scans: scans.iter().skip(1).copied().map(Locator::read).collect(),
            ..TableMatch::new(place, first_scan.or(title).or(id.locator))
        })
    }
}

/// PEAKS puts colons between accessions. One before a digit is inside a name, as in `chr1:100`.
fn with_commas_for_colons(accessions: &str) -> String {
    let mut pieces = accessions.split(':');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |list, piece| {
        list + if piece.starts_with(|c: char| c.is_ascii_digit()) { ":" } else { "," } + piece
    })
}

/// The columns, and the run that Comet names above them.
fn find_header(lines: &mut Lines<impl BufRead>) -> Result<Option<(Columns, Option<String>)>> {
    let mut run = None;
    for _ in 0..MAX_LINES_BEFORE_HEADER {
        let Some(line) = lines.next_line()? else { break };
        if is_comet_banner(&line) {
            run = line.get(Some(1)).map(str::to_owned);
        } else if let Some(columns) = Columns::find(line) {
            return Ok(Some((columns, run)));
        }
    }
    Ok(None)
}

fn is_comet_banner(line: &Line) -> bool {
    line.get(Some(0)).is_some_and(|cell| cell.starts_with("CometVersion"))
}

/// The delimiter under which the start of a file has a header.
pub fn delimiter(head: &str) -> Result<u8> {
    for delimiter in DELIMITERS {
        if let Ok(Some(_)) = find_header(&mut Lines::new(head.as_bytes(), delimiter)) {
            return Ok(delimiter);
        }
    }
    bail!(
        "no header with a peptide column and a scan column was found. The formats are mzTab, \
         mzIdentML, pepXML, Sage, MaxQuant msms.txt, FragPipe psm.tsv, MSFragger, Comet, MS-GF+, \
         MetaMorpheus, PEAKS, Percolator and DeepNovo feature CSV"
    )
}

pub fn read(mut lines: Lines<impl BufRead>, sink: Sink) -> Result<()> {
    let (columns, mut run) = find_header(&mut lines)?.context("the header is missing")?;
    while let Some(line) = lines.next_line()? {
        // Tables that were joined end to end repeat their first lines.
        if is_comet_banner(&line) {
            run = line.get(Some(1)).map(str::to_owned);
        } else if line.cells != columns.header.cells
            && line.get(Some(0)) != Some("DefaultDirection")
        {
            sink(columns.read(&line, run.as_deref())?)?;
        }
    }
    Ok(())
}
