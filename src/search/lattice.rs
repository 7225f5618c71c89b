//! The partial peptides visited for one precursor hypothesis, each with the scores of its next
//! residues.
//!
//! Without an LSTM a step depends only on the mass so far and the last residues. Beams, repairs and
//! the rescoring of whole candidates therefore meet in the same states, and each state costs one
//! pass of the network.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Plan, Work, knapsack::UNITS_PER_DALTON, softmax::normalise};
use crate::{
    chemistry::mass::WATER,
    model::{
        Design, Memory, StepBatch,
        architectures::StepCost,
        features::{Choice, Direction, Evidence, Step},
    },
    spectrum::{Peaks, PrecursorHypothesis},
};

pub type StateId = u32;

/// The work of building a lattice's tables, and of looking at one token for a state or on a walk.
const TABLES_WORK: Work = 150_000;
const TOKEN_WORK: Work = 10;

/// How many of a batch's steps and choices earlier lattices have taken.
#[derive(Default)]
pub struct BatchCursor {
    steps: usize,
    choices: usize,
}

struct State {
    direction: Direction,
    units: u32,
    recent: [Option<u16>; 2],
    choices: Range<u32>,
    parent: Option<StateId>,
}

/// Where a walk along a whole peptide ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Walk {
    Scored,
    /// It met states that the network has yet to score.
    Waiting,
    /// The peptide does not fit this precursor.
    Impossible,
}

pub struct Lattice<'a> {
    pub evidence: Evidence<'a>,
    pub plan: &'a Plan,
    memory: Memory,
    known: FxHashMap<u64, StateId>,
    states: Vec<State>,
    choices: Vec<Choice>,
    /// The states from this one on are waiting for the network.
    scored: usize,
    /// Those from `scored` up to this one are in the network's next input.
    described: usize,
    cost: StepCost,
    /// The work since the last [`Self::take_work`]. It includes the network's work on the waiting
    /// states.
    work: Work,
    /// The LSTM's two states after each scored step.
    lstm: Vec<f32>,
    state_width: usize,
}

impl<'a> Lattice<'a> {
    /// `first_state` is from [`crate::model::Executor::first_state`].
    pub fn new(
        design: &Design,
        peaks: &'a Peaks,
        precursor: PrecursorHypothesis,
        plan: &'a Plan,
        first_state: &[f32],
    ) -> Self {
        let network = design.architecture.network();
        let mut evidence =
            Evidence::new(peaks, precursor, &plan.traits, plan.alphabet.inner().len());
        evidence.first_state = first_state.into();
        network.prepare(design, &mut evidence);
        Self {
            evidence,
            plan,
            memory: network.memory(design),
            known: FxHashMap::with_capacity_and_hasher(200, Default::default()),
            states: Vec::with_capacity(200),
            choices: Vec::with_capacity(3000),
            scored: 0,
            described: 0,
            cost: network.profile().cost,
            work: TABLES_WORK,
            lstm: Vec::new(),
            state_width: network.state_width(design),
        }
    }

    pub fn root(&mut self, direction: Direction) -> StateId {
        self.state(
            direction as u64,
            State { direction, units: 0, recent: [None; 2], choices: 0..0, parent: None },
        )
    }

    /// The same for two extensions exactly when they lead to the same state.
    #[inline]
    pub fn key(&self, parent: StateId, token: u16) -> u64 {
        let state = &self.states[parent as usize];
        let units = state.units + self.plan.units[usize::from(token)];
        let last = u64::from(token) + 1;
        let (place, residues) = match self.memory {
            Memory::MassOnly => (units, 0),
            Memory::TwoResidues => {
                (units, last << 15 | state.recent[0].map_or(0, |token| u64::from(token) + 1))
            }
            Memory::Everything => (parent, last),
        };
        u64::from(place) << 32 | residues << 1 | state.direction as u64
    }

    #[inline]
    pub fn child(&mut self, parent: StateId, token: u16) -> StateId {
        let State { direction, units, recent, .. } = self.states[parent as usize];
        let units = units + self.plan.units[usize::from(token)];
        let child = State {
            direction,
            units,
            recent: [Some(token), recent[0]],
            choices: 0..0,
            parent: Some(parent),
        };
        self.state(self.key(parent, token), child)
    }

    fn state(&mut self, key: u64, mut state: State) -> StateId {
        let next = self.states.len() as StateId;
        let id = *self.known.entry(key).or_insert(next);
        if id == next {
            state.choices = self.list_choices(state.direction, state.units);
            self.states.push(state);
            self.work += self.network_work(id) + TOKEN_WORK * self.plan.units.len() as Work;
        }
        id
    }

    #[inline]
    fn network_work(&self, state: StateId) -> Work {
        self.cost.step + self.cost.choice * self.choices(state).len() as Work
    }

    pub fn take_work(&mut self) -> Work {
        std::mem::take(&mut self.work)
    }

