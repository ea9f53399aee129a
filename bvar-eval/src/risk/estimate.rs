//! Point estimates, and the procedures that give them.

use bvar_core::distributions::NormalInverseWishart;
use bvar_core::draws::{COEFFICIENTS, COVARIANCE};
use bvar_core::{Design, Error, Posterior, Result};
use faer::{Mat, MatRef};

/// A point estimate of B and Σ.
#[derive(Clone, Debug)]
pub struct Estimate {
    pub(super) coefficients: Mat<f64>,
    pub(super) covariance: Mat<f64>,
}

impl Estimate {
    /// From B, m × n, and Σ, n × n.
    pub fn new(coefficients: Mat<f64>, covariance: Mat<f64>) -> Self {
        Self {
            coefficients,
            covariance,
        }
    }

    /// The estimate of the coefficients B.
    pub fn coefficients(&self) -> MatRef<'_, f64> {
        self.coefficients.as_ref()
    }

    /// The estimate of the error covariance Σ.
    pub fn covariance(&self) -> MatRef<'_, f64> {
        self.covariance.as_ref()
    }

    /// Maximum likelihood: least squares, and the residuals' cross-product over T.
    pub fn least_squares(design: &Design) -> Result<Self> {
        let distribution = NormalInverseWishart::of_data(design);
        if distribution.first_dependent_column().is_some() {
            let have = design.data().rows();
            let need = design.presample() + design.regressors() + design.series();
            let collinear = Error::Data(
                "the regressors or the series are collinear, so least squares has no solution"
                    .into(),
            );
            return Err(if have < need {
                Error::too_few_rows(have, need, "for least squares; use fewer lags")
            } else {
                collinear
            });
        }
        Ok(Self::new(
            distribution.coefficient_mean(),
            distribution.scale() / design.rows() as f64,
        ))
    }

    /// The means of a normal-inverse-Wishart posterior.
    pub fn exact_mean(posterior: &NormalInverseWishart) -> Result<Self> {
        let scale = posterior.scale();
        let excess = posterior.degrees_of_freedom() - scale.nrows() as f64 - 1.0;
        if excess <= 0.0 {
            return Err(Error::setting(
                "observations",
                "are too few for the covariance to have a posterior mean",
            ));
        }
        Ok(Self::new(posterior.coefficient_mean(), scale / excess))
    }

    /// The means of a posterior's draws.
    pub fn sampled_mean(posterior: &Posterior) -> Result<Self> {
        let m = posterior.design().regressors();
        let n = posterior.design().series();
        let mean = |name, rows| {
            posterior
                .mean(name)
                .map(|mean| MatRef::from_column_major_slice(&mean, rows, n).to_owned())
        };
        Ok(Self::new(mean(COEFFICIENTS, m)?, mean(COVARIANCE, n)?))
    }
}

type Procedure = dyn Fn(&Design, u64) -> Result<Estimate> + Send + Sync;

/// A named procedure from a sample, and a seed, to an [`Estimate`].
pub struct Estimator {
    name: String,
    pub(super) procedure: Box<Procedure>,
}

impl Estimator {
    /// Names a procedure.
    pub fn new(
        name: impl Into<String>,
        procedure: impl Fn(&Design, u64) -> Result<Estimate> + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.into(),
            procedure: Box::new(procedure),
        }
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }
}
