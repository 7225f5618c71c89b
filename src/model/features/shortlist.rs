//! The next residues that are worth a pass of the network: those with a main ion, or a good way on.
//!
//! The others share one score, so a candidate can still hold them.

use super::{
    Direction, Evidence, Step,
    site::{B_ION, DOUBLY_CHARGED_B_ION, DOUBLY_CHARGED_Y_ION, Y_ION},
};

/// A residue with no ion of its own needs this share of the best look-ahead of its step.
const MIN_LOOKAHEAD_SHARE: f32 = 0.6;
/// Or it needs a site two residues further with this share. Chosen on held-out peptides.
const MIN_GAP_SHARE: f32 = 0.8;
/// A look-ahead worth this much is a run of ions, so the peptide need not cross a gap.
const LADDER_WORTH: f32 = 3.0;
/// A step with no more choices than this gains nothing.
const FEW_CHOICES: usize = 5;
/// A step with more, as under very many modifications, lists them all.
const MAX_CHOICES: usize = 128;

/// What is quick to know of the site that a choice leads to.
#[derive(Clone, Copy, Default)]
pub struct Listed {
    /// Its place among the step's choices.
    pub choice: u16,
    closes: bool,
    /// From the starting terminus.
    pub mass: f32,
    /// One bit for each ion that may have a peak.
    pub likely_ions: u16,
    /// The worth of the best site one residue further, and two.
    pub lookahead: [f32; 2],
}

/// Replaces `list` by a step's shortlist, or by all its choices.
#[inline]
pub fn fill(list: &mut Vec<Listed>, evidence: &Evidence, step: &Step, all: bool) {
    let lookahead = &evidence.lookahead[step.direction as usize];
    let (start, total) = (step.mass as f32, evidence.precursor.residue_sum() as f32);
    let mut best = 0.0;
    list.clear();
    list.resize(step.choices.len(), Listed::default());
    let (tokens, ions) = (evidence.tokens, &evidence.ions);
    let forward = step.direction == Direction::Forward;
    for (at, (site, choice)) in list.iter_mut().zip(step.choices).enumerate() {
        let mass = start + tokens[usize::from(choice.token)].mass;
        (site.choice, site.mass, site.closes) = (at as u16, mass, choice.closes);
        if !choice.closes {
            let (prefix, suffix) =
                if forward { (mass, total - mass) } else { (total - mass, mass) };
            let next = lookahead.next(mass);
            (site.likely_ions, site.lookahead[0]) = (ions.ions(prefix, suffix), next);
            best = if next > best { next } else { best };
        }
    }

    // The ions of a first residue are often under the recorded range.
    let all = all || step.mass == 0.0 || !(FEW_CHOICES + 1..=MAX_CHOICES).contains(&list.len());
    let main_ions = 1 << B_ION
        | 1 << Y_ION
        | 1 << DOUBLY_CHARGED_Y_ION
        | u16::from(evidence.precursor.charge > 2) << DOUBLY_CHARGED_B_ION;
    let is_near = |site: &Listed| {
        all | site.closes
            | (site.likely_ions & main_ions != 0)
            | (site.lookahead[0] >= MIN_LOOKAHEAD_SHARE * best)
    };
    let look_further = |list: &mut [Listed]| {
        for site in list.iter_mut().filter(|site| !site.closes) {
            site.lookahead[1] = lookahead.after_gap(site.mass);
        }
    };
    if best < LADDER_WORTH {
        // Two fragments in a row may be missing.
        look_further(list);
        keep(list, |site| is_near(site) | (site.lookahead[1] > MIN_GAP_SHARE * best));
    } else {
        keep(list, is_near);
        look_further(list);
    }
}

/// As `retain`, with no branch on an answer that is hard to predict.
#[inline(always)]
fn keep(list: &mut Vec<Listed>, test: impl Fn(&Listed) -> bool) {
    let mut kept = 0;
    for at in 0..list.len() {
        let site = list[at];
        list[kept] = site;
        kept += usize::from(test(&site));
    }
    list.truncate(kept);
}
