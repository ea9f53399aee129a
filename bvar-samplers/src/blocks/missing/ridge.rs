//! A move along the ridge that a series of a lower frequency leaves in the posterior.
//!
//! Quarters hardly tell smooth months with small shocks from rough months with large ones, but any
//! one draw of the months does. So this is a Metropolis step on the posterior with the unknown
//! cells integrated out, and they are drawn afresh after it. It adds δ to the series' first own
//! lag. That changes the gain of its lag polynomial at the figures' frequencies by a factor g, so
//! its shock and its other coefficients are multiplied by g, and its intercept keeps its mean. The
//! step −δ undoes all that, and the Jacobian is g for each coefficient that was multiplied.

use super::values::MissingValues;
use crate::blocks::buffers::refill;
use bvar_core::kernels::{Panel, dot, weighted_products};
use bvar_core::model::Equation;
use bvar_core::model::Handover;
use bvar_core::{
    DataBlock, Design, GaussianPrior, Identity, Likelihood, Model, Random, Recorder, Regressor,
    Result, State,
};

/// The largest standard deviation of δ.
const STEP: f64 = 0.2;
/// A coefficient that by its prior explains less of its series' variance stays as it is.
const NEGLIGIBLE: f64 = 0.01;

/// [`MissingValues`] after that move, for Gaussian priors.
#[derive(Clone, Default)]
pub struct RidgeAndValues {
    current: MissingValues,
    proposed: MissingValues,
    model: Option<Identity>,
    /// The series of a lower frequency, each with its rows in a period.
    coarse: Vec<(usize, usize)>,
    /// Of each column of the design, from observed values only.
    moments: Vec<Moments>,
    /// The scores before the proposal.
    before: Vec<f64>,
    shifts: Vec<f64>,
    shocks: Panel,
}

#[derive(Clone, Copy)]
struct Moments {
    mean: f64,
    variance: f64,
}

impl Moments {
    fn observed(design: &Design, column: usize) -> Self {
        let (Regressor::Lag { series, .. } | Regressor::Current(series)) = design.regressor(column)
        else {
            return Self {
                mean: design.mean(column),
                variance: design.variance(column),
            };
        };
        let (mean, variance) = design.data().observed_moments(series);
        Self { mean, variance }
    }
}

impl RidgeAndValues {
    fn adopt(&mut self, design: &Design) {
        let data = design.data();
        let parts = |series| {
            Some((
                series,
                data.aggregation_of(series)?.0.parts_in(data.frequency())?,
            ))
        };
        self.coarse = (0..design.series()).filter_map(parts).collect();
        let columns = 0..design.regressors() + design.series();
        self.moments = columns
            .map(|column| Moments::observed(design, column))
            .collect();
        self.shifts = vec![0.0; design.periods()];
    }

    fn step<P: GaussianPrior, L: Likelihood>(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let integral = self.current.fit(model, state)?;
        if self.coarse.is_empty() {
            return Ok(());
        }
        let (series, parts) =
            self.coarse[(random.uniform() * self.coarse.len() as f64) as usize % self.coarse.len()];
        let log_density = integral + self.log_density(model.design(), state, series);

        let equation = &mut state.coefficients.equations_mut()[series];
        refill(&mut self.before, equation.scores().iter().copied());
        let (log_gain, log_jacobian) =
            self.propose(model.design(), equation, series, parts, random);
        let log_prior_ratio = self.shift_variance(model, state, series, 2.0 * log_gain);

        let integral = self.proposed.fit(model, state)?;
        let proposed = integral + self.log_density(model.design(), state, series);
        if random.accept(proposed - log_density + log_prior_ratio + log_jacobian) {
            std::mem::swap(&mut self.current, &mut self.proposed);
        } else {
            state.coefficients.equations_mut()[series]
                .set_standardised(|_, scores| scores.copy_from_slice(&self.before));
            self.shift_variance(model, state, series, -2.0 * log_gain);
        }
        Ok(())
    }

