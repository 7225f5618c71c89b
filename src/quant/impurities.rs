//! The isotope impurities of a lot of reagents, and the correction of reporter heights for them.

use std::{fmt, str::FromStr};

use super::{quantities::Heights, reporters::IsobaricLabel};
use crate::chemistry::mass::ISOTOPE_STEP;

const NITROGEN_STEP: f64 = 0.997_035;
/// The heavy carbons and nitrogens that each column of a certificate adds.
const FOUR_COLUMNS: &[(i8, i8)] = &[(-2, 0), (-1, 0), (1, 0), (2, 0)];
const EIGHT_COLUMNS: &[(i8, i8)] =
    &[(-2, 0), (-1, -1), (-1, 0), (0, -1), (0, 1), (1, 0), (1, 1), (2, 0)];
/// Real reagents have about 10%. Under a half, the correction has one solution and converges.
const MAX_PERCENT: f64 = 40.0;
const MAX_LINES: usize = 64;
const MAX_SWEEPS: usize = 200;

/// For each channel, the percentages of its reporter that are lighter and heavier.
#[derive(Clone, Debug, PartialEq)]
pub struct Impurities(Vec<(String, Vec<f64>)>);

impl FromStr for Impurities {
    type Err = String;

    /// A line ends at a line break or a semicolon. The first may be a header.
    fn from_str(text: &str) -> Result<Self, String> {
        let lines = text.lines().filter_map(|line| line.split('#').next());
        let lines = lines.flat_map(|line| line.split(';')).map(str::trim);
        let mut lines = lines.filter(|line| !line.is_empty()).peekable();
        let starts_with_channel = |line: &str| line.trim_start_matches('"').starts_with('1');
        lines.next_if(|line| !starts_with_channel(line));
        let mut channels: Vec<(String, Vec<f64>)> = Vec::new();
        for line in lines.take(MAX_LINES) {
            let (name, shares) =
                parse_line(line).map_err(|it| format!("in \"{line:.60}\" {it}"))?;
            if channels.iter().any(|(known, _)| *known == name) {
                return Err(format!("channel {name:.20} is given twice"));
            }
            channels.push((name, shares));
        }
        if channels.is_empty() {
            return Err("no channel is given. Write them as \"114: 0 1 5.9 0.2; 115: ...\"".into());
        }
        Ok(Self(channels))
    }
}

fn parse_line(line: &str) -> Result<(String, Vec<f64>), String> {
    let line = line.to_ascii_uppercase().replace("N/A", "0").replace(['%', '"'], "");
    let separates = |c: char| c.is_whitespace() || ",:/".contains(c);
    let mut words = line.split(separates).filter(|word| !word.is_empty());
    let name = words.next().unwrap_or_default();
    let percent = |word: &str| match word {
        "NA" | "-" => Ok(0.0),
        _ => (word.parse().ok().filter(|share| (0.0..=100.0).contains(share)))
            .ok_or_else(|| format!("\"{word:.20}\" is no percentage")),
    };
    let shares: Vec<f64> = words.map(percent).collect::<Result<_, _>>()?;
    if ![FOUR_COLUMNS.len(), EIGHT_COLUMNS.len()].contains(&shares.len()) {
        return Err("the channel needs 4 percentages, for -2, -1, +1 and +2, or 8".into());
    } else if shares.iter().sum::<f64>() > MAX_PERCENT {
        return Err(format!("the impurities are above the limit of {MAX_PERCENT}% in all"));
    }
    // The 6-plex and the 10-plex have only this form of their last channel.
    Ok((if name == "131" { "131N" } else { name }.into(), shares))
}

/// On one line, as a flag or a query takes it.
impl fmt::Display for Impurities {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (at, (name, shares)) in self.0.iter().enumerate() {
            write!(out, "{}{name}:", if at == 0 { "" } else { "; " })?;
            shares.iter().try_for_each(|share| write!(out, " {share}"))?;
        }
        Ok(())
    }
}

/// For each reagent, the channels in which its reporter shows, and its share in each.
pub struct Correction(Vec<Vec<(usize, f64)>>);

impl Correction {
    /// A channel that is not listed counts as pure.
    pub fn new(impurities: &Impurities, label: &IsobaricLabel) -> Result<Self, String> {
        let names: Vec<_> = label.channels.iter().map(|channel| channel.name()).collect();
        let mut reagents: Vec<_> = (0..names.len()).map(|own| vec![(own, 1.0)]).collect();
        for (name, percentages) in &impurities.0 {
            let own = names.iter().position(|known| known == name).ok_or_else(|| {
                format!("{} has no channel {name:.20}, only {}", label.name, names.join(", "))
            })?;
            let is_short = percentages.len() == FOUR_COLUMNS.len();
            let columns = if is_short { FOUR_COLUMNS } else { EIGHT_COLUMNS };
            for (&(carbons, nitrogens), percent) in columns.iter().zip(percentages) {
                let shift =
                    f64::from(carbons) * ISOTOPE_STEP + f64::from(nitrogens) * NITROGEN_STEP;
                let near = |reach| label.channel_near(label.channels[own].mz + shift, reach);
                // A reporter with no carbon-13 left to lack, such as 127N, lacks its nitrogen-15.
                let is_nominal = !label.is_tmt || (is_short && carbons < 0);
                let other = near(0.002).or_else(|| near(0.01).filter(|_| is_nominal));
                reagents[own][0].1 -= percent / 100.0;
                reagents[own].extend(other.map(|other| (other, percent / 100.0)));
            }
        }
        Ok(Self(reagents))
    }

    /// Finds the amounts, none under 0, that best explain the heights. An empty channel stays so.
    pub fn apply(&self, heights: &mut Heights) {
        if heights.len() != self.0.len() {
            return;
        }
        let mut rest: Vec<f64> = heights.iter().map(|it| it.map_or(0.0, f64::from)).collect();
        let settled = rest.iter().sum::<f64>() * 1e-10;
        let mut amounts = vec![0.0; rest.len()];
        for _ in 0..MAX_SWEEPS {
            let mut moved = 0.0;
            for (amount, shares) in amounts.iter_mut().zip(&self.0) {
                let pull: f64 = shares.iter().map(|&(at, share)| share * rest[at]).sum();
                let weight: f64 = shares.iter().map(|(_, share)| share * share).sum();
                let step = (pull / weight).max(-*amount);
                shares.iter().for_each(|&(at, share)| rest[at] -= share * step);
                *amount += step;
                moved += step.abs();
            }
            if moved <= settled {
                break;
            }
        }
        for (height, amount) in heights.iter_mut().zip(amounts) {
            *height = height.map(|_| (amount as f32).min(f32::MAX));
        }
    }
}
