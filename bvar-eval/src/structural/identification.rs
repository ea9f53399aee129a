//! Choosing how shocks are identified.

use super::block::Block;
use super::identifier::Identifier;
use super::instrument::Instrument;
use super::max_share::MaxShare;
use super::recursive::{Generalised, Recursive};
use super::restricted::{Restricted, Shock};
use super::search::{Effort, Searcher};
use super::shocks::Shocks;
use crate::dynamics::{Dynamics, examine_roots};
use crate::slab::spread;
use bvar_core::{Date, Error, Posterior, Progress, Result};
use faer::Mat;
use rayon::prelude::*;
use std::sync::Arc;

/// Draws are examined for explosive roots until their companion matrices' sizes, cubed, add up to
/// this.
const ROOT_BUDGET: usize = 100_000_000;

/// A way to turn the errors' covariance into shocks.
#[derive(Clone, Debug)]
pub struct Identification {
    kind: Kind,
    block: Vec<String>,
    date: Option<Date>,
    most_draws: usize,
    effort: Effort,
    is_plain: bool,
    seed: u64,
    progress: Progress,
}

#[derive(Clone, Debug)]
enum Kind {
    Cholesky(Vec<String>),
    LongRun(Vec<String>),
    Generalised,
    Instrument {
        series: String,
        start: Date,
        values: Vec<f64>,
    },
    MaxShare {
        series: String,
        horizon: usize,
        is_cumulated: bool,
    },
    Restricted(Vec<Shock>),
    Own(Arc<dyn Identifier>),
}

impl Identification {
    fn new(kind: Kind) -> Self {
        Self {
            kind,
            block: Vec::new(),
            date: None,
            most_draws: usize::MAX,
            effort: Effort::Tries(100),
            is_plain: false,
            seed: 1,
            progress: Progress::new(),
        }
    }

    /// Recursive, in the order of the series: no shock moves an earlier series on impact.
    pub fn cholesky() -> Self {
        Self::new(Kind::Cholesky(Vec::new()))
    }

    /// Recursive, with these series first and any others after them.
    pub fn cholesky_in_order(order: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::new(Kind::Cholesky(order.into_iter().map(Into::into).collect()))
    }

    /// Each series as if it were first (Pesaran and Shin 1998). These shocks are correlated, so
    /// they give no history and drive no scenario.
    pub fn generalised() -> Self {
        Self::new(Kind::Generalised)
    }

    /// Recursive in the long run (Blanchard and Quah 1989): the sum of a shock's responses is zero
    /// for earlier series, and positive for its own.
    pub fn long_run() -> Self {
        Self::new(Kind::LongRun(Vec::new()))
    }

    /// Long-run restrictions, with these series first and any others after them.
    pub fn long_run_in_order(order: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::new(Kind::LongRun(order.into_iter().map(Into::into).collect()))
    }

    /// One shock, which raises `series` and is the only one that an instrument is correlated with.
    /// The instrument's values begin at `start`, and are NaN where it has none.
    pub fn instrument(series: impl Into<String>, start: Date, values: impl Into<Vec<f64>>) -> Self {
        Self::new(Kind::Instrument {
            series: series.into(),
            start,
            values: values.into(),
        })
    }

    /// The one shock that explains most of a series' forecast error `horizon` periods ahead, or of
    /// its sum up to then. The target's responses add up to a positive number.
    pub fn max_share(series: impl Into<String>, horizon: usize, is_cumulated: bool) -> Self {
        Self::new(Kind::MaxShare {
            series: series.into(),
            horizon,
            is_cumulated,
        })
    }

    /// By a scheme of your own.
    pub fn by(scheme: impl Identifier) -> Self {
        Self::new(Kind::Own(Arc::new(scheme)))
    }

    /// By signs, zeros, ratios and narrative, with uniform rotations (Arias, Rubio-Ramírez and
    /// Waggoner 2018).
    pub fn restricted(shocks: impl IntoIterator<Item = Shock>) -> Self {
        Self::new(Kind::Restricted(shocks.into_iter().collect()))
    }

