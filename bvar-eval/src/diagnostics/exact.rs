//! Moments of a normal-inverse-Wishart distribution.

use bvar_core::distributions::NormalInverseWishart;
use bvar_core::draws::{COEFFICIENTS, COVARIANCE};
use faer::Mat;

pub(super) struct Moments {
    mean: Mat<f64>,
    regressor_covariance: Mat<f64>,
    scale: Mat<f64>,
    /// The degrees of freedom beyond the number of series, ν − n.
    excess: f64,
}

impl Moments {
    pub fn new(distribution: &NormalInverseWishart) -> Self {
        let scale = distribution.scale();
        let excess = distribution.degrees_of_freedom() - scale.nrows() as f64;
        Self {
            mean: distribution.coefficient_mean(),
            regressor_covariance: distribution.regressor_covariance(),
            scale,
            excess,
        }
    }

    pub fn shape(&self) -> (usize, usize) {
        self.mean.shape()
    }

    /// The mean and the standard deviation of an element of a field, each where it exists.
    pub fn of(&self, field: &str, element: usize) -> (Option<f64>, Option<f64>) {
        let (m, n) = self.shape();
        let excess = self.excess;
        let scale = &self.scale;
        if field == COEFFICIENTS {
            let j = element % m;
            let i = element / m;
            let variance = self.regressor_covariance[(j, j)] * scale[(i, i)] / (excess - 1.0);
            (
                (excess > 0.0).then_some(self.mean[(j, i)]),
                (excess > 1.0).then(|| variance.sqrt()),
            )
        } else if field == COVARIANCE {
            let i = element / n;
            let j = element % n;
            let spread = (excess + 1.0) * scale[(i, j)].powi(2)
                + (excess - 1.0) * scale[(i, i)] * scale[(j, j)];
            let variance = spread / (excess * (excess - 1.0).powi(2) * (excess - 3.0));
            (
                (excess > 1.0).then(|| scale[(i, j)] / (excess - 1.0)),
                (excess > 3.0).then(|| variance.sqrt()),
            )
        } else {
            (None, None)
        }
    }
}
