//! The twenty amino acids.

const TABLE: [(char, f64); AminoAcid::COUNT] = [
    ('G', 57.021_463_72),
    ('A', 71.037_113_79),
    ('S', 87.032_028_41),
    ('P', 97.052_763_85),
    ('V', 99.068_413_91),
    ('T', 101.047_678_47),
    ('C', 103.009_184_78),
    ('L', 113.084_063_98),
    ('I', 113.084_063_98),
    ('N', 114.042_927_44),
    ('D', 115.026_943_03),
    ('Q', 128.058_577_51),
    ('K', 128.094_963_02),
    ('E', 129.042_593_09),
    ('M', 131.040_484_91),
    ('H', 137.058_911_86),
    ('F', 147.068_413_91),
    ('R', 156.101_111_03),
    ('Y', 163.063_328_53),
    ('W', 186.079_312_95),
];

/// One of the twenty amino acids. Stored models depend on the order of [`AminoAcid::index`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct AminoAcid(u8);

impl AminoAcid {
    pub const COUNT: usize = 20;
    const LEUCINE: Self = Self(7);
    const ISOLEUCINE: Self = Self(8);

    pub fn all() -> impl Iterator<Item = Self> + Clone {
        (0..Self::COUNT as u8).map(Self)
    }

    /// Takes the one-letter code in either case.
    pub fn from_letter(letter: char) -> Option<Self> {
        Self::all().find(|acid| acid.letter() == letter.to_ascii_uppercase())
    }

    /// The one-letter code, in upper case.
    pub fn letter(self) -> char {
        TABLE[self.index()].0
    }

    /// The mass of the residue, without water.
    pub fn mass(self) -> f64 {
        TABLE[self.index()].1
    }

    /// Its place in [`Self::all`].
    pub fn index(self) -> usize {
        usize::from(self.0)
    }

    /// L in place of I, which has the same mass.
    pub fn reported(self) -> Self {
        if self == Self::ISOLEUCINE { Self::LEUCINE } else { self }
    }
}
