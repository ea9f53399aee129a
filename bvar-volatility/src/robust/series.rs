//! The volatility of one series, for other people's samplers.

use super::floor;
use super::recursive::{Robust, last};
use super::shock::Shock;
use bvar_core::model::{Earlier, ShockProcess};
use bvar_core::{Design, Error, Random, Result};

/// The stochastic volatility of one shock, such as a factor's or a trend's, with the model, the
/// priors and the update of [`Robust`].
///
/// ```
/// use bvar_core::{Dataset, Design, Random, faer::Mat};
/// use bvar_volatility::{Robust, SeriesVolatility};
///
/// let mut random = Random::new(1);
/// let data = Dataset::unnamed(Mat::from_fn(61, 1, |_, _| random.normal()))?;
/// let mut volatility = SeriesVolatility::new(&Robust::new(), 1.0, &Design::new(&data, 1)?)?;
///
/// volatility.update(&data.column(0)[1..], &mut random)?;
/// assert_eq!(volatility.precisions().count(), 60);
/// # Ok::<(), bvar_core::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SeriesVolatility {
    shock: Shock,
    row_periods: Vec<usize>,
}

impl SeriesVolatility {
    /// For a shock at the design's rows whose variance is about `scale`. An automatic floor is the
    /// lowest one.
    ///
    /// # Errors
    /// If the scale is not positive, or a setting is out of its range.
    pub fn new(settings: &Robust, scale: f64, design: &Design) -> Result<Self> {
        settings.check()?;
        let scale = Error::require_positive("scale", scale)?;
        Ok(Self {
            shock: settings.shock(scale, settings.floor_or(|| floor::LOWEST), design),
            row_periods: design.row_periods().to_vec(),
        })
    }

    /// Draws the path of the log variance, its parameters and the tail weights, given the shock at
    /// each row.
    ///
    /// # Errors
    /// If there is not one shock for each row, or the log variance overflows.
    pub fn update(&mut self, shocks: &[f64], random: &mut Random) -> Result<()> {
        let rows = self.row_periods.len();
        if shocks.len() != rows {
            return Err(Error::Data(format!(
                "there are {} shocks for {rows} rows; give one for each",
                shocks.len()
            )));
        }
        self.shock.update(shocks, &self.row_periods, random)
    }

    /// The precision at each row, given which the shock is normal.
    pub fn precisions(&self) -> impl Iterator<Item = f64> {
        self.shock.weights(&self.row_periods)
    }

    /// The log variance at each period, with the tail weights integrated out.
    pub fn log_variances(&self) -> &[f64] {
        &self.shock.log_variances
    }

    /// How the shock goes on after the sample, relative to its variance at the last date.
    pub fn future(&self) -> ShockProcess {
        let process = &self.shock.process;
        let dynamics = process.dynamics();
        let excess = last(&process.path);
        ShockProcess::random_walk(dynamics.step_variance)
            .reverting(process.level - excess, dynamics.persistence)
            .above(self.shock.floor / excess.exp())
            .student(self.shock.tail.degrees_of_freedom())
    }

    /// Moves to a random starting point, for a further chain.
    pub fn disperse(&mut self, random: &mut Random) {
        self.shock.disperse(random);
    }

    /// Takes the state of the same shock in a chain on an earlier sample.
    pub fn warm_start(&mut self, earlier: Earlier<'_, Self>) {
        self.shock.warm_start(earlier.part(&earlier.state().shock));
    }

    /// Draws everything from the prior, as the joint-distribution test needs.
    pub fn draw_from_prior(&mut self, random: &mut Random) {
        self.shock.draw_from_prior(random);
    }
}
