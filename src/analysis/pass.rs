//! The pass over a run that gives each row its accepted answer, and sums the run up.

use super::{
    Accepted, AnalysedRow, Cuts, Filters, OrganismCount, PeptideEntry, ProteinGroup, ResultRow,
    Run, RunFigures, RunNotes, SpectrumCounts, Summary, cuts::has_confident_match,
    groups::ProteinInference, peptides::PeptideList,
};
use crate::{
    identify::{LIKELY, Peptide},
    protein::{DatabasePeptide, ProteinMap},
};

pub struct Analysis {
    cuts: Cuts,
    filters: Filters,
    is_quantified: bool,
    summary: Summary,
    /// Before the cuts.
    confident_matches: u64,
    peptides: Option<PeptideList>,
    inference: Option<ProteinInference>,
    figures: Option<RunFigures>,
}

/// All that is known of a run once its last row has been seen.
pub struct Findings {
    pub notes: RunNotes,
    pub summary: Summary,
    /// These four are empty unless they were asked for.
    pub peptides: Vec<PeptideEntry>,
    pub groups: Vec<ProteinGroup>,
    pub organisms: Vec<OrganismCount>,
    pub figures: RunFigures,
    pub proteins: ProteinMap,
}

impl Analysis {
    /// Only the lists of peptides and of protein groups take memory that grows with the run.
    pub fn new(run: &Run, cuts: Cuts, lists_peptides: bool, groups_proteins: bool) -> Self {
        let files = vec![SpectrumCounts::default(); run.files.len()];
        Self {
            cuts,
            filters: run.filters,
            is_quantified: run.is_quantified(),
            summary: Summary { files, ..Summary::default() },
            confident_matches: 0,
            peptides: lists_peptides.then(PeptideList::default),
            inference: groups_proteins.then(ProteinInference::default),
            figures: None,
        }
    }

    /// The figures also take memory, for the distinct sequences.
    pub fn with_figures(self, run: &Run, are_wanted: bool) -> Self {
        Self { figures: are_wanted.then(|| RunFigures::new(run)), ..self }
    }

    /// Takes the rows in input order. `None` is a row that is counted but not written.
    pub fn analyse(&mut self, mut row: ResultRow) -> Option<AnalysedRow> {
        // A row that fails the cuts loses its peptides, and its decoy with them.
        let decoy = winning_decoy(&row)
            .filter(|it| self.filters.allows_length_of(&it.peptidoform))
            .cloned();
        self.confident_matches += u64::from(row.best().is_some_and(has_confident_match));
        let verdict = self.cuts.apply(&mut row.outcome);
        let accepted = row.best().zip(verdict).map(|(best, it)| Accepted::choose(best, it));
        let mut row = AnalysedRow { row, accepted };
        let is_listed = !self.filters.novel_only || row.best().is_some_and(Peptide::is_novel);
        self.summary.add(&row, is_listed);
        self.figures.iter_mut().for_each(|figures| figures.add(&row));

        // Decoys meet the same conditions as targets, or they would not show the targets' errors.
        let counts = |peptide: &&DatabasePeptide| {
            let is_likely = verdict.is_some() && peptide.confidence >= LIKELY;
            is_likely || self.cuts.keeps_match(peptide.confidence)
        };
        let target = row.accepted_match().and_then(|found| found.best.as_ref()).filter(counts);
        if let Some(inference) = &mut self.inference {
            target.inspect(|target| inference.add(target, false));
            target.filter(|_| self.is_quantified).inspect(|it| inference.add_amounts(it, &row));
            decoy.as_ref().filter(counts).inspect(|decoy| inference.add(decoy, true));
        }
        let counts_for_proteins = target.is_some();
        if let Some(accepted) = &mut row.accepted {
            accepted.counts_for_proteins = counts_for_proteins;
        }
        if let Some(peptides) = &mut self.peptides {
            let is_kept = |it: &&DatabasePeptide| verdict.is_some() || counts(it);
            decoy.as_ref().filter(is_kept).inspect(|decoy| peptides.add_decoy(decoy));
            if is_listed {
                peptides.add(&row, self.is_quantified);
            }
        }
        is_listed.then_some(row)
    }

    pub fn finish(self, run: &Run, mut notes: RunNotes, proteins: ProteinMap) -> Findings {
        let Self { summary, peptides, inference, figures, confident_matches, .. } = self;
        for ((notes, counts), file) in notes.files.iter_mut().zip(&summary.files).zip(&run.files) {
            notes.warnings.extend(counts.warnings(&file.name));
        }
        if run.filters.novel_only && run.filters.has_rate() && run.filters.fdr.is_none() {
            let advice = "a novel peptide has no match, so --database-fdr keeps none. Give --fdr";
            notes.warnings.push(advice.into());
        }
        let groups = inference.map(|inference| inference.groups(&proteins)).unwrap_or_default();
        Findings {
            notes,
            summary,
            peptides: peptides.map(|list| list.finish(confident_matches)).unwrap_or_default(),
            organisms: OrganismCount::of(&groups, &proteins),
            figures: figures.unwrap_or_default(),
            groups,
            proteins,
        }
    }
}

impl Findings {
    /// The warnings that came up during the run. [`Run::warnings`] were known at its start.
    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        self.notes.files.iter().flat_map(|file| &file.warnings).chain(&self.notes.warnings)
    }

    /// The warnings that the user has not seen yet.
    pub fn warnings_to_show(&self) -> impl Iterator<Item = &String> {
        self.warnings().filter(|warning| !self.notes.already_shown.contains(warning))
    }
}

fn winning_decoy(row: &ResultRow) -> Option<&DatabasePeptide> {
    row.best()?.database.as_deref().filter(|found| found.decoy_wins())?.decoy.as_ref()
}
