//! The local distributions other than the gamma.

use super::LocalLaw;
use bvar_core::distributions::log_gig;
use bvar_core::kernels::{exp, ln, ln_in_place, sum_by};
use bvar_core::{Error, Random, Result};
use std::f64::consts::LN_2;

/// ψ = 1: with the Minnesota structure, a Minnesota prior whose two tightnesses are estimated (Chan
/// 2021).
///
/// ```
/// use bvar_priors::global_local::{GlobalLocal, NoLocal};
///
/// let adaptive = GlobalLocal::minnesota(NoLocal::new());
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct NoLocal;

impl NoLocal {
    /// The distribution, which has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl LocalLaw for NoLocal {
    const IS_CONSTANT: bool = true;

    fn draw_log(&self, _: &mut Random) -> f64 {
        0.0
    }
}

/// √ψ is half-Cauchy (Carvalho, Polson and Scott 2010).
///
/// ```
/// use bvar_priors::global_local::{GlobalLocal, Horseshoe};
///
/// let prior = GlobalLocal::minnesota(Horseshoe::new());
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Horseshoe;

impl Horseshoe {
    /// The distribution, which has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl LocalLaw for Horseshoe {
    fn draw_log(&self, random: &mut Random) -> f64 {
        (random.normal() / random.normal()).powi(2).ln()
    }

    fn fill_log(&self, out: &mut [f64], random: &mut Random) {
        out.fill_with(|| (random.normal() / random.normal()).powi(2));
        ln_in_place(out);
    }

    /// Through the inverse-gamma mixture of Makalic and Schmidt (2016).
    fn update_log(&self, log_local: f64, log_square: f64, random: &mut Random) -> Result<f64> {
        let auxiliary = random.exponential() / (1.0 + (-log_local).exp());
        Ok(((auxiliary + 0.5 * log_square.exp()) / random.exponential()).ln())
    }

    fn shifted_log_density<'a>(
        &self,
        log_locals: &'a [f64],
    ) -> Option<impl Fn(f64) -> f64 + use<'a>> {
        Some(|shift: f64| {
            sum_by(
                log_locals,
                #[inline(always)]
                |value| 0.5 * shift - ln(1.0 + exp(value + shift)),
            )
        })
    }
}

/// ψ ~ IG(d/2, d/2), so that each coefficient is Student's t with d degrees of freedom, by default
/// 3.
///
/// ```
/// use bvar_priors::global_local::{GlobalLocal, StudentT};
///
/// let prior = GlobalLocal::minnesota(StudentT::new().degrees_of_freedom(5.0));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct StudentT {
    degrees_of_freedom: f64,
}

impl Default for StudentT {
    fn default() -> Self {
        Self {
            degrees_of_freedom: 3.0,
        }
    }
}

impl StudentT {
    /// The distribution with 3 degrees of freedom.
    pub fn new() -> Self {
        Self::default()
    }

    /// The degrees of freedom d.
    pub fn degrees_of_freedom(self, degrees_of_freedom: f64) -> Self {
        Self { degrees_of_freedom }
    }
}

impl LocalLaw for StudentT {
    fn draw_log(&self, random: &mut Random) -> f64 {
        -random
            .gamma(0.5 * self.degrees_of_freedom, 0.5 * self.degrees_of_freedom)
            .ln()
    }

    fn update_log(&self, _: f64, log_square: f64, random: &mut Random) -> Result<f64> {
        Ok(-random
            .gamma(
                0.5 * (self.degrees_of_freedom + 1.0),
                0.5 * (self.degrees_of_freedom + log_square.exp()),
            )
            .ln())
    }

    fn shifted_log_density<'a>(
        &self,
        log_locals: &'a [f64],
    ) -> Option<impl Fn(f64) -> f64 + use<'a>> {
        let half = 0.5 * self.degrees_of_freedom;
        let count = log_locals.len() as f64;
        let sum = sum_by(
            log_locals,
            #[inline(always)]
            |value| exp(-value),
        );
        Some(move |shift: f64| -half * (count * shift + sum * (-shift).exp()))
    }

    fn check(&self) -> Result<()> {
        Error::require_within("degrees_of_freedom", self.degrees_of_freedom, 0.1..=1e300).map(drop)
    }
}

/// ψ = eτ², with e exponential of mean 2 and τ ~ G(a, ½), by default with a = ½: the independent
/// form of the prior of Bhattacharya, Pati, Pillai and Dunson (2015).
///
/// ```
/// use bvar_priors::global_local::{DirichletLaplace, GlobalLocal};
///
/// let prior = GlobalLocal::minnesota(DirichletLaplace::new().concentration(0.1));
/// ```
#[derive(Clone, Copy, Debug)]
pub struct DirichletLaplace {
    concentration: f64,
}

impl Default for DirichletLaplace {
    fn default() -> Self {
        Self { concentration: 0.5 }
    }
}

impl DirichletLaplace {
    /// The distribution with a = ½.
    pub fn new() -> Self {
        Self::default()
    }

    /// a: smaller is sparser.
    pub fn concentration(self, concentration: f64) -> Self {
        Self { concentration }
    }
}

impl LocalLaw for DirichletLaplace {
    fn draw_log(&self, random: &mut Random) -> f64 {
        (2.0 * random.exponential()).ln() + 2.0 * (random.log_gamma(self.concentration) + LN_2)
    }

    /// τ with e integrated out, and then ψ given τ.
    fn update_log(&self, _: f64, log_square: f64, random: &mut Random) -> Result<f64> {
        let log_tau = log_gig(
            self.concentration - 1.0,
            0.0,
            LN_2 + 0.5 * log_square,
            random,
        )?;
        log_gig(0.5, -2.0 * log_tau, log_square, random)
    }

    fn check(&self) -> Result<()> {
        Error::require_within("concentration", self.concentration, 1e-300..=1e12).map(drop)
    }
}
