//! One update of the drift in every equation's slopes.
//!
//! An equation's slopes form three groups, each with one size ω of its steps. The block takes a
//! group's [bundles](super::bundle) in turn. Before it draws the first, ω takes Metropolis steps
//! with that bundle integrated out, while the paths of the others are stretched along with ω. The
//! proposals are symmetric in √ω, whose prior is half-normal.

use super::bundle::{Bundle, MOST_SLOPES};
use crate::blocks::buffers::refill;
use bvar_core::kernels::{Pool, total};
use bvar_core::model::{Equation, Handover, Regression};
use bvar_core::{
    Design, Error, GaussianPrior, GibbsBlock, Likelihood, Model, Random, Recorder, Regressor,
    Result, Scales, State,
};

/// The field of each group's ω.
const FIELDS: [&str; 3] = [
    "drift_sd_own_lags",
    "drift_sd_other_lags",
    "drift_sd_current",
];
/// The standard deviations of the proposals for √ω, over that of its prior.
const PROPOSAL_SDS: [f64; 2] = [1.0, 0.25];

/// Lets the coefficients of the lags and of the current values follow random walks, in a model
/// [with drifting slopes](Model::with_drifting_slopes). The prior of a coefficient is that of its
/// value before the first date.
///
/// Own lags, other lags and current values are three groups. In each, the step of a coefficient has
/// the variance ω²c, where c is in proportion to 1/(ℓ² var x) and makes ω the standard deviation of
/// a step in the equation's fit at ordinary values of the regressors. So no result depends on units.
///
/// For quarters, ω is gamma with the shape ½ and the mean `scale` times s. That has much of its mass
/// near no drift, and a tail that lets the data find a large one. For other periods, the mean is
/// such that the drift in a year is the same.
///
/// ```
/// # use bvar_core::{Dataset, Design, Model, Random, faer::Mat};
/// # use bvar_priors::global_local::{GlobalLocal, NormalGamma};
/// use bvar_samplers::blocks::DriftingSlopes;
/// use bvar_samplers::{Sampler, Sweep};
///
/// # let mut random = Random::new(1);
/// # let data = Dataset::unnamed(Mat::from_fn(80, 3, |_, _| random.normal()))?;
/// # let prior = GlobalLocal::minnesota(NormalGamma::new());
/// let model = Model::new(Design::new(&data, 2)?, prior, bvar_volatility::Robust::new())?
///     .with_drifting_slopes()?;
/// let drift = DriftingSlopes::new(&model, DriftingSlopes::USUAL_SCALE)?;
/// let posterior = Sampler::new().draws(100).run(&model, &Sweep::fast().then(drift))?;
/// assert_ne!(posterior.draw(0).coefficients_at(0)?, posterior.draw(0).coefficients()?);
/// # Ok::<(), bvar_core::Error>(())
/// ```
#[derive(Clone)]
#[doc(alias("time-varying parameters", "TVP-VAR"))]
pub struct DriftingSlopes {
    equations: Vec<Groups>,
    /// Each equation's ω after the last step.
    step_sds: Vec<[f64; 3]>,
    workspaces: Pool<Workspace>,
}

#[derive(Clone)]
struct Groups {
    /// The columns of each group, each with its √c.
    members: [Vec<(usize, f64)>; 3],
    prior_mean: f64,
}

#[derive(Default)]
struct Workspace {
    bundle: Bundle,
    residuals: Vec<f64>,
    noises: Vec<f64>,
    /// What the later bundles of a group add to the fit.
    later: Vec<f64>,
}

impl DriftingSlopes {
    /// The default prior mean of ω/s.
    pub const USUAL_SCALE: f64 = 0.015;

