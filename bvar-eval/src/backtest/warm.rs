//! Backtests in which each origin's chain starts from the one before.
//!
//! What counts is the Monte Carlo error of the scores' averages over the origins. Its square is
//! Σσ²/N for origins with N draws whose errors are σ/√N, and for a given ΣN that is least if N is in
//! proportion to σ (Neyman 1934). So an ordinary origin takes one short round of draws, and one in
//! a crisis takes many.

use super::batches::Deviations;
use super::convergence::next_means;
use super::density::{Density, TRUSTED_DRAWS};
use super::marginal::choose_estimator;
use super::origin::Origin;
use super::predictive::Predictive;
use super::{Backtest, Prediction};
use crate::diagnostics::convergence_of;
use bvar_core::draws::Convergence;
use bvar_core::{Dataset, Date, Posterior, Result, Scales};

/// The Monte Carlo error that the means for the next period may have, relative to the series'
/// ordinary shocks and as a root mean square over the series.
const MEAN_TOLERANCE: f64 = 0.06;
/// The error that the mean of the series' log densities may have after one round. It grows with
/// the root of the rounds.
const DENSITY_TOLERANCE: f64 = 0.03;
/// Likewise for the joint log density, over the root of the number of series.
const JOINT_TOLERANCE: f64 = 0.015;
/// A doubtful density gets more draws if it is on course to be trusted after so many rounds.
const ROUNDS_FOR_DOUBTS: f64 = 8.0;
/// Fewer draws cannot show how precise they are.
const FEWEST_DRAWS: usize = 100;
const MOST_ROUNDS_FOR_DENSITIES: usize = 30;

impl Backtest {
    /// Fits and scores at some origins in turn, each time from the chains of the one before.
    ///
    /// `start` makes chains for the data up to an origin, from a seed and any earlier chains.
    /// `draw` gives their next round of draws, for which a few hundred suffice. An origin takes
    /// rounds until its point forecasts are precise, and the next origin starts from there. Only
    /// then does it take further rounds for densities that need them, so no forecast depends on
    /// later data.
    ///
    /// The logarithm of an average of so few draws is too low by about half its squared error, so
    /// that is added to each log density.
    ///
    /// The iterator has the predictions of each origin, and ends after an error.
    pub fn run_warm<'a, C: 'a>(
        &'a self,
        data: &'a Dataset,
        origins: &'a [Date],
        start: impl Fn(&Dataset, u64, Option<&C>) -> Result<C> + 'a,
        draw: impl Fn(&mut C) -> Result<Posterior> + 'a,
    ) -> impl Iterator<Item = Result<Vec<Prediction>>> + 'a {
        let mut dates = origins.iter();
        let mut begin = move |earlier: Option<&C>| {
            dates.next().map(|&date| {
                let mut origin = Origin::new(self, data, date)?;
                let chains = start(&origin.past, origin.seeds.seed(), earlier)?;
                Ok((origin, chains))
            })
        };
        let mut next: Option<Result<(Origin, C)>> = begin(None);

        std::iter::from_fn(move || {
            let outcome = next.take()?.and_then(|(mut origin, mut chains)| {
                let posterior = draw(&mut chains)?;
                let mut forecasts = origin.forecasts(self, data, &posterior)?;
                let mut means = NextMeans::new(&posterior)?;
                drop(posterior);

                let mut rounds = 1;
                while rounds < self.most_rounds && !means.are_precise() {
                    let posterior = draw(&mut chains)?;
                    forecasts.add(&posterior)?;
                    means.add(&posterior)?;
                    rounds += 1;
                }
                let is_cut_short = !means.are_precise() || means.traces[0].len() < FEWEST_DRAWS;
                let converged = is_cut_short.then(|| means.have_converged()).transpose()?;

                let following = begin(Some(&chains));
                for rounds in (rounds..).take(MOST_ROUNDS_FOR_DENSITIES) {
                    let needs = |one: &Predictive| self.needs_draws(one, rounds);
                    if !forecasts.refine_densities(needs, || draw(&mut chains))? {
                        break;
                    }
                }
                next = following;
                Ok(forecasts.without_bias().finish(converged))
            });
            Some(outcome)
        })
    }

    fn needs_draws(&self, distribution: &Predictive, rounds: usize) -> bool {
        let rounds = rounds as f64;
        if self.is_for_marginal_likelihood {
            let series = distribution.densities.len() as f64;
            let error = choose_estimator(distribution).0.deviations().error();
            return error > JOINT_TOLERANCE * (series * rounds).sqrt();
        }
        let would_gain = |density: &Density| {
            let effective = density.accuracy().effective_draws();
            effective < TRUSTED_DRAWS && effective * ROUNDS_FOR_DOUBTS >= TRUSTED_DRAWS * rounds
        };
        distribution.densities.iter().any(would_gain)
            || distribution.log_density_error() > DENSITY_TOLERANCE * rounds.sqrt()
    }
}

/// The draws of each series' mean for the next period.
struct NextMeans {
    traces: Vec<Vec<f64>>,
    /// The variance of each series' ordinary shocks.
    scales: Vec<f64>,
    chains: usize,
}

impl NextMeans {
    fn new(posterior: &Posterior) -> Result<Self> {
        let design = posterior.design();
        // A series that follows its own past exactly has no shocks to compare with.
        let spread = |series| design.variance(design.regressors() + series);
        let scales = Scales::Robust.variances(design, 1);
        Ok(Self {
            traces: next_means(posterior)?,
            scales: scales.unwrap_or_else(|_| (0..design.series()).map(spread).collect()),
            chains: posterior.chains(),
        })
    }

    fn add(&mut self, posterior: &Posterior) -> Result<()> {
        let further = next_means(posterior)?;
        (self.traces.iter_mut().zip(further)).for_each(|(own, other)| own.extend(other));
        Ok(())
    }

    fn are_precise(&self) -> bool {
        let squared_error = |(trace, scale): (&Vec<f64>, &f64)| {
            Deviations::of_mean(trace.len(), |draw| trace[draw])
                .error()
                .powi(2)
                / scale
        };
        let sum: f64 = self
            .traces
            .iter()
            .zip(&self.scales)
            .map(squared_error)
            .sum();
        sum <= self.traces.len() as f64 * MEAN_TOLERANCE.powi(2)
    }

    fn have_converged(&self) -> Result<bool> {
        Ok(convergence_of(&self.traces, self.chains)? == Convergence::Converged)
    }
}
