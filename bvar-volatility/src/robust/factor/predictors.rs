//! The coefficients Γ of the factors on the lags, with their normal-gamma prior.
//!
//! Each is N(0, κψ/(ℓ²s²)), like a cross lag, with ψ ~ G(a, a) and an exponential κ. The lags are
//! centred on fixed means, so that a factor does not compete with the intercepts.

use bvar_core::distributions::{log_gig, slice_step};
use bvar_core::kernels::{Panel, back_substitute, centre_and_scale, dot, eliminate, gram};
use bvar_core::kernels::{add_scaled, subtract_combination, weighted_products};
use bvar_core::{Design, Error, Identity, Random, Regressor, Result};
use faer::{Mat, MatRef};
use std::ops::Range;

/// The prior mean of κ.
const TIGHTNESS: f64 = 0.01;
/// a.
const SHAPE: f64 = 0.3;

#[derive(Clone, Debug)]
pub(super) struct Predictors {
    columns: Range<usize>,
    centres: Vec<f64>,
    /// 1/(ℓs) of each lag.
    units: Vec<f64>,
    /// The centred lags times their units, and the design that they were taken from.
    lags: Panel,
    design: Option<Identity>,
    /// The coefficients on those, and their prior variances κψ, with a column for each factor.
    pub coefficients: Mat<f64>,
    pub variances: Mat<f64>,
    pub tightness: f64,
    weighted: Panel,
    products: Panel,
    roots: Vec<f64>,
    scores: Vec<f64>,
}

/// Turns the products of some whitened regressors, and last of the response, into a draw of their
/// coefficients over their prior standard deviations.
pub(super) fn draw_regression(
    products: &mut Panel,
    prior_sd: impl Fn(usize) -> f64,
    scores: &mut Vec<f64>,
    random: &mut Random,
) -> Result<()> {
    let count = products.columns() - 1;
    scores.clear();
    scores.extend((0..count).map(prior_sd).chain([1.0]));
    for j in 0..count {
        let column = &mut products.column_mut(j)[j..];
        (column.iter_mut().zip(&scores[j..])).for_each(|(entry, sd)| *entry *= sd * scores[j]);
        column[0] += 1.0;
    }
    if !eliminate(products, 0..count) {
        return Err(Error::numerical(
            "the precision of a factor's coefficients is not positive definite",
        ));
    }
    scores.clear();
    scores.extend((0..count).map(|j| products.column(j)[count] + random.normal()));
    back_substitute(products, 0..count, scores);
    Ok(())
}

impl Predictors {
    /// `sds` are the series' scales s.
    pub fn new(design: &Design, sds: &[f64], factors: usize) -> Self {
        let columns = design.lag_columns();
        let unit = |j: usize| match design.regressor(j) {
            Regressor::Lag { series, lag } => 1.0 / (lag as f64 * sds[series]),
            _ => 0.0,
        };
        let centre = |j: usize| f64::from(design.has_intercept()) * design.prior_sample().mean(j);
        let mut predictors = Self {
            centres: columns.clone().map(centre).collect(),
            units: columns.clone().map(unit).collect(),
            lags: Panel::zeros(design.rows(), columns.len()),
            design: None,
            coefficients: Mat::zeros(columns.len(), factors),
            variances: Mat::full(columns.len(), factors, 0.1 * TIGHTNESS),
            tightness: 0.1 * TIGHTNESS,
            weighted: Panel::default(),
            products: Panel::default(),
            roots: Vec::new(),
            scores: Vec::new(),
            columns,
        };
        predictors.follow(design);
        predictors
    }

    /// Takes the lags again if the data have changed.
    pub fn follow(&mut self, design: &Design) {
        if self.design.replace(design.identity()) == Some(design.identity()) {
            return;
        }
        for (k, j) in self.columns.clone().enumerate() {
            let values = self
                .lags
                .column_mut(k)
                .iter_mut()
                .zip(design.panel().column(j));
            values.for_each(|(out, value)| *out = (value - self.centres[k]) * self.units[k]);
        }
    }

    /// Writes one factor's mean Γ'x at each row, padded.
    pub fn predict(&self, factor: usize, out: &mut [f64]) {
        out.fill(0.0);
        subtract_combination(out, &self.lags, self.coefficients.col_as_slice(factor));
        out.iter_mut().for_each(|value| *value = -*value);
    }

    /// Draws one factor's coefficients, given noisy values of it with these weights.
    pub fn draw(
        &mut self,
        factor: usize,
        values: &[f64],
        weights: &[f64],
        random: &mut Random,
    ) -> Result<()> {
        let count = self.lags.columns();
        self.roots.clear();
        self.roots
            .extend(weights.iter().map(|weight| weight.sqrt()));
        self.weighted.reshape(self.lags.rows(), count + 1);
        for j in 0..=count {
            let column = if j < count {
                self.lags.padded(j)
            } else {
                values
            };
            centre_and_scale(self.weighted.padded_mut(j), column, 0.0, &self.roots);
        }
        gram(&self.weighted, count + 1, &mut self.products);

        let prior_sd = |j: usize| self.variances[(j, factor)].sqrt();
        draw_regression(&mut self.products, prior_sd, &mut self.scores, random)?;
        (0..count).for_each(|j| self.coefficients[(j, factor)] = prior_sd(j) * self.scores[j]);
        Ok(())
    }

