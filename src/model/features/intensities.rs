//! The input and the output of the intensity network, which says how a peptide should fragment.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::{
    site::{PLAIN_IONS, Site, SiteMatches},
    token::TokenTraits,
};
use crate::{
    chemistry::AminoAcid,
    model::{
        Table,
        input::{column_of, width},
    },
    spectrum::Peaks,
};

pub const WIDTH: usize = width::<SiteRow>();
/// Few rows have more entries.
pub const USUAL_ENTRIES: usize = 30;
pub const OUTPUTS: usize = width::<Heights>();
/// The ions that a predicted library has: b and y, singly and doubly charged.
pub const LIBRARY_IONS: [usize; 4] = [0, 1, 3, 4];
/// How many residues on each side of a site are seen one by one.
const REACH: usize = 3;
/// How many residues from each terminus are told apart.
const POSITIONS: usize = 10;
/// How many groups of residues are counted on each side of a site.
const COUNTED: usize = 7;
/// Instruments record at least up to here, though a spectrum may have no peak so high.
const USUAL_TOP_MZ: f32 = 1400.0;

/// The square roots of the intensities of one site's ions, on a scale that is the peptide's own.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Heights {
    /// As in the training's real spectra.
    pub measured: [f32; PLAIN_IONS],
    /// As in its predicted library, which knows more kinds of peptide and fewer of ion.
    pub library: [f32; LIBRARY_IONS.len()],
}

impl Heights {
    pub const MAX_LOG: f32 = 15.0;

    pub fn from_logs(mut logs: Vec<f32>) -> Vec<Self> {
        logs.iter_mut().for_each(|value| *value = value.clamp(-Self::MAX_LOG, Self::MAX_LOG).exp());
        bytemuck::cast_slice(&logs).to_vec()
    }

    /// What a spectrum shows of a site.
    pub fn observed(peaks: &Peaks, matches: &SiteMatches) -> Self {
        Self::of_ions(|ion| matches.get(ion).map_or(0.0, |found| peaks.all()[found.peak].height))
    }

    /// 1 for each ion of a site that lies in this range, else 0.
    pub fn visible(site: Site, range: &Range<f32>) -> Self {
        let ions = site.ions();
        Self::of_ions(|ion| f32::from(range.contains(&ions[ion])))
    }

    pub fn times(self, other: Self) -> Self {
        Self {
            measured: std::array::from_fn(|at| self.measured[at] * other.measured[at]),
            library: std::array::from_fn(|at| self.library[at] * other.library[at]),
        }
    }

    fn of_ions(value: impl Fn(usize) -> f32) -> Self {
        Self { measured: std::array::from_fn(&value), library: LIBRARY_IONS.map(&value) }
    }
}

/// The m/z that the instrument seems to have recorded.
pub fn recorded_range(peaks: &Peaks) -> Range<f32> {
    (peaks.range().0 - 1.0).max(1.0)..peaks.range().1.max(USUAL_TOP_MZ) + 1.0
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SiteRow {
    /// The residues around the site, then the peptide's first and last.
    residues: [Residue; 2 * REACH + 2],
    residues_before: [f32; POSITIONS],
    residues_after: [f32; POSITIONS],
    charge: [f32; 5],
    /// The protons that no R holds, and that no basic residue holds: from -1 to 3.
    mobile_protons: [[f32; 5]; 2],
    sides: [Side; 2],
    setting: Setting,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Residue {
    identity: [f32; AminoAcid::COUNT],
    phospho: f32,
}

/// The residues before a site, or after it.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Side {
    counts: [f32; COUNTED],
    phosphates: f32,
    nearest_basic: f32,
    mass: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Setting {
    position: f32,
    length: f32,
    labelled: f32,
    /// Such as by an acetyl group, which makes b1 stable.
    blocked: f32,
}

impl Side {
    /// With one more residue, next to the site.
    fn and(mut self, token: &TokenTraits) -> Self {
        let group = match token.letter {
            'R' => 0,
            'K' => 1,
            'H' => 2,
            'P' => 3,
            'D' | 'E' => 4,
            'S' | 'T' => 5,
            'N' | 'Q' => 6,
            _ => COUNTED,
        };
        for (at, count) in self.counts.iter_mut().enumerate() {
            *count += if (at == group) & (*count < 2.0) { 0.5 } else { 0.0 };
        }
        self.phosphates += f32::from(token.phospho);
        self.nearest_basic = if token.is_basic() { 1.0 } else { 0.7 * self.nearest_basic };
        self.mass = (self.mass + token.mass / 1000.0).min(4.0);
        self
    }
}

/// Adds a row for the site after each residue but the last.
pub fn add(tokens: &[&TokenTraits], charge: u8, table: &mut Table) {
    let (Some(first), length) = (tokens.first(), tokens.len()) else { return };
    let arginines = tokens.iter().filter(|token| token.letter == 'R').count();
    let basic = tokens.iter().filter(|token| token.is_basic()).count();
    let mobile =
        [arginines, basic].map(|held| (usize::from(charge) + 1).saturating_sub(held).min(4));
    let mut after = vec![Side::default(); length + 1];
    for at in (0..length).rev() {
        after[at] = after[at + 1].and(tokens[at]);
    }
    let (mut before, log_length) = (Side::default(), (length as f32 / 12.0).ln());
    for cut in 1..length {
        before = before.and(tokens[cut - 1]);
        let around = (0..2 * REACH).map(|slot| (cut + slot).checked_sub(REACH));
        for (slot, at) in around.chain([Some(0), Some(length - 1)]).enumerate() {
            let Some(token) = at.and_then(|at| tokens.get(at)) else { continue };
            let column = column_of!(SiteRow, residues) + slot * width::<Residue>();
            table.set(column + token.identity, 1.0);
            if token.phospho {
                table.set(column + column_of!(Residue, phospho), 1.0);
            }
        }
        table.set(column_of!(SiteRow, residues_before) + cut.min(POSITIONS) - 1, 1.0);
        table.set(column_of!(SiteRow, residues_after) + (length - cut).min(POSITIONS) - 1, 1.0);
        table.set(column_of!(SiteRow, charge) + usize::from(charge.clamp(1, 5)) - 1, 1.0);
        table.set(column_of!(SiteRow, mobile_protons) + mobile[0], 1.0);
        table.set(column_of!(SiteRow, mobile_protons) + 5 + mobile[1], 1.0);
        table.set_run(column_of!(SiteRow, sides), [before, after[cut]]);
        let setting = Setting {
            position: 2.0 * cut as f32 / length as f32 - 1.0,
            length: log_length * 2.0,
            labelled: f32::from(first.is_labelled()),
            blocked: f32::from(first.n_terminal != 0.0 && !first.is_labelled()),
        };
        table.set_run(column_of!(SiteRow, setting), setting);
        table.end_row();
    }
}
