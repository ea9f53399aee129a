//! One update of every equation's [intercept](super::intercept).

use super::intercept::Intercept;
use crate::blocks::buffers::refill;
use bvar_core::kernels::{Pool, add_scaled};
use bvar_core::model::{Equation, Handover, Regression};
use bvar_core::{
    Design, Error, GaussianPrior, GibbsBlock, Likelihood, Model, Random, Result, Scales, State,
};

/// Lets each equation's intercept follow a random walk, as the
/// [offset](bvar_core::Model::with_offsets) of that equation. The prior of the intercept is that of
/// its value before the first date.
///
/// The standard deviation of a step, `drift_sd`, is half-normal with the scale c·s for quarters.
/// For other periods the scale is such that the drift in a year is the same.
///
/// On its own the block draws the drift given the slopes. In
/// [`Sweep::fast_with_drift`](crate::Sweep::fast_with_drift) they are drawn together.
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
    workspaces: Pool<Workspace>,
}

#[derive(Default)]
struct Workspace {
    intercept: Intercept,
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
            workspaces: Pool::default(),
        })
    }

    /// The scale of each equation's ω, for equations that suit the block.
    pub(in crate::blocks) fn prior_scales(&self, equations: &[Equation]) -> Result<&[f64]> {
        self.require_offsets(equations)?;
        Ok(&self.prior_scales)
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
        let design = model.design();
        let prior_scales = self.prior_scales(state.coefficients.equations())?;
        let update = |regression: Regression<'_>, equation: &mut Equation, random: &mut Random| {
            self.workspaces.with(|work| {
                let Workspace {
                    intercept,
                    residuals,
                } = work;
                refill(residuals, regression.residuals().iter().copied());
                let start = equation.values()[0] - equation.means()[0];
                add_scaled(residuals, start, design.panel().padded(0));

                intercept.begin(equation, prior_scales[regression.index()]);
                intercept.integrate_out(design, regression.weights(), residuals, random);
                intercept.draw(design, equation, residuals, random);
                regression.finish(equation, residuals);
                Ok(())
            })
        };
        (state.coefficients).update_equations(design, &state.precision, random, update)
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
