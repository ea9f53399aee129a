//! The forecasts from one origin, as they gather draws.

use super::density::Density;
use super::marginal::choose_estimator;
use super::predictive::{Outcomes, Predictive};
use super::{Backtest, Prediction};
use bvar_core::{Dataset, Date, Error, Posterior, Random, Result};

/// An origin before it has any draws.
pub(super) struct Origin {
    pub date: Date,
    pub past: Dataset,
    /// For the fits, and for all else that is random at this origin.
    pub seeds: Random,
}

pub(super) struct Forecasts<'a> {
    backtest: &'a Backtest,
    origin: Date,
    outcomes: Outcomes<'a>,
    random: Random,
    corrects_bias: bool,
    distributions: Vec<Predictive>,
}

impl Origin {
    pub fn new(backtest: &Backtest, data: &Dataset, date: Date) -> Result<Self> {
        if !backtest.origins(data)?.contains(&date) {
            return Err(Error::Data(format!(
                "{date} is not an origin of this backtest"
            )));
        }
        let index = 12 * date.year() + date.period() as i64;
        Ok(Self {
            date,
            past: backtest.past(data, date)?,
            seeds: Random::stream(backtest.seed, index as u64),
        })
    }

    /// The forecasts from the first draws.
    pub fn forecasts<'a>(
        &mut self,
        backtest: &'a Backtest,
        data: &Dataset,
        posterior: &Posterior,
    ) -> Result<Forecasts<'a>> {
        let names = match &backtest.series[..] {
            [] => posterior.design().names(),
            chosen => chosen,
        };
        let mut forecasts = Forecasts {
            backtest,
            origin: self.date,
            outcomes: Outcomes {
                data: data.select(names)?,
                views: &backtest.views,
                steps: backtest.horizons.last().copied().unwrap_or(1),
            },
            random: Random::new(self.seeds.seed()),
            corrects_bias: backtest.is_for_marginal_likelihood,
            distributions: Vec::new(),
        };
        forecasts.distributions = forecasts.of(posterior, &backtest.horizons)?;
        Ok(forecasts)
    }
}

impl Forecasts<'_> {
    /// Adds draws whose number was chosen without a look at the outcomes.
    pub fn add(&mut self, posterior: &Posterior) -> Result<()> {
        let further = self.of(posterior, &self.backtest.horizons)?;
        (self.distributions.iter_mut().zip(&further)).for_each(|(own, other)| own.pool(other));
        Ok(())
    }

    /// Adds the draws of `further` to the densities of each horizon that `needs` them, and returns
    /// whether any did. The outcomes decide that, so the draws move neither the forecasts nor the
    /// scores at nearer horizons, which a pool may use sooner.
    pub fn refine_densities(
        &mut self,
        needs: impl Fn(&Predictive) -> bool,
        further: impl FnOnce() -> Result<Posterior>,
    ) -> Result<bool> {
        let needy = self.distributions.iter().filter(|one| needs(one));
        let horizons: Vec<usize> = needy.map(|one| one.horizon).collect();
        if horizons.is_empty() {
            return Ok(false);
        }
        let further = self.of(&further()?, &horizons)?;
        let needy = (self.distributions.iter_mut()).filter(|one| horizons.contains(&one.horizon));
        needy
            .zip(&further)
            .for_each(|(own, other)| own.pool_densities(other));
        Ok(true)
    }

    /// Makes up for the bias of each logarithm of an average.
    pub fn without_bias(self) -> Self {
        Self {
            corrects_bias: true,
            ..self
        }
    }

    pub fn finish(self, converged: Option<bool>) -> Vec<Prediction> {
        let finish = |mut one: Predictive| {
            if self.backtest.is_for_marginal_likelihood {
                (one.joint, one.estimator) = choose_estimator(&one);
            }
            if self.corrects_bias {
                one.densities
                    .iter_mut()
                    .chain([&mut one.joint])
                    .for_each(Density::correct_bias);
            }
            one.prediction(self.origin, converged)
        };
        self.distributions.into_iter().map(finish).collect()
    }

    fn of(&mut self, posterior: &Posterior, horizons: &[usize]) -> Result<Vec<Predictive>> {
        let design = posterior.design();
        if design.date(design.periods() - 1) != self.origin {
            return Err(Error::Data(format!(
                "the fit must end at the origin, {}",
                self.origin
            )));
        }
        Predictive::at_horizons(posterior, &self.outcomes, horizons, &mut self.random)
    }
}
