//! Options together with the tables that they imply.

use std::sync::OnceLock;

use super::{
    Options, Unsearched,
    knapsack::{Knapsack, UNITS_PER_DALTON},
};
use crate::{
    chemistry::{Alphabet, Token},
    model::features::token::TokenTraits,
};

/// The log-odds against a peptide end that the enzyme does not leave. It is a hint: clear evidence
/// overrules it.
const UNSPECIFIC_END: f32 = -2.5;

/// Takes a few milliseconds to make and holds 0.15 MB, so share one among the spectra of a call.
#[derive(Debug)]
pub struct Plan {
    pub options: Options,
    pub alphabet: Alphabet,
    /// The common modifications that the options lack.
    pub unsearched: Vec<&'static Unsearched>,
    with_unsearched: OnceLock<Box<Plan>>,
    pub(super) traits: Vec<TokenTraits>,
    pub(super) units: Vec<u32>,
    pub(super) heaviest: f64,
    /// The masses that a stretch between two sites can have.
    pub(super) inner_runs: Knapsack,
    /// The masses that a C-terminal part of a peptide can have.
    pub(super) suffixes: Knapsack,
    pub(super) prefixes: Knapsack,
}

impl Plan {
    pub fn new(options: Options) -> Self {
        let alphabet = options.alphabet();
        let masses = |tokens: &[Token]| tokens.iter().map(|token| token.mass).collect::<Vec<_>>();
        let [inner_runs, prefixes] =
            Knapsack::pair(&masses(alphabet.inner()), &masses(alphabet.first()));
        let mut suffixes = inner_runs.clone();
        if alphabet.has_c_terminal_rule() {
            [_, suffixes] = Knapsack::pair(&masses(alphabet.inner()), &masses(alphabet.last()));
        }
        Self {
            traits: alphabet.tokens().iter().map(TokenTraits::of).collect(),
            units: alphabet
                .tokens()
                .iter()
                .map(|token| (token.mass * UNITS_PER_DALTON).round() as u32)
                .collect(),
            heaviest: masses(alphabet.tokens()).into_iter().fold(0.0, f64::max),
            inner_runs,
            prefixes,
            suffixes,
            alphabet,
            unsearched: Unsearched::beside(options.fixed.iter().chain(&options.variable)),
            with_unsearched: OnceLock::new(),
            options,
        }
    }

    /// The plan under which a peptide with one of [`Self::unsearched`] can be scored.
    pub fn with_unsearched(&self) -> &Self {
        self.with_unsearched.get_or_init(|| {
            let mut options = self.options.clone();
            options.variable.extend(self.unsearched.iter().map(|known| known.rule));
            Box::new(Self::new(options))
        })
    }

    /// Whether the residues of some whole peptide may add up to this mass.
    pub(super) fn may_reach(&self, mass: f64, tolerance: f64) -> bool {
        match self.alphabet.has_c_terminal_rule() {
            true => self
                .alphabet
                .last()
                .iter()
                .any(|last| self.prefixes.may_reach(mass - last.mass, tolerance)),
            false => self.prefixes.may_reach(mass, tolerance),
        }
    }

    /// What the enzyme hint adds to the score of a peptide with this token at its N terminus, its C
    /// terminus or both.
    #[inline]
    pub(super) fn end_score(&self, token: u16, n_terminal: bool, c_terminal: bool) -> f32 {
        let Some(enzyme) = self.options.enzyme else { return 0.0 };
        let acid = self.alphabet.tokens()[usize::from(token)].residue.amino_acid;
        let unspecific =
            (n_terminal && !enzyme.leaves_first(acid)) || (c_terminal && !enzyme.leaves_last(acid));
        if unspecific { UNSPECIFIC_END } else { 0.0 }
    }
}
