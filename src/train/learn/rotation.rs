//! The bases in which SOAP (Vyas and colleagues, 2024) runs Adam on a matrix: the eigenvectors of
//! its gradient's covariance on each side. The features are strongly correlated, so this learns
//! more in the same number of updates.

use tch::{Kind, TchError, Tensor};

/// The bases change slowly, and cost as much as many updates.
const REFRESH_INTERVAL: u64 = 40;
const COVARIANCE_DECAY: f64 = 0.99;

/// Each for the inputs, then for the outputs.
pub struct Rotation {
    pub covariances: [Tensor; 2],
    pub bases: [Tensor; 2],
}

impl Rotation {
    /// Takes a gradient in. When the bases change, Adam's `second_moment` is carried over to the
    /// new ones.
    pub fn observe(
        &mut self,
        gradient: &Tensor,
        count: u64,
        second_moment: &mut Tensor,
    ) -> Result<(), TchError> {
        for (covariance, side) in
            self.covariances.iter_mut().zip([gradient.shallow_clone(), gradient.tr()])
        {
            let _ = covariance.f_lerp_(&side.mm(&side.tr()), 1.0 - COVARIANCE_DECAY)?;
        }
        if count.is_multiple_of(REFRESH_INTERVAL) || count.is_power_of_two() {
            let eigenvectors = |covariance: &mut Tensor| -> Result<Tensor, TchError> {
                // Rows that are seldom used would decay into denormal numbers, which are slow.
                *covariance = without_tiny(covariance, 1e-24);
                let (_, vectors) = covariance.to_kind(Kind::Double).f_linalg_eigh("L")?;
                Ok(without_tiny(&vectors, 1e-7).to_kind(Kind::Float).contiguous())
            };
            let [inputs, outputs] = self.covariances.each_mut().map(eigenvectors);
            let bases = [inputs?, outputs?];
            let overlap =
                |side: usize| without_tiny(&bases[side].tr().mm(&self.bases[side]), 1e-5).square();
            *second_moment = overlap(0).mm(second_moment).mm(&overlap(1).tr());
            self.bases = bases;
        }
        Ok(())
    }

    pub fn rotate(&self, matrix: &Tensor) -> Tensor {
        self.bases[0].tr().mm(matrix).mm(&self.bases[1])
    }

    pub fn rotate_back(&self, matrix: &Tensor) -> Tensor {
        self.bases[0].mm(matrix).mm(&self.bases[1].tr())
    }
}

/// Zeroes the values that are nearer to 0 than the limit.
fn without_tiny(values: &Tensor, limit: f64) -> Tensor {
    values.masked_fill(&values.abs().lt(limit), 0.0)
}
