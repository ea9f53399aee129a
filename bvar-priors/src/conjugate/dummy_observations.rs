//! A prior made of artificial observations.

use super::dummy_rows::{Anchors, DummyRows};
use super::simulation::simulated_distribution;
use crate::OwnLagMean;
use crate::hyperpriors::Hyperpriors;
use bvar_core::distributions::{NormalInverseWishart, Rows};
use bvar_core::draws::Axis;
use bvar_core::kernels::Panel;
use bvar_core::model::{Choice, GammaPrior, Hyperparameter};
use bvar_core::{
    Coefficients, Dataset, Design, Error, Random, Recorder, Regressor, Result, Scales,
};
use faer::Mat;
use std::sync::Arc;

/// The posterior of artificial rows (Y*, X*) under a flat prior (Doan, Litterman and Sims 1984;
/// Sims 1993): Ω⁻¹ = X*'X*, B₀ = ΩX*'Y*, Φ = Y*'Y* − B₀'Ω⁻¹B₀ and ν = rows − m + 2.
///
/// With too few rows it is improper and has no marginal likelihood, but the data may still give a
/// proper posterior.
///
/// ```
/// use bvar_core::model::Choice;
/// use bvar_priors::conjugate::{DummyObservations, DummyRows};
///
/// let prior = DummyObservations::new()
///     .with(DummyRows::coefficients(0.2, 2.0))
///     .with(DummyRows::intercept(1e6))
///     .with(DummyRows::variances(1.0, 3))
///     .with(DummyRows::single_unit_root(Choice::Estimate));
/// ```
#[derive(Clone, Debug, Default)]
pub struct DummyObservations {
    rows: Vec<DummyRows>,
    own_lag_mean: OwnLagMean,
    scales: Scales,
    simulation: Option<Dataset>,
    hyperpriors: Hyperpriors,
}

impl DummyObservations {
    /// No rows yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a set of rows.
    pub fn with(mut self, rows: DummyRows) -> Self {
        self.rows.push(rows);
        self
    }

    /// The prior mean of each first own lag.
    pub fn own_lag_mean(self, mean: impl Into<OwnLagMean>) -> Self {
        Self {
            own_lag_mean: mean.into(),
            ..self
        }
    }

    /// Where the scales s² come from.
    pub fn scales(self, scales: Scales) -> Self {
        Self { scales, ..self }
    }

    /// Centres the rows for coefficients and intercept on the VAR that fits a simulation of a
    /// structural model, in place of the own-lag means.
    pub fn centred_on(self, simulation: Dataset) -> Self {
        Self {
            simulation: Some(simulation),
            ..self
        }
    }

    /// Replaces the gamma prior of a hyperparameter that is estimated or optimised, by its name in the
    /// draws. For a weight that is the prior of its reciprocal.
    pub fn hyperprior(self, name: &str, prior: GammaPrior) -> Self {
        Self {
            hyperpriors: self.hyperpriors.with(name, prior),
            ..self
        }
    }

    pub(super) fn prepare(&self, design: &Design) -> Result<RowsState> {
        let m = design.regressors();
        let lags = design.lag_columns();
        let (centre, mut notes) = match &self.simulation {
            Some(simulation) => (
                simulated_distribution(simulation, design)?.coefficient_mean(),
                Vec::new(),
            ),
            None => {
                let means = self.own_lag_mean.values(design)?;
                let centre = Mat::from_fn(m, design.series(), |j, i| {
                    if j == lags.start + i { means[i] } else { 0.0 }
                });
                (centre, self.own_lag_mean.notes(design, &means))
            }
        };
        let initial = |column: usize| {
            let column = match design.regressor(column) {
                Regressor::Lag { series, .. } => m + series,
                Regressor::ExogenousLag { series, .. } => lags.end + series,
                _ => column,
            };
            let rows = design.presample() - design.lags()..design.presample();
            rows.filter_map(|row| design.regressor_value(column, row))
                .sum::<f64>()
                / design.lags() as f64
        };
        let scales = self
            .scales
            .variances(design, design.lags())?
            .into_iter()
            .map(f64::sqrt)
            .collect();
        let anchors = Anchors {
            scales,
            centre,
            initial: (0..m).map(initial).collect(),
        };
        if self.simulation.is_none() {
            notes.extend((self.rows.iter()).filter_map(|rows| rows.0.note(design, &anchors)));
        }
        let state = RowsState::new(design, self.rows.clone(), 2.0 - m as f64)?;
        Ok(RowsState {
            anchors,
            notes,
            ..state.with_hyperpriors(&self.hyperpriors)?
        })
    }
}

