//! The figures of a file as JSON, for the summary and the report.

use serde_json::{Value, json};

use crate::analysis::{Distribution, Figures, Motif};

pub(super) fn json(figures: &Figures) -> Value {
    let by_minute = |times: &Distribution| times.counts(|seconds| (seconds / 60.0).floor());
    let motif = |motif: &Motif| json!({ "lengths": motif.lengths, "logo": motif.logo() });
    let sequences = figures.motifs.iter().map(|(kind, it)| (kind.as_str(), motif(it)));
    let errors = &figures.ppm_errors;
    json!({
        "identified": figures.identified,
        "by_minute": {
            "spectra": by_minute(&figures.times),
            "identified": by_minute(&figures.identified_times),
        },
        "ppm_error": {
            "mean": errors.mean().map(tidy),
            "standard_deviation": errors.standard_deviation().map(tidy),
            "quartiles": errors.quartiles().map(|quartiles| quartiles.map(tidy)),
            "counts": errors.counts(f64::round),
        },
        "charges": figures.charges,
        "lengths": figures.lengths,
        "enzyme": figures.enzyme.to_string(),
        "missed_cleavages": figures.missed_cleavages,
        "modifications": figures.modifications,
        "sequences": sequences.collect::<Value>(),
    })
}

pub(super) fn tidy(number: f64) -> f64 {
    (number * 1e4).round() / 1e4
}
