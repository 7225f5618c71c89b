//! What a database letter may stand for under a search's modifications, and so which peptides spell
//! a tag.

use crate::{
    chemistry::{Alphabet, AminoAcid, Modification, Peptidoform, Residue, Token},
    search::{Meter, Tag, TagPart, Work},
};

/// Variable modifications and deamidations in one gap. With more, nearly any stretch would fit
/// nearly any mass.
const MAX_CHANGES_IN_GAP: usize = 3;
/// The most peptides that one stretch of the database gives. They differ only in where the
/// modifications sit.
const MAX_SPELLINGS: usize = 256;
const MAX_SPELLING_STEPS: usize = 200_000;
/// The work of trying one residue, and of writing a peptide out.
const CHOICE_WORK: Work = 20;
const SPELLING_WORK: Work = 500;
pub(super) const PLAIN_LETTERS: &[u8] = b"GASPVTCLNDQKEMHFRYW";

#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub residue: Residue,
    pub n_terminal: Option<Modification>,
    pub mass: f64,
    /// Whether the residue is other than the letter's unmodified residue.
    changed: bool,
}

/// Where in a peptide a residue or a gap is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Position {
    Inner,
    First,
    Last,
}

#[derive(Debug)]
pub(super) struct LetterTable {
    /// By letter from A, then by position.
    by_letter: [[Vec<Choice>; 3]; 26],
    /// By byte: the mass of the unmodified residue, or infinity.
    plain_masses: [f64; 256],
    /// By position: what the changes in a gap may add to the plain masses. Sorted.
    shifts: [Vec<f64>; 3],
    /// What a substitution may put in, lightest first.
    replacements: Vec<Choice>,
    /// Without one, the last position is like an inner one, and its tables are empty.
    has_c_terminal_rule: bool,
}

impl LetterTable {
    pub fn new(alphabet: &Alphabet) -> Self {
        let has_c_terminal_rule = alphabet.has_c_terminal_rule();
        let tokens = [alphabet.inner(), alphabet.first(), alphabet.last_with_synonyms()];
        let by_letter: [[Vec<Choice>; 3]; 26] = std::array::from_fn(|place| {
            tokens.map(|tokens| choices_for(char::from(b'A' + place as u8), tokens))
        });
        let mut plain_masses = [f64::INFINITY; 256];
        let (mut steps, mut first_steps, mut last_steps) = (vec![0.0], Vec::new(), Vec::new());
        for (letter, [inner, first, last]) in (usize::from(b'A')..).zip(&by_letter) {
            let Some(plain) = inner.first() else { continue };
            plain_masses[letter] = plain.mass;
            steps.extend(inner.iter().map(|choice| choice.mass - plain.mass));
            first_steps.extend(
                first.iter().map(|choice| choice.n_terminal.map_or(0.0, Modification::mass)),
            );
            last_steps.extend(
                last.iter()
                    .map(|choice| choice.residue.c_terminal().map_or(0.0, Modification::mass)),
            );
        }
        let steps = sums(&steps, &[0.0]);
        let inner = (0..MAX_CHANGES_IN_GAP).fold(vec![0.0], |shifts, _| sums(&shifts, &steps));
        let [first, last] =
            [first_steps, last_steps].map(|terminal| sums(&inner, &sums(&terminal, &[0.0])));
        let choices =
            PLAIN_LETTERS.iter().flat_map(|letter| &by_letter[usize::from(letter - b'A')][0]);
        let mut replacements: Vec<_> =
            choices.filter(|choice| !choice.residue.is_deamidated()).copied().collect();
        replacements.sort_by(|a, b| a.mass.total_cmp(&b.mass));
        let shifts = [inner, first, last];
        Self { by_letter, plain_masses, shifts, replacements, has_c_terminal_rule }
    }

    pub fn residues_weighing(&self, mass: f64, tolerance: f64) -> impl Iterator<Item = &Choice> {
        let first = self.replacements.partition_point(|choice| choice.mass < mass - tolerance);
        self.replacements[first..].iter().take_while(move |choice| choice.mass <= mass + tolerance)
    }

    /// Whether the search's modifications can add this mass.
    pub fn has_shift(&self, position: Position, mass: f64, tolerance: f64) -> bool {
        let shifts = self.shifts(position);
        let first = shifts.partition_point(|shift| *shift < mass - tolerance);
        shifts.get(first).is_some_and(|shift| *shift <= mass + tolerance)
    }

    /// The position of one of `count` residues, or of a tag's `count` parts.
    pub fn position(&self, place: usize, count: usize) -> Position {
        match place {
            0 => Position::First,
            _ if self.has_c_terminal_rule && place + 1 == count => Position::Last,
            _ => Position::Inner,
        }
    }

    pub fn plain_mass(&self, letter: u8) -> f64 {
        self.plain_masses[usize::from(letter)]
    }

    pub fn shifts(&self, position: Position) -> &[f64] {
        &self.shifts[position as usize]
    }