    /// The block for a model. The s² are the [robust scales](Scales::Robust), and coefficients that
    /// were left out do not drift.
    ///
    /// # Errors
    /// If the scale is not from 10⁻⁷ to 10, or a series follows its own past exactly.
    pub fn new<P: GaussianPrior, L: Likelihood>(model: &Model<P, L>, scale: f64) -> Result<Self> {
        let scale = Error::require_within("drift_scale", scale, 1e-7..=10.0)?;
        let design = model.design().prior_sample();
        let quarters = 4.0 / design.data().frequency().per_year().unwrap_or(4) as f64;
        let variances = Scales::Robust.variances(design, Scales::USUAL_ORDER)?;
        let equations = model.start().coefficients.equations().iter().enumerate();
        let groups = |(i, equation): (usize, &Equation)| {
            Groups::new(
                design,
                i,
                equation,
                scale * (quarters * variances[i]).sqrt(),
            )
        };
        Ok(Self {
            equations: equations.map(groups).collect(),
            step_sds: vec![[0.0; 3]; design.series()],
            workspaces: Pool::default(),
        })
    }

    fn require_drift(&self, equations: &[Equation]) -> Result<()> {
        let has_drift = (equations[0].drift()).is_some_and(|drift| !drift.step_sds().is_empty());
        if equations.len() == self.equations.len() && has_drift {
            return Ok(());
        }
        Err(Error::setting(
            "drift",
            "needs the model that it was made for; call `Model::with_drifting_slopes` on that",
        ))
    }

    fn read_step_sds(&mut self, equations: &[Equation]) {
        let equations = self.equations.iter().zip(equations);
        for (step_sds, (groups, equation)) in self.step_sds.iter_mut().zip(equations) {
            *step_sds = (groups.members.each_ref()).map(|members| step_sd(members, equation));
        }
    }

    fn simulate(&self, equations: &mut [Equation], random: &mut Random) {
        for (equation, groups) in equations.iter_mut().zip(&self.equations) {
            for members in &groups.members {
                let step_sd = groups.prior_mean * random.normal().powi(2);
                equation.set_drift(|changes, step_sds| {
                    for &(j, unit) in members {
                        step_sds[j] = step_sd * unit;
                        let mut level = 0.0;
                        for change in changes.column_mut(j) {
                            level += step_sds[j] * random.normal();
                            *change = level;
                        }
                    }
                });
            }
        }
    }
}

impl Groups {
    fn new(design: &Design, index: usize, equation: &Equation, prior_mean: f64) -> Self {
        let mut members: [Vec<(usize, f64)>; 3] = Default::default();
        for j in (0..equation.count()).filter(|&j| !equation.is_left_out(j)) {
            let (group, lag) = match design.regressor(j) {
                Regressor::Lag { series, lag } => (usize::from(series != index), lag),
                Regressor::Current(_) => (2, 1),
                _ => continue,
            };
            if design.variance(j) > 0.0 {
                members[group].push((j, 1.0 / (lag * lag) as f64));
            }
        }
        for group in &mut members {
            let sum: f64 = group.iter().map(|(_, share)| share).sum();
            for (j, share) in group {
                *share = (*share / (sum * design.variance(*j))).sqrt();
            }
        }
        Self {
            members,
            prior_mean,
        }
    }
}

/// The ω of a group; zero if it is empty, or has not been drawn yet.
fn step_sd(members: &[(usize, f64)], equation: &Equation) -> f64 {
    let first = members.first().zip(equation.drift());
    first.map_or(0.0, |(&(j, unit), drift)| drift.step_sds()[j] / unit)
}

impl Workspace {
    fn update(
        &mut self,
        design: &Design,
        groups: &Groups,
        regression: Regression<'_>,
        equation: &mut Equation,
        random: &mut Random,
    ) -> Result<()> {
        let weights = &regression.weights()[..design.rows()];
        let largest_weight = weights.iter().copied().fold(0.0, f64::max);
        refill(&mut self.noises, weights.iter().map(|weight| 1.0 / weight));
        refill(&mut self.residuals, regression.residuals().iter().copied());

        for members in &groups.members {
            let mut current = step_sd(members, equation);
            // A model starts without drift, which no multiple of its paths could leave.
            if current == 0.0 {
                current = 0.1 * groups.prior_mean;
            }
            equation.set_drift(|_, sds| members.iter().for_each(|&(j, c)| sds[j] = current * c));

            for (position, slopes) in members.chunks(MOST_SLOPES).enumerate() {
                let Some(drift) = equation.drift() else { break };
                let columns = slopes.iter().map(|(j, _)| *j);
                let residuals = &mut self.residuals;
                (self.bundle).open(
                    design,
                    (equation, drift),
                    columns,
                    largest_weight,
                    residuals,
                );
                self.bundle.observe(design, residuals, &self.noises);

                let mut ratio = 1.0;
                if position == 0 {
                    let over_prior = current / groups.prior_mean;
                    ratio = self.move_step_sd(design, members, over_prior, equation, random);
                }
                self.bundle.draw(design.periods(), ratio, equation, random);
                let Some(drift) = equation.drift() else { break };
                (self.bundle).add_fit(design, (equation, drift), -1.0, &mut self.residuals);
            }
        }
        if !total(&self.residuals).is_finite() {
            return Err(Error::numerical("the path of a slope is not finite"));
        }
        regression.finish(equation, &self.residuals);
        Ok(())
    }

