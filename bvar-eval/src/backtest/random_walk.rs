//! The forecast of no change.

use super::density::Density;
use super::mixture::Mixture;
use super::origin::Origin;
use super::{Backtest, JointEstimator, Outcome, Prediction};
use bvar_core::distributions::StandardT;
use bvar_core::{Dataset, Date, Error, Random, Result};

/// The draws of the variance behind the quantiles and the CRPS.
const DRAWS: usize = 500;

/// A series whose figures are a random walk with normal steps, under Jeffreys' prior.
struct Walk {
    last: f64,
    last_date: Date,
    steps: f64,
    /// The mean squared step of one period.
    variance: f64,
}

impl Walk {
    fn new(past: &Dataset, series: usize) -> Result<Self> {
        let figures = past.observed(series).iter().copied().enumerate();
        let figures: Vec<(usize, f64)> = figures.filter(|(_, value)| !value.is_nan()).collect();
        let square = |[(a, earlier), (b, later)]: &[(usize, f64); 2]| {
            (later - earlier).powi(2) / (b - a) as f64
        };
        let squares: f64 = figures.array_windows().map(square).sum();
        let Some(&(row, last)) = figures.last().filter(|_| squares > 0.0) else {
            return Err(Error::Data(format!(
                "`{}` has not changed yet, so its random walk has no variance; start later",
                past.names()[series]
            )));
        };
        let steps = (figures.len() - 1) as f64;
        Ok(Self {
            last,
            last_date: past.date(row),
            steps,
            variance: squares / steps,
        })
    }

    /// The forecast is Student's t.
    fn at(&self, date: Date, actual: f64, random: &mut Random) -> (Mixture, Density) {
        let variance = self.variance * date.since(self.last_date).unwrap_or(0) as f64;
        let mut mixture = Mixture::default();
        for _ in 0..DRAWS {
            let weight = random.gamma(0.5 * self.steps, 0.5 * self.steps);
            mixture.push(self.last, (variance / weight).sqrt());
        }
        let square = (actual - self.last).powi(2) / variance;
        let log_density = StandardT::new(self.steps, 1).log_density(square) - 0.5 * variance.ln();
        (mixture, Density::of_parts(&[log_density]))
    }
}

impl Backtest {
    /// The forecasts from one origin that each series of `data` stays at its last figure. Its
    /// steps are normal with a constant variance, and independent of the others'.
    pub fn random_walks(&self, data: &Dataset, origin: Date) -> Result<Vec<Prediction>> {
        let Origin {
            past, mut seeds, ..
        } = Origin::new(self, data, origin)?;
        let walk = |series| Ok((Walk::new(&past, series)?, seeds.seed()));
        let walks = (0..data.names().len())
            .map(walk)
            .collect::<Result<Vec<_>>>()?;

        let prediction = |&horizon: &usize| {
            let date = origin.after(horizon);
            let outcome = |(series, (walk, seed)): (usize, &(Walk, u64))| {
                let actual = *data.observed(series).get(date.since(data.date(0))?)?;
                (!actual.is_nan()).then(|| {
                    let random = &mut Random::stream(*seed, horizon as u64);
                    let (mixture, density) = walk.at(date, actual, random);
                    Outcome::new(&data.names()[series], actual, &mixture, &density, random)
                })
            };
            let outcomes: Vec<Outcome> = walks.iter().enumerate().filter_map(outcome).collect();
            Some(Prediction {
                origin,
                horizon,
                joint_log_density: outcomes.iter().map(|one| one.log_density).sum(),
                joint_accuracy: outcomes.first()?.accuracy,
                outcomes,
                converged: Some(true),
                joint_estimator: Some(JointEstimator::ClosedForm),
                joint_error: Some(0.0),
                log_density_error: Some(0.0),
            })
        };
        Ok(self.horizons.iter().filter_map(prediction).collect())
    }
}
