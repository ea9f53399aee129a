//! The positive scalars that tune a prior.

use crate::distributions::Hyperprior;
use crate::{Error, Random, Result};

/// How a hyperparameter gets its value. A number converts into [`Choice::Fixed`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Choice {
    /// This value.
    Fixed(f64),
    /// The mode of the marginal likelihood times the hyperprior. For conjugate priors only.
    Optimise,
    /// Sampled with everything else.
    Estimate,
}

impl From<f64> for Choice {
    fn from(value: f64) -> Self {
        Self::Fixed(value)
    }
}

/// A gamma distribution, as the prior of a hyperparameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GammaPrior {
    shape: f64,
    rate: f64,
}

impl GammaPrior {
    /// The distribution with mean `shape / rate`.
    pub const fn new(shape: f64, rate: f64) -> Self {
        Self { shape, rate }
    }

    /// The distribution with this mode and standard deviation.
    pub fn with_mode(mode: f64, sd: f64) -> Self {
        let rate = (mode + mode.hypot(2.0 * sd)) / (2.0 * sd * sd);
        Self::new(1.0 + mode * rate, rate)
    }

    /// The shape.
    pub fn shape(self) -> f64 {
        self.shape
    }

    /// The rate.
    pub fn rate(self) -> f64 {
        self.rate
    }

    /// The distribution itself, unless its shape or its rate is too extreme to compute with. `name` is
    /// that of the setting.
    ///
    /// # Errors
    /// If the shape is not from 0.01 to 10⁸, or the mean not from 10⁻¹² to 10¹².
    pub fn checked(self, name: &str) -> Result<Self> {
        let mean = self.shape / self.rate;
        if (0.01..=1e8).contains(&self.shape) && (1e-12..=1e12).contains(&mean) {
            return Ok(self);
        }
        Err(Error::setting(
            name,
            format!(
                "has the shape {} and the mean {mean}; give it a shape from 0.01 to 1e8, and a mean \
                 from 1e-12 to 1e12",
                self.shape
            ),
        ))
    }

    /// The log density, up to a constant, of the variable's logarithm.
    pub fn log_density_of_log(self, log_value: f64) -> f64 {
        self.shape * log_value - self.rate * log_value.exp()
    }

    /// Draws the variable's logarithm.
    pub fn draw_log(self, random: &mut Random) -> f64 {
        random.log_gamma(self.shape) - self.rate.ln()
    }
}

impl From<GammaPrior> for Hyperprior {
    fn from(prior: GammaPrior) -> Self {
        Self::gamma(prior.shape, prior.rate)
    }
}

/// A hyperparameter of a conjugate prior. Samplers move its *coordinate*, the logarithm of the
/// variable that has the gamma prior: the value itself, its reciprocal, or its excess over a bound.
#[derive(Clone, Debug)]
pub struct Hyperparameter {
    name: &'static str,
    choice: Choice,
    prior: GammaPrior,
    coordinate: f64,
    direction: f64,
    bound: f64,
}

impl Hyperparameter {
    /// A hyperparameter that starts at the mean of its prior. A fixed value must be finite and not
    /// negative.
    pub fn new(name: &'static str, choice: Choice, prior: GammaPrior) -> Result<Self> {
        if let Choice::Fixed(value) = choice
            && value != 0.0
        {
            Error::require_positive(name, value)?;
        }
        Ok(Self {
            name,
            choice,
            prior,
            coordinate: (prior.shape / prior.rate).ln(),
            direction: 1.0,
            bound: 0.0,
        })
    }

    /// Puts the gamma prior on the reciprocal.
    pub fn reciprocal(self) -> Self {
        Self {
            direction: -1.0,
            ..self
        }
    }

    /// Puts the gamma prior on the excess over `bound`.
    pub fn above(self, bound: f64) -> Self {
        Self { bound, ..self }
    }

    /// Replaces the gamma prior, and starts at its mean.
    pub fn with_prior(self, prior: GammaPrior) -> Self {
        Self {
            prior,
            coordinate: (prior.shape / prior.rate).ln(),
            ..self
        }
    }

    /// The name in draws and summaries.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Whether it is fixed, optimised or sampled.
    pub fn choice(&self) -> Choice {
        self.choice
    }

    /// The current value.
    pub fn value(&self) -> f64 {
        match self.choice {
            Choice::Fixed(value) => value,
            _ => self.bound + (self.direction * self.coordinate).exp(),
        }
    }

    /// The prior of the exponential of the coordinate.
    pub fn prior(&self) -> GammaPrior {
        self.prior
    }

    /// The prior of the value itself.
    pub fn hyperprior(&self) -> Hyperprior {
        let GammaPrior { shape, rate } = self.prior;
        if self.direction < 0.0 {
            Hyperprior::inverse_gamma(shape, rate).above(self.bound)
        } else {
            Hyperprior::gamma(shape, rate).above(self.bound)
        }
    }

    /// The current coordinate.
    pub fn coordinate(&self) -> f64 {
        self.coordinate
    }

    /// Moves the hyperparameter, unless it is fixed.
    pub fn set_coordinate(&mut self, coordinate: f64) {
        self.coordinate = coordinate;
    }
}
