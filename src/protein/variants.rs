//! The peptides of a given mass that a stretch of a protein may have become.

use super::{
    fits::{Lookup, Query},
    stretch::Stretch,
};
use crate::{
    chemistry::{Peptidoform, Residue, Site, mass::WATER},
    search::{Tag, TagPart, Unsearched, Work},
};

/// The work of trying every change of one residue.
const RESIDUE_WORK: Work = 150;

/// How a peptide differs from its stretch, beyond the search's own modifications.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    None,
    /// Each at this place in the peptide, from 0.
    Modification(usize, &'static Unsearched),
    Substitution(usize),
}

impl Lookup<'_> {
    /// The stretch under the search's modifications alone.
    pub fn exact_forms(&self, stretch: &Stretch, mass: f64, tolerance: f64) -> Vec<Peptidoform> {
        let tag = &Tag { n_terminal: None, parts: vec![TagPart::Gap(mass - WATER)] };
        let letters = &self.database.proteins.sequences.text()[stretch.window.clone()];
        Query { tag, mass, tolerance }.forms(self, letters, stretch.set)
    }

    /// The stretch with no variable modification, and then with each one alone.
    pub fn base_forms(&self, stretch: &Stretch) -> Vec<Peptidoform> {
        let letters = self.letters(stretch);
        let choices =
            |at: usize| self.table.of(letters[at], self.table.position(at, letters.len()));
        let plain: Option<Vec<_>> = (0..letters.len()).map(|at| choices(at).first()).collect();
        let Some(plain) = plain else { return Vec::new() };
        let residues = plain.iter().map(|choice| choice.residue).collect();
        let mut forms = vec![Peptidoform {
            n_terminal: plain.first().and_then(|first| first.n_terminal),
            residues,
        }];
        for at in 0..letters.len() {
            for choice in choices(at)[1..].iter().filter(|choice| !choice.residue.is_deamidated()) {
                let mut form = forms[0].clone();
                form.residues[at] = choice.residue;
                form.n_terminal = if at == 0 { choice.n_terminal } else { form.n_terminal };
                forms.push(form);
            }
        }
        forms
    }

    /// Each way for one substitution or one unsearched modification to give a form this mass.
    pub fn changed_forms(
        &self,
        form: &Peptidoform,
        mass: f64,
        tolerance: f64,
        unsearched: &[&'static Unsearched],
        found: &mut impl FnMut(Peptidoform, Change),
    ) {
        if !self.meter.spend(RESIDUE_WORK * (5 + form.residues.len() as Work)) {
            return;
        }
        let missing = mass - form.mass();
        let with = |at: usize, residue: Residue| {
            let mut changed = form.clone();
            changed.residues[at] = residue.with_c_terminal(form.residues[at].c_terminal());
            changed
        };
        for (at, old) in form.residues.iter().enumerate() {
            let wanted = old.with_c_terminal(None).mass() + missing;
            for new in self.table.residues_weighing(wanted, tolerance) {
                // N to D and Q to E are deamidations, which are far more common.
                let letters = [old.amino_acid.letter(), new.residue.amino_acid.letter()];
                if letters[0] != letters[1] && !matches!(letters, ['N', 'D'] | ['Q', 'E']) {
                    found(with(at, new.residue), Change::Substitution(at));
                }
            }
        }
        for &known in unsearched {
            let shift = known.rule.modification;
            let fits = |replaced: f64| (shift.mass() - replaced - missing).abs() <= tolerance;
            match known.rule.site {
                Site::Residue(acid) => {
                    for (at, old) in
                        form.residues.iter().enumerate().filter(|(_, old)| old.amino_acid == acid)
                    {
                        if fits(old.side_chain().map_or(0.0, |old| old.mass())) {
                            found(
                                with(at, old.with_side_chain(Some(shift))),
                                Change::Modification(at, known),
                            );
                        }
                    }
                }
                Site::NTerminus(acid) => {
                    let first = form.residues.first().map(|first| first.amino_acid);
                    if (acid.is_none() || acid == first)
                        && fits(form.n_terminal.map_or(0.0, |old| old.mass()))
                    {
                        found(
                            Peptidoform { n_terminal: Some(shift), ..form.clone() },
                            Change::Modification(0, known),
                        );
                    }
                }
                Site::CTerminus(_) => {}
            }
        }
    }
}
