//! The means around which the series move (Villani 2009).
//!
//! The deviations yₜ − Ψdₜ follow a VAR without intercepts, so all other blocks work on them. Given
//! the rest, the standardised shocks are linear in Ψ, whose prior is normal. So its conditional is
//! that of a regression, and this is an exact draw from it.

use super::buffers::{multiply, refill};
use super::failures::indefinite;
use bvar_core::data::find_name;
use bvar_core::draws::{Axis, STEADY_STATE};
use bvar_core::kernels::{Panel, add_scaled, back_substitute, eliminate, gram};
use bvar_core::model::Handover;
use bvar_core::{
    DataBlock, Design, Error, Identity, Likelihood, Model, Prior, Random, Recorder, Result, State,
};
use faer::Mat;
use std::ops::RangeInclusive;

/// The standard deviations on each side of a central 95% interval.
const HALF_WIDTH: f64 = 1.959_963_984_540_054;
/// The prior standard deviation of a steady state without an interval, in those of its series.
const VAGUE: f64 = 2.5;

/// Draws Ψ, takes Ψdₜ off the data, and records it as `steady_state`. The *terms* d are the
/// regressors that are no lags, and the model must [leave them
/// out](bvar_core::model::Exclusions::for_steady_states). The recorded B has (I − ΣΠₗ)Ψ in their
/// place.
///
/// ```
/// # use bvar_core::{Dataset, Design, Model, Random, faer::Mat};
/// # use bvar_priors::global_local::{GlobalLocal, Horseshoe};
/// use bvar_core::model::Exclusions;
/// use bvar_samplers::blocks::SteadyStates;
/// use bvar_samplers::{Sampler, Sweep};
///
/// # let mut random = Random::new(1);
/// # let data = Dataset::unnamed(Mat::from_fn(80, 2, |_, _| 2.0 + random.normal()))?;
/// # let prior = GlobalLocal::minnesota(Horseshoe::new());
/// # let errors = bvar_volatility::Robust::new();
/// let design = Design::new(&data, 2)?;
/// let block = SteadyStates::new(&design)?.with_interval("y1", "const", 1.9..=2.1)?;
/// let exclusions = Exclusions::new().for_steady_states();
/// let model = Model::with_exclusions(design, prior, errors, &exclusions)?;
/// let posterior = Sampler::new().run(&model, &Sweep::fast().after_data(block))?;
/// assert!((posterior.mean("steady_state")?[0] - 2.0).abs() < 0.1);
/// # Ok::<(), bvar_core::Error>(())
/// ```
#[derive(Clone)]
pub struct SteadyStates {
    series: Vec<String>,
    terms: Vec<String>,
    /// The mean and the standard deviation, by series and then by term.
    priors: Vec<(f64, f64)>,
    /// Ψ', a row for each term.
    values: Mat<f64>,
    /// The model whose data have Ψd taken off.
    model: Option<Identity>,
    /// d, a row for each row of the data; and Ψd.
    regressors: Mat<f64>,
    means: Mat<f64>,
    work: Workspace,
}

#[derive(Clone, Default)]
struct Workspace {
    slopes: Vec<f64>,
    lagged: Vec<f64>,
    errors: Panel,
    shocks: Panel,
    roots: Vec<f64>,
    /// For each element of Ψ, the fall in all standardised shocks when it rises by its prior
    /// standard deviation; and last those shocks.
    stacked: Panel,
    system: Panel,
    changes: Vec<f64>,
}

impl SteadyStates {
    /// Vague priors: the series' mean for the constant and 0 for other terms, with a standard
    /// deviation that lets the term move the series by 2.5 of its own.
    pub fn new(design: &Design) -> Result<Self> {
        let design = design.prior_sample();
        let terms = terms_of(design);
        if terms.is_empty() {
            return Err(Error::setting(
                STEADY_STATE,
                "needs an intercept or an exogenous series; remove `intercept = false`",
            ));
        }
        if design.exogenous_lags() > 0 {
            return Err(Error::setting(
                STEADY_STATE,
                "lets an exogenous series move the means at once, and so does not go with \
                 `exogenous_lags`; remove one of them",
            ));
        }
        let mut priors = Vec::new();
        for series in 0..design.series() {
            let (mean, variance) = design.data().observed_moments(series);
            priors.extend(design.outside_columns().map(|column| match column {
                0 if design.has_intercept() => (mean, VAGUE * variance.sqrt()),
                _ => (0.0, VAGUE * (variance / design.variance(column)).sqrt()),
            }));
        }
        Ok(Self {
            series: design.names().to_vec(),
            values: Mat::zeros(terms.len(), design.series()),
            terms,
            priors,
            model: None,
            regressors: Mat::new(),
            means: Mat::new(),
            work: Workspace::default(),
        })
    }

