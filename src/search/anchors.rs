//! The sites that a wide search need not question: those beside a residue that the ranker is sure
//! of.
//!
//! A beam that must pass through them spends its width on the doubtful stretches alone. There the
//! knapsack also drops each residue that cannot lead to the next anchor.

use super::{
    Candidate, Plan,
    knapsack::{Around, UNITS_PER_DALTON},
};
use crate::model::features::Direction;

/// Lighter than any residue, and heavier than any tolerance. In the plan's units: 20 Da.
const PAST_THIS_SITE: u32 = 2_000_000;

#[derive(Default)]
pub(super) struct Anchors {
    /// From the terminus that a beam starts at, rising, in the plan's units.
    sites: Vec<u32>,
    /// How far a path may miss one, in daltons.
    tolerance: f64,
}

impl Anchors {
    /// The sites of a ranked candidate that have a residue above this logit on either side.
    pub fn of(
        candidate: &Candidate,
        plan: &Plan,
        direction: Direction,
        sure_logit: f32,
        tolerance: f64,
    ) -> Self {
        let units = |token: &u16| plan.units[usize::from(*token)];
        let (total, mut prefix) = (candidate.tokens.iter().map(units).sum::<u32>(), 0);
        let mut sites = Vec::new();
        for (token, beside) in candidate.tokens.iter().zip(candidate.residue_logits.windows(2)) {
            prefix += units(token);
            if beside[0].max(beside[1]) > sure_logit {
                sites.push(if direction == Direction::Forward { prefix } else { total - prefix });
            }
        }
        sites.sort_unstable();
        Self { sites, tolerance }
    }

    /// What tells the residues after which a path of this mass can still meet its next anchor. None
    /// once it has passed the last.
    #[inline]
    pub fn ahead<'p>(&self, plan: &'p Plan, units: u32) -> Option<Around<'p>> {
        let next = self.sites.iter().find(|&&site| site > units + PAST_THIS_SITE)?;
        Some(plan.inner_runs.around(f64::from(next - units) / UNITS_PER_DALTON, self.tolerance))
    }
}