    /// Draws the group's ω, which is `over_prior` times its prior mean, and stretches the later
    /// bundles. Returns the new ω over the old.
    fn move_step_sd(
        &mut self,
        design: &Design,
        members: &[(usize, f64)],
        over_prior: f64,
        equation: &mut Equation,
        random: &mut Random,
    ) -> f64 {
        let later = &members[members.len().min(MOST_SLOPES)..];
        refill(&mut self.later, std::iter::repeat_n(0.0, design.rows()));
        if let Some(drift) = equation.drift() {
            (later.iter()).for_each(|&(j, _)| drift.add_effect(design, j, 1.0, &mut self.later));
        }

        let mut root = over_prior.sqrt();
        let mut current = self.bundle.filter.log_likelihood() - 0.5 * over_prior;
        for sd in PROPOSAL_SDS {
            let proposal = (root + sd * random.normal()).abs();
            self.stretch(proposal * proposal / over_prior);
            let proposed = self.bundle.filter.log_likelihood() - 0.5 * proposal * proposal;
            if random.accept(proposed - current) {
                (root, current) = (proposal, proposed);
            }
        }

        let ratio = root * root / over_prior;
        self.stretch(ratio);
        self.residuals[..design.rows()].copy_from_slice(self.bundle.filter.values_mut());
        equation.set_drift(|changes, step_sds| {
            members.iter().for_each(|&(j, _)| step_sds[j] *= ratio);
            for &(j, _) in later {
                (changes.column_mut(j).iter_mut()).for_each(|change| *change *= ratio);
            }
        });
        ratio
    }

    /// Shows the filter the group with steps that are so many times as large.
    fn stretch(&mut self, ratio: f64) {
        self.bundle.write_covariances(ratio);
        let values = self.bundle.filter.values_mut().iter_mut();
        for ((value, residual), later) in values.zip(&self.residuals).zip(&self.later) {
            *value = residual - (ratio - 1.0) * later;
        }
    }
}

impl<P: GaussianPrior, L: Likelihood> GibbsBlock<P, L> for DriftingSlopes {
    fn name(&self) -> &'static str {
        "drifting slopes"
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
        let design = model.design();
        self.require_drift(state.coefficients.equations())?;
        let update = |regression: Regression<'_>, equation: &mut Equation, random: &mut Random| {
            let groups = &self.equations[regression.index()];
            (self.workspaces).with(|work| work.update(design, groups, regression, equation, random))
        };
        (state.coefficients).update_equations(design, &state.precision, random, update)?;
        self.read_step_sds(state.coefficients.equations());
        Ok(())
    }

    fn disperse(&mut self, _: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        if self.require_drift(state.coefficients.equations()).is_ok() {
            self.simulate(state.coefficients.equations_mut(), random);
        }
    }

    fn draw_from_prior(
        &mut self,
        _: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        self.require_drift(state.coefficients.equations())?;
        self.simulate(state.coefficients.equations_mut(), random);
        self.read_step_sds(state.coefficients.equations());
        Ok(())
    }

    fn record(&self, recorder: &mut Recorder<'_>) {
        for (group, name) in FIELDS.into_iter().enumerate() {
            if (self.equations.iter()).any(|groups| !groups.members[group].is_empty()) {
                recorder.by_series(name, |i| self.step_sds[i][group]);
                recorder.allow_zeros_in(name);
            }
        }
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}
