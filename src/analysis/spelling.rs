//! The options of a search as a user spells them, and as a reader wants them.

use crate::{
    chemistry::Rule,
    search::{OptionChanges, Options, Preset},
};

/// The choices that give these options, whatever the defaults are.
pub fn as_changes(options: &Options) -> OptionChanges {
    let gives_them = |name: &&str| {
        Preset::named(name).is_some_and(|preset| {
            let mut with_preset = options.clone();
            with_preset.set(preset);
            Options { beam: options.beam, ..with_preset } == *options
        })
    };
    let rules = |rules: &[Rule]| {
        ["none".into()].into_iter().chain(rules.iter().map(Rule::to_string)).collect()
    };
    // No `..` here: a new option must not compile until it has its entry.
    OptionChanges {
        preset: ["default", "fast", "thorough"].into_iter().find(gives_them).map(String::from),
        beam: Some(options.beam as u32),
        top: Some(options.top as u32),
        precursor_tolerance: Some(options.precursor_tolerance.to_string()),
        max_isotope_error: Some(options.max_isotope_error.into()),
        fixed_mods: rules(&options.fixed),
        variable_mods: rules(&options.variable),
        enzyme: Some(options.enzyme_name()),
        tag_error_rate: Some(options.tag_error_rate),
    }
}

/// Each option's name and value, with the limits that its preset sets.
pub fn described(options: &Options) -> Vec<(String, String)> {
    let rules = |rules: &[Rule]| match rules {
        [] => "none".into(),
        _ => rules.iter().map(Rule::to_string).collect::<Vec<_>>().join(" "),
    };
    let entries = [
        ("preset", as_changes(options).preset.unwrap_or_default()),
        ("beam", options.beam.to_string()),
        ("top", options.top.to_string()),
        ("precursor_tolerance", options.precursor_tolerance.to_string()),
        ("max_isotope_error", options.max_isotope_error.to_string()),
        ("fixed_mods", rules(&options.fixed)),
        ("variable_mods", rules(&options.variable)),
        ("enzyme", options.enzyme_name()),
        ("tag_error_rate", options.tag_error_rate.to_string()),
        ("candidates", options.candidates.to_string()),
        ("hypothesis_floor", options.hypothesis_floor.to_string()),
        ("margin", options.margin.to_string()),
        ("least_promise", options.gate.least.to_string()),
        ("usual_promise", options.gate.usual.to_string()),
        ("peak_factor", options.peak_factor.to_string()),
    ];
    entries.into_iter().map(|(name, value)| (name.into(), value)).collect()
}