/// Sets of rows with all that they take from the data, and their hyperparameters.
#[derive(Clone, Debug)]
pub struct RowsState {
    design: Arc<Design>,
    sets: Vec<DummyRows>,
    anchors: Anchors,
    /// ν less the number of rows.
    degrees_of_freedom: f64,
    pub(super) hyperparameters: Vec<Hyperparameter>,
    pub(super) notes: Vec<String>,
    pub(super) simulated: Option<Mat<f64>>,
}

impl RowsState {
    pub(super) fn new(
        design: &Design,
        sets: Vec<DummyRows>,
        degrees_of_freedom: f64,
    ) -> Result<Self> {
        let mut hyperparameters: Vec<Hyperparameter> = Vec::new();
        for set in &sets {
            let own = set.0.hyperparameters(design)?;
            let is_taken = |one: &&Hyperparameter| {
                free(&hyperparameters).any(|other| other.name() == one.name())
            };
            if let Some(twice) = free(&own).find(is_taken) {
                return Err(Error::setting(
                    twice.name(),
                    "is free in two sets of rows; fix it in one",
                ));
            }
            hyperparameters.extend(own);
        }
        let anchors = Anchors {
            scales: Vec::new(),
            centre: Mat::new(),
            initial: Vec::new(),
        };
        Ok(Self {
            design: Arc::new(design.clone()),
            sets,
            anchors,
            degrees_of_freedom,
            hyperparameters,
            notes: Vec::new(),
            simulated: None,
        })
    }

    pub(super) fn with_hyperpriors(mut self, given: &Hyperpriors) -> Result<Self> {
        given.require_among(free(&self.hyperparameters).map(Hyperparameter::name))?;
        for one in &mut self.hyperparameters {
            if let Some(prior) = given.get(one.name())? {
                *one = one.clone().with_prior(prior);
            }
        }
        Ok(self)
    }

    pub(super) fn record(&self, recorder: &mut Recorder<'_>) {
        for alike in self.hyperparameters.chunk_by(|a, b| a.name() == b.name()) {
            let Some(first) = free(alike).next() else {
                continue;
            };
            let axes = |_: &Design| match free(alike).count() {
                1 => Vec::new(),
                count => vec![Axis::new("row", 1..=count)],
            };
            recorder.array(first.name(), axes, free(alike).map(Hyperparameter::value));
            if first.choice() == Choice::Estimate {
                recorder.set_hyperprior(first.name(), first.hyperprior());
            }
        }
    }

    pub(super) fn push_rows(&self, rows: &mut Rows) {
        let mut values = self.hyperparameters.iter().map(Hyperparameter::value);
        let next = &mut || values.next().unwrap_or(f64::NAN);
        (self.sets.iter()).for_each(|set| set.0.push(&self.design, &self.anchors, next, rows));
        rows.add_degrees_of_freedom(self.degrees_of_freedom);
    }

