//! Peptides that neither beam finishes.

use novostream::{
    model::Engine,
    search::{Job, Options, Plan, Sequencer},
};

use crate::spectra::{model, simulated};

#[test]
fn joined_halves_bring_more_right_peptides_into_the_pool() {
    let mut spectra = simulated(300);
    // Gaps in the ladder are what sends a beam astray.
    for spectrum in &mut spectra {
        spectrum.intensity.iter_mut().step_by(2).for_each(|intensity| *intensity = 0.0);
    }
    let mut sequencer = Sequencer::new(model("default"), Engine::Native).unwrap();
    let [without, with] = [false, true].map(|joins| {
        let mut options = Options { beam: 2, ..Options::default() };
        (options.ingredients.joins, options.ingredients.repair) = (joins, false);
        let plan = Plan::new(options);
        let holds_label = |spectrum: &&novostream::Spectrum| {
            let label =
                plan.alphabet.encode(&spectrum.label.as_ref().unwrap().parse().unwrap()).unwrap();
            let prepared = sequencer.prepare(Job::new(spectrum, &plan)).unwrap().unwrap();
            let searches = sequencer.search([&prepared].into_iter()).unwrap();
            searches[0].candidates.iter().any(|candidate| candidate.tokens == label)
        };
        spectra.iter().filter(holds_label).count()
    });
    assert!(with > without, "{with} against {without}");
}
