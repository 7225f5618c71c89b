//! Beam search through a lattice, in one direction.
//!
//! The width counts distinct states, because each state costs a pass of the network. Paths that
//! meet in a state share that pass.

use super::{
    Work,
    anchors::Anchors,
    lattice::{Lattice, StateId},
};
use crate::model::features::Direction;

const PATHS_PER_STATE: usize = 3;
/// Room is made at first for this many residues and states, as few searches need more.
const USUAL_LENGTH: usize = 24;
const USUAL_WIDTH: usize = 16;
/// The work of scoring one next residue of a path, and of sorting one that is kept.
const CHOICE_WORK: Work = 10;
const EXTENSION_WORK: Work = 80;

#[derive(Clone, Copy)]
struct Path {
    /// Its last place in the trail.
    end: Option<u32>,
    state: StateId,
    score: f32,
}

/// A path that is or was in a beam.
#[derive(Clone, Copy)]
pub struct Partial {
    /// Its mass, in the plan's units.
    pub units: u32,
    pub score: f32,
    /// Its last place in the trail.
    pub end: u32,
}

pub struct Beam {
    direction: Direction,
    width: usize,
    /// A path this far behind the best, in natural log-probability, is dropped.
    margin: f32,
    anchors: Anchors,
    paths: Vec<Path>,
    /// Each token taken, and the place of the one before it.
    trail: Vec<(u16, Option<u32>)>,
    partials: Vec<Partial>,
    finished: Vec<(f32, u32)>,
    best_finished: f32,
    /// Room for one step's extended paths with their tokens, and for the keys of their states.
    extensions: Vec<(Path, u16)>,
    keys: Vec<u64>,
}

impl Beam {
    pub fn new(
        lattice: &mut Lattice,
        direction: Direction,
        width: usize,
        margin: f32,
        anchors: Anchors,
    ) -> Self {
        let most_paths = PATHS_PER_STATE * width.min(USUAL_WIDTH);
        let mut paths = Vec::with_capacity(most_paths);
        paths.push(Path { end: None, state: lattice.root(direction), score: 0.0 });
        Self {
            direction,
            width,
            margin,
            paths,
            anchors,
            trail: Vec::with_capacity(USUAL_LENGTH * most_paths),
            partials: Vec::with_capacity(USUAL_LENGTH * most_paths),
            finished: Vec::with_capacity(2 * most_paths),
            best_finished: f32::MIN,
            extensions: Vec::with_capacity(USUAL_LENGTH * most_paths),
            keys: Vec::with_capacity(width),
        }
    }

    pub fn is_done(&self) -> bool {
        self.paths.is_empty()
    }

    pub fn has_peptide(&self) -> bool {
        !self.finished.is_empty()
    }

    /// Keeps what it has finished.
    pub fn stop(&mut self) {
        self.paths.clear();
    }

    /// From here on it follows only its best state.
    pub fn narrow(&mut self) {
        self.width = 1;
    }

    /// Adds a residue to each path, and returns the work. The lattice must have scored their states.
    pub fn advance(&mut self, lattice: &mut Lattice) -> Work {
        let forward = self.direction == Direction::Forward;
        let Self { extensions, keys, .. } = self;
        let (mut best, mut work) = (self.best_finished, 0);
        for path in &self.paths {
            let (choices, starts) = (lattice.choices(path.state), path.end.is_none());
            work += CHOICE_WORK * choices.len() as Work;
            let to_anchor = self.anchors.ahead(lattice.plan, lattice.units(path.state));
            let meets_anchor = |token: u16| {
                let residue = lattice.plan.units[usize::from(token)];
                to_anchor.as_ref().is_none_or(|rest| rest.may_reach(residue))
            };
            for choice in choices {
                let (mut score, closes) = (path.score + choice.log_probability, choice.closes);
                if starts | closes {
                    let (n_terminal, c_terminal) =
                        if forward { (starts, closes) } else { (closes, starts) };
                    score += lattice.plan.end_score(choice.token, n_terminal, c_terminal);
                }
                if closes {
                    self.finished.push((score, self.trail.len() as u32));
                    self.trail.push((choice.token, path.end));
                    self.best_finished = self.best_finished.max(score);
                } else if score > best - self.margin && meets_anchor(choice.token) {
                    extensions.push((Path { score, ..*path }, choice.token));
                } else {
                    continue;
                }
                best = if score > best { score } else { best };
            }
        }
        extensions.retain(|extension| extension.0.score > best - self.margin);
        extensions.sort_by(|a, b| b.0.score.total_cmp(&a.0.score));

        work += EXTENSION_WORK * extensions.len() as Work;

        self.paths.clear();
        keys.clear();
        for (path, token) in extensions.drain(..) {
            let key = lattice.key(path.state, token);
            if !keys.contains(&key) {
                if keys.len() == self.width {
                    continue;
                }
                keys.push(key);
            }
            let (end, state) = (self.trail.len() as u32, lattice.child(path.state, token));
            self.paths.push(Path { end: Some(end), state, ..path });
            self.partials.push(Partial { units: lattice.units(state), score: path.score, end });
            self.trail.push((token, path.end));
            if self.paths.len() == PATHS_PER_STATE * self.width {
                break;
            }
        }
        work + lattice.take_work()
    }

    pub fn partials(&self) -> &[Partial] {
        &self.partials
    }

    /// The tokens of the path that ends at this place in the trail, from the N-terminal side.
    pub fn spell(&self, end: u32) -> Vec<u16> {
        let places = std::iter::successors(Some(end), |&place| self.trail[place as usize].1);
        let mut tokens = Vec::with_capacity(2 * USUAL_LENGTH);
        tokens.extend(places.map(|place| self.trail[place as usize].0));
        if self.direction == Direction::Forward {
            tokens.reverse();
        }
        tokens
    }

    /// The best whole peptides, each with its score.
    pub fn best(&mut self, count: usize) -> impl Iterator<Item = (Vec<u16>, f32)> {
        self.finished.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.finished.iter().take(count).map(|&(score, end)| (self.spell(end), score))
    }
}