    /// The precision and the precision times the mean that the prior gives c, if c times one
    /// factor's coefficients are added to another's.
    pub fn prior_of_shear(&self, from: usize, to: usize) -> [f64; 2] {
        let [added, own] = [from, to].map(|k| self.coefficients.col_as_slice(k));
        let terms = added.iter().zip(own).zip(self.variances.col_as_slice(to));
        terms.fold([0.0; 2], |[precision, pull], ((added, own), variance)| {
            [
                precision + added * added / variance,
                pull - added * own / variance,
            ]
        })
    }

    /// The change in the log prior, with the Jacobian, if a factor's coefficients are multiplied by
    /// c and their variances by c².
    pub fn log_prior_of_scaling(&self, factor: usize, log_scale: f64) -> f64 {
        let sum = self.variances.col(factor).sum();
        let count = self.variances.nrows() as f64;
        SHAPE * (2.0 * count * log_scale - (2.0 * log_scale).exp_m1() * sum / self.tightness)
    }

    pub fn scale(&mut self, factor: usize, scale: f64) {
        (self.coefficients.col_mut(factor).iter_mut()).for_each(|value| *value *= scale);
        (self.variances.col_mut(factor).iter_mut()).for_each(|value| *value *= scale * scale);
    }

    /// Draws the variances given the coefficients, and κ given those.
    pub fn draw_variances(&mut self, random: &mut Random) -> Result<()> {
        let log_rate = (2.0 * SHAPE / self.tightness).ln();
        for k in 0..self.variances.ncols() {
            let coefficients = self.coefficients.col_as_slice(k);
            for (variance, value) in self
                .variances
                .col_as_slice_mut(k)
                .iter_mut()
                .zip(coefficients)
            {
                *variance = log_gig(SHAPE - 0.5, log_rate, 2.0 * value.abs().ln(), random)?.exp();
            }
        }
        let count = (self.variances.nrows() * self.variances.ncols()) as f64;
        let log_sum = (2.0 * SHAPE * self.variances.sum()).ln();
        self.tightness =
            log_gig(1.0 - SHAPE * count, (2.0 / TIGHTNESS).ln(), log_sum, random)?.exp();
        Ok(())
    }

    /// Draws κ with the factors and the non-centred coefficients held, so that the coefficients are
    /// all multiplied by the same number, which it returns. For each factor there come its mean, its
    /// shock and the shock's weights.
    pub fn draw_tightness<'a>(
        &mut self,
        factors: impl Iterator<Item = [&'a [f64]; 3]>,
        random: &mut Random,
    ) -> Result<f64> {
        let (mut curvature, mut slope) = (0.0, 0.0);
        for [means, shocks, weights] in factors {
            let [_, squares, products] = weighted_products(weights, means, shocks);
            curvature += squares;
            slope += products;
        }
        let log_density = |log_scale: f64| {
            let change = log_scale.exp_m1();
            change * (slope - 0.5 * change * curvature) + 2.0 * log_scale
                - (2.0 * log_scale).exp() * self.tightness / TIGHTNESS
        };
        let scale = slice_step(0.0, 0.5, random, log_density)?.exp();
        self.tightness *= scale * scale;
        (0..self.coefficients.ncols()).for_each(|factor| self.scale(factor, scale));
        Ok(scale)
    }

    pub fn draw_from_prior(&mut self, random: &mut Random) {
        self.tightness = TIGHTNESS * random.exponential();
        for k in 0..self.variances.ncols() {
            for j in 0..self.variances.nrows() {
                self.variances[(j, k)] = self.tightness * random.gamma(SHAPE, SHAPE);
                self.coefficients[(j, k)] = self.variances[(j, k)].sqrt() * random.normal();
            }
        }
    }

    /// Writes ΓΛ' for the regressors of the design, whose intercept makes up for the centres.
    pub fn write_common(&self, loadings: MatRef<'_, f64>, out: &mut Mat<f64>) {
        for i in 0..loadings.nrows() {
            let (before, lags) = out.col_as_slice_mut(i).split_at_mut(self.columns.start);
            let lags = &mut lags[..self.columns.len()];
            lags.fill(0.0);
            for (k, &loading) in loadings.row(i).iter().enumerate() {
                add_scaled(lags, loading, self.coefficients.col_as_slice(k));
            }
            (lags.iter_mut().zip(&self.units)).for_each(|(value, unit)| *value *= unit);
            before.fill(-dot(lags, &self.centres));
        }
    }
}
