//! The marginal likelihood as a function of the hyperparameters.

use bvar_core::distributions::{NormalInverseWishart, Rows};
use bvar_core::model::{Choice, ConjugatePrior, Hyperparameter, RowScales};
use bvar_core::{Design, Error, Likelihood, Model, Result};
use std::ops::Range;

/// A pivot that is a smaller share of its column is rounding error.
const FLAT: f64 = 1e-11;

/// The data are factored once; each evaluation folds the prior's sparse rows into that factor.
#[derive(Clone)]
pub(super) struct Marginal {
    nothing: NormalInverseWishart,
    data: NormalInverseWishart,
    prior: NormalInverseWishart,
    posterior: NormalInverseWishart,
    rows: Rows,
}

impl Marginal {
    pub fn new(design: &Design) -> Self {
        let nothing = NormalInverseWishart::empty(design.regressors(), design.series());
        let prior = nothing.clone();
        let posterior = nothing.clone();
        Self {
            nothing,
            data: NormalInverseWishart::of_data(design),
            prior,
            posterior,
            rows: Rows::default(),
        }
    }

    /// Takes the design's rows, each divided by exp(h/2) for the h of its period. Returns the
    /// logarithm of that change of variables' Jacobian.
    pub fn rescale(&mut self, design: &Design, log_variances: &[f64]) -> f64 {
        let m = design.regressors();
        let n = design.series();
        let mut log_jacobian = 0.0;
        for (row, &period) in design.panel().as_mat().row_iter().zip(design.row_periods()) {
            let factor = (-0.5 * log_variances[period]).exp();
            let (x, y) = self.rows.push(m, n, 1.0);
            x.iter_mut()
                .chain(y)
                .zip(row.iter())
                .for_each(|(out, value)| *out = factor * value);
            log_jacobian -= 0.5 * n as f64 * log_variances[period];
        }
        self.data.copy_from(&self.nothing);
        self.data.absorb(&mut self.rows);
        log_jacobian
    }

    /// Refuses the posterior of the last evaluation if it is improper, or may be so for gaps in the
    /// data.
    pub fn require_proper(&self, is_improper_with_gaps: bool) -> Result<()> {
        let series = self.posterior.scale().nrows() as f64;
        let problem = if is_improper_with_gaps {
            "is improper, and with missing values the posterior may be so too; add rows to it, or \
             use `minnesota`"
        } else if self.posterior.first_dependent_column().is_some()
            || self.posterior.degrees_of_freedom() <= series - 1.0
        {
            "and the data together leave the posterior improper; add rows to either, or use \
             `minnesota`"
        } else {
            return Ok(());
        };
        Err(Error::setting("prior", problem))
    }

    /// Refuses an improper prior, as of the last evaluation, under which the level of the rows'
    /// log variances may have no posterior.
    ///
    /// Adding c to every h scales the data's cross-products by e⁻ᶜ, and the marginal likelihood by
    /// exp(−nTc/2) |X'X|^(−n/2) |S|^(−ν/2). As c falls, the data outweigh the prior's rows and that
    /// is exp(n(ν + m − T)c/2). As c rises, only the dimensions that the prior leaves flat still
    /// follow the data. Under Jeffreys' prior both powers are 0.
    pub fn require_proper_level(&self, design: &Design, scales: &dyn RowScales) -> Result<()> {
        let m = design.regressors();
        let n = design.series() as f64;
        let root = self.prior.root();
        let flat = |columns: Range<usize>| {
            let is_flat = |&j: &usize| root[(j, j)] <= FLAT * root.col(j).norm_max();
            columns.filter(is_flat).count() as f64
        };
        let degrees = self.posterior.degrees_of_freedom();
        let rows = design.rows() as f64;

        let falling = 0.5 * n * (degrees + m as f64 - rows);
        let rising = 0.5 * (n * (flat(0..m) - rows) + degrees * flat(m..root.ncols()));
        let powers = [falling.min(0.0), rising.max(0.0)];
        if powers
            .iter()
            .all(|&power| scales.has_exponential_moment(power))
        {
            return Ok(());
        }
        Err(Error::setting(
            "prior",
            "is improper, and under this volatility it can leave the posterior improper too, with \
             a level of the variances that drifts without bound; use `jeffreys` or a proper prior \
             such as `minnesota`, or `constant` volatility",
        ))
    }

