//! The coefficients Γ of the factors on the lags, with their normal-gamma prior.
//!
//! Each is N(0, κψ/(ℓ²s²)), like a cross lag, with ψ ~ G(a, a) and an exponential κ. All factors
//! share a lag's ψ: one for each would make the prior depend on their rotation, which then could
//! hardly move. The lags are centred on fixed means, so that no factor competes with the intercepts.

use bvar_core::distributions::{log_gig, slice_step};
use bvar_core::kernels::{Panel, back_substitute, centre_and_scale, dot, eliminate, gram};
use bvar_core::kernels::{add_scaled, subtract_combination, total, weighted_products};
use bvar_core::model::GammaPrior;
use bvar_core::{Design, Error, Identity, Random, Regressor, Result};
use faer::{Mat, MatRef};
use std::ops::Range;

/// a.
const SHAPE: f64 = 0.5;

#[derive(Clone, Debug)]
pub(super) struct Predictors {
    columns: Range<usize>,
    centres: Vec<f64>,
    /// 1/(ℓs) of each lag.
    units: Vec<f64>,
    /// The centred lags times their units, and the design that they were taken from.
    lags: Panel,
    design: Option<Identity>,
    /// The coefficients on those, with a column for each factor, and each lag's prior variance κψ.
    pub coefficients: Mat<f64>,
    pub variances: Vec<f64>,
    pub tightness: f64,
    pub prior: GammaPrior,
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
    pub fn new(design: &Design, sds: &[f64], factors: usize, prior: GammaPrior) -> Self {
        let columns = design.lag_columns();
        let unit = |j: usize| match design.regressor(j) {
            Regressor::Lag { series, lag } => 1.0 / (lag as f64 * sds[series]),
            _ => 0.0,
        };
        let centre = |j: usize| f64::from(design.has_intercept()) * design.prior_sample().mean(j);
        let tightness = 0.1 * prior.shape() / prior.rate();
        let mut predictors = Self {
            centres: columns.clone().map(centre).collect(),
            units: columns.clone().map(unit).collect(),
            lags: Panel::zeros(design.rows(), columns.len()),
            design: None,
            coefficients: Mat::zeros(columns.len(), factors),
            variances: vec![tightness; columns.len()],
            tightness,
            prior,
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

        let prior_sd = |j: usize| self.variances[j].sqrt();
        draw_regression(&mut self.products, prior_sd, &mut self.scores, random)?;
        (0..count).for_each(|j| self.coefficients[(j, factor)] = prior_sd(j) * self.scores[j]);
        Ok(())
    }

    /// The sum over the lags of the products of two factors' coefficients, over their variances.
    pub fn product(&self, one: usize, other: usize) -> f64 {
        let [one, other] = [one, other].map(|k| self.coefficients.col_as_slice(k));
        let terms = one.iter().zip(other).zip(&self.variances);
        terms.map(|((a, b), variance)| a * b / variance).sum()
    }

    pub fn scale(&mut self, factor: usize, scale: f64) {
        (self.coefficients.col_mut(factor).iter_mut()).for_each(|value| *value *= scale);
    }

    /// Draws each lag's variance given its coefficients, and κ given those variances. Then both move
    /// again with the non-centred coefficients and the factors held: `shocks` are the factors' own,
    /// end to end like their `weights`, and take up the change.
    pub fn draw_variances(
        &mut self,
        shocks: &mut [f64],
        weights: &[f64],
        random: &mut Random,
    ) -> Result<()> {
        let (count, factors) = self.coefficients.shape();
        let log_rate = (2.0 * SHAPE / self.tightness).ln();
        for (variance, row) in self.variances.iter_mut().zip(self.coefficients.row_iter()) {
            let order = SHAPE - 0.5 * factors as f64;
            *variance = log_gig(order, log_rate, row.squared_norm_l2().ln(), random)?.exp();
        }
        let order = self.prior.shape() - SHAPE * count as f64;
        let log_sum = (2.0 * SHAPE * total(&self.variances)).ln();
        self.tightness = log_gig(order, (2.0 * self.prior.rate()).ln(), log_sum, random)?.exp();

        (0..count).for_each(|j| self.propose_variance(j, shocks, weights, random));
        self.draw_tightness(shocks, weights, random)
    }

    /// A Metropolis step with a proposal from the prior.
    fn propose_variance(
        &mut self,
        j: usize,
        shocks: &mut [f64],
        weights: &[f64],
        random: &mut Random,
    ) {
        let proposal = self.tightness * random.gamma(SHAPE, SHAPE);
        let change = (proposal / self.variances[j]).sqrt() - 1.0;
        let (lag, stride) = (self.lags.padded(j), self.lags.stride());
        let mut log_ratio = 0.0;
        let factors = shocks
            .chunks_exact(stride)
            .zip(weights.chunks_exact(stride));
        for ((shocks, weights), coefficient) in factors.zip(self.coefficients.row(j).iter()) {
            let [_, squares, products] = weighted_products(weights, lag, shocks);
            let step = change * coefficient;
            log_ratio += step * (products - 0.5 * step * squares);
        }
        if random.accept(log_ratio) {
            self.variances[j] = proposal;
            let coefficients = self.coefficients.row_mut(j).iter_mut();
            for (shocks, coefficient) in shocks.chunks_exact_mut(stride).zip(coefficients) {
                add_scaled(shocks, -change * *coefficient, lag);
                *coefficient *= 1.0 + change;
            }
        }
    }

    /// A slice step for the number by which all coefficients are multiplied.
    fn draw_tightness(
        &mut self,
        shocks: &mut [f64],
        weights: &[f64],
        random: &mut Random,
    ) -> Result<()> {
        let mut means = std::mem::take(&mut self.weighted);
        means.reshape(self.lags.rows(), self.coefficients.ncols());
        (0..means.columns()).for_each(|k| self.predict(k, means.padded_mut(k)));
        let [_, squares, products] = weighted_products(weights, means.values(), shocks);
        let log_density = |log_scale: f64| {
            let change = log_scale.exp_m1();
            change * (products - 0.5 * change * squares)
                + (self.prior).log_density_of_log(2.0 * log_scale + self.tightness.ln())
        };
        let scale = slice_step(0.0, 0.5, random, log_density)?.exp();

        add_scaled(shocks, 1.0 - scale, means.values());
        self.tightness *= scale * scale;
        (self.variances.iter_mut()).for_each(|variance| *variance *= scale * scale);
        (0..means.columns()).for_each(|factor| self.scale(factor, scale));
        self.weighted = means;
        Ok(())
    }

    pub fn draw_from_prior(&mut self, random: &mut Random) {
        self.tightness = self.prior.draw_log(random).exp();
        for (variance, row) in self
            .variances
            .iter_mut()
            .zip(self.coefficients.row_iter_mut())
        {
            *variance = self.tightness * random.gamma(SHAPE, SHAPE);
            row.iter_mut()
                .for_each(|value| *value = variance.sqrt() * random.normal());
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
