//! Builds one variable domain: a V gene, a CDR3 from overlaps, and a J gene.

use super::germlines::{Gene, Segment};
use crate::assembly::{
    draft::{Draft, Expected, Site, letters},
    letters::same,
    sample::{Sample, Words},
    walk::{Column, ExtensionLimits, STRAY, follow},
};

const REGIONS: [&str; 6] = ["FR1", "CDR1", "FR2", "CDR2", "FR3", "CDR3"];
/// The longest run of residues between the V and the J gene, outside cattle.
const MAX_JUNCTION: usize = 32;
/// A shorter overlap in CDR3 is as likely to lead into another protein.
const MIN_OVERLAP: f32 = 3.5;
/// This many residues tell the end of FR3 from a cysteine inside CDR3.
const V_END: usize = 8;
/// About how often a matured antibody keeps its germline's residue.
const KEPT_IN_FRAMEWORK: f32 = 0.92;
const KEPT_IN_CDR: f32 = 0.7;
const KEPT_IN_JUNCTION: f32 = 0.5;

#[derive(Clone)]
pub struct Domain {
    pub v: &'static Gene,
    pub j: &'static Gene,
    pub draft: Draft,
    /// Whether reads overlap all the way across CDR3.
    is_bridged: bool,
}

/// A gene's end within CDR3, which recombination trims freely.
fn trimmed(letter: u8) -> Column {
    Column { substitution: 1.6, deletion: 0.4, ..Column::variable(letter) }
}

fn v_template(v: &Gene) -> impl Iterator<Item = (Column, Expected)> {
    v.letters.iter().enumerate().map(|(at, &letter)| {
        let region = v.bounds.iter().filter(|&&end| end <= at).count();
        let (column, prior) = match region {
            0 | 2 | 4 => (Column::conserved(letter), KEPT_IN_FRAMEWORK),
            1 | 3 => (Column::variable(letter), KEPT_IN_CDR),
            _ => (trimmed(letter), KEPT_IN_JUNCTION),
        };
        (column, Expected { letter, prior, region: Some(REGIONS[region]) })
    })
}

fn j_template(j: &Gene) -> impl Iterator<Item = (Column, Expected)> {
    j.letters.iter().enumerate().map(|(at, &letter)| {
        let (column, prior, region) = match at < j.bounds[0] {
            true => (trimmed(letter), KEPT_IN_JUNCTION, "CDR3"),
            false => (Column::conserved(letter), KEPT_IN_FRAMEWORK, "FR4"),
        };
        (column, Expected { letter, prior, region: Some(region) })
    })
}

fn open_junction(column: &mut Column) {
    (column.insertion, column.extension, column.max_inserted) = (0.3, 0.12, MAX_JUNCTION);
}

/// The length of the longest common subsequence.
fn likeness(one: &[u8], other: &[u8]) -> usize {
    let mut row = vec![0; other.len() + 1];
    for &letter in one {
        let mut diagonal = 0;
        for (at, &theirs) in other.iter().enumerate() {
            let best = if same(letter, theirs) { diagonal + 1 } else { row[at].max(row[at + 1]) };
            diagonal = std::mem::replace(&mut row[at + 1], best);
        }
    }
    row[other.len()]
}

/// The gene that is most like these letters. Of equals, the one with the most reads.
fn nearest(genes: &[&'static Gene], letters: &[u8], words: &Words) -> Option<&'static Gene> {
    let merit = |gene: &Gene| {
        let part = match gene.segment {
            Segment::Variable => &gene.letters[..gene.bounds[4]],
            _ => gene.letters,
        };
        let shared = likeness(part, letters) as f32;
        let gaps = match gene.segment {
            Segment::Variable => part.len().abs_diff(letters.len()) as f32,
            _ => 0.0,
        };
        shared - gaps - 0.3 * (part.len() as f32 - shared) + 1e-4 * words.score(gene.letters)
    };
    let scored = genes.iter().rev().map(|&gene| (merit(gene), gene));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, gene)| gene)
}

