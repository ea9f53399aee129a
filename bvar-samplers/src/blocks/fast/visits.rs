//! More visits for the equations that mix slowly.
//!
//! In the structural form, equations are independent given the prior's hyperparameters, so one can
//! be updated again without the others. Few are slow: those whose coefficients and variances hold
//! each other in place. The warm-up measures each equation, and the schedule then stays, so
//! every sweep is one fixed sequence of steps that each keep the posterior.

use super::across_equations::AcrossEquations;
use super::autocorrelation::AutocorrelationTime;
use super::block::FastCoefficients;
use crate::blocks::DriftingIntercepts;
use bvar_core::model::{Earlier, Form, Handover};
use bvar_core::{GaussianPrior, GibbsBlock, Identity, Likelihood, Model, Random, Result, State};
use std::any::Any;

/// A shorter warm-up cannot tell which equations are slow.
const SHORTEST_WARM_UP: usize = 250;
/// An equation gets a further visit for each multiple of this autocorrelation time,
const QUICK: f64 = 20.0;
/// or of this times the median equation's if that is longer.
const UNUSUAL: f64 = 1.7;
/// With fewer equations a visit is a larger share of a sweep, so the first of those times grows.
const MANY_EQUATIONS: f64 = 7.0;
const MOST_VISITS: usize = 5;
/// The errors cost less than the coefficients, and are more often what is slow.
const ERROR_STEPS: usize = 3;

/// [`FastCoefficients`], and then further turns of [`Likelihood::update_series`] and the
/// coefficients for the equations that the warm-up found slow. Where the contemporaneous matrix
/// changes by row, every other sweep first draws the least shrunk coefficients of all equations at
/// once.
#[derive(Clone, Default)]
pub struct FastEquations {
    coefficients: FastCoefficients,
    across: AcrossEquations,
    has_drawn_across: bool,
    /// The model that is measured, and its sweeps so far.
    model: Option<Identity>,
    sweeps: usize,
    /// Empty once the schedule is fixed.
    estimates: Vec<AutocorrelationTime>,
    /// For each equation.
    further_visits: Vec<usize>,
}

impl FastEquations {
    /// The block.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets each visit to an equation also draw its drift, which is often what makes it slow.
    pub(crate) fn with_drift(drift: DriftingIntercepts) -> Self {
        let mut block = Self::new();
        block.coefficients.drift = Some(drift);
        block
    }

    fn measure<P: GaussianPrior, L: Likelihood>(
        &mut self,
        model: &Model<P, L>,
        state: &State<P, L>,
    ) {
        let equations = state.coefficients.equations();
        if self.model.replace(model.identity()) != Some(model.identity()) {
            self.sweeps = 0;
            self.estimates = equations.iter().map(AutocorrelationTime::new).collect();
            self.further_visits.clear();
        }
        let warm_up = self.coefficients.warm_up();
        if warm_up < SHORTEST_WARM_UP || self.estimates.is_empty() {
            return;
        }
        if self.sweeps >= warm_up / 5 {
            for (i, (estimate, equation)) in self.estimates.iter_mut().zip(equations).enumerate() {
                estimate.observe(equation, state.precision.weights().column(i));
            }
        }
        self.sweeps += 1;
        if self.sweeps >= warm_up {
            let times: Vec<f64> = std::mem::take(&mut self.estimates)
                .iter()
                .map(AutocorrelationTime::time)
                .collect();
            self.further_visits = schedule(&times);
        }
    }
}

fn schedule(times: &[f64]) -> Vec<usize> {
    let mut sorted = times.to_vec();
    sorted.sort_by(f64::total_cmp);
    let quick = QUICK * (MANY_EQUATIONS / times.len() as f64).max(1.0);
    let unit = quick.max(UNUSUAL * sorted[(sorted.len() - 1) / 2]);
    times
        .iter()
        .map(|time| MOST_VISITS.min((time / unit) as usize))
        .collect()
}

