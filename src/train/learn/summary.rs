//! What a training achieved on its held-out spectra: for the terminal, the manifest and the HTML
//! report.

use std::{collections::BTreeMap, fmt};

use super::checkpoint::Validation;
use crate::{
    evaluation::Summary,
    model::{Manifest, Network},
    train::report::{Chart, Report, Table},
};

/// The new model, and the one that it started from.
pub struct Comparison {
    pub old: Option<Summary>,
    pub new: Summary,
}

fn figures(summary: &Summary) -> [(&'static str, f64); 6] {
    [
        ("peptide_recall", summary.peptide_recall),
        ("residue_precision", summary.residue_precision),
        ("residue_recall", summary.residue_recall),
        ("peptide_recall_at_95", summary.peptide_recall_at_95),
        ("residue_calibration_error", summary.residue_calibration_error),
        ("peptide_calibration_error", summary.peptide_calibration_error),
    ]
}

impl Comparison {
    fn models(&self) -> impl Iterator<Item = (&'static str, &Summary)> {
        self.old.iter().map(|old| ("old", old)).chain([("new", &self.new)])
    }

    pub(super) fn metrics(&self) -> BTreeMap<String, f64> {
        let rounded = figures(&self.new).map(|(name, value)| (name, (value * 1e4).round() / 1e4));
        rounded
            .into_iter()
            .chain([("spectra", self.new.spectra as f64)])
            .map(|(name, value)| (name.into(), value))
            .collect()
    }

    fn table(&self) -> Table {
        let row = |at: usize| {
            let values = self.models().map(|(_, summary)| format!("{:.4}", figures(summary)[at].1));
            [figures(&self.new)[at].0.to_owned()].into_iter().chain(values).collect()
        };
        Table {
            title: format!("On {} held-out spectra", self.new.spectra),
            header: [""]
                .into_iter()
                .chain(self.models().map(|model| model.0))
                .map(String::from)
                .collect(),
            rows: (0..figures(&self.new).len()).map(row).collect(),
        }
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let table = self.table();
        write!(out, "{}:", table.title)?;
        for row in [&table.header].into_iter().chain(&table.rows) {
            write!(out, "\n  {:<26}", row[0])?;
            row[1..].iter().try_for_each(|cell| write!(out, "{cell:>8}"))?;
        }
        Ok(())
    }
}

pub(super) fn report(
    manifest: &Manifest,
    account: &str,
    history: &[Vec<Validation>],
    comparison: &Comparison,
) -> String {
    let mut facts = vec![
        (
            "Architecture".to_owned(),
            manifest.design.architecture.network().profile().name.to_owned(),
        ),
        ("Labels".into(), account.into()),
    ];
    if let Some(training) = manifest.training.last() {
        facts.push(("Seed".into(), training.seed.to_string()));
        facts.extend(
            training.data.iter().map(|(file, count)| (file.clone(), format!("{count} spectra"))),
        );
    }
    let mut charts = Vec::new();
    let stages = || Network::all(&manifest.design).iter().zip(history);
    for (network, validations) in stages().filter(|(_, validations)| !validations.is_empty()) {
        let title = &format!("The {}", network.name());
        let curve = |value: fn(&Validation) -> f64| {
            validations.iter().map(move |losses| (losses.step as f64, value(losses)))
        };
        let chart = Chart::new(title, "updates", "loss")
            .curve("training", curve(|losses| losses.training_loss));
        charts.push(chart.curve("held out", curve(|losses| losses.validation_loss)));
    }
    let steps = stages().filter(|stage| *stage.0 == Network::Steps).flat_map(|stage| stage.1);
    let rates = steps.map(|losses| (losses.step as f64, losses.rate));
    charts.push(
        Chart::new("Learning rate of the step network", "updates", "rate").curve("rate", rates),
    );
    let (mut recall, mut calibration) = (
        Chart::new("Peptides", "recall", "precision"),
        Chart::new("Peptide calibration", "confidence", "share right"),
    );
    for (name, summary) in comparison.models() {
        recall = recall
            .curve(name, summary.peptide_curve.iter().map(|point| (point.recall, point.precision)));
        let bins = summary.peptide_calibration.iter().filter(|bin| bin.count > 0);
        calibration = calibration.curve(name, bins.map(|bin| (bin.mean_confidence, bin.accuracy)));
    }
    charts.extend([recall, calibration.curve("ideal", [(0.0, 0.0), (1.0, 1.0)])]);
    Report {
        title: "novostream training report".into(),
        facts,
        tables: vec![comparison.table()],
        charts,
    }
    .to_string()
}