    pub fn of(&self, letter: u8, position: Position) -> &[Choice] {
        let lists = self.by_letter.get(usize::from(letter.wrapping_sub(b'A')));
        lists.map_or(&[], |lists| &lists[position as usize])
    }

    /// The peptides with these letters that have the tag's residues, and its gaps within
    /// `tolerance` daltons.
    pub fn spell(
        &self,
        tag: &Tag,
        letters: &[u8],
        tolerance: f64,
        meter: &Meter,
    ) -> Vec<Peptidoform> {
        let mut speller = Speller {
            table: self,
            tag,
            letters,
            tolerance,
            path: Vec::new(),
            found: Vec::new(),
            steps: 0,
            meter,
        };
        speller.extend(&tag.parts, 0.0, 0);
        meter.spend(SPELLING_WORK * (1 + speller.found.len() as Work));
        speller.found
    }
}

/// The unmodified residue comes first.
fn choices_for(letter: char, tokens: &[Token]) -> Vec<Choice> {
    let (plain, acid) = match letter {
        'N' | 'B' => ('N', Some('D')),
        'Q' | 'Z' => ('Q', Some('E')),
        _ => (letter, None),
    };
    let mut choices = Vec::new();
    for token in tokens.iter().filter(|token| token.residue.amino_acid.letter() == plain) {
        let Token { residue, n_terminal, mass, variable_residue: changed, .. } = *token;
        choices.push(Choice { residue, n_terminal, mass, changed });
    }
    for token in tokens.iter().filter(|token| Some(token.residue.amino_acid.letter()) == acid) {
        let residue = match AminoAcid::from_letter(letter) {
            None => token.residue,
            Some(_) if token.residue.side_chain().is_some() => continue,
            // A deamidation and an optional amidation would only cancel out.
            Some(_)
                if token.variable_c_terminus
                    && token.residue.with_amide_on_side_chain() != token.residue =>
            {
                continue;
            }
            Some(amino_acid) => Residue { amino_acid, ..token.residue }
                .with_side_chain(Modification::named("Deamidated")),
        };
        choices.push(Choice {
            residue,
            n_terminal: token.n_terminal,
            mass: token.mass,
            changed: true,
        });
    }
    choices
}

/// Every distinct sum of one of each, sorted.
fn sums(left: &[f64], right: &[f64]) -> Vec<f64> {
    let mut sums: Vec<f64> = left.iter().flat_map(|a| right.iter().map(move |b| a + b)).collect();
    sums.sort_by(f64::total_cmp);
    sums.dedup_by(|a, b| *a - *b < 1e-6);
    sums
}

struct Speller<'a> {
    table: &'a LetterTable,
    tag: &'a Tag,
    letters: &'a [u8],
    tolerance: f64,
    path: Vec<Choice>,
    found: Vec<Peptidoform>,
    steps: usize,
    meter: &'a Meter<'a>,
}

impl Speller<'_> {
    /// `filled` and `changes` describe the residues so far of the gap that `parts` may start with.
    fn extend(&mut self, parts: &[TagPart], filled: f64, changes: usize) {
        self.steps += 1;
        let (part, later, letter) = match (parts.split_first(), self.letters.get(self.path.len())) {
            _ if self.found.len() == MAX_SPELLINGS || self.steps > MAX_SPELLING_STEPS => return,
            (Some((&part, later)), Some(&letter)) => (part, later, letter),
            (None, None) => {
                let n_terminal = self.path.first().and_then(|choice| choice.n_terminal);
                let residues = self.path.iter().map(|choice| choice.residue).collect();
                return self.found.push(Peptidoform { n_terminal, residues });
            }
            _ => return,
        };
        let position = self.table.position(self.path.len(), self.letters.len());
        let choices = self.table.of(letter, position);
        if !self.meter.spend(CHOICE_WORK * choices.len() as Work) {
            return;
        }
        for &choice in choices {
            self.path.push(choice);
            let (filled, changes) = (filled + choice.mass, changes + usize::from(choice.changed));
            match part {
                TagPart::Residue(shown) => {
                    let same_terminus =
                        position != Position::First || choice.n_terminal == self.tag.n_terminal;
                    let [own, shown] = [choice.residue, shown].map(Residue::reported);
                    let same_formula =
                        || own.with_amide_on_side_chain() == shown.with_amide_on_side_chain();
                    if same_terminus
                        && (own == shown || (position == Position::Last && same_formula()))
                    {
                        self.extend(later, 0.0, 0);
                    }
                }
                TagPart::Gap(_) if changes > MAX_CHANGES_IN_GAP => {}
                TagPart::Gap(mass) if (filled - mass).abs() <= self.tolerance => {
                    self.extend(later, 0.0, 0)
                }
                TagPart::Gap(mass) if filled < mass => self.extend(parts, filled, changes),
                TagPart::Gap(_) => {}
            }
            self.path.pop();
        }
    }
}
