//! A whole model file.

use super::data::DataSpec;
use super::keys::Keys;
use super::kind::Kind;
use super::lags::Lags;
use super::sampler::SamplerSpec;
use super::values::{Bounds, ByTerm, Texts};
use crate::error::{Error, Result};
use crate::model::source::Source;
use bvar_core::data::{Selected, Transform, find_name};
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::PathBuf;
use toml::Table;

/// The bundled series that has a lower bound, and that bound.
const SAMPLE_BOUND: (&str, f64) = ("rate", 0.25);

/// What a model file says. The manual's page on model files has every key and its default.
///
/// ```
/// use bvar_run::{Kind, Lags, Spec};
///
/// let mut spec = Spec::default();
/// spec.lags = Some(Lags::Fixed(2));
/// spec.prior = Kind::new("minnesota").with("tightness", 0.2)?;
/// assert_eq!(
///     spec,
///     "lags = 2\nprior = { kind = 'minnesota', tightness = 0.2 }".parse()?
/// );
/// # Ok::<(), bvar_run::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Spec {
    /// The number of lags.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lags: Option<Lags>,
    /// The most lags that [`Lags::Auto`] tries.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_lags: Option<usize>,
    /// Whether the prior is on the `structural` or the `reduced` form.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub form: Option<String>,
    /// Whether each equation has an intercept.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intercept: Option<bool>,
    /// Whether it has a linear trend.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trend: Option<bool>,
    /// Whether it has seasonal dummies.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seasonal: Option<bool>,
    /// The series that are regressors only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exogenous: Option<Vec<String>>,
    /// How many earlier values of each of them are regressors too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exogenous_lags: Option<usize>,
    /// The dates, or ranges of them, that are left out of the likelihood.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exclude: Option<Vec<String>>,
    /// The first rows, which serve only for lags and scales.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub training_rows: Option<usize>,
    /// The series that no lag of the others moves. They are put first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub block_exogenous: Option<Vec<String>>,
    /// Whether each series is modelled alone, with no lags or current values of the others.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub univariate: Option<bool>,
    /// By term and then by series, the central 95% intervals of the steady states' priors.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steady_state: Option<Intervals>,
    /// Which coefficients drift: `none`, `intercepts` or `all`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drift: Option<String>,
    /// The prior scale of a quarter's drift, relative to a series' shocks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub drift_scale: Option<f64>,
    /// Whether the order of the recursive equations is `auto`, or `given` by the columns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equation_order: Option<String>,
    /// By series, the bound at or below which it is censored.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lower_bound: Option<BTreeMap<String, f64>>,
    /// Whether the draws come from the prior, and not from the posterior.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prior_only: Option<bool>,
    /// The series.
    pub data: DataSpec,
    /// The prior.
    pub prior: Kind,
    /// The model of the errors.
    pub volatility: Kind,
    /// The chains.
    pub sampler: SamplerSpec,
    #[serde(skip)]
    pub(crate) origin: Origin,
}

pub(crate) type Intervals = BTreeMap<String, BTreeMap<String, [f64; 2]>>;

/// How a specification came about.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Origin {
    /// Messages name it, and paths are relative to it.
    pub file: Option<PathBuf>,
    /// Whether a kind was overridden, so that keys of the earlier one may be left.
    pub has_new_prior: bool,
    pub has_new_volatility: bool,
    /// Whether what it leaves open is chosen as if it named a `volatility`.
    pub has_plain_defaults: bool,
}

impl Spec {
    /// Unless `data` says anything, takes the six series of [`Source::sample`] that make a small
    /// model of the US economy, with their transforms.
    pub fn or_sample_series(mut self) -> Self {
        if self.data == DataSpec::default() {
            self.data = DataSpec::for_sample();
        }
        self
    }