    /// The posterior of the last evaluation.
    pub fn posterior(&self) -> &NormalInverseWishart {
        &self.posterior
    }

    /// ln p(Y), unless the prior is improper.
    pub fn evaluate<P: ConjugatePrior, L: Likelihood>(
        &mut self,
        model: &Model<P, L>,
        state: &P::State,
    ) -> Option<f64> {
        for (distribution, base) in [
            (&mut self.prior, &self.nothing),
            (&mut self.posterior, &self.data),
        ] {
            distribution.copy_from(base);
            model.prior().push_rows(state, &mut self.rows);
            distribution.absorb(&mut self.rows);
        }
        self.prior
            .log_marginal_likelihood(&self.posterior)
            .filter(|_| self.prior.first_dependent_column().is_none())
    }

    /// The log posterior density: of the coordinate for a sampled hyperparameter, and of the
    /// variable with the gamma prior for an optimised one.
    pub fn log_density<P: ConjugatePrior, L: Likelihood>(
        &mut self,
        model: &Model<P, L>,
        state: &mut P::State,
    ) -> f64 {
        let log_prior = |one: &Hyperparameter| match one.choice() {
            Choice::Estimate => one.prior().log_density_of_log(one.coordinate()),
            Choice::Optimise => one.prior().log_density_of_log(one.coordinate()) - one.coordinate(),
            _ => 0.0,
        };
        self.evaluate(model, state).unwrap_or(f64::NEG_INFINITY)
            + model
                .prior()
                .hyperparameters(state)
                .iter()
                .map(log_prior)
                .sum::<f64>()
    }
}

/// The positions of those that are not fixed. An improper prior can have none.
pub(super) fn free_hyperparameters<P: ConjugatePrior, L: Likelihood>(
    model: &Model<P, L>,
    marginal: &mut Marginal,
    state: &mut P::State,
) -> Result<Vec<usize>> {
    let all = model.prior().hyperparameters(state).to_vec();
    let free: Vec<usize> = (0..all.len())
        .filter(|&k| !matches!(all[k].choice(), Choice::Fixed(_)))
        .collect();
    match free.first() {
        Some(&first) if marginal.evaluate(model, state).is_none() => Err(Error::setting(
            all[first].name(),
            "cannot be estimated or optimised under an improper prior; fix it, or add rows",
        )),
        _ => Ok(free),
    }
}

/// Puts the optimised hyperparameters at their mode.
pub(super) fn set_optimised(hyperparameters: &mut [Hyperparameter], mode: &[Hyperparameter]) {
    for (one, mode) in hyperparameters.iter_mut().zip(mode) {
        if mode.choice() == Choice::Optimise {
            one.set_coordinate(mode.coordinate());
        }
    }
}

/// If the prior is taken from an earlier sample, puts the optimised hyperparameters at their `mode`
/// in that sample, and takes them out of `free`.
pub(super) fn hold_optimised<P: ConjugatePrior, L: Likelihood>(
    model: &Model<P, L>,
    state: &mut P::State,
    free: &mut Vec<usize>,
    mode: impl FnOnce(&Model<P, L>) -> Result<Vec<Hyperparameter>>,
) -> Result<()> {
    let own = model.prior().hyperparameters(state);
    let (optimised, sampled): (Vec<usize>, Vec<usize>) =
        (free.iter()).partition(|&&k| own[k].choice() == Choice::Optimise);
    if !optimised.is_empty()
        && let Some(first) = model.on_prior_sample()?
    {
        let mode = mode(&first)?;
        (optimised.iter()).for_each(|&k| own[k].set_coordinate(mode[k].coordinate()));
        *free = sampled;
    }
    Ok(())
}
