//! What may be asked of a forecast.

use crate::model::source::Source;
use crate::model::spec::ReadingSpec;
use crate::results::shocks::ShockOptions;
use bvar_core::Frequency;

/// What [`Run::forecast`](crate::Run::forecast) computes. By default, eight periods with nothing
/// given.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ForecastOptions {
    /// The last period ahead; by default 8, or as far as values are given.
    pub horizon: Option<usize>,
    /// Future values, transformed like the data: conditions, and exogenous series. In a file, a
    /// column may be a view, a row a whole quarter or year, and a cell a range such as `0.5..1` or a
    /// normal distribution such as `2.5+-0.3`.
    pub given: Option<Source>,
    /// How to read them.
    pub reading: ReadingSpec,
    /// The shocks that alone bring the conditions about; by default all do.
    pub driven_by: Vec<String>,
    /// How those are identified.
    pub shocks: ShockOptions,
    /// Whether the incomplete last rows of the data are conditions. They also reweight the draws.
    pub nowcast: bool,
    /// Whether the transforms are undone, draw by draw.
    pub levels: bool,
    /// A lower frequency to read it at, in the units that the data would have there. The horizon
    /// then counts such periods, from the first that is not fully observed.
    pub frequency: Option<Frequency>,
    /// Whether draws with a root outside the unit circle are left out.
    pub drop_explosive: bool,
    /// Whether coefficients that drift stay as they are at the last date.
    pub freeze_coefficients: bool,
    /// The seed of the future shocks; by default the run's.
    pub seed: Option<u64>,
    /// Whether the given values also inform the parameters, by reweighting their draws.
    pub reweight: bool,
    /// What is taken from each path, with the same draw and the same random numbers.
    pub minus: Option<Minus>,
    /// A newer file of the series, from whose end to forecast. It is read as the fit read its own.
    pub data: Option<Source>,
}

/// What a scenario is compared with.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Minus {
    /// The forecast without it.
    Baseline,
    /// Another scenario.
    Scenario(Source),
}
