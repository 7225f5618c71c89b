//! Which spectra get a wide search, and what it may change.

use novostream::{
    Spectrum,
    model::Engine,
    search::{Gate, Job, Options, Plan, Sequencer},
};

use crate::spectra::{ladder, model, simulated};

/// Each candidate's spelling, best first.
fn pool(spectrum: &Spectrum, sequencer: &mut Sequencer, plan: &Plan) -> Vec<String> {
    let prepared = sequencer.prepare(Job::new(spectrum, plan)).unwrap().unwrap();
    let searches = sequencer.search([&prepared].into_iter()).unwrap();
    searches[0]
        .candidates
        .iter()
        .map(|each| plan.alphabet.decode(&each.tokens).to_string())
        .collect()
}

#[test]
fn a_clear_spectrum_keeps_its_narrow_search_and_doubtful_ones_gain_from_a_wide_one() {
    let mut sequencer = Sequencer::new(model("default"), Engine::Native).unwrap();
    let closed = Gate { least: f32::INFINITY, usual: 0.0 };
    let [narrow, usual] =
        [Options { gate: closed, ..Options::default() }, Options::default()].map(Plan::new);
    let clear = ladder("LVNELTEFAK", 2);
    assert_eq!(pool(&clear, &mut sequencer, &usual), pool(&clear, &mut sequencer, &narrow));

    let mut spectra = simulated(150);
    for spectrum in &mut spectra {
        spectrum.intensity.iter_mut().step_by(2).for_each(|intensity| *intensity = 0.0);
    }
    let [without, with] = [narrow, usual].map(|plan| {
        let holds_label = |spectrum: &&Spectrum| {
            let label = spectrum.label.as_ref().unwrap().replace('I', "L");
            pool(spectrum, &mut sequencer, &plan).contains(&label)
        };
        spectra.iter().filter(holds_label).count()
    });
    assert!(with > without + 5, "{with} against {without}");
}
