//! What the three kinds of moves share while they work on one equation.

use super::slow_variances::SlowVariances;
use bvar_core::kernels::{exp, vectorised};
use bvar_core::model::{Equation, LocalVariances, Regression};
use bvar_core::{Design, Random};

/// What is known of each coefficient of an equation before any is drawn.
#[derive(Default)]
pub(super) struct Sites {
    /// The proposed log variances.
    pub proposals: Vec<f64>,
    pub sds: Vec<f64>,
    pub proposed_sds: Vec<f64>,
    /// Value less mean.
    pub deviations: Vec<f64>,
    /// The larger variance times the data's precision.
    pub signal_to_noise: Vec<f64>,
    pub normals: Vec<f64>,
}

/// An equation's regression with the intercept integrated out, and the values being drawn.
pub(super) struct Fit<'a> {
    pub design: &'a Design,
    /// The equation.
    pub index: usize,
    pub distribution: Option<&'a dyn LocalVariances>,
    pub slow: &'a mut SlowVariances,
    pub has_intercept: bool,
    pub weights: &'a [f64],
    /// With the intercept at its prior mean.
    pub residuals: &'a mut [f64],
    /// Σ weight · residual.
    pub level: f64,
    /// The intercept's variance given all else; zero if there is none.
    pub intercept_variance: f64,
    pub sites: &'a Sites,
    pub log_variances: &'a mut [f64],
    pub scores: &'a mut [f64],
}

impl Sites {
    /// Fills in everything but the proposals, which must be there.
    pub fn survey(
        &mut self,
        design: &Design,
        regression: &Regression<'_>,
        equation: &Equation,
        random: &mut Random,
    ) {
        let Self {
            proposals,
            sds,
            proposed_sds,
            deviations,
            signal_to_noise,
            normals,
        } = self;
        for values in [&mut *sds, proposed_sds, deviations, normals] {
            values.resize(equation.count(), 0.0);
        }
        // With no variance and no proposal, these count as negligible and stay at zero.
        for &column in equation.left_out() {
            proposals[column] = f64::NEG_INFINITY;
        }
        regression.rough_precisions(design, equation, signal_to_noise);
        random.fill_normal(normals);

        let inputs = equation.log_variances().iter().zip(&*proposals);
        let entries = sds
            .iter_mut()
            .zip(proposed_sds)
            .zip(signal_to_noise)
            .zip(inputs);
        vectorised(
            #[inline(always)]
            || {
                for (((sd, proposed_sd), ratio), (current, proposal)) in entries {
                    *sd = exp(0.5 * current);
                    *proposed_sd = exp(0.5 * proposal);
                    *ratio *= sd.max(*proposed_sd).powi(2);
                }
            },
        );
        for ((deviation, value), mean) in deviations
            .iter_mut()
            .zip(equation.values())
            .zip(equation.means())
        {
            *deviation = value - mean;
        }
    }
}

/// Whether to swap a coefficient's variance for a proposal from its prior, with the coefficient
/// integrated out.
///
/// If its likelihood is exp(`pull`·θ − `precision`·θ²/2) and θ ~ N(0, v), the marginal likelihood
/// of v is f^(−1/2)·exp(`pull`²·v/(2f)), where f = 1 + `precision`·v. The test squares both sides
/// to save a root.
pub(super) fn accepts_swap(
    precision: f64,
    pull: f64,
    current: f64,
    proposed: f64,
    random: &mut Random,
) -> bool {
    let old = 1.0 + precision * current;
    let new = 1.0 + precision * proposed;
    let exponent = pull * pull * (proposed - current) * (1.0 / (old * new));
    let bar = random.uniform().powi(2) * new;
    // 1 + x ≤ eˣ ≤ 1/(1 − x) settles most cases.
    bar < old * (1.0 + exponent) || (bar * (1.0 - exponent) < old && bar < old * exponent.exp())
}
