//! Student's t in one and in several dimensions.

use super::ln_gamma;
use crate::{Error, Result};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, MatRef, Par, Side};
use std::f64::consts::{PI, TAU};

/// The standard t distribution of some dimensions, which is the normal one for infinite degrees of
/// freedom.
#[derive(Clone, Copy, Debug)]
pub struct StandardT {
    degrees_of_freedom: f64,
    dimensions: f64,
    log_peak: f64,
}

impl StandardT {
    /// The distribution with the identity as its scale matrix.
    pub fn new(degrees_of_freedom: f64, dimensions: usize) -> Self {
        let nu = degrees_of_freedom;
        let dimensions = dimensions as f64;
        let log_peak = if nu.is_finite() {
            ln_gamma(0.5 * (nu + dimensions))
                - ln_gamma(0.5 * nu)
                - 0.5 * dimensions * (nu * PI).ln()
        } else {
            -0.5 * dimensions * TAU.ln()
        };
        Self {
            degrees_of_freedom,
            dimensions,
            log_peak,
        }
    }

    /// The log density at a point with this squared length.
    pub fn log_density(&self, square: f64) -> f64 {
        let nu = self.degrees_of_freedom;
        self.log_peak
            - 0.5
                * if nu.is_finite() {
                    (nu + self.dimensions) * (square / nu).ln_1p()
                } else {
                    square
                }
    }
}

/// Student's t with a centre and a scale matrix; for infinite degrees of freedom, the normal
/// distribution with that covariance.
#[derive(Clone, Debug)]
pub struct MultivariateT {
    degrees_of_freedom: f64,
    centre: Vec<f64>,
    scale: Mat<f64>,
}

impl MultivariateT {
    /// The distribution with these parameters.
    pub fn new(degrees_of_freedom: f64, centre: Vec<f64>, scale: Mat<f64>) -> Self {
        Self {
            degrees_of_freedom,
            centre,
            scale,
        }
    }

    /// The marginal log density of some coordinates, each given with its value.
    pub fn log_density(&self, values: &[(usize, f64)]) -> Result<f64> {
        let size = self
            .centre
            .len()
            .min(self.scale.nrows())
            .min(self.scale.ncols());
        if values.iter().any(|&(index, _)| index >= size) {
            return Err(Error::Data(format!(
                "the distribution has only {size} coordinates"
            )));
        }
        let count = values.len();
        let scale = Mat::from_fn(count, count, |i, j| self.scale[(values[i].0, values[j].0)]);
        let singular =
            |_| Error::numerical("a predictive covariance is singular; use a shorter horizon");
        let factor = scale.llt(Side::Lower).map_err(singular)?;
        let mut errors = Mat::from_fn(count, 1, |i, _| values[i].1 - self.centre[values[i].0]);
        solve_lower_triangular_in_place(factor.L(), errors.as_mut(), Par::Seq);
        Ok(
            StandardT::new(self.degrees_of_freedom, count).log_density(errors.squared_norm_l2())
                - log_volume(factor.L()),
        )
    }
}

fn log_volume(factor: MatRef<'_, f64>) -> f64 {
    factor
        .diagonal()
        .column_vector()
        .iter()
        .map(|pivot| pivot.ln())
        .sum()
}