    /// Keeps domestic shocks from moving these series, which must be the model's first and
    /// [block exogenous](bvar_core::model::Exclusions::block_exogenous).
    ///
    /// A shock that is named after a series is foreign if that series is. A restricted shock is
    /// foreign if a sign, a ratio or a narrative says that it moves a foreign series. An order that
    /// names a domestic series before a foreign one is followed, and a scheme of your own is left
    /// as it is.
    pub fn block_exogenous(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            block: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// The date whose volatility sets the shocks' sizes, and whose coefficients they meet if those
    /// drift; by default the last.
    pub fn at(self, date: Date) -> Self {
        Self {
            date: Some(date),
            ..self
        }
    }

    /// Uses at most so many draws, evenly spread.
    pub fn most_draws(self, most_draws: usize) -> Self {
        Self { most_draws, ..self }
    }

    /// The rotations tried for each draw; by default 100.
    pub fn tries(self, tries: usize) -> Self {
        Self {
            effort: Effort::Tries(tries),
            ..self
        }
    }

    /// Raises the tries until the draws are worth so many independent ones, or more would hardly
    /// help, or 200 million rotations are tried; above ten series, (10/n)² times as many.
    pub fn until_effective(self, draws: usize) -> Self {
        Self {
            effort: Effort::EffectiveDraws(draws),
            ..self
        }
    }

    /// Whether each rotation is tried only in the order of its columns. That has the same
    /// distribution as the search over their orders, and is there to check it.
    pub fn plain_search(self, is_plain: bool) -> Self {
        Self { is_plain, ..self }
    }

    /// The seed of the rotations.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Counts the search in `progress`, and later whatever is computed from the shocks. Both stop
    /// when it is cancelled.
    pub fn progress(self, progress: Progress) -> Self {
        Self { progress, ..self }
    }

    /// The shocks of a posterior.
    pub fn identify(&self, posterior: &Posterior) -> Result<Shocks> {
        let design = posterior.design();
        let (Effort::Tries(effort) | Effort::EffectiveDraws(effort)) = self.effort;
        for (name, count) in [("tries", effort), ("draws", self.most_draws)] {
            if count == 0 {
                return Err(Error::setting(name, "must be at least 1"));
            }
        }

        let block = Block::new(&self.block, design)?;
        match &self.kind {
            Kind::Own(scheme) => self.apply(scheme.clone(), posterior),
            Kind::Generalised => self.apply(Arc::new(Generalised(block)), posterior),
            Kind::Cholesky(first) => self.apply(
                Arc::new(Recursive::new(first, false, block, design)?),
                posterior,
            ),
            Kind::LongRun(first) => self.apply(
                Arc::new(Recursive::new(first, true, block, design)?),
                posterior,
            ),
            Kind::MaxShare {
                series,
                horizon,
                is_cumulated,
            } => {
                let scheme = MaxShare::new(series, *horizon, *is_cumulated, block, design)?;
                self.apply(Arc::new(scheme), posterior)
            }
            Kind::Instrument {
                series,
                start,
                values,
            } => {
                let instrument = Arc::new(Instrument::new(series, *start, values, block, design)?);
                let mut shocks = self.apply(instrument.clone(), posterior)?;
                shocks.first_stage = Some(instrument.first_stage(
                    posterior,
                    &shocks.rows(),
                    shocks.period,
                    &self.progress,
                )?);
                Ok(shocks)
            }
            Kind::Restricted(shocks) => self.restrict(shocks, block, posterior),
        }
    }

    fn restrict(&self, shocks: &[Shock], block: Block, posterior: &Posterior) -> Result<Shocks> {
        let scheme = Arc::new(Restricted::new(
            shocks,
            block,
            posterior.design(),
            self.is_plain,
            self.seed,
        )?);
        let rows = self.rows(&*scheme, posterior)?;
        let mut shocks = self.search(scheme.clone(), &rows, posterior)?;
        if let Some(search) = &mut shocks.search {
            search.hardest = scheme.hardest(posterior, &rows, shocks.period, self.seed)?;
        }
        finish(shocks)
    }

    fn apply(&self, scheme: Arc<dyn Identifier>, posterior: &Posterior) -> Result<Shocks> {
        let rows = self.rows(&*scheme, posterior)?;
        finish(self.search(scheme, &rows, posterior)?)
    }

    /// The positions of the draws to use.
    fn rows(&self, scheme: &dyn Identifier, posterior: &Posterior) -> Result<Vec<usize>> {
        let rows = spread(posterior.draws(), self.most_draws);
        if !scheme.needs_long_run() {
            return Ok(rows);
        }
        let with_long_run = |&row: &usize| {
            let dynamics = Dynamics::of(posterior.design(), &posterior.draw(row).coefficients()?);
            Ok(dynamics.long_run_multiplier().map(|_| row))
        };
        let kept: Vec<Option<usize>> = rows.par_iter().map(with_long_run).collect::<Result<_>>()?;
        if kept.iter().all(Option::is_none) {
            return Err(Error::numerical(
                "every draw has a unit root, and so no long run; difference the series that trend",
            ));
        }
        Ok(kept.into_iter().flatten().collect())
    }

    /// A scheme that needs no search is applied to each draw when that is asked for.
    fn search(
        &self,
        scheme: Arc<dyn Identifier>,
        rows: &[usize],
        posterior: &Posterior,
    ) -> Result<Shocks> {
        let design = posterior.design();
        let names = scheme.names(design)?;
        let period = self.date.map(|date| design.period_of(date)).transpose()?;

        let (draws, search) = if scheme.searches() {
            let searcher = Searcher {
                scheme: &*scheme,
                posterior,
                period,
                seed: self.seed,
                progress: &self.progress,
            };
            let (kept, search) = searcher.run(rows, self.effort)?;
            (
                kept.into_iter()
                    .map(|(row, impact)| (row, Some(impact)))
                    .collect(),
                Some(search),
            )
        } else {
            (rows.iter().map(|&row| (row, None)).collect(), None)
        };
        Ok(Shocks {
            posterior: posterior.clone(),
            scheme,
            names,
            are_correlated: matches!(self.kind, Kind::Generalised),
            is_afresh: matches!(
                self.kind,
                Kind::Cholesky(_) | Kind::LongRun(_) | Kind::Generalised
            ),
            period,
            seed: self.seed,
            draws,
            search,
            first_stage: None,
            divergent: None,
            unit_roots: posterior.draws().min(self.most_draws) - rows.len(),
            progress: self.progress.clone(),
            quantiles: crate::Quantiles::usual(),
        })
    }
}

fn finish(mut shocks: Shocks) -> Result<Shocks> {
    check(&shocks)?;
    if shocks.scheme.needs_long_run() {
        shocks.divergent = Some(count_explosive(&shocks)?);
    }
    Ok(shocks)
}

/// Checks that something was found, and that the first draw's shocks are what a scheme promises.
fn check(shocks: &Shocks) -> Result<()> {
    if let Some(search) = shocks.search().filter(|_| shocks.draws() == 0) {
        let hardest = search.hardest.as_ref().map_or(String::new(), |hardest| {
            format!("the one that failed most is that {hardest}; ")
        });
        return Err(Error::Data(format!(
            "none of {} rotations met the restrictions (acceptance rate 0%); {hardest}relax them, \
             or raise `tries`",
            search.tried
        )));
    }
    let (form, impact) = shocks.form(0)?;
    let count = impact.ncols();
    let directions = form.whiten(impact.as_ref());
    let error =
        (directions.transpose() * &directions - Mat::<f64>::identity(count, count)).norm_l1();
    if count > 0 && (shocks.are_correlated || error < 1e-4) {
        return Ok(());
    }
    Err(Error::Data(
        "the scheme must give uncorrelated shocks of variance 1; multiply the factor by \
         orthonormal directions"
            .into(),
    ))
}

fn count_explosive(shocks: &Shocks) -> Result<(usize, usize)> {
    let design = shocks.posterior.design();
    let most = (ROOT_BUDGET / design.lag_columns().len().pow(3)).clamp(20, 1_000);
    let explosive = examine_roots(
        &shocks.posterior,
        (&shocks.rows(), shocks.period),
        most,
        &Progress::new(),
    )?;
    Ok((explosive.iter().filter(|&&is| is).count(), explosive.len()))
}
