//! Beam searches that spell a sequence by overlaps: along a template, or with none.
//!
//! Scores are in natural logs of odds. A residue gains from the reads that overlap and go on with
//! it, and loses if more go on with another, or if the template has another.

use rustc_hash::FxHashSet;

use super::{
    draft::{Site, letters},
    letters::{same, word},
    overlaps::{CONTEXT, Overlaps, Votes},
};

#[derive(Clone, Copy)]
struct Beam {
    width: usize,
    /// Paths that fall this far behind the best are given up.
    margin: f32,
}

const NARROW: Beam = Beam { width: 16, margin: 12.0 };
/// For where a gene may be trimmed. Paths with a junction of every length pass there, and only the
/// next conserved residue shows which is whole.
const WIDE: Beam = Beam { width: 160, margin: 24.0 };
/// What a fully supported residue gains. It is less than a substitution costs, or a path would
/// leave a template that has no reads for any peptide that has.
const SUPPORT: f32 = 1.5;
/// What it costs to depart from the template by reads that another chain explains.
const BORROWED: f32 = 2.0;
/// Paths with this many last residues in common have the same future, near enough.
const MERGED: usize = 10;
/// A path that spells this many residues a second time is going round in a circle.
const REPEAT: usize = 9;
/// A change that completes this many residues of the template has strayed into another part of it.
pub const STRAY: usize = 5;

/// A residue of a template, with what it costs to depart from it.
#[derive(Clone, Debug)]
pub struct Column {
    /// What the template may have here, the likeliest first.
    pub letters: Vec<u8>,
    pub substitution: f32,
    pub deletion: f32,
    /// The cost of the first residue that is inserted before this one.
    pub insertion: f32,
    /// The cost of each further inserted residue.
    pub extension: f32,
    pub max_inserted: usize,
}

impl Column {
    /// A residue that is kept nine times in ten, as in a framework or a near relative.
    pub fn conserved(letter: u8) -> Self {
        let letters = vec![letter];
        // A cysteine's disulfide bond holds it in place, and its reads are often the poorest.
        let (substitution, deletion) = if letter == b'C' { (7.0, 12.0) } else { (3.8, 7.0) };
        Self { letters, substitution, deletion, insertion: 7.0, extension: 0.6, max_inserted: 12 }
    }

    /// A residue that is often changed, as in a CDR.
    pub fn variable(letter: u8) -> Self {
        Self { substitution: 2.8, deletion: 5.0, insertion: 5.0, ..Self::conserved(letter) }
    }

    fn is_trimmed(&self) -> bool {
        self.deletion < 1.0
    }

