//! The prior of Primiceri (2005) on coefficients that drift.

use bvar_core::distributions::{CorrelatedWalk, NormalInverseWishart};
use bvar_core::draws::Axis;
use bvar_core::model::{Earlier, RandomWalkPrior, SimulatePrior};
use bvar_core::{Coefficients, Design, Error, Precision, Prior, Random, Recorder, Result};
use faer::Mat;

/// The first coefficients' covariance, over that of their least-squares estimate.
const FIRST_WIDENING: f64 = 4.0;
/// A sweep takes the cube of this, and a draw holds its square.
const MOST_COEFFICIENTS: usize = 200;

/// All reduced-form coefficients follow one random walk, with a prior from a training sample.
///
/// Let β̂ and V be least squares and its covariance on the τ rows of the design's
/// [presample](bvar_core::DesignBuilder::presample) that have their lags. The walk starts from
/// N(β̂, 4V), and its steps have the covariance Q ~ IW(k²τV, τ). That is proper only for at most τ
/// coefficients.
///
/// The data say little about Q, so **k largely decides how much drift is found**.
///
/// ```
/// # use bvar_core::{Dataset, Design, Model, Random, faer::Mat};
/// use bvar_priors::Primiceri;
/// use bvar_samplers::blocks::{DriftingCoefficients, Errors};
/// use bvar_samplers::{Sampler, Sweep};
/// use bvar_volatility::DriftingCovariance;
///
/// # let mut random = Random::new(1);
/// # let data = Dataset::unnamed(Mat::from_fn(100, 2, |_, _| random.normal()))?;
/// let design = Design::builder(2).presample(42).build(&data)?;
/// let model = Model::new(design, Primiceri::new(), DriftingCovariance::new())?
///     .with_drifting_coefficients()?;
/// let sweep = Sweep::new().then(DriftingCoefficients::new()).then(Errors::new());
/// let posterior = Sampler::new().draws(100).run(&model, &sweep)?;
/// assert_ne!(posterior.draw(0).coefficients_at(0)?, posterior.draw(0).coefficients()?);
/// # Ok::<(), bvar_core::Error>(())
/// ```
#[derive(Clone, Debug)]
#[doc(alias("TVP-VAR", "time-varying parameters"))]
pub struct Primiceri {
    drift: f64,
}

impl Default for Primiceri {
    fn default() -> Self {
        Self {
            drift: Self::USUAL_DRIFT,
        }
    }
}

impl Primiceri {
    /// The paper's k.
    pub const USUAL_DRIFT: f64 = 0.01;

    /// The prior of the paper.
    pub fn new() -> Self {
        Self::default()
    }

    /// k, from 10⁻⁶ to 1: about the size of a step, in standard errors of the training sample.
    pub fn coefficient_drift(self, drift: f64) -> Self {
        Self { drift }
    }
}

impl Prior for Primiceri {
    type State = CorrelatedWalk;

    fn start(&self, design: &Design, coefficients: &mut Coefficients) -> Result<CorrelatedWalk> {
        let drift = Error::require_within("coefficient_drift", self.drift, 1e-6..=1.0)?;
        let (m, n) = (design.regressors(), design.series());
        let rows = design.training_rows();
        if m * n > rows.min(MOST_COEFFICIENTS) {
            let limit = if m * n > MOST_COEFFICIENTS {
                format!("at most {MOST_COEFFICIENTS} coefficients")
            } else {
                format!("no more coefficients than its {rows} `training_rows`")
            };
            return Err(Error::setting(
                "prior",
                format!(
                    "allows {limit}, and {n} series with {} lags have {}; use fewer of either, or \
                     the default prior with `drift = \"all\"`, which suits any size",
                    design.lags(),
                    m * n
                ),
            ));
        }

        let training = NormalInverseWishart::of_training_sample(design)?;
        let estimate = training.coefficient_mean();
        let of_errors = training.scale() / rows as f64;
        let of_regressors = training.regressor_covariance();
        let covariance = Mat::from_fn(m * n, m * n, |k, l| {
            of_errors[(k / m, l / m)] * of_regressors[(k % m, l % m)]
        });
        let mean: Vec<f64> = (0..m * n).map(|k| estimate[(k % m, k / m)]).collect();
        for (k, &mean) in mean.iter().enumerate() {
            let log_variance = (FIRST_WIDENING * covariance[(k, k)]).ln();
            coefficients.equations_mut()[k / m].set_prior(k % m, mean, log_variance);
        }
        CorrelatedWalk::new(
            mean,
            (&covariance * FIRST_WIDENING).as_ref(),
            (&covariance * (drift * drift * rows as f64)).as_ref(),
            rows as f64,
            design.periods(),
        )
    }

    fn warm_start(
        &self,
        walk: &mut CorrelatedWalk,
        _: &mut Coefficients,
        earlier: Earlier<'_, CorrelatedWalk>,
    ) -> bool {
        walk.warm_start(earlier.state(), |old, own| earlier.copy_periods(old, own));
        true
    }

    fn draw_from_prior(
        &self,
        state: &mut CorrelatedWalk,
        coefficients: &mut Coefficients,
        precision: &mut Precision,
        random: &mut Random,
    ) -> Result<()> {
        self.simulate_with_covariance(state, coefficients, precision, random)
    }

    fn record(&self, walk: &CorrelatedWalk, recorder: &mut Recorder<'_>) {
        let axes = |design: &Design| {
            vec![
                Axis::new("series", design.names()),
                Axis::new("regressor", design.regressor_names()),
            ]
        };
        let factor = walk.step_factor();
        recorder.array(
            "B_step_sd",
            axes,
            factor.row_iter().map(|row| row.norm_l2()),
        );
        recorder.coefficient_steps(factor);
    }

    fn notes(&self, _: &CorrelatedWalk) -> Vec<String> {
        vec![format!(
            "this prior largely decides how much drift is found: `coefficient_drift` is {}, so try \
             others, such as 0.05, before you conclude that little has changed",
            self.drift
        )]
    }
}

impl RandomWalkPrior for Primiceri {
    fn walk<'a>(&self, walk: &'a mut CorrelatedWalk) -> &'a mut CorrelatedWalk {
        walk
    }
}

impl SimulatePrior for Primiceri {
    fn simulate(
        &self,
        walk: &mut CorrelatedWalk,
        coefficients: &mut Coefficients,
        random: &mut Random,
    ) -> Result<()> {
        walk.draw_from_prior(random)?;
        coefficients.set_paths(walk.path());
        Ok(())
    }
}
