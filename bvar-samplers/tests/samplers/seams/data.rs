//! Blocks that rewrite the data: a missing value, and steady states.

use super::{assert_passes, design, joint_test};
use crate::simulated;
use bvar_core::faer::{Mat, MatMut};
use bvar_core::kernels::Panel;
use bvar_core::model::UntypedBlock;
use bvar_core::{
    DataBlock, Dataset, Design, Likelihood, Model, Prior, Random, Recorder, Regressor, Result,
    State,
};
use bvar_eval::diagnostics::convergence;
use bvar_eval::forecast::Forecaster;
use bvar_priors::conjugate::Minnesota;
use bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_priors::independent::{Covariance, Independent, Litterman};
use bvar_samplers::blocks::{Conjugate, CovarianceGibbs, FixedCoefficients};
use bvar_samplers::{Chain, Sampler, Sweep};
use bvar_volatility::{Constant, Homoskedastic, ReducedForm, Robust};
use std::ops::Range;

/// Whole histories are simulated here. Under a small shape, one draw of the prior in 10,000 is
/// so explosive that its lags are collinear to working precision.
fn prior() -> GlobalLocal<NormalGamma> {
    GlobalLocal::minnesota(NormalGamma::with_shape(4.0))
        .own_lag_mean(0.5)
        .intercept_tightness(1.0)
}

/// The log density slope·x − curvature·x²/2 of a step x.
#[derive(Default)]
struct Parabola {
    slope: f64,
    curvature: f64,
}

/// Moves the data by a step from its conditional, and returns it. `shift(data, step)` is linear in
/// the step, and the likelihood of `rows` counts.
fn draw_step<P: Prior, L: Likelihood>(
    model: &mut Model<P, L>,
    state: &mut State<P, L>,
    random: &mut Random,
    mut density: Parabola,
    rows: Range<usize>,
    shift: impl Fn(MatMut<'_, f64>, f64),
) -> Result<f64> {
    let mut shocks = [Panel::default(), Panel::default()];
    state
        .precision
        .shocks(state.coefficients.residuals(model.design()), &mut shocks[0]);
    model.rewrite_data(|data| shift(data, 1.0))?;
    state
        .precision
        .shocks(state.coefficients.residuals(model.design()), &mut shocks[1]);

    for i in 0..model.design().series() {
        for row in rows.clone() {
            let weight = state.precision.weights().column(i)[row];
            let change = shocks[1].column(i)[row] - shocks[0].column(i)[row];
            density.slope -= weight * change * shocks[0].column(i)[row];
            density.curvature += weight * change * change;
        }
    }
    let step = density.slope / density.curvature + random.normal() / density.curvature.sqrt();
    model.rewrite_data(|data| shift(data, step - 1.0))?;
    Ok(step)
}

/// The second series has no value at this row of the data.
const HOLE: usize = 7;

#[derive(Clone)]
struct Missing {
    /// A wrong block forgets that the value is also a lag of later rows.
    is_wrong: bool,
}

const MISSING: Missing = Missing { is_wrong: false };

impl<P: Prior, L: Likelihood> DataBlock<P, L> for Missing {
    fn name(&self) -> &'static str {
        "missing value"
    }

    fn update(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let row = HOLE - model.design().presample();
        let rows = row..if self.is_wrong {
            row + 1
        } else {
            model.design().rows()
        };
        draw_step(
            model,
            state,
            random,
            Parabola::default(),
            rows,
            |mut data, step| data[(HOLE, 1)] += step,
        )
        .map(drop)
    }

    fn record(&self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        recorder.scalar("missing", model.design().data().column(1)[HOLE]);
    }
}

#[test]
fn a_missing_value_under_the_fast_sampler() {
    assert_passes(prior(), Robust::new(), Sweep::fast().then_data(MISSING));
    assert_passes(
        prior(),
        ReducedForm::new(Constant::new()),
        Sweep::fast().then_data(MISSING),
    );
}

#[test]
fn a_block_that_cannot_see_the_types_of_its_model() {
    let missing = UntypedBlock::new(|| Box::new(MISSING) as Box<dyn DataBlock<_, _>>);
    assert_passes(prior(), Robust::new(), Sweep::fast().then_data(missing));
}

#[test]
fn a_block_that_forgets_the_lags_is_caught() {
    assert!(
        !joint_test(
            prior(),
            Constant::new(),
            Sweep::new().then_data(Missing { is_wrong: true })
        )
        .passed()
    );
}

