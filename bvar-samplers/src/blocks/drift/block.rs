//! One update of every equation's drift.
//!
//! Given the other equations, one is a weighted regression whose intercept is a random walk with
//! steps N(0, ω²). A normal prior on ω leaves mass near no drift (Frühwirth-Schnatter and Wagner
//! 2010). With the walk and its start integrated out, ω takes a Gibbs step on a grid. In a further
//! visit to a slow equation, it also takes a Metropolis step with the
//! [coefficients of persistent regressors](super::carried) integrated out too. Those coefficients
//! are drawn next, and the walk last, so nothing conditions on what was integrated out.

use super::carried::{Carried, measure_slow_movements};
use super::walk::{LANES, Walk};
use crate::blocks::buffers::refill;
use bvar_core::kernels::{Pool, ln};
use bvar_core::model::{Equation, Handover, Regression};
use bvar_core::{
    Design, Error, GaussianPrior, GibbsBlock, Identity, Likelihood, Model, Random, Result, Scales,
    State,
};
use std::array::from_fn;

/// The standard deviation of the Metropolis proposal for ln ω.
const PROPOSAL_SD: f64 = 0.7;

/// Lets each equation's intercept follow a random walk, as the
/// [offset](bvar_core::Model::with_offsets) of that equation. The prior of the intercept is that of
/// its value before the first date.
///
/// The standard deviation of a step, `drift_sd`, is half-normal with the scale c·s for quarters.
/// For other periods the scale is such that the drift in a year is the same.
///
/// ```
/// # use bvar_core::{Dataset, Design, Model, Random, faer::Mat};
/// # use bvar_priors::global_local::{GlobalLocal, NormalGamma};
/// use bvar_samplers::blocks::DriftingIntercepts;
/// use bvar_samplers::{Sampler, Sweep};
///
/// # let mut random = Random::new(1);
/// # let data = Dataset::unnamed(Mat::from_fn(80, 3, |_, _| random.normal()))?;
/// # let prior = GlobalLocal::minnesota(NormalGamma::new());
/// let design = Design::new(&data, 2)?;
/// let drift = DriftingIntercepts::new(&design, DriftingIntercepts::USUAL_SCALE)?;
/// let model = Model::new(design, prior, bvar_volatility::Robust::new())?.with_offsets()?;
/// let posterior = Sampler::new().draws(100).run(&model, &Sweep::fast_with_drift(drift))?;
/// assert_eq!(posterior.field("drift_sd")?.size(), 3);
/// # Ok::<(), bvar_core::Error>(())
/// ```
#[derive(Clone)]
#[doc(alias("time-varying intercepts", "local level"))]
pub struct DriftingIntercepts {
    /// The scale of each equation's ω.
    prior_scales: Vec<f64>,
    /// The design whose columns were measured.
    design: Option<Identity>,
    slow_movements: Vec<f64>,
    workspaces: Pool<Workspace>,
}

#[derive(Default)]
struct Workspace {
    walk: Walk,
    carried: Carried,
    residuals: Vec<f64>,
}

impl DriftingIntercepts {
    /// The default c.
    pub const USUAL_SCALE: f64 = 0.06;

    /// The block for the model of a design, with c as `scale`. The s² are the
    /// [robust scales](Scales::Robust).
    ///
    /// # Errors
    /// If the scale is not from 10⁻⁶ to 10, or a series follows its own past exactly.
    pub fn new(design: &Design, scale: f64) -> Result<Self> {
        let scale = Error::require_within("drift_scale", scale, 1e-6..=10.0)?;
        let quarters = 4.0 / design.data().frequency().per_year().unwrap_or(4) as f64;
        let variances = Scales::Robust.variances(design, Scales::USUAL_ORDER)?;
        Ok(Self {
            prior_scales: (variances.iter())
                .map(|variance| scale * (quarters * variance).sqrt())
                .collect(),
            design: None,
            slow_movements: Vec::new(),
            workspaces: Pool::default(),
        })
    }

