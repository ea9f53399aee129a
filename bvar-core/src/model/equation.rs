//! The coefficients of one equation with their prior moments.

use super::drift::Drift;
use crate::Design;
use crate::kernels::{Panel, add_scaled, exp, subtract_combination, vectorised};
use std::ops::Range;

/// For each coefficient, value = mean + exp(log variance / 2) · score.
///
/// Sparse priors drive variances far below the smallest floating-point number. The log variance and
/// the score stay exact there, so priors should compute with them and not with the value.
#[derive(Clone, Debug)]
pub struct Equation {
    pub(super) means: Vec<f64>,
    pub(super) log_variances: Vec<f64>,
    pub(super) scores: Vec<f64>,
    pub(super) values: Vec<f64>,
    /// In ascending order.
    left_out: Vec<usize>,
    /// By period; empty if the model has none.
    pub(super) offsets: Vec<f64>,
    pub(super) offset_step_sd: f64,
    pub(super) drift: Option<Drift>,
    /// What the likelihood adds to the first coefficients; empty if it adds nothing.
    pub(super) common: Vec<f64>,
    /// What the drift and those take off the residuals; empty until it is computed again.
    pub(super) further_fit: Vec<f64>,
    /// The values have changed since the residuals were computed.
    pub(super) moved: bool,
    /// How often they have been adjusted since, and so have gathered rounding error.
    pub(super) adjustments: usize,
}

impl Equation {
    pub(super) fn new(count: usize) -> Self {
        let zeros = || vec![0.0; count];
        Self {
            means: zeros(),
            log_variances: zeros(),
            scores: zeros(),
            values: zeros(),
            left_out: Vec::new(),
            offsets: Vec::new(),
            offset_step_sd: 0.0,
            drift: None,
            common: Vec::new(),
            further_fit: Vec::new(),
            moved: true,
            adjustments: 0,
        }
    }

    /// The number of coefficients; [`Design::regressor`] says what each multiplies.
    pub fn count(&self) -> usize {
        self.values.len()
    }

    /// The prior means.
    pub fn means(&self) -> &[f64] {
        &self.means
    }

    /// The logarithms of the prior variances.
    pub fn log_variances(&self) -> &[f64] {
        &self.log_variances
    }

    /// The non-centred coefficients: the distances from the prior means, in prior standard
    /// deviations.
    #[doc(alias("non-centred", "non-centered"))]
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// The coefficients.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// What is added to the equation's fit at each period; nothing unless the model
    /// [has offsets](super::Model::with_offsets).
    pub fn offsets(&self) -> &[f64] {
        &self.offsets
    }

    /// The standard deviation of the steps with which the offset goes on after the sample.
    pub fn offset_step_sd(&self) -> f64 {
        self.offset_step_sd
    }

    /// Lets `change` rewrite the offsets, and sets the standard deviation of their future steps.
    pub fn set_offsets(&mut self, step_sd: f64, change: impl FnOnce(&mut [f64])) {
        change(&mut self.offsets);
        self.offset_step_sd = step_sd;
        self.moved = true;
    }

    /// The offset at a period; zero in a model that has none.
    pub(super) fn offset(&self, period: usize) -> f64 {
        self.offsets.get(period).copied().unwrap_or(0.0)
    }

    /// How the coefficients change over the sample, in a model with
    /// [drifting slopes](super::Model::with_drifting_slopes) or
    /// [coefficients](super::Model::with_drifting_coefficients).
    pub fn drift(&self) -> Option<&Drift> {
        self.drift.as_ref()
    }

    /// Lets `change` rewrite the [changes](Drift::changes) and the
    /// [sizes of their steps](Drift::step_sds), if the coefficients drift.
    pub fn set_drift(&mut self, change: impl FnOnce(&mut Panel, &mut [f64])) {
        if let Some(drift) = &mut self.drift {
            change(&mut drift.changes, &mut drift.step_sds);
            self.forget_fit();
        }
    }

    /// All that multiplies a regressor at a period; zero for one that the equation does not have.
    pub(super) fn coefficient(&self, period: usize, column: usize) -> f64 {
        let Some(mut value) = self.values.get(column).copied() else {
            return 0.0;
        };
        if let Some(common) = self.common.get(column) {
            value += common;
        }
        if let Some(drift) = &self.drift {
            value += drift.changes.column(column)[period];
        }
        value
    }

    /// What the centres of the drift take off the intercept at a period.
    pub(super) fn centring(&self, period: usize) -> f64 {
        (self.drift.as_ref()).map_or(0.0, |drift| drift.centring(period))
    }

    /// The fit at a period, from the value of each regressor.
    pub(super) fn fit(&self, period: usize, regressor: impl Fn(usize) -> f64) -> f64 {
        let terms = (0..self.count()).map(|j| self.coefficient(period, j) * regressor(j));
        terms.sum::<f64>() + self.offset(period) - self.centring(period)
    }

    /// Whether anything but the values multiplies the regressors.
    pub(super) fn has_further_terms(&self) -> bool {
        self.drift.is_some() || !self.common.is_empty()
    }

    pub(super) fn forget_fit(&mut self) {
        self.further_fit.clear();
        self.moved = true;
    }

    /// Takes a coefficient out of the model for good. Its mean, score and value are then 0, its log
    /// variance is −∞, and no method changes them.
    ///
    /// A prior that does this must not count the coefficient when it draws its hyperparameters.
    pub fn leave_out(&mut self, column: usize) {
        self.set_prior(column, 0.0, f64::NEG_INFINITY);
        if let Err(position) = self.left_out.binary_search(&column) {
            self.left_out.insert(position, column);
        }
    }

