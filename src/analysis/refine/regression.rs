//! A linear fit that a few wrong peptides cannot pull away.

/// Of a normal distribution: its standard deviation over its median absolute deviation.
const DEVIATIONS_IN_MEDIAN: f64 = 1.4826;
const ROUNDS: usize = 3;

pub(super) struct Regression<const N: usize> {
    coefficients: [f64; N],
    /// Of the residuals, allowing for what the fit has used up.
    pub deviation: f64,
    /// The share of the variance that it explains.
    pub explained: f64,
}

impl<const N: usize> Regression<N> {
    /// The first term must be 1. `ridge` holds the others near 0 where there are few points.
    pub fn fit(points: &[([f64; N], f64)], ridge: f64) -> Option<Self> {
        let centre = median(points.iter().map(|point| point.1))?;
        let spread = |fit: &Self| {
            let residuals = points.iter().map(|(terms, value)| (value - fit.predict(terms)).abs());
            DEVIATIONS_IN_MEDIAN * median(residuals).unwrap_or(0.0)
        };
        let mut fit = Self { coefficients: [0.0; N], deviation: 0.0, explained: 0.0 };
        fit.coefficients[0] = centre;
        let whole_spread = Some(spread(&fit)).filter(|spread| spread.is_normal())?;
        for _ in 0..ROUNDS {
            let reach = 2.0 * spread(&fit).max(1e-6 * whole_spread);
            let (mut matrix, mut sums) = ([[0.0; N]; N], [0.0; N]);
            for (terms, value) in points {
                let weight = 1.0 / (1.0 + ((value - fit.predict(terms)) / reach).powi(2));
                for (row, (sum, term)) in matrix.iter_mut().zip(sums.iter_mut().zip(terms)) {
                    *sum += weight * term * value;
                    row.iter_mut().zip(terms).for_each(|(cell, it)| *cell += weight * term * it);
                }
            }
            (1..N).for_each(|at| matrix[at][at] += ridge);
            fit.coefficients = solved(matrix, sums)?;
        }
        fit.deviation = spread(&fit) * (1.0 + 2.0 * N as f64 / points.len() as f64);
        fit.explained = (1.0 - (fit.deviation / whole_spread).powi(2)).max(0.0);
        Some(fit)
    }

    pub fn predict(&self, terms: &[f64; N]) -> f64 {
        self.coefficients.iter().zip(terms).map(|(a, b)| a * b).sum()
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// Gauss-Jordan elimination. A positive definite matrix needs no pivoting.
fn solved<const N: usize>(mut matrix: [[f64; N]; N], mut sums: [f64; N]) -> Option<[f64; N]> {
    for at in 0..N {
        let (pivot, sum) = (matrix[at], sums[at]);
        for other in (0..N).filter(|&other| other != at) {
            let factor = matrix[other][at] / pivot[at];
            matrix[other].iter_mut().zip(pivot).for_each(|(cell, it)| *cell -= factor * it);
            sums[other] -= factor * sum;
        }
    }
    Some(std::array::from_fn(|at| sums[at] / matrix[at][at]))
        .filter(|solution: &[f64; N]| solution.iter().all(|it| it.is_finite()))
}