    /// Updates the equations that are wanted, with the Metropolis step if they `are_slow`.
    pub(crate) fn update_some<P: GaussianPrior, L: Likelihood>(
        &mut self,
        design: &Design,
        state: &mut State<P, L>,
        is_wanted: impl Fn(usize) -> bool + Sync,
        are_slow: bool,
        random: &mut Random,
    ) -> Result<()> {
        self.require_offsets(state.coefficients.equations())?;
        if self.design.replace(design.identity()) != Some(design.identity()) {
            measure_slow_movements(design, &mut self.slow_movements);
        }
        let update = |regression: Regression<'_>, equation: &mut Equation, random: &mut Random| {
            if !is_wanted(regression.index()) {
                return Ok(());
            }
            (self.workspaces)
                .with(|work| self.update_one(work, design, regression, equation, are_slow, random))
        };
        (state.coefficients).update_equations(design, &state.precision, random, update)
    }

    fn update_one(
        &self,
        work: &mut Workspace,
        design: &Design,
        regression: Regression<'_>,
        equation: &mut Equation,
        is_slow: bool,
        random: &mut Random,
    ) -> Result<()> {
        let prior_scale = self.prior_scales[regression.index()];
        // A model starts without drift, which no step in ln ω could leave.
        let current = Some(equation.offset_step_sd()).filter(|sd| *sd > 0.0);
        work.observe(design, &regression, equation);
        let mut step_sd = work.draw_step_sd(current.unwrap_or(prior_scale), prior_scale, random);

        work.carried.choose(&self.slow_movements, equation);
        if is_slow {
            step_sd = work.move_step_sd(design, equation, step_sd, prior_scale, random)?;
        } else {
            (work.carried).fit(design, equation, &mut work.walk, step_sd * step_sd)?;
        }
        work.carried.draw(design, equation, &mut work.walk, random);

        refill(&mut work.residuals, regression.residuals().iter().copied());
        work.draw_walk(design, equation, step_sd, random);
        regression.finish(equation, &work.residuals);
        Ok(())
    }

    fn require_offsets(&self, equations: &[Equation]) -> Result<()> {
        if equations.len() == self.prior_scales.len() && !equations[0].offsets().is_empty() {
            return Ok(());
        }
        Err(Error::setting(
            "drift",
            "needs a model of the same design that has offsets; call `Model::with_offsets`",
        ))
    }

    fn simulate(&self, equations: &mut [Equation], random: &mut Random) {
        for (equation, scale) in equations.iter_mut().zip(&self.prior_scales) {
            let step_sd = scale * random.normal().abs();
            equation.set_offsets(step_sd, |offsets| {
                let mut level = 0.0;
                for offset in offsets {
                    level += step_sd * random.normal();
                    *offset = level;
                }
            });
        }
    }
}

/// Of ln ω, up to a constant.
fn log_prior(step_sd: f64, scale: f64) -> f64 {
    ln(step_sd) - 0.5 * (step_sd / scale).powi(2)
}

impl Workspace {
    /// The walk is the intercept less its prior mean, plus the offset.
    fn observe(&mut self, design: &Design, regression: &Regression<'_>, equation: &Equation) {
        let walk = &mut self.walk;
        let start = equation.values()[0] - equation.means()[0];
        walk.first_variance = equation.log_variances()[0].exp();
        refill(
            &mut walk.weights,
            std::iter::repeat_n(0.0, design.periods()),
        );
        refill(
            &mut walk.observations,
            equation.offsets().iter().map(|offset| start + offset),
        );
        let rows = regression.weights().iter().zip(regression.residuals());
        for (&period, (weight, residual)) in design.row_periods().iter().zip(rows) {
            walk.weights[period] = *weight;
            walk.observations[period] += residual;
        }
    }

    /// Lays a grid of ln ω with the current value at a random place, and picks a point in
    /// proportion to its density. Every point would have led to the same grid with the same
    /// probability, so this is a Gibbs step.
    fn draw_step_sd(&self, current: f64, prior_scale: f64, random: &mut Random) -> f64 {
        let spacing = 0.1 + 0.7 * random.uniform();
        let place = (LANES as f64 * random.uniform()).floor();
        let sds: [f64; LANES] = from_fn(|k| current * (spacing * (k as f64 - place)).exp());
        let log_likelihoods = self.walk.log_likelihoods(sds.map(|sd| sd * sd));
        let with_gumbel_noise: [f64; LANES] = from_fn(|k| {
            log_likelihoods[k] + log_prior(sds[k], prior_scale) - ln(random.exponential())
        });
        let finite = (0..LANES).filter(|&k| with_gumbel_noise[k].is_finite());
        let chosen = finite.max_by(|&a, &b| with_gumbel_noise[a].total_cmp(&with_gumbel_noise[b]));
        chosen.map_or(current, |k| sds[k])
    }

