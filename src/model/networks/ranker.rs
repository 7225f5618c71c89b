//! The ranker: two convolutions along a whole candidate, then logits for it and for each of its
//! residues.

use crate::model::{
    Design,
    features::ranker::{
        NEXT, OUTPUTS, PREVIOUS, RESIDUE_DETAILS, RESIDUES, WHOLE_DETAILS, WHOLE_OF_RESIDUE, WHOLES,
    },
    layers::{Backend, Function, Parameters},
};

/// Each convolution's layers for the residue itself, the one before and the one after.
const CONVOLUTIONS: [[&str; 3]; 2] = [
    ["ranker.first.own", "ranker.first.previous", "ranker.first.next"],
    ["ranker.second.own", "ranker.second.previous", "ranker.second.next"],
];
const LOCAL_WIDTH: usize = 32;

pub(super) fn list(design: &Design, widths: &[usize], list: &mut Parameters) {
    let width = design.ranker_width;
    list.layer("ranker.residue", widths[RESIDUES], width, 0.1);
    if !design.is_format_1() {
        list.layer("ranker.residue_details", widths[RESIDUE_DETAILS], width, 0.1);
        list.layer("ranker.setting_details", widths[WHOLE_DETAILS], width, 0.05);
        list.sparse("ranker.summary_details", widths[WHOLE_DETAILS], width);
    }
    list.layer("ranker.setting", widths[WHOLES], width, 0.05);
    CONVOLUTIONS.as_flattened().iter().for_each(|name| list.linear(name, width, width, 0.5));
    list.sparse("ranker.summary", widths[WHOLES], width);
    list.linear("ranker.pooled", width, width, 1.0);
    list.linear("ranker.verdict", width, OUTPUTS, 0.0);
    list.linear("ranker.votes", width, OUTPUTS, 0.0);
    list.layer("ranker.direct", widths[WHOLES], OUTPUTS, 0.0);
    list.linear("ranker.local", width, LOCAL_WIDTH, 1.0);
    list.linear("ranker.global", width, LOCAL_WIDTH, 0.7);
    list.linear("ranker.residue_verdict", LOCAL_WIDTH, 1, 0.3);
}

pub(super) fn run<B: Backend>(b: &B, tables: &[B::Table], indices: &[B::Index]) -> Vec<B::Matrix> {
    let (wholes, owners) = (&tables[WHOLES], &indices[WHOLE_OF_RESIDUE]);
    let embed = |[layer, detail_layer]: [&str; 2], table: usize, details: usize| {
        let x = b.embed(layer, &tables[table]);
        match tables.get(details) {
            Some(details) => b.add(x, &b.embed(detail_layer, details)),
            None => x,
        }
    };
    let residues = embed(["ranker.residue", "ranker.residue_details"], RESIDUES, RESIDUE_DETAILS);
    let mut x = b.relu(b.add_gathered(
        residues,
        &embed(["ranker.setting", "ranker.setting_details"], WHOLES, WHOLE_DETAILS),
        owners,
    ));
    for [own, previous, next] in CONVOLUTIONS {
        let sum = b.add_gathered(b.linear(own, &x), &b.linear(previous, &x), &indices[PREVIOUS]);
        x = b.add(b.relu(b.add_gathered(sum, &b.linear(next, &x), &indices[NEXT])), &x);
    }
    // A sum over a dozen residues is scaled to the size of one.
    let pooled = b.apply(
        Function::Scale(0.15),
        b.pool_sum(
            b.apply(
                Function::Scale(5.0),
                embed(["ranker.summary", "ranker.summary_details"], WHOLES, WHOLE_DETAILS),
            ),
            &x,
            owners,
        ),
    );
    let pooled = b.relu(b.linear("ranker.pooled", &pooled));
    let outputs = b.add(b.linear("ranker.verdict", &pooled), &b.embed("ranker.direct", wholes));
    let outputs =
        b.pool_sum(outputs, &b.apply(Function::Scale(0.5), b.linear("ranker.votes", &x)), owners);
    let local = b.relu(b.add_gathered(
        b.linear("ranker.local", &x),
        &b.linear("ranker.global", &pooled),
        owners,
    ));
    vec![outputs, b.linear("ranker.residue_verdict", &local)]
}