    /// Gives one steady state a normal prior with this central 95% interval. `term` is named like
    /// its regressor: `const`, an exogenous series, `trend` or `season2`.
    pub fn with_interval(
        mut self,
        series: &str,
        term: &str,
        interval: RangeInclusive<f64>,
    ) -> Result<Self> {
        let position = self.position(series, term)?;
        let (low, high) = interval.into_inner();
        if !(low < high && (high - low).is_finite()) {
            let problem = format!(
                "gives `{series}` the interval [{low}, {high}] for `{term}`; write two finite \
                 numbers, the lower first"
            );
            return Err(Error::setting(STEADY_STATE, problem));
        }
        self.priors[position] = (0.5 * low + 0.5 * high, 0.5 * (high - low) / HALF_WIDTH);
        Ok(self)
    }

    /// The prior's central 95% interval for one steady state.
    pub fn interval(&self, series: &str, term: &str) -> Result<RangeInclusive<f64>> {
        let (mean, sd) = self.priors[self.position(series, term)?];
        Ok(mean - HALF_WIDTH * sd..=mean + HALF_WIDTH * sd)
    }

    /// The names of the terms.
    pub fn terms(&self) -> &[String] {
        &self.terms
    }

    fn position(&self, series: &str, term: &str) -> Result<usize> {
        let find = |names: &[String], name: &str, kind: &str| {
            let problem = format!(
                "has `{name}`, which is not {kind} of the model; choose from {}",
                names.join(", ")
            );
            find_name(names, name).map_err(|_| Error::setting(STEADY_STATE, problem))
        };
        Ok(
            find(&self.series, series, "an explained series")? * self.terms.len()
                + find(&self.terms, term, "a term")?,
        )
    }

    /// Starts from the prior means plus `scores()` prior standard deviations.
    fn start<P: Prior, L: Likelihood>(
        &mut self,
        model: &mut Model<P, L>,
        mut scores: impl FnMut() -> f64,
    ) -> Result<()> {
        let design = model.design();
        let columns: Vec<usize> = design.outside_columns().collect();
        let mut equations = model.start().coefficients.equations().iter();
        if design.names() != self.series || terms_of(design) != self.terms {
            return Err(Error::setting(
                STEADY_STATE,
                "was made for other series or terms; make it from this model's design",
            ));
        } else if !equations
            .all(|equation| columns.iter().all(|&column| equation.is_left_out(column)))
        {
            return Err(Error::setting(
                STEADY_STATE,
                "needs a model with `Exclusions::for_steady_states`",
            ));
        }

        let rows = design.data().rows();
        self.regressors = Mat::from_fn(rows, columns.len(), |row, k| {
            design.regressor_value(columns[k], row).unwrap_or(f64::NAN)
        });
        self.means = Mat::zeros(rows, design.series());
        self.model = Some(model.identity());
        for (position, (mean, sd)) in self.priors.iter().enumerate() {
            self.values[(position % columns.len(), position / columns.len())] =
                mean + sd * scores();
        }
        self.take_off(model)
    }

    fn take_off<P: Prior, L: Likelihood>(&mut self, model: &mut Model<P, L>) -> Result<()> {
        multiply(
            &mut self.means,
            self.regressors.as_ref(),
            self.values.as_ref(),
        );
        model.take_off(self.means.as_ref())
    }

