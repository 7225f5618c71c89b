//! `pointnovo-tied`: one small network scores every residue in both directions, from its site and its context.

use super::{Backend, Parameters};
use crate::model::{
    Design,
    features::tied::{CHOICES, SITE_OF_CHOICE, SITE_OF_STEP, SITES, STEP_OF_CHOICE, STEPS},
};

const HIDDEN_WIDTH: usize = 32;

pub(super) fn list(design: &Design, widths: &[usize], list: &mut Parameters) {
    let (site, head) = (design.site_width, design.head_width);
    list.sparse("site.input", widths[SITES], site);
    list.linear("site.output", site, head, 1.0);
    list.sparse("step.input", widths[STEPS], site);
    list.linear("step.site", head, site, 0.7);
    list.linear("step.output", site, head, 0.7);
    list.sparse("choice.input", widths[CHOICES], head);
    list.linear("choice.hidden", head, HIDDEN_WIDTH, 1.4);
    list.linear("choice.logit", HIDDEN_WIDTH, 1, 0.5);
}

/// One logit for each choice.
pub(super) fn run<B: Backend>(b: &B, tables: &[B::Table], indices: &[B::Index]) -> B::Matrix {
    let sites = b.linear_of_relu("site.output", b.embed("site.input", &tables[SITES]));
    let here = b.linear("step.site", &b.gather(&sites, &indices[SITE_OF_STEP]));
    let context = b.linear_of_relu("step.output", b.add(b.embed("step.input", &tables[STEPS]), &here));
    let choices = b.add_gathered(b.embed("choice.input", &tables[CHOICES]), &sites, &indices[SITE_OF_CHOICE]);
    let choices = b.relu(b.add_gathered(choices, &context, &indices[STEP_OF_CHOICE]));
    b.linear("choice.logit", &b.relu(b.linear("choice.hidden", &choices)))
}