    fn is_junction(&self) -> bool {
        self.insertion < 1.0
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Move {
    Keep,
    Substitute,
    Insert,
    Delete,
}

#[derive(Clone)]
struct Path {
    score: f32,
    /// Its last residues.
    end: Vec<u8>,
    last_move: Move,
    /// Its last site in the tree.
    node: Option<usize>,
}

/// The sites of all paths, each with the one before it.
#[derive(Default)]
struct Tree(Vec<(Site, Option<usize>)>);

impl Tree {
    fn grow(&mut self, path: &Path, site: Site, last_move: Move, gain: f32) -> Path {
        self.0.push((site, path.node));
        let mut end = path.end[path.end.len().saturating_sub(CONTEXT - 1)..].to_vec();
        end.push(site.letter);
        Path { score: path.score + gain, end, last_move, node: Some(self.0.len() - 1) }
    }

    fn sites(&self, path: &Path) -> Vec<Site> {
        let nodes = std::iter::successors(path.node, |&node| self.0[node].1);
        let mut sites: Vec<Site> = nodes.map(|node| self.0[node].0).collect();
        sites.reverse();
        sites
    }
}

fn start(before: &[u8]) -> Path {
    let end = before[before.len().saturating_sub(CONTEXT)..].to_vec();
    Path { score: 0.0, end, last_move: Move::Keep, node: None }
}

fn prune(paths: &mut Vec<Path>, floor: f32, Beam { width, margin }: Beam) {
    paths.sort_by(|a, b| b.score.total_cmp(&a.score));
    let floor = paths.first().map_or(floor, |best| floor.max(best.score - margin));
    let mut seen = FxHashSet::default();
    paths.retain(|path| {
        let end = &path.end[path.end.len().saturating_sub(MERGED)..];
        path.score >= floor && seen.len() < width && seen.insert((end.to_vec(), path.last_move))
    });
}

fn gain(votes: &Votes, letter: u8) -> f32 {
    votes.log_odds(letter) + SUPPORT * votes.support(letter)
}

/// The best sequence along the columns, to follow the residues `before`.
pub fn follow(overlaps: &mut Overlaps, before: &[u8], columns: &[Column]) -> Vec<Site> {
    let mut tree = Tree::default();
    let mut paths = vec![start(before)];
    let template: Vec<u8> = columns.iter().filter_map(|it| it.letters.first().copied()).collect();
    let own_words = template.windows(STRAY).filter_map(word);
    let elsewhere: FxHashSet<usize> = own_words.chain(overlaps.taken_words.clone()).collect();
    let strays = |path: &Path, letter: u8| {
        let end = [&path.end[path.end.len().saturating_sub(STRAY - 1)..], &[letter]].concat();
        end.len() == STRAY && word(&end).is_some_and(|word| elsewhere.contains(&word))
    };
    for (number, column) in columns.iter().enumerate() {
        let beam = if column.is_trimmed() || column.is_junction() { WIDE } else { NARROW };
        let floor = paths[0].score - beam.margin;
        // A deletion that only trimmed a gene makes the next one no likelier.
        let follows_trimmed = number > 0 && columns[number - 1].is_trimmed();
        let further_deletion = if follows_trimmed { f32::MAX } else { 1.5 };
        let mut passed = Vec::new();
        for inserted in 0..=column.max_inserted {
            let mut inserting = Vec::new();
            for path in &paths {
                let votes = overlaps.votes(&path.end);
                // Changes come in runs, so one costs less after another.
                let after = |earlier, cost: f32, less: f32| {
                    if path.last_move == earlier { cost.min(less) } else { cost }
                };
                let own = |letter| column.letters.iter().any(|&own| same(own, letter));
                for &letter in &column.letters {
                    let site = Site { letter, column: Some(number) };
                    passed.push(tree.grow(path, site, Move::Keep, gain(&votes, letter)));
                }
                for letter in votes.candidates().filter(|&letter| !strays(path, letter)) {
                    let gain = gain(&votes, letter) - BORROWED * votes.explained(letter);
                    if !own(letter) {
                        let cost = after(Move::Substitute, column.substitution, 2.2);
                        let site = Site { letter, column: Some(number) };
                        passed.push(tree.grow(path, site, Move::Substitute, gain - cost));
                    }
                    // An inserted residue gains nothing, or longer would always be better. It
                    // loses if it has less than one read, or only a short overlap.
                    let cost = SUPPORT * votes.support(letter).max(0.5)
                        + 0.7 * overlaps.overlap_penalty(votes.overlap(letter))
                        + after(Move::Insert, column.insertion, column.extension);
                    if path.score + gain - cost >= floor && inserted < column.max_inserted {
                        let site = Site { letter, column: None };
                        inserting.push(tree.grow(path, site, Move::Insert, gain - cost));
                    }
                }
                let score = path.score - after(Move::Delete, column.deletion, further_deletion);
                passed.push(Path { score, last_move: Move::Delete, ..path.clone() });
            }
            let width = if column.is_junction() { NARROW.width } else { 3 };
            prune(&mut inserting, floor, Beam { width, ..NARROW });
            paths = inserting;
        }
        prune(&mut passed, f32::MIN, beam);
        paths = passed;
    }
    tree.sites(&paths[0])
}

/// How sure an extension has to be, and how long it may get.
#[derive(Clone, Copy)]
pub struct ExtensionLimits {
    /// The support that a residue needs to be worth adding, from 0 to 1.
    pub support: f32,
    pub max_length: usize,
}

/// The residues that the reads add after a sequence.
pub fn extend(overlaps: &mut Overlaps, sequence: &[u8], limits: ExtensionLimits) -> Vec<u8> {
    let mut spelled: FxHashSet<usize> = sequence.windows(REPEAT).filter_map(word).collect();
    let mut tree = Tree::default();
    let mut best = start(sequence);
    let mut paths = vec![best.clone()];
    for _ in 0..limits.max_length {
        let mut longer = Vec::new();
        for path in &paths {
            let votes = overlaps.votes(&path.end);
            for letter in votes.candidates() {
                let penalty = overlaps.overlap_penalty(votes.overlap(letter))
                    + 0.5 * BORROWED * votes.explained(letter);
                let gain = gain(&votes, letter) - SUPPORT * limits.support - penalty;
                longer.push(tree.grow(path, Site { letter, column: None }, Move::Insert, gain));
            }
        }
        let first = longer.iter().map(|path| path.score).fold(f32::MIN, f32::max);
        prune(&mut longer, first.max(best.score) - 5.0, NARROW);
        let Some(first) = longer.first() else { break };
        if first.score > best.score {
            best = first.clone();
        }
        if first
            .end
            .windows(REPEAT)
            .next_back()
            .and_then(word)
            .is_some_and(|it| !spelled.insert(it))
        {
            break;
        }
        paths = longer;
    }
    // The circle is cut off from where it began.
    let mut added = letters(&tree.sites(&best));
    let (whole, mut seen) = ([sequence, &added].concat(), FxHashSet::default());
    let words = whole.windows(REPEAT).enumerate();
    let mut repeats = words.filter(|(_, it)| word(it).is_some_and(|it| !seen.insert(it)));
    if let Some((at, _)) = repeats.find(|(at, _)| at + REPEAT > sequence.len()) {
        added.truncate(at.saturating_sub(sequence.len()));
    }
    added
}
