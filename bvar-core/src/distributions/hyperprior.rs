//! The prior of one parameter, as a run keeps it.

use super::ln_gamma;
use serde::{Deserialize, Serialize};

/// The prior of a parameter, which a report draws beside its posterior. A model
/// [declares it](crate::Recorder::set_hyperprior) with its draws.
///
/// ```
/// use bvar_core::distributions::Hyperprior;
///
/// // The excess of the degrees of freedom over 3 is exponential with mean 4.
/// let prior = Hyperprior::gamma(1.0, 0.25).above(3.0);
/// assert_eq!(prior.density(2.0), 0.0);
/// assert!((prior.density(7.0) - 0.25 / std::f64::consts::E).abs() < 1e-12);
/// ```
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Hyperprior {
    family: Family,
    parameters: [f64; 2],
    bound: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Family {
    Gamma,
    InverseGamma,
    Beta,
}

impl PartialEq for Hyperprior {
    fn eq(&self, other: &Self) -> bool {
        let bits = |one: &Self| (one.parameters.map(f64::to_bits), one.bound.to_bits());
        self.family == other.family && bits(self) == bits(other)
    }
}

impl Eq for Hyperprior {}

impl Hyperprior {
    /// The gamma distribution with mean `shape / rate`.
    pub fn gamma(shape: f64, rate: f64) -> Self {
        Self::of(Family::Gamma, [shape, rate])
    }

    /// The distribution whose reciprocal is gamma with mean `shape / rate`.
    pub fn inverse_gamma(shape: f64, rate: f64) -> Self {
        Self::of(Family::InverseGamma, [shape, rate])
    }

    /// The beta distribution with mean a/(a + b).
    pub fn beta(a: f64, b: f64) -> Self {
        Self::of(Family::Beta, [a, b])
    }

    /// Puts the distribution on the parameter's excess over `bound`.
    pub fn above(self, bound: f64) -> Self {
        Self { bound, ..self }
    }

    /// The density at a value of the parameter.
    pub fn density(&self, value: f64) -> f64 {
        let [a, b] = self.parameters;
        let x = value - self.bound;
        let log_density = match self.family {
            _ if x <= 0.0 => f64::NEG_INFINITY,
            Family::Gamma => a * b.ln() + (a - 1.0) * x.ln() - b * x,
            Family::InverseGamma => a * b.ln() - (a + 1.0) * x.ln() - b / x,
            Family::Beta if x >= 1.0 => f64::NEG_INFINITY,
            Family::Beta => {
                ln_gamma(a + b) - ln_gamma(b) + (a - 1.0) * x.ln() + (b - 1.0) * (-x).ln_1p()
            }
        };
        (log_density - ln_gamma(a)).exp()
    }

    fn of(family: Family, parameters: [f64; 2]) -> Self {
        Self {
            family,
            parameters,
            bound: 0.0,
        }
    }
}
