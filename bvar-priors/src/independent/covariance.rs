//! Priors on Σ alone.

use crate::propriety::require_wishart_degrees;
use bvar_core::distributions::covariance_factor;
use bvar_core::model::CovarianceDensity;
use bvar_core::{Design, Error, Result};
use faer::Mat;

/// π(Σ) ∝ |Σ|^(−b/2) ∏ᵢ<ⱼ |lᵢ − lⱼ|^(−c), where l are the eigenvalues of Σ, or a proper inverse
/// Wishart.
///
/// With c > 0 the prior pulls the eigenvalues together, so results depend on the units of the
/// series.
///
/// ```
/// use bvar_priors::independent::{Covariance, Flat, Independent};
///
/// let prior = Independent::new(Flat::new(), Covariance::reference());
/// ```
#[derive(Clone, Debug)]
pub struct Covariance(Kind);

#[derive(Clone, Debug)]
enum Kind {
    Jeffreys,
    Rats,
    General(f64, f64),
    InverseWishart(Mat<f64>, f64),
}

impl Covariance {
    /// Jeffreys' prior: b = n + 1, c = 0.
    pub fn jeffreys() -> Self {
        Self(Kind::Jeffreys)
    }

    /// The prior of the RATS package: b = m + n + 1, c = 0.
    pub fn rats() -> Self {
        Self(Kind::Rats)
    }

    /// b = 2, c = 1: the reference prior of Yang and Berger (1994).
    pub fn reference() -> Self {
        Self::general(2.0, 1.0)
    }

    /// Any b, and c from 0 to 1.
    pub fn general(determinant_power: f64, gap_power: f64) -> Self {
        Self(Kind::General(determinant_power, gap_power))
    }

    /// IW(Φ, ν), with density ∝ |Σ|^(−(ν + n + 1)/2) exp(−½ tr ΦΣ⁻¹).
    pub fn inverse_wishart(scale: Mat<f64>, degrees_of_freedom: f64) -> Self {
        Self(Kind::InverseWishart(scale, degrees_of_freedom))
    }

    pub(super) fn is_proper(&self) -> bool {
        matches!(self.0, Kind::InverseWishart(..))
    }

    pub(super) fn density(&self, design: &Design) -> Result<CovarianceDensity> {
        let n = design.series();
        let improper = |b, c| Ok(CovarianceDensity::new(b, c, Mat::zeros(n, n)));
        match self.0 {
            Kind::Jeffreys => improper(n as f64 + 1.0, 0.0),
            Kind::Rats => improper((design.regressors() + n) as f64 + 1.0, 0.0),
            Kind::General(b, c) if (0.0..=1.0).contains(&c) => improper(
                Error::require_within("determinant_power", b, -1e6..=1e300)?,
                c,
            ),
            Kind::General(..) => Err(Error::setting("gap_power", "must be from 0 to 1")),
            Kind::InverseWishart(ref scale, degrees_of_freedom) => {
                covariance_factor("scale", scale, n)?;
                require_wishart_degrees(degrees_of_freedom, n)?;
                Ok(CovarianceDensity::new(
                    degrees_of_freedom + n as f64 + 1.0,
                    0.0,
                    scale.clone(),
                ))
            }
        }
    }
}