#[test]
fn blocks_that_factor_the_data_follow_them() {
    let conjugate = Minnesota::new()
        .tightness(0.2)
        .own_lag_mean(0.5)
        .intercept_variance(1.0);
    let model = Model::new(design(), conjugate.clone(), Homoskedastic::new()).unwrap();
    let sweep = Sweep::new()
        .then_data(MISSING)
        .then(Conjugate::new(&model).unwrap());
    assert_passes(conjugate, Homoskedastic::new(), sweep);

    let coefficients = Litterman::new().own_lag_mean(0.5).intercept_variance(1.0);
    let independent = Independent::new(
        coefficients,
        Covariance::inverse_wishart(Mat::<f64>::identity(3, 3) * 5.0, 8.0),
    );
    let model = Model::new(design(), independent.clone(), Homoskedastic::new()).unwrap();
    let sweep = Sweep::new()
        .then_data(MISSING)
        .then(FixedCoefficients::new(&model).unwrap())
        .then(CovarianceGibbs::new(model.design()));
    assert_passes(independent, Homoskedastic::new(), sweep);
}

#[test]
fn rewritten_data_make_the_design_that_they_would_have_made_at_first() {
    let data = simulated(20, 3, 1);
    let builder = Design::builder(2)
        .trend(true)
        .exogenous(["y3"])
        .exclude(data.date(9)..=data.date(9));
    let model = Model::new(builder.build(&data).unwrap(), prior(), Constant::new()).unwrap();
    let mut chain = Chain::new(&model, &Sweep::fast().then_data(MISSING), 1);
    chain.step().unwrap();

    let rewritten = chain.model().design();
    let mut values = data.values().to_owned();
    values[(HOLE, 1)] = rewritten.data().column(1)[HOLE];
    let afresh = builder.build(&Dataset::unnamed(values).unwrap()).unwrap();
    assert_eq!(rewritten.panel().values(), afresh.panel().values());
    assert_eq!(rewritten.variance(2), afresh.variance(2));
    assert_ne!(rewritten.y(), model.design().y());
    assert!(
        chain
            .parts_mut()
            .0
            .rewrite_data(|mut data| data.fill(f64::NAN))
            .is_err()
    );
}

/// The data less their means μ ~ N(2, 1) follow a VAR with no intercept (Villani 2009).
#[derive(Clone, Default)]
struct SteadyStates([f64; 3]);

const PRIOR_MEAN: f64 = 2.0;

fn take_off(series: usize) -> impl Fn(MatMut<'_, f64>, f64) {
    move |data, step| {
        data.col_mut(series)
            .iter_mut()
            .for_each(|value| *value -= step)
    }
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
        for (series, mean) in self.0.iter_mut().enumerate() {
            let prior = Parabola {
                slope: PRIOR_MEAN - *mean,
                curvature: 1.0,
            };
            *mean += draw_step(
                model,
                state,
                random,
                prior,
                0..model.design().rows(),
                take_off(series),
            )?;
        }
        Ok(())
    }

    /// For the data as they were given, the intercepts are (I − ΣΠ)μ.
    fn record(&self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
        let mut coefficients = recorder.recorded_coefficients().unwrap();
        for (i, mean) in self.0.iter().enumerate() {
            let carried = model
                .design()
                .lag_columns()
                .map(|j| coefficients[(j, i)] * self.0[(j - 1) % 3]);
            coefficients[(0, i)] = mean - carried.sum::<f64>();
        }
        recorder.by_series("steady_state", |i| self.0[i]);
    }

    fn simulate(&mut self, model: &mut Model<P, L>, random: &mut Random) -> Result<()> {
        for (series, mean) in self.0.iter_mut().enumerate() {
            let step = PRIOR_MEAN + random.normal() - *mean;
            model.rewrite_data(|data| take_off(series)(data, step))?;
            *mean += step;
        }
        Ok(())
    }
}

#[test]
fn steady_states() {
    let prior = prior().leave_out(|_, regressor| regressor == Regressor::Intercept);
    let sweep = Sweep::fast().then_data(SteadyStates::default());
    assert_passes(prior.clone(), Constant::new(), sweep.clone());

    // Forecasts of the data as they were given return to the steady states, which are 2.5 in truth.
    let model = Model::new(
        Design::new(&simulated(400, 3, 1), 1).unwrap(),
        prior,
        Constant::new(),
    )
    .unwrap();
    let posterior = Sampler::new().chains(2).run(&model, &sweep).unwrap();
    assert_eq!(
        convergence(&posterior).unwrap(),
        bvar_core::draws::Convergence::Converged
    );
    let far = Forecaster::new(40).run(&posterior).unwrap().series(0)[39];
    let steady = posterior.mean("steady_state").unwrap()[0];
    assert!(
        (steady - 2.5).abs() < 0.4 && (far.mean - steady).abs() < 4.0 * far.sd / 4000f64.sqrt(),
        "{far:?} {steady}"
    );
}