    /// The coefficients that were left out, in ascending order.
    pub fn left_out(&self) -> &[usize] {
        &self.left_out
    }

    /// Whether a coefficient was left out.
    #[inline]
    pub fn is_left_out(&self, column: usize) -> bool {
        self.left_out.binary_search(&column).is_ok()
    }

    /// Whether the first coefficient is an intercept that was not left out.
    pub fn has_intercept(&self, design: &Design) -> bool {
        design.has_intercept() && !self.is_left_out(0)
    }

    /// Sets a coefficient's prior moments and puts it at the mean.
    pub fn set_prior(&mut self, column: usize, mean: f64, log_variance: f64) {
        if self.is_left_out(column) {
            return;
        }
        self.means[column] = mean;
        self.log_variances[column] = log_variance;
        self.scores[column] = 0.0;
        self.values[column] = mean;
        self.moved = true;
    }

    /// Sets a coefficient's log variance and keeps its value.
    pub fn set_log_variance(&mut self, column: usize, log_variance: f64) {
        if self.is_left_out(column) {
            return;
        }
        self.scores[column] *= exp(0.5 * (self.log_variances[column] - log_variance));
        self.log_variances[column] = log_variance;
    }

    /// Adds `shift` to some log variances and keeps the values.
    pub fn shift_log_variances(&mut self, columns: Range<usize>, shift: f64) {
        let factor = exp(-0.5 * shift);
        self.scores[columns.clone()]
            .iter_mut()
            .for_each(|score| *score *= factor);
        self.log_variances[columns]
            .iter_mut()
            .for_each(|log_variance| *log_variance += shift);
    }

    /// Sets a coefficient and keeps its prior moments.
    pub fn set_value(&mut self, column: usize, value: f64) {
        if self.is_left_out(column) {
            return;
        }
        self.scores[column] = (value - self.means[column]) * exp(-0.5 * self.log_variances[column]);
        self.values[column] = value;
        self.moved = true;
    }

    /// Lets `change` rewrite the log variances and the scores; the values follow.
    pub fn set_standardised<R>(&mut self, change: impl FnOnce(&mut [f64], &mut [f64]) -> R) -> R {
        let outcome = change(&mut self.log_variances, &mut self.scores);
        self.pin_left_out();
        let moments = self.means.iter().zip(&self.log_variances);
        let entries = self.values.iter_mut().zip(moments).zip(&self.scores);
        vectorised(
            #[inline(always)]
            || {
                for ((value, (mean, log_variance)), score) in entries {
                    *value = mean + exp(0.5 * log_variance) * score;
                }
            },
        );
        self.moved = true;
        outcome
    }

    /// Takes the values of an equation with nearly the same prior moments. It goes by the scores,
    /// which stay exact under a tiny variance.
    pub(super) fn take_values(&mut self, other: &Self) {
        for j in 0..self.count() {
            let sd_ratio = exp(0.5 * (other.log_variances[j] - self.log_variances[j]));
            let score = if self.means[j] == other.means[j] {
                other.scores[j] * sd_ratio
            } else {
                (other.values[j] - self.means[j]) * exp(-0.5 * self.log_variances[j])
            };
            // A score of exactly zero would leave the conditional of its variance improper.
            if score.is_finite() && score != 0.0 {
                self.scores[j] = score;
            }
        }
        self.set_standardised(|_, _| ());
    }

    pub(super) fn set_values(&mut self, values: impl Iterator<Item = f64>) {
        self.values
            .iter_mut()
            .zip(values)
            .for_each(|(slot, value)| *slot = value);
        let moments = self.means.iter().zip(&self.log_variances);
        let entries = self.scores.iter_mut().zip(moments).zip(&self.values);
        vectorised(
            #[inline(always)]
            || {
                for ((score, (mean, log_variance)), value) in entries {
                    *score = (value - mean) * exp(-0.5 * log_variance);
                }
            },
        );
        self.pin_left_out();
        self.moved = true;
    }

    /// Undoes whatever was written over the coefficients that are left out.
    pub(super) fn pin_left_out(&mut self) {
        for &column in &self.left_out {
            self.log_variances[column] = f64::NEG_INFINITY;
            self.scores[column] = 0.0;
            self.values[column] = 0.0;
        }
    }

    pub(super) fn refresh_residuals(
        &mut self,
        design: &Design,
        index: usize,
        residuals: &mut [f64],
    ) {
        if std::mem::take(&mut self.moved) {
            self.adjustments = 0;
            residuals.copy_from_slice(design.panel().padded(design.regressors() + index));
            subtract_combination(residuals, design.panel(), &self.values);
            if !self.offsets.is_empty() {
                for (residual, &period) in residuals.iter_mut().zip(design.row_periods()) {
                    *residual -= self.offset(period);
                }
            }
            if self.has_further_terms() {
                self.refresh_further_fit(design);
                add_scaled(residuals, 1.0, &self.further_fit);
            }
        }
    }

    fn refresh_further_fit(&mut self, design: &Design) {
        if !self.further_fit.is_empty() {
            return;
        }
        self.further_fit.resize(design.panel().stride(), 0.0);
        subtract_combination(&mut self.further_fit, design.panel(), &self.common);
        if let Some(drift) = &self.drift {
            for column in 0..self.values.len() {
                drift.add_effect(design, column, -1.0, &mut self.further_fit);
            }
        }
    }

    /// The prior precision of the intercept; infinite if there is none, which pins it at zero.
    pub(super) fn intercept_precision(&self, design: &Design) -> f64 {
        if self.has_intercept(design) {
            exp(-self.log_variances[0])
        } else {
            f64::INFINITY
        }
    }
}
