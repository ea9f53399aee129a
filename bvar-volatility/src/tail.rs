//! Student's t shocks, as normal ones whose precision is multiplied by a gamma weight.
//!
//! Given the weights λₜ ~ G(ν/2, ν/2) the shocks are normal, which is all that other blocks need.
//! ν moves under the t likelihood, with the weights integrated out, and the weights are then drawn
//! afresh given ν. Given the weights instead, ν would hardly move.

use bvar_core::distributions::{Hyperprior, ln_gamma, slice_step};
use bvar_core::kernels::{ln, total, vectorised};
use bvar_core::model::Earlier;
use bvar_core::model::GammaPrior;
use bvar_core::{Random, Recorder, Result};

pub(crate) const DEGREES_OF_FREEDOM: &str = "degrees_of_freedom";

/// ν is `fewest` plus a gamma variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TailPrior {
    pub fewest: f64,
    pub excess: GammaPrior,
}

impl TailPrior {
    pub fn check(self) -> Result<()> {
        self.excess.checked("degrees_of_freedom_prior").map(drop)
    }
}

/// The degrees of freedom ν of one series, and its weights, which are G(ν/2, ν/2) a priori.
#[derive(Clone, Debug)]
pub(crate) struct Tail {
    prior: TailPrior,
    /// ln(ν − `fewest`), unless ν is fixed at `fewest`.
    log_excess: Option<f64>,
    /// One for each row.
    pub weights: Vec<f64>,
}

/// The variance of a t variable with scale one.
pub(crate) fn variance_factor(degrees_of_freedom: f64) -> f64 {
    degrees_of_freedom / (degrees_of_freedom - 2.0)
}

/// The logarithm of the t density at zero, up to a constant.
pub(crate) fn log_constant(nu: f64) -> f64 {
    ln_gamma(0.5 * (nu + 1.0)) - ln_gamma(0.5 * nu) - 0.5 * nu.ln()
}

/// Σ ln(1 + square/ν). Logarithms are dear, so each is of a product of up to four terms.
fn log_kernel(squares: &[f64], nu: f64) -> f64 {
    let inverse = 1.0 / nu;
    let (even, rest) = squares.split_at(squares.len() / 4 * 4);
    let quarter = even.len() / 4;
    let [a, b, c, d] = [0, 1, 2, 3].map(|k| &even[k * quarter..][..quarter]);
    let term = |square: f64| 1.0 + square * inverse;
    let mut sum = ln(rest.iter().map(|&square| term(square)).product());
    let mut logs = [0.0; 64];
    for first in (0..quarter).step_by(logs.len()) {
        let entries = logs
            .iter_mut()
            .zip(&a[first..])
            .zip(&b[first..])
            .zip(&c[first..])
            .zip(&d[first..]);
        let count = entries.len();
        vectorised(
            #[inline(always)]
            || {
                entries.for_each(|((((log, &a), &b), &c), &d)| {
                    *log = ln(term(a) * term(b) * (term(c) * term(d)))
                })
            },
        );
        sum += total(&logs[..count]);
    }
    sum
}

impl Tail {
    pub fn estimated(prior: TailPrior, rows: usize) -> Self {
        Self {
            prior,
            log_excess: Some(2.0),
            weights: vec![1.0; rows],
        }
    }

    pub fn fixed_at(self, degrees_of_freedom: f64) -> Self {
        Self {
            prior: TailPrior {
                fewest: degrees_of_freedom,
                ..self.prior
            },
            log_excess: None,
            ..self
        }
    }

    /// Declares the prior of the ν that was recorded.
    pub fn declare_prior(&self, recorder: &mut Recorder<'_>) {
        let prior = Hyperprior::from(self.prior.excess).above(self.prior.fewest);
        match self.log_excess {
            Some(_) => recorder.set_hyperprior(DEGREES_OF_FREEDOM, prior),
            None => recorder.set_sampled(DEGREES_OF_FREEDOM, false),
        }
    }

    pub fn degrees_of_freedom(&self) -> f64 {
        self.degrees_of_freedom_after(0.0)
    }

    /// Adds to ln(ν − `fewest`), unless ν is fixed.
    pub fn change(&mut self, change: f64) {
        self.log_excess = self.log_excess.map(|log_excess| log_excess + change);
    }

    pub fn degrees_of_freedom_after(&self, change: f64) -> f64 {
        self.prior.fewest
            + self
                .log_excess
                .map_or(0.0, |log_excess| (log_excess + change).exp())
    }

    pub fn log_prior_after(&self, change: f64) -> f64 {
        self.log_excess.map_or(0.0, |log_excess| {
            self.prior.excess.log_density_of_log(log_excess + change)
        })
    }

    /// Draws ν with the weights integrated out, and then the weights. `squares` are the shocks over
    /// their scales, squared.
    pub fn update(&mut self, squares: &[f64], random: &mut Random) -> Result<()> {
        if let Some(current) = self.log_excess {
            let log_density = |log_excess: f64| {
                let nu = self.prior.fewest + log_excess.exp();
                let kernel = log_kernel(squares, nu);
                self.prior.excess.log_density_of_log(log_excess)
                    + squares.len() as f64 * log_constant(nu)
                    - 0.5 * (nu + 1.0) * kernel
            };
            self.log_excess = Some(slice_step(current, 2.0, random, log_density)?);
        }
        let nu = self.degrees_of_freedom();
        bvar_core::distributions::fill_gamma(0.5 * (nu + 1.0), &mut self.weights, random);
        let entries = self.weights.iter_mut().zip(squares);
        vectorised(
            #[inline(always)]
            || entries.for_each(|(weight, square)| *weight /= 0.5 * (nu + square)),
        );
        Ok(())
    }

    /// A random ν around the first one.
    pub fn disperse(&mut self, random: &mut Random) {
        self.change(random.normal());
    }

    pub fn warm_start(&mut self, earlier: Earlier<'_, Self>) {
        let old = earlier.state();
        self.log_excess = self.log_excess.map(|own| old.log_excess.unwrap_or(own));
        earlier.copy_rows(&old.weights, &mut self.weights);
    }

    pub fn draw_from_prior(&mut self, random: &mut Random) {
        self.log_excess = self.log_excess.map(|_| self.prior.excess.draw_log(random));
        let half = 0.5 * self.degrees_of_freedom();
        self.weights.fill_with(|| random.gamma(half, half));
    }
}