    pub(super) fn simulate(
        &mut self,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        let draw = |one: &Hyperparameter| one.prior().draw_log(random);
        let Some(distribution) = self.distribution_at(draw) else {
            return Err(match self.distribution_at(|_| 0.0) {
                Some(_) => Error::numerical("the prior is singular at these hyperparameters"),
                None => Error::setting(
                    "prior",
                    "is improper, so nothing can be drawn from it; add rows",
                ),
            });
        };
        let (m, n) = (self.design.regressors(), self.design.series());
        let mut matrix = Mat::zeros(m, n);
        let mut factor = Mat::zeros(n, n);
        distribution.draw(
            matrix.as_mut(),
            factor.as_mut(),
            &mut Panel::default(),
            random,
        )?;
        coefficients.set_matrix(matrix.as_ref());
        self.simulated = Some(factor);
        Ok(())
    }

    /// Moves the estimated hyperparameters, and returns the prior there if it is proper.
    fn distribution_at(
        &mut self,
        mut coordinate: impl FnMut(&Hyperparameter) -> f64,
    ) -> Option<NormalInverseWishart> {
        for one in &mut self.hyperparameters {
            if one.choice() == Choice::Estimate {
                one.set_coordinate(coordinate(one));
            }
        }
        let n = self.design.series();
        let mut distribution = NormalInverseWishart::empty(self.design.regressors(), n);
        let mut rows = Rows::default();
        self.push_rows(&mut rows);
        distribution.absorb(&mut rows);
        let is_proper = distribution.first_dependent_column().is_none()
            && distribution.degrees_of_freedom() > n as f64 - 1.0;
        is_proper.then_some(distribution)
    }
}

fn free(all: &[Hyperparameter]) -> impl Iterator<Item = &Hyperparameter> {
    (all.iter()).filter(|one| !matches!(one.choice(), Choice::Fixed(_)))
}

/// Implements the traits of a prior whose method `prepare` turns it into a [`RowsState`].
macro_rules! prior_of_rows {
    ($prior:ty) => {
        const _: () = {
            use bvar_core::distributions::Rows;
            use bvar_core::model::{ConjugatePrior, Earlier, Hyperparameter, SimulatePrior};
            use bvar_core::{Coefficients, Precision, Prior, Random, Recorder};

            impl Prior for $prior {
                type State = RowsState;

                fn start(&self, design: &Design, _: &mut Coefficients) -> Result<RowsState> {
                    self.prepare(design)
                }

                fn warm_start(
                    &self,
                    state: &mut RowsState,
                    _: &mut Coefficients,
                    earlier: Earlier<'_, RowsState>,
                ) -> bool {
                    let own = state.hyperparameters.iter_mut();
                    (own.zip(&earlier.state().hyperparameters))
                        .for_each(|(own, old)| own.set_coordinate(old.coordinate()));
                    true
                }

                fn draw_from_prior(
                    &self,
                    state: &mut RowsState,
                    coefficients: &mut Coefficients,
                    precision: &mut Precision,
                    random: &mut Random,
                ) -> Result<()> {
                    self.simulate_with_covariance(state, coefficients, precision, random)
                }

                fn record(&self, state: &RowsState, recorder: &mut Recorder<'_>) {
                    state.record(recorder);
                }

                fn notes(&self, state: &RowsState) -> Vec<String> {
                    state.notes.clone()
                }
            }

            impl ConjugatePrior for $prior {
                fn push_rows(&self, state: &RowsState, rows: &mut Rows) {
                    state.push_rows(rows);
                }

                fn hyperparameters<'a>(
                    &self,
                    state: &'a mut RowsState,
                ) -> &'a mut [Hyperparameter] {
                    &mut state.hyperparameters
                }
            }

            impl SimulatePrior for $prior {
                fn simulate(
                    &self,
                    state: &mut RowsState,
                    all: &mut Coefficients,
                    random: &mut Random,
                ) -> Result<()> {
                    state.simulate(all, random)
                }

                fn simulated_covariance<'a>(
                    &self,
                    state: &'a RowsState,
                ) -> Option<faer::MatRef<'a, f64>> {
                    state.simulated.as_ref().map(faer::Mat::as_ref)
                }
            }
        };
    };
}
pub(super) use prior_of_rows;

prior_of_rows!(DummyObservations);
