//! The run's own calibrations: from a bin of the time of flight to m/z, and from a scan to mobility.

use std::ops::RangeInclusive;

use rusqlite::Connection;

use crate::formats::read::fault::Fault;

/// In nanoseconds. Digitizers have 0.125 or 0.2.
const BIN_WIDTHS: RangeInclusive<f64> = 0.01..=2.0;
/// The columns C8 to C14.
const MAX_CORRECTION_TERMS: usize = 7;

/// The time of flight is `offset + linear * s + quadratic * s²`, where s² is about the m/z.
pub(super) struct MzCalibration {
    pub bin_width: f64,
    /// The time of bin 0, less the offset.
    start: f64,
    linear: f64,
    quadratic: f64,
    /// What is taken from s² to give the m/z, as a polynomial with the lowest power first.
    correction: Vec<f64>,
    corrected: RangeInclusive<f64>,
}

impl MzCalibration {
    /// For a frame in which the flight tube had these two temperatures.
    pub fn read(tables: &Connection, id: i64, temperatures: [f64; 2]) -> Result<Self, Fault> {
        let mut query = tables.prepare_cached("SELECT * FROM MzCalibration WHERE Id = ?")?;
        let mut rows = query.query([id])?;
        let row = rows.next()?.ok_or_else(|| Fault::layout("the m/z calibration is missing"))?;
        let get = |column: &str| row.get::<_, f64>(column);
        let (correction, corrected) = match row.get("ModelType")? {
            1 if get("C3")? == 0.0 => (vec![get("C4")?], f64::MIN..=f64::MAX),
            1 => return Err(Fault::Unsupported("an m/z calibration with a cubic term".into())),
            2 if get("C7")? <= MAX_CORRECTION_TERMS as f64 => {
                let terms = (0..get("C7")? as usize).map(|power| get(&format!("C{}", 8 + power)));
                (terms.collect::<Result<_, _>>()?, get("C5")?..=get("C6")?)
            }
            kind @ (i64::MIN..) => {
                return Err(Fault::Unsupported(format!(
                    "this m/z calibration of ModelType {kind}"
                )));
            }
        };
        let drift = get("dC1")? * (get("T1")? - temperatures[0])
            + get("dC2")? * (get("T2")? - temperatures[1]);
        let expansion = 1.0 + drift / 1e6;
        let calibration = Self {
            bin_width: get("DigitizerTimebase")?,
            start: get("DigitizerDelay")? - get("C0")?,
            linear: (1e12 / (get("C1")? * expansion)).sqrt(),
            quadratic: get("C2")? / expansion,
            correction,
            corrected,
        };
        if !(BIN_WIDTHS.contains(&calibration.bin_width) && calibration.mz(0.0) > 0.0) {
            return Err(Fault::layout("the m/z calibration gives no m/z"));
        }
        Ok(calibration)
    }

    pub fn mz(&self, index: f64) -> f64 {
        let time = self.start + self.bin_width * index;
        // This form of the root also holds without a quadratic term.
        let root =
            2.0 * time / (self.linear + (self.linear.powi(2) + 4.0 * self.quadratic * time).sqrt());
        let mz = root * root;
        match self.corrected.contains(&mz) {
            true => mz - self.correction.iter().rfold(0.0, |sum, term| sum * mz + term),
            false => mz,
        }
    }
}

/// 1/K0 in V·s/cm², at a scan counted from 0. The voltage that holds the ions back falls evenly
/// over a frame's scans.
pub(super) fn mobility(tables: &Connection, id: i64, scan: f64) -> Result<f64, Fault> {
    let mut query = tables.prepare_cached(
        "SELECT ModelType, C0, C1, C2, C3, C4, C6, C7 FROM TimsCalibration WHERE Id = ?",
    )?;
    let mut rows = query.query([id])?;
    let row = rows.next()?.ok_or_else(|| Fault::layout("the mobility calibration is missing"))?;
    let kind: i64 = row.get(0)?;
    if kind != 2 {
        return Err(Fault::Unsupported(format!("a mobility calibration of ModelType {kind}")));
    }
    let get = |column: &str| row.get::<_, f64>(column);
    let share_of_ramp = (scan - get("C0")? - get("C4")?) / get("C1")?;
    let voltage = get("C2")? + (get("C3")? - get("C2")?) * share_of_ramp;
    let mobility = 1.0 / (get("C6")? + get("C7")? / voltage);
    if mobility.is_finite() && mobility > 0.0 {
        Ok(mobility)
    } else {
        Err(Fault::layout("the mobility calibration gives no mobility"))
    }
}