    fn list_choices(&mut self, direction: Direction, units: u32) -> Range<u32> {
        let (plan, precursor) = (self.plan, &self.evidence.precursor);
        let alphabet = &plan.alphabet;
        let (inner, first, last) =
            (0..alphabet.inner().len(), alphabet.first_places(), alphabet.last_places());
        let (continuing, closing, rest) = match direction {
            // No token has both termini, so with a C-terminal rule one residue makes no peptide.
            Direction::Forward if units == 0 && alphabet.has_c_terminal_rule() => {
                (first, 0..0, &plan.suffixes)
            }
            Direction::Backward if units == 0 && alphabet.has_c_terminal_rule() => {
                (last, 0..0, &plan.prefixes)
            }
            Direction::Forward if units == 0 => (first.clone(), first, &plan.suffixes),
            Direction::Forward => (inner, last, &plan.suffixes),
            Direction::Backward => (inner, first, &plan.prefixes),
        };
        let (sum, tolerance) = (precursor.measured - WATER, precursor.tolerance);
        let left =
            |token: usize| sum - f64::from(units + plan.units[token]) * (1.0 / UNITS_PER_DALTON);
        let choice =
            |token: usize, closes| Choice { token: token as u16, closes, log_probability: 0.0 };
        let start = self.choices.len() as u32;
        let mass_left = sum - f64::from(units) / UNITS_PER_DALTON;
        let (rest, room) = (rest.around(mass_left, tolerance), mass_left - tolerance);
        let room = (room * UNITS_PER_DALTON) as u32;
        self.choices.resize(self.choices.len() + continuing.len(), choice(0, false));
        let (choices, mut kept) = (&mut self.choices[start as usize..], 0);
        for (token, &mass) in continuing.clone().zip(&plan.units[continuing]) {
            // Which residues fit is hard to predict, so write each and step over those that do.
            choices[kept].token = token as u16;
            kept += usize::from((mass < room) & rest.may_reach(mass));
        }
        self.choices.truncate(start as usize + kept);
        if mass_left < plan.heaviest + tolerance + 1.0 {
            self.choices.extend(
                closing
                    .filter(|&token| left(token).abs() <= tolerance)
                    .map(|token| choice(token, true)),
            );
        }
        start..self.choices.len() as u32
    }

    /// The mass of a state's residues, in the plan's units.
    #[inline]
    pub fn units(&self, state: StateId) -> u32 {
        self.states[state as usize].units
    }

    #[inline]
    pub fn choices(&self, state: StateId) -> &[Choice] {
        let range = &self.states[state as usize].choices;
        &self.choices[range.start as usize..range.end as usize]
    }

    /// Follows a peptide, given from its N terminus, and calls `visit` with each residue's place,
    /// the state before it, and its place among that state's choices. With `patient`, it stops
    /// where an LSTM could not go on.
    pub fn walk(
        &mut self,
        direction: Direction,
        tokens: &[u16],
        patient: bool,
        mut visit: impl FnMut(&Self, usize, StateId, usize),
    ) -> Walk {
        let (mut state, mut walk) = (self.root(direction), Walk::Scored);
        for step in 0..tokens.len() {
            let at = if direction == Direction::Forward { step } else { tokens.len() - 1 - step };
            let last = step + 1 == tokens.len();
            let fits = |choice: &Choice| choice.token == tokens[at] && choice.closes == last;
            let Some(choice) = self.choices(state).iter().position(fits) else {
                return Walk::Impossible;
            };
            self.work += TOKEN_WORK + choice as Work;
            if state as usize >= self.scored {
                walk = Walk::Waiting;
                if patient && self.memory == Memory::Everything {
                    break;
                }
            }
            visit(self, at, state, choice);
            if !last {
                state = self.child(state, tokens[at]);
            }
        }
        walk
    }

    /// The waiting states that need the network. A lone choice is certain, though an LSTM must
    /// still take it in.
    pub fn waiting(&self) -> impl Iterator<Item = StateId> + '_ {
        self.waiting_before(self.states.len())
    }

    fn waiting_before(&self, end: usize) -> impl Iterator<Item = StateId> + '_ {
        (self.scored as StateId..end as StateId).filter(|&state| self.needs_network(state))
    }

    #[inline]
    fn needs_network(&self, state: StateId) -> bool {
        self.states[state as usize].choices.len() > usize::from(self.memory != Memory::Everything)
    }

    pub fn is_scored(&self) -> bool {
        self.scored == self.states.len()
    }

    /// Adds waiting states while there is `room` for their work. False if it has added none.
    pub fn describe_waiting(&mut self, batch: &mut StepBatch, room: &mut Work) -> bool {
        while self.described < self.states.len() && *room > 0 {
            *room -= self.network_work(self.described as StateId);
            self.described += 1;
        }
        let step = |id: StateId| {
            let state = &self.states[id as usize];
            let memory = state.parent.and_then(|parent| {
                self.lstm.get(parent as usize * 2 * self.state_width..)?.get(..2 * self.state_width)
            });
            Step {
                direction: state.direction,
                mass: f64::from(state.units) / UNITS_PER_DALTON,
                recent: state.recent,
                choices: self.choices(id),
                memory: memory.unwrap_or_default(),
            }
        };
        let mut steps = self.waiting_before(self.described).map(step).peekable();
        let any = steps.peek().is_some();
        if any {
            batch.add(&self.evidence, steps);
        }
        any
    }

    /// Takes the network's answers.
    pub fn accept(&mut self, batch: &StepBatch, output: &[f32], read: &mut BatchCursor) {
        if self.memory == Memory::Everything {
            self.lstm.resize(self.states.len() * 2 * self.state_width, 0.0);
        }
        for state in self.scored as StateId..self.described as StateId {
            if !self.needs_network(state) {
                continue;
            }
            let range = self.states[state as usize].choices.clone();
            let choices = &mut self.choices[range.start as usize..range.end as usize];
            for (choice, at) in choices.iter_mut().zip(read.choices..) {
                choice.log_probability = output[batch.logit_place(at)];
            }
            normalise(choices);
            if self.memory == Memory::Everything {
                let kept =
                    self.lstm[state as usize * 2 * self.state_width..].chunks_mut(self.state_width);
                for (start, kept) in
                    batch.memory_places(read.steps, self.state_width).into_iter().zip(kept)
                {
                    kept.copy_from_slice(&output[start..][..self.state_width]);
                }
            }
            read.steps += 1;
            read.choices += choices.len();
        }
        self.scored = self.described;
    }
}