    /// Returns ln g and the logarithm of the Jacobian.
    fn propose(
        &self,
        design: &Design,
        equation: &mut Equation,
        series: usize,
        parts: usize,
        random: &mut Random,
    ) -> (f64, f64) {
        let own = |lag: usize| design.lag_columns().start + (lag - 1) * design.series() + series;
        let log_gain = |equation: &Equation| {
            let frequency = std::f64::consts::FRAC_PI_2 / parts as f64;
            let part = |wave: fn(f64) -> f64| {
                (1..=design.lags())
                    .map(|lag| equation.values()[own(lag)] * wave(frequency * lag as f64))
                    .sum::<f64>()
            };
            (1.0 - part(f64::cos)).hypot(part(f64::sin)).ln()
        };
        let fitted_mean = |equation: &Equation| {
            equation
                .values()
                .iter()
                .zip(&self.moments)
                .map(|(value, x)| value * x.mean)
                .sum::<f64>()
        };
        let old_mean = fitted_mean(equation);
        let old_gain = log_gain(equation);

        equation.set_standardised(|log_variances, scores| {
            scores[own(1)] +=
                (STEP * (-0.5 * log_variances[own(1)]).exp()).min(1.0) * random.normal();
        });
        let change = log_gain(equation) - old_gain;

        let least = NEGLIGIBLE * self.moments[design.regressors() + series].variance;
        let mut multiplied = 0.0;
        equation.set_standardised(|log_variances, scores| {
            for (column, score) in scores.iter_mut().enumerate() {
                let is_own = matches!(design.regressor(column), Regressor::Lag { series: other, .. } if other == series);
                if !is_own && log_variances[column].exp() * self.moments[column].variance > least {
                    *score *= change.exp();
                    multiplied += 1.0;
                }
            }
        });

        if equation.has_intercept(design) {
            let rise = old_mean - fitted_mean(equation);
            equation.set_standardised(|log_variances, scores| {
                scores[0] += rise * (-0.5 * log_variances[0]).exp()
            });
        }
        (change, multiplied * change)
    }

    /// Returns the change in the log prior density. A variance with no path stays as it is.
    fn shift_variance<P: GaussianPrior, L: Likelihood>(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        series: usize,
        shift: f64,
    ) -> f64 {
        self.shifts.fill(shift);
        let likelihood = model.likelihood();
        likelihood
            .shift_log_variances(
                &mut state.errors,
                series,
                &self.shifts,
                &mut state.precision,
            )
            .unwrap_or(0.0)
    }

    /// Of the completed data, and of one equation's scores.
    fn log_density<P: GaussianPrior, L: Likelihood>(
        &mut self,
        design: &Design,
        state: &mut State<P, L>,
        series: usize,
    ) -> f64 {
        state
            .precision
            .shocks(state.coefficients.residuals(design), &mut self.shocks);
        let weights = state.precision.weights();
        let of_shock = |i: usize| {
            let [_, squares, _] = weighted_products(
                weights.padded(i),
                self.shocks.padded(i),
                self.shocks.padded(i),
            );
            weights
                .column(i)
                .iter()
                .map(|weight| weight.ln())
                .sum::<f64>()
                - squares
        };
        let scores = state.coefficients.equations()[series].scores();
        0.5 * ((0..design.series()).map(of_shock).sum::<f64>() - dot(scores, scores))
    }
}

impl<P: GaussianPrior, L: Likelihood> DataBlock<P, L> for RidgeAndValues {
    fn name(&self) -> &'static str {
        MissingValues::NAME
    }

    fn draws_missing_values(&self) -> bool {
        true
    }

    fn update(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        if self.model.replace(model.identity()) != Some(model.identity()) {
            self.adopt(model.design());
        }
        self.step(model, state, random)?;
        self.current.draw(model, state, random)
    }

    fn record(&self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        self.current.record(model, recorder);
    }

    fn simulate(&mut self, model: &mut Model<P, L>, random: &mut Random) -> Result<()> {
        self.current.simulate(model, random)
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}