    /// The Metropolis step. It leaves the filter and the carried coefficients ready for its result.
    fn move_step_sd(
        &mut self,
        design: &Design,
        equation: &Equation,
        current: f64,
        prior_scale: f64,
        random: &mut Random,
    ) -> Result<f64> {
        let mut log_density = |sd: f64| {
            let log_likelihood = self
                .carried
                .fit(design, equation, &mut self.walk, sd * sd)?;
            Ok::<_, Error>(log_likelihood + log_prior(sd, prior_scale))
        };
        let proposed = current * (PROPOSAL_SD * random.normal()).exp();
        let before = log_density(current)?;
        if random.accept(log_density(proposed)? - before) {
            return Ok(proposed);
        }
        self.carried.undo_fit();
        self.walk.prepare(current * current);
        Ok(current)
    }

    /// Draws the walk, and leaves the residuals that follow.
    fn draw_walk(
        &mut self,
        design: &Design,
        equation: &mut Equation,
        step_sd: f64,
        random: &mut Random,
    ) {
        let periods = design.row_periods();
        for (residual, &period) in self.residuals.iter_mut().zip(periods) {
            *residual = self.walk.observations[period];
        }
        let mut score = 0.0;
        equation.set_offsets(step_sd, |offsets| score = self.walk.draw(offsets, random));
        equation.set_standardised(|_, scores| scores[0] = score);

        let start = equation.values()[0] - equation.means()[0];
        for (residual, &period) in self.residuals.iter_mut().zip(periods) {
            *residual -= start + equation.offsets()[period];
        }
    }
}

impl<P: GaussianPrior, L: Likelihood> GibbsBlock<P, L> for DriftingIntercepts {
    fn name(&self) -> &'static str {
        "drifting intercepts"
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
        self.update_some(model.design(), state, |_| true, false, random)
    }

    fn disperse(&mut self, _: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        self.simulate(state.coefficients.equations_mut(), random);
    }

    fn draw_from_prior(
        &mut self,
        _: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        self.require_offsets(state.coefficients.equations())?;
        self.simulate(state.coefficients.equations_mut(), random);
        Ok(())
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{JointTest, Sweep};
    use bvar_core::{Dataset, faer::Mat};
    use bvar_priors::independent::Litterman;
    use bvar_volatility::Constant;

    /// Treats every equation as slow.
    #[derive(Clone)]
    struct Slow(DriftingIntercepts);

    impl GibbsBlock<Litterman, Constant> for Slow {
        fn name(&self) -> &'static str {
            "slow"
        }

        fn update(
            &mut self,
            model: &Model<Litterman, Constant>,
            state: &mut State<Litterman, Constant>,
            random: &mut Random,
        ) -> Result<()> {
            (self.0).update_some(model.design(), state, |_| true, true, random)
        }

        fn draw_from_prior(
            &mut self,
            model: &Model<Litterman, Constant>,
            state: &mut State<Litterman, Constant>,
            random: &mut Random,
        ) -> Result<()> {
            self.0.draw_from_prior(model, state, random)
        }
    }

    #[test]
    fn the_metropolis_step_keeps_the_joint_distribution() {
        let mut random = Random::new(1);
        // Regressors that move slowly compete with the drift.
        let value = |t: usize, i: usize| 4.0 * (0.2 * (t + 5 * i) as f64).sin() + random.normal();
        let data = Dataset::unnamed(Mat::from_fn(24, 2, value)).unwrap();
        let design = Design::new(&data, 2).unwrap();
        let block = Slow(DriftingIntercepts::new(&design, 0.4).unwrap());
        let prior = Litterman::new().intercept_variance(1.0);
        let model = Model::new(design, prior, Constant::new()).unwrap();

        let report =
            JointTest::new().run(&model.with_offsets().unwrap(), &Sweep::new().then(block));
        let report = report.unwrap();
        assert!(report.passed(), "{report}");
    }
}