impl<P: GaussianPrior, L: Likelihood> GibbsBlock<P, L> for FastEquations {
    fn name(&self) -> &'static str {
        "fast coefficients"
    }

    fn keeps_equations_separate(&self) -> bool {
        true
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        self.has_drawn_across = !self.has_drawn_across && state.precision.changes_by_row();
        if self.has_drawn_across {
            (self.across).draw(
                model.design(),
                &mut state.coefficients,
                &state.precision,
                random,
            );
        }
        self.coefficients.update(model, state, random)?;
        if state.coefficients.form() != Form::Structural {
            return Ok(());
        }
        self.measure(model, state);

        let visits = &self.further_visits;
        for round in 0..visits.iter().copied().max().unwrap_or(0) {
            let residuals = state.coefficients.residuals(model.design());
            for i in (0..visits.len()).filter(|&i| visits[i] > round) {
                for _ in 0..ERROR_STEPS {
                    model.likelihood().update_series(
                        &mut state.errors,
                        i,
                        residuals.column(i),
                        &mut state.precision,
                        random,
                    )?;
                }
            }
            self.coefficients
                .update_some(model, state, |i| visits[i] > round, true, random)?;
        }
        Ok(())
    }

    fn disperse(&mut self, model: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        self.coefficients.disperse(model, state, random);
        if let Some(drift) = &mut self.coefficients.drift {
            drift.disperse(model, state, random);
        }
    }

    fn draw_from_prior(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let drift = self.coefficients.drift.as_mut();
        drift.map_or(Ok(()), |drift| drift.draw_from_prior(model, state, random))
    }

    fn expect_warm_up(&mut self, sweeps: usize) {
        GibbsBlock::<P, L>::expect_warm_up(&mut self.coefficients, sweeps);
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(self.clone()))
    }

    fn warm_start(&mut self, model: &Model<P, L>, earlier: Earlier<'_, dyn Any>) {
        if let Some(earlier) = earlier.state().downcast_ref::<Self>() {
            self.coefficients
                .keep_tuning(&earlier.coefficients, model.identity());
            self.model = Some(model.identity());
            self.estimates.clear();
            self.further_visits.clone_from(&earlier.further_visits);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::blocks::{Errors, Interweave};
    use crate::{Chain, JointTest, Sweep};
    use bvar_core::model::SimulateLikelihood;
    use bvar_core::{Dataset, Design, faer::Mat};
    use bvar_priors::global_local::{GlobalLocal, NormalGamma};
    use bvar_volatility::{Robust, Stochastic, StochasticT};

    #[test]
    fn only_equations_that_are_slow_among_the_others_get_visits() {
        let among_many = |times: [f64; 5]| schedule(&times.repeat(4))[..5].to_vec();
        assert_eq!(among_many([5.0, 8.0, 10.0, 45.0, 900.0]), [0, 0, 0, 2, 5]);
        assert_eq!(among_many([40.0, 45.0, 50.0, 55.0, 100.0]), [0, 0, 0, 0, 1]);
        assert_eq!(schedule(&[5.0, 8.0, 10.0, 45.0, 900.0]), [0, 0, 0, 1, 5]);
    }

    /// Three series that share a persistent part, so that their lags can stand in for each other.
    fn design() -> Design {
        let mut random = Random::new(1);
        let common: Vec<f64> = (0..22).map(|t| 3.0 * (0.3 * f64::from(t)).sin()).collect();
        let values = Mat::from_fn(22, 3, |t, i| {
            (common[t] + 0.5 * random.normal()) * (1 + i) as f64
        });
        Design::new(&Dataset::unnamed(values).unwrap(), 2).unwrap()
    }

    #[test]
    fn tuning_ends_with_the_warm_up() {
        let prior = GlobalLocal::exchangeable(NormalGamma::new());
        let model = Model::new(design(), prior, Robust::new()).unwrap();
        let mut chain = Chain::new(&model, &Sweep::new(), 1);
        let (_, state, random) = chain.parts_mut();
        let mut block = FastEquations::new();
        GibbsBlock::<GlobalLocal<NormalGamma>, Robust>::expect_warm_up(&mut block, 310);
        for _ in 0..310 {
            assert!(block.further_visits.is_empty());
            block.update(&model, state, random).unwrap();
        }
        assert_eq!(block.further_visits.len(), 3);
    }

    fn passes_once_tuned(likelihood: impl SimulateLikelihood) {
        let prior = GlobalLocal::exchangeable(NormalGamma::new()).shrink_by_lag(true);
        let model = Model::new(design(), prior, likelihood).unwrap();
        passes_with_visits(&model, FastEquations::new());
    }

    fn passes_with_visits<L: SimulateLikelihood>(
        model: &Model<GlobalLocal<NormalGamma>, L>,
        mut block: FastEquations,
    ) {
        let mut chain = Chain::new(model, &Sweep::new(), 1);
        let (_, state, random) = chain.parts_mut();
        block.update(model, state, random).unwrap();
        block
            .coefficients
            .set_slow(&[&[1, 2, 3, 4, 5, 6], &[2, 3, 5], &[]]);
        block.further_visits = vec![1, 0, 2];

        let sweep = Sweep::new()
            .then(block)
            .then(Interweave::new())
            .then(Errors::new());
        let report = JointTest::new().run(model, &sweep).unwrap();
        assert!(report.passed(), "{report}");
    }

    #[test]
    fn further_visits_keep_the_joint_distribution_under_drift() {
        let prior = GlobalLocal::exchangeable(NormalGamma::new());
        let model = Model::new(design(), prior, Stochastic::new()).unwrap();
        let block = FastEquations::with_drift(DriftingIntercepts::new(&design(), 0.6).unwrap());
        passes_with_visits(&model.with_offsets().unwrap(), block);
    }

    /// Each equation's own lags have another distribution, and must not become slow ones.
    #[test]
    fn tuned_indicators_keep_the_joint_distribution() {
        use bvar_core::model::GammaPrior;
        use bvar_priors::global_local::{NoLocal, Ssvs};

        let wide = GammaPrior::new(4.0, 4.0);
        let slab = GlobalLocal::minnesota(NoLocal::new()).own_lag_mean(0.0);
        let slab = slab
            .hyperprior("kappa_own", wide)
            .hyperprior("kappa_cross", wide);
        let model = Model::new(design(), Ssvs::new(slab), Stochastic::new()).unwrap();
        let mut block = FastEquations::new();
        GibbsBlock::<Ssvs, Stochastic>::expect_warm_up(&mut block, 310);
        let mut chain = Chain::new(&model, &Sweep::new(), 1);
        let (_, state, random) = chain.parts_mut();
        for _ in 0..310 {
            block.update(&model, state, random).unwrap();
            Interweave::new().update(&model, state, random).unwrap();
        }
        let slow = block.coefficients.slow_columns();
        assert!(slow.iter().any(|columns| !columns.is_empty()));
        for (i, columns) in slow.iter().enumerate() {
            assert!(
                columns.iter().all(|column| (column - 1) % 3 != i),
                "{slow:?}"
            );
        }

        block
            .coefficients
            .set_slow(&[&[2, 3, 5, 6], &[1, 3, 4], &[]]);
        let sweep = Sweep::new().then(block).then(Interweave::new());
        let report = JointTest::new()
            .run(&model, &sweep.then(Errors::new()))
            .unwrap();
        assert!(report.passed(), "{report}");
    }

    fn presents_the_new_variances(likelihood: impl Likelihood) {
        let prior = GlobalLocal::exchangeable(NormalGamma::new());
        let model = Model::new(design(), prior, likelihood).unwrap();
        let mut chain = Chain::new(&model, &Sweep::new(), 1);
        let (_, state, random) = chain.parts_mut();
        let State {
            errors, precision, ..
        } = state;
        let before = precision.weights().column(1).to_vec();
        let residuals = [1.0; 20];
        model
            .likelihood()
            .update_series(errors, 1, &residuals, precision, random)
            .unwrap();
        let after = precision.weights().column(1).to_vec();

        // A shift of nothing writes the state again.
        model
            .likelihood()
            .shift_log_variances(errors, 1, &[0.0; 20], precision)
            .unwrap();
        assert!(after != before && after == precision.weights().column(1));
    }

    #[test]
    fn an_update_of_one_series_reaches_the_precision() {
        presents_the_new_variances(Stochastic::new());
        presents_the_new_variances(StochasticT::default());
        presents_the_new_variances(Robust::new());
    }

    #[test]
    fn slow_variances_and_further_visits_keep_the_joint_distribution() {
        passes_once_tuned(Stochastic::new());
        passes_once_tuned(StochasticT::default());
        passes_once_tuned(Robust::new());
    }
}
