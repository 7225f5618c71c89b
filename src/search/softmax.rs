//! The softmax over a step's choices, which a search takes thousands of times for each spectrum.

use std::f32::consts::{LN_2, LOG2_E};

use crate::model::features::Choice;

/// Turns logits into log-probabilities.
#[inline]
pub(super) fn normalise(choices: &mut [Choice]) {
    let logits = || choices.iter().map(|choice| choice.log_probability);
    let top = logits().fold(f32::MIN, |top, logit| if logit > top { logit } else { top });
    let normaliser = top + logits().map(|logit| exp_of_gap(logit - top)).sum::<f32>().ln();
    choices.iter_mut().for_each(|choice| choice.log_probability -= normaliser);
}

/// The exponential of a number up to 0, within 0.00001, without a call or a branch.
#[inline(always)]
fn exp_of_gap(gap: f32) -> f32 {
    const ROUNDER: f32 = (3 << 22) as f32;
    let gap = if gap > -30.0 { gap } else { -30.0 };
    let halvings = gap * LOG2_E + ROUNDER;
    let x = gap - (halvings - ROUNDER) * LN_2;
    let series =
        1.0 + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0)))));
    f32::from_bits(series.to_bits().wrapping_add(halvings.to_bits() << 23))
}