    fn stack<P: Prior, L: Likelihood>(&mut self, design: &Design, state: &mut State<P, L>) {
        let work = &mut self.work;
        let n = design.series();
        let weights = state.precision.weights();
        refill(
            &mut work.roots,
            (0..n)
                .flat_map(|i| weights.column(i))
                .map(|weight| weight.sqrt()),
        );
        work.stacked.reset(design.rows() * n, self.priors.len() + 1);
        work.slopes.resize(n, 0.0);

        for (position, &(_, sd)) in self.priors.iter().enumerate() {
            let term = self.regressors.col_as_slice(position % self.terms.len());
            work.errors.reset(design.rows(), n);
            for lag in 0..=design.lags() {
                refill(
                    &mut work.lagged,
                    design
                        .row_periods()
                        .iter()
                        .map(|period| term[design.presample() + period - lag]),
                );
                state.coefficients.residual_slopes(
                    design,
                    position / self.terms.len(),
                    lag,
                    &mut work.slopes,
                );
                for (i, slope) in work.slopes.iter().enumerate() {
                    add_scaled(work.errors.column_mut(i), sd * slope, &work.lagged);
                }
            }
            state.precision.shocks(&work.errors, &mut work.shocks);
            work.stack_shocks(position);
        }
        state
            .precision
            .shocks(state.coefficients.residuals(design), &mut work.shocks);
        work.stack_shocks(self.priors.len());
    }
}

impl Workspace {
    fn stack_shocks(&mut self, column: usize) {
        let shocks = (0..self.shocks.columns()).flat_map(|i| self.shocks.column(i));
        for ((out, shock), root) in self
            .stacked
            .column_mut(column)
            .iter_mut()
            .zip(shocks)
            .zip(&self.roots)
        {
            *out = shock * root;
        }
    }
}

fn terms_of(design: &Design) -> Vec<String> {
    let names = design.regressor_names();
    design
        .outside_columns()
        .map(|column| names[column].clone())
        .collect()
}

impl<P: Prior, L: Likelihood> DataBlock<P, L> for SteadyStates {
    fn name(&self) -> &'static str {
        "steady states"
    }

    fn update(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        if self.model != Some(model.identity()) {
            self.start(model, || 0.0)?;
        }
        self.stack(model.design(), state);

        let Workspace {
            stacked,
            system,
            changes,
            ..
        } = &mut self.work;
        let count = self.priors.len();
        let cell = |position: usize| (position % self.terms.len(), position / self.terms.len());
        gram(stacked, count + 1, system);
        for (position, (mean, sd)) in self.priors.iter().enumerate() {
            system.column_mut(position)[position] += 1.0;
            system.column_mut(position)[count] -= (self.values[cell(position)] - mean) / sd;
        }
        if !eliminate(system, 0..count) {
            return Err(indefinite());
        }
        refill(
            changes,
            (0..count).map(|position| system.column(position)[count] + random.normal()),
        );
        back_substitute(system, 0..count, changes);

        for (position, (change, (_, sd))) in changes.iter().zip(&self.priors).enumerate() {
            self.values[cell(position)] += sd * change;
        }
        self.take_off(model)
    }

    fn disperse(&mut self, model: &mut Model<P, L>, random: &mut Random) -> Result<()> {
        self.start(model, || random.normal())
    }

    fn record(&self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        let design = model.design();
        let n = self.series.len();
        let is_started = self.model == Some(model.identity());
        if let Some(mut coefficients) = recorder.recorded_coefficients().filter(|_| is_started) {
            for (term, column) in design.outside_columns().enumerate() {
                for i in 0..n {
                    let carried = design
                        .lag_columns()
                        .enumerate()
                        .map(|(k, j)| coefficients[(j, i)] * self.values[(term, k % n)]);
                    coefficients[(column, i)] = self.values[(term, i)] - carried.sum::<f64>();
                }
            }
        }
        let axes = |_: &Design| {
            vec![
                Axis::new("series", &self.series),
                Axis::new("term", &self.terms),
            ]
        };
        recorder.array(
            STEADY_STATE,
            axes,
            self.values
                .col_iter()
                .flat_map(|column| column.iter().copied()),
        );
    }

    fn simulate(&mut self, model: &mut Model<P, L>, random: &mut Random) -> Result<()> {
        self.start(model, || random.normal())
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}
