//! Bayesian vector autoregressions for applications: from a file to forecasts and a report.
//!
//! | to | use |
//! |---|---|
//! | describe a model, as a model file does | [`Spec`] |
//! | fit it to the data in a [`Source`] | [`Fit`] |
//! | get forecasts and responses, or open a saved fit | [`Run`] |
//! | forecast from several fits together | [`Pool`] |
//! | compare models | [`Study`] |
//! | give your own prior or errors a name and keys | [`Registry`] |
//!
//! ```
//! use bvar_run::prelude::*;
//!
//! let spec: Spec = "lags = 2\nprior.kind = 'minnesota'".parse()?;
//! let fit = Fit::new(
//!     &Registry::standard(),
//!     &spec.or_sample_series(),
//!     &Source::sample(),
//! )?;
//! let run = fit.run()?;
//!
//! let forecast = run.forecast(&ForecastOptions::default())?;
//! assert_eq!(forecast.texts("date").unwrap()[0], "2009Q4");
//! # Ok::<(), bvar_run::Error>(())
//! ```
//!
//! Nothing is printed: notes and warnings come as [`Notice`]s beside the results. The crates that
//! do the statistics are re-exported, so this is the only dependency that you need.

// The shipped kinds name this crate as any other would.
extern crate self as bvar_run;

mod error;
mod fit;
mod model;
mod notice;
mod presentation;
mod remedy;
mod results;
mod rewrite;
mod storage;
mod studies;

pub use {bvar_core, bvar_data, bvar_eval, bvar_priors, bvar_samplers, bvar_volatility};

pub use bvar_eval::backtest::Weighting;
pub use bvar_eval::forecast::Event;
pub use error::{Error, Result};
pub use fit::Fit;
pub use model::registry::{
    AnyLikelihood, AnyPrior, PriorSettings, Recipe, Registry, VolatilitySettings,
};
pub use model::source::Source;
pub use model::spec::{DataSpec, Edge, Holes, Keys, Kind, Lags, ReadingSpec, SamplerSpec, Spec};
pub use notice::Notice;
pub use presentation::ResultTable;
pub use remedy::Remedy;
pub use results::{
    CheckOptions, Cumulate, ForecastOptions, HistoryOptions, Impact, Instrument, MaxShare, Minus,
    Paths, Pool, ReportOptions, Request, ResponseOptions, Run, Scheme, ShareOptions, ShockOptions,
    TableOptions,
};
pub use rewrite::write_report;
pub use storage::Destination;
pub use studies::{BacktestSpec, Contender, RiskSpec, Study, StudyOptions, StudyResults};

/// What most programs need, whether they fit models or write new ones.
pub mod prelude {
    pub use crate::{
        BacktestSpec, Contender, Destination, Fit, ForecastOptions, Kind, Lags, Notice, Recipe,
        Registry, ResponseOptions, Result, ResultTable, RiskSpec, Run, Scheme, ShareOptions,
        ShockOptions, Source, Spec, Study, StudyOptions,
    };
    /// The result of the traits' methods.
    pub use bvar_core::Result as ModelResult;
    pub use bvar_core::model::{SimulateLikelihood, SimulatePrior};
    pub use bvar_core::{
        Coefficients, DataBlock, Dataset, Design, Draw, GaussianPrior, GibbsBlock, Likelihood,
        Model, Posterior, Precision, Prior, Progress, Random, Recorder, Regressor, Scales, State,
        Volatility,
    };
    pub use bvar_samplers::{Chain, JointTest, Sampler, Sweep};
}
