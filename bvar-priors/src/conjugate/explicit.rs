//! A normal-inverse-Wishart prior from the user's own matrices.

use super::dummy_observations::{RowsState, prior_of_rows};
use super::dummy_rows::{DummyRows, Kind};
use crate::propriety::require_wishart_degrees;
use bvar_core::distributions::{NormalInverseWishart, Rows, covariance_factor};
use bvar_core::{Design, Error, Result};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Mat, Par};

/// Σ ~ IW(Φ, ν) and vec B | Σ ~ N(vec B₀, Σ ⊗ Ω), with every matrix given.
///
/// ```
/// use bvar_core::faer::{Mat, mat};
///
/// // One series with an intercept and one lag.
/// let prior = bvar_priors::conjugate::Explicit::new(
///     mat![[0.0], [0.9]],
///     Mat::identity(2, 2),
///     mat![[1.0]],
///     3.0,
/// );
/// ```
#[derive(Clone, Debug)]
pub struct Explicit {
    mean: Mat<f64>,
    regressor_covariance: Mat<f64>,
    scale: Mat<f64>,
    degrees_of_freedom: f64,
}

impl Explicit {
    /// From B₀ (m × n), Ω (m × m), Φ (n × n) and ν. Regressors are in the design's order.
    pub fn new(
        mean: Mat<f64>,
        regressor_covariance: Mat<f64>,
        scale: Mat<f64>,
        degrees_of_freedom: f64,
    ) -> Self {
        Self {
            mean,
            regressor_covariance,
            scale,
            degrees_of_freedom,
        }
    }

    fn prepare(&self, design: &Design) -> Result<RowsState> {
        let m = design.regressors();
        let n = design.series();
        if self.mean.shape() != (m, n) || !self.mean.is_all_finite() {
            return Err(Error::setting(
                "mean",
                format!("must have {m} rows (regressors) of {n} finite numbers (equations)"),
            ));
        }
        require_wishart_degrees(self.degrees_of_freedom, n)?;
        let mut root = Mat::zeros(m, m);
        let mut rows = Rows::default();
        invert_lower_triangular(
            root.as_mut(),
            covariance_factor("regressor_covariance", &self.regressor_covariance, m)?.as_ref(),
            Par::Seq,
        );
        rows.push_matrices(root.as_ref(), (&root * &self.mean).as_ref());
        rows.push_matrices(
            Mat::zeros(n, m).as_ref(),
            covariance_factor("scale", &self.scale, n)?.transpose(),
        );
        let mut distribution = NormalInverseWishart::empty(m, n);
        distribution.absorb(&mut rows);
        RowsState::new(
            design,
            vec![DummyRows::of(Kind::Distribution(distribution))],
            self.degrees_of_freedom - (m + n) as f64,
        )
    }
}

prior_of_rows!(Explicit);