    /// The series as the model would see them, exogenous ones included.
    pub fn load_data(&self, source: &Source) -> Result<Selected> {
        let selected = self.data.load(
            source,
            self.block_exogenous.as_deref().unwrap_or_default(),
            self.exogenous.as_deref().unwrap_or_default(),
        )?;
        let mut bounded = self.lower_bound.iter().flat_map(BTreeMap::keys);
        match bounded.find(|name| is_in_levels(&selected, name) == Some(false)) {
            None => Ok(selected),
            Some(name) => Err(Error::specification(format!(
                "`{name}` is transformed, and a lower bound holds for its level; give it the \
                 transform \"level\" under [data.transforms], or remove the bound"
            ))),
        }
    }

    /// Whether both the errors and the form are left to the default. A specification that names
    /// either keeps the model that it has always had.
    pub(crate) fn leaves_errors_open(&self) -> bool {
        self.volatility == Kind::default() && self.form.is_none() && !self.origin.has_plain_defaults
    }

    /// The bundled rate ends at its lower bound. A fit of it allows for that, unless it names a
    /// model file, a prior, a volatility, a form or bounds of its own.
    pub(crate) fn with_bound_of_sample(&self, source: &Source) -> Self {
        let (rate, bound) = SAMPLE_BOUND;
        let is_bare = source.is_sample()
            && self.origin.file.is_none()
            && self.prior == Kind::default()
            && self.leaves_errors_open()
            && self.lower_bound.is_none()
            && find_name(self.exogenous.as_deref().unwrap_or_default(), rate).is_err();
        let has_rate = || {
            let selected = self.load_data(source);
            selected.is_ok_and(|selected| is_in_levels(&selected, rate) == Some(true))
        };
        let mut spec = self.clone();
        if is_bare && has_rate() {
            spec.lower_bound = Some([(rate.to_owned(), bound)].into());
        }
        spec
    }

    /// Also returns the top of the file, `[data]` and `[sampler]`, for their stray keys.
    pub(crate) fn read(table: Table) -> Result<(Self, [Keys; 3])> {
        let mut top = Keys::new("", table);
        let mut data = top.section("data")?;
        let mut sampler = top.section("sampler")?;
        if data.has("file") {
            return Err(Error::specification(
                "a model file does not name its data; remove `file`, and give the data file on \
                 the command line",
            ));
        }

        let spec = Self {
            lags: top.optional("lags")?,
            max_lags: top.optional("max_lags")?,
            form: top.optional("form")?,
            intercept: top.optional("intercept")?,
            trend: top.optional("trend")?,
            seasonal: top.optional("seasonal")?,
            exogenous: top.optional("exogenous")?.map(|Texts(names)| names),
            exogenous_lags: top.optional("exogenous_lags")?,
            exclude: top.optional("exclude")?.map(|Texts(dates)| dates),
            training_rows: top.optional("training_rows")?,
            block_exogenous: top.optional("block_exogenous")?.map(|Texts(names)| names),
            univariate: top.optional("univariate")?,
            steady_state: top
                .optional("steady_state")?
                .map(|ByTerm(intervals)| intervals),
            drift: top.optional("drift")?,
            drift_scale: top.optional("drift_scale")?,
            equation_order: top.optional("equation_order")?,
            lower_bound: top.optional("lower_bound")?.map(|Bounds(bounds)| bounds),
            prior_only: top.optional("prior_only")?,
            data: DataSpec::read(&mut data)?,
            prior: Kind::read("prior", top.optional("prior")?.unwrap_or_default())?,
            volatility: Kind::read(
                "volatility",
                top.optional("volatility")?.unwrap_or_default(),
            )?,
            sampler: SamplerSpec::read(&mut sampler)?,
            origin: Origin::default(),
        };
        Ok((spec, [top, data, sampler]))
    }
}

/// `None` if there is no such series.
fn is_in_levels(selected: &Selected, name: &str) -> Option<bool> {
    let series = find_name(selected.data().names(), name).ok()?;
    Some(selected.levels()[series].transform() == Transform::Level)
}