fn of_kind(genes: &[&'static Gene], like: &Gene, segment: Segment) -> Vec<&'static Gene> {
    let is_wanted = |gene: &&Gene| gene.locus == like.locus && gene.segment == segment;
    genes.iter().copied().filter(is_wanted).collect()
}

impl Domain {
    /// Finds the J gene by a first walk that allows the FR4 of any.
    pub fn from_v(
        sample: &mut Sample,
        genes: &[&'static Gene],
        words: &Words,
        v: &'static Gene,
    ) -> Option<Self> {
        let joining = of_kind(genes, v, Segment::Joining);
        let mut ends: Vec<Column> = Vec::new();
        for j in &joining {
            for (at, &letter) in j.letters[j.bounds[0]..].iter().enumerate() {
                match ends.get_mut(at) {
                    Some(column) if column.letters.contains(&letter) => {}
                    Some(column) => column.letters.push(letter),
                    None => ends.push(Column::conserved(letter)),
                }
            }
        }
        open_junction(ends.first_mut()?);
        let columns: Vec<Column> = v_template(v).map(|(column, _)| column).chain(ends).collect();
        let found = letters(&follow(&mut sample.forward, &[], &columns));
        let j = nearest(&joining, &found[found.len().saturating_sub(16)..], words)?;
        Some(Self::new(sample, v, j))
    }

    /// Walks again, along the genes that are nearest to what it has become.
    pub fn renewed(&self, sample: &mut Sample, genes: &[&'static Gene], words: &Words) -> Self {
        let letters = self.draft.letters();
        let (variable, end) = (&letters[..self.cdr3().start], letters.len().saturating_sub(16));
        let v = nearest(&of_kind(genes, self.v, Segment::Variable), variable, words);
        let j = nearest(&of_kind(genes, self.v, Segment::Joining), &letters[end..], words);
        Self::new(sample, v.unwrap_or(self.v), j.unwrap_or(self.j))
    }

    fn new(sample: &mut Sample, v: &'static Gene, j: &'static Gene) -> Self {
        let (mut columns, template): (Vec<_>, Vec<_>) = v_template(v).chain(j_template(j)).unzip();
        open_junction(&mut columns[v.letters.len()]);
        let sites = follow(&mut sample.forward, &[], &columns);
        let draft = Draft {
            kind: v.locus,
            sites,
            template,
            template_name: None,
            genes: None,
            has_open_isotype: false,
        };
        let mut domain = Self { v, j, draft, is_bridged: true };
        domain.mend_junction(sample);
        domain
    }

    fn cdr3(&self) -> std::ops::Range<usize> {
        let (v_end, j_start) = (self.v.bounds[4], self.v.letters.len() + self.j.bounds[0]);
        let sites = &self.draft.sites;
        let start = sites.iter().rposition(|site| site.column.is_some_and(|at| at < v_end));
        let end = sites.iter().position(|site| site.column.is_some_and(|at| at >= j_start));
        start.map_or(0, |at| at + 1)..end.unwrap_or(sites.len())
    }

    /// Where no reads overlap across CDR3, the walk strays or jumps to the J gene. This cuts it
    /// off there, and adds what the reads have that reach back from the J gene.
    fn mend_junction(&mut self, sample: &mut Sample) {
        let (cdr3, letters) = (self.cdr3(), self.draft.letters());
        let mut is_jump = |&at: &usize| overlap(sample, &letters, at) < MIN_OVERLAP;
        let Some(jump) = (cdr3.start..letters.len().min(cdr3.end + 3)).find(&mut is_jump) else {
            return;
        };
        let limits = ExtensionLimits { support: 0.3, max_length: MAX_JUNCTION + V_END };
        let mut right = sample.before(&letters[cdr3.end..], limits);
        let jump = jump.min(cdr3.end);
        self.is_bridged = false;
        // The reads may reach back into what the walk has spelled, or only just touch it.
        let joints = (cdr3.start.saturating_sub(3)..=jump).rev().filter(|&end| end >= 3);
        let meeting = joints.into_iter().find_map(|end| {
            let at = right.windows(3).rposition(|word| spelled(word, &letters[end - 3..end]))?;
            Some((end, at + 3))
        });
        let touching = || {
            let touches = |&n: &usize| {
                n <= right.len().min(jump) && spelled(&right[..n], &letters[jump - n..jump])
            };
            (jump, [2, 1].into_iter().find(touches).unwrap_or(0))
        };
        // Or they reach the V gene's last cysteine, and so have all of CDR3.
        let own_end = &letters[cdr3.start.saturating_sub(V_END)..cdr3.start];
        let is_v_end = |&end: &usize| {
            let theirs = &right[end.saturating_sub(V_END)..end];
            right[end - 1] == b'C' && likeness(theirs, own_end) > theirs.len().max(4) / 2
        };
        let whole = (1..=right.len()).find(is_v_end).map(|end| (cdr3.start, end));
        let (kept, skipped) = whole.or(meeting).unwrap_or_else(touching);
        right.drain(..skipped);
        let kept = kept.max(cdr3.start);
        let rest = &self.draft.sites[kept..cdr3.end];
        let is_v = |site: &&Site| site.column.is_some_and(|at| at < self.v.letters.len());
        let is_j = |site: &&Site| site.column.is_some() && !is_v(site);
        // The genes' own ends stay where no read speaks against them.
        let v_end = rest.iter().take_while(is_v).filter(|_| skipped == 0);
        let mut junction: Vec<Site> = v_end.copied().collect();
        if right.len() > rest.iter().filter(is_j).count() {
            junction.extend(right.into_iter().map(Site::untemplated));
        } else {
            junction.extend(rest.iter().filter(is_j));
        }
        self.draft.sites.splice(kept..cdr3.end, junction);
    }

    /// The draft without a CDR3 that may be another chain's.
    pub fn sure_part(&self) -> Vec<u8> {
        let mut letters = self.draft.letters();
        if !self.is_bridged {
            letters[self.cdr3()].fill(b'X');
        }
        letters
    }

    /// How firmly the reads tie the junction to this V gene: by how far back they agree with it,
    /// less the changes that its end needed for that.
    pub fn tie(&self, sample: &mut Sample) -> f32 {
        let (start, letters) = (self.cdr3().start, self.draft.letters());
        let entering =
            (start + 2..letters.len().min(start + 7)).map(|at| overlap(sample, &letters, at));
        let least = entering.fold(f32::MAX, f32::min);
        let is_changed =
            |&at: &usize| self.draft.expected(at).is_some_and(|it| !same(it.letter, letters[at]));
        least - 3.0 * (start.saturating_sub(10)..start + 1).filter(is_changed).count() as f32
    }

    /// Whether both have the same few residues in a row that no gene has.
    pub fn shares_junction(&self, other: &Self) -> bool {
        let theirs = other.draft.letters();
        let is_inserted =
            |sites: &&[Site]| sites.iter().filter(|it| it.column.is_none()).count() >= 3;
        let mut own = self.draft.sites.windows(STRAY).filter(is_inserted).map(letters);
        own.any(|word| theirs.windows(STRAY).any(|theirs| spelled(theirs, &word)))
    }
}

/// The longest overlap of a read that goes on with the residue at this place.
fn overlap(sample: &mut Sample, letters: &[u8], at: usize) -> f32 {
    sample.forward.votes(&letters[..at]).overlap(letters[at])
}

fn spelled(one: &[u8], other: &[u8]) -> bool {
    one.iter().zip(other).all(|(&a, &b)| same(a, b))
}
