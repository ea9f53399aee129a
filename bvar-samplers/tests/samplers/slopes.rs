//! Drifting slopes against the joint distribution, and against the paths that made the data.

use crate::drift::{default_errors, default_prior, design};
use crate::{assert_passes, simulated, with_holes};
use approx::assert_abs_diff_eq;
use bvar_core::draws::CoefficientPath;
use bvar_core::faer::Mat;
use bvar_core::{Dataset, Design, GaussianPrior, GibbsBlock, Likelihood, Model, Posterior};
use bvar_core::{Random, Result, State};
use bvar_eval::Bands;
use bvar_priors::independent::Litterman;
use bvar_samplers::blocks::{DriftingIntercepts, DriftingSlopes};
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Constant, Factor, Robust};

/// In a dozen rows, the usual drift would hardly show.
const LARGE_SCALE: f64 = 0.3;
const ROWS: usize = 200;
const DATES: [usize; 4] = [10, 70, 130, 199];

type Tracked = [[f64; 2]; 4];

/// The model with all drift, and the sweep that ships for it.
pub fn with_drift<P: GaussianPrior, L: Likelihood>(
    model: Result<Model<P, L>>,
    scale: f64,
) -> (Model<P, L>, Sweep<P, L>) {
    let model = model
        .and_then(Model::with_offsets)
        .and_then(Model::with_drifting_slopes);
    let model = model.unwrap();
    let intercepts = DriftingIntercepts::new(model.design(), 4.0 * scale).unwrap();
    let slopes = DriftingSlopes::new(&model, scale).unwrap();
    (model, Sweep::fast_with_drift(intercepts).then(slopes))
}

/// The other lags take two bundles.
#[test]
fn the_block_alone_keeps_the_joint_distribution() {
    let prior = Litterman::new().intercept_variance(1.0);
    let model = Model::new(design(&simulated(14, 3, 1), 4), prior, Constant::new());
    let model = model.and_then(Model::with_drifting_slopes).unwrap();
    let block = DriftingSlopes::new(&model, LARGE_SCALE).unwrap();
    assert_passes(&model, Sweep::new().then(block));
}

#[test]
fn the_whole_sweep_keeps_the_joint_distribution() {
    let reordered = design(&simulated(12, 2, 1), 2)
        .reordered(&["y2", "y1"])
        .unwrap();
    let model = Model::new(reordered, default_prior(), default_errors());
    let (model, sweep) = with_drift(model, LARGE_SCALE);
    assert_passes(&model, sweep);
}

#[test]
fn so_it_does_with_holes_and_with_factors() {
    let prior = || Litterman::new().own_lag_mean(0.0).intercept_variance(1.0);
    let data = with_holes(11, 2, &[(4, 0), (5, 1), (10, 1)]);
    let (model, sweep) = with_drift(Model::new(design(&data, 1), prior(), Robust::new()), 0.1);
    assert_passes(&model, sweep);

    let model = Model::new(design(&simulated(11, 2, 1), 1), prior(), Factor::default());
    let (model, sweep) = with_drift(model, LARGE_SCALE);
    assert_passes(&model, sweep);
}

/// Ignores the data.
#[derive(Clone)]
struct FromPrior(DriftingSlopes);

impl<P: GaussianPrior, L: Likelihood> GibbsBlock<P, L> for FromPrior {
    fn name(&self) -> &'static str {
        "from the prior"
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        self.0.draw_from_prior(model, state, random)
    }
}

/// The first equation is its own reduced form.
#[test]
fn redrawn_paths_have_the_fit_and_the_distribution_of_the_sampled_ones() {
    const DRAWS: usize = 4_000;
    let design = design(&simulated(14, 2, 1), 2);
    let model = Model::new(design.clone(), Litterman::new(), Constant::new());
    let model = model.and_then(Model::with_drifting_slopes).unwrap();
    let block = FromPrior(DriftingSlopes::new(&model, LARGE_SCALE).unwrap());
    let posterior = Sampler::new()
        .draws(DRAWS)
        .burn(0)
        .chains(1)
        .run(&model, &Sweep::new().then(block));
    let posterior = posterior.unwrap();

    let periods = design.periods();
    let mut squares = Mat::<f64>::zeros(periods - 1, 4);
    for draw in (0..DRAWS).map(|index| posterior.draw(index)) {
        let path = CoefficientPath::new(draw).unwrap().unwrap();
        let at = |period: usize| path.at(period).unwrap().coefficients().col(0).to_owned();
        let (effects, sds) = (
            draw.values("slope_effect").unwrap(),
            draw.values("slope_step_sd").unwrap(),
        );
        for (row, &period) in design.row_periods().iter().enumerate() {
            // The prior means of `Litterman` are the starting values.
            let start = model.start().coefficients.equations()[0].values();
            let fit: f64 = (0..5)
                .map(|j| design.x()[(row, j)] * (at(period)[j] - start[j]))
                .sum();
            assert_abs_diff_eq!(fit, effects[period], epsilon = 1e-7);
        }
        for period in 1..periods {
            let step = at(period) - at(period - 1);
            (1..5).for_each(|j| squares[(period - 1, j - 1)] += (step[j] / sds[j]).powi(2));
        }
    }
    // A mean of so many squares has a standard error of 0.022.
    let misses = squares / DRAWS as f64 - Mat::<f64>::ones(periods - 1, 4);
    assert!(misses.norm_max() < 0.085, "{misses:?}");
}

/// The fit of two series in which the second's coefficient on the lag of the first follows a path.
/// Each draw has that coefficient and the first's own lag at [`DATES`].
fn track(path: &[f64], random: &mut Random) -> Vec<Tracked> {
    let mut values = Mat::zeros(ROWS + 1, 2);
    for t in 1..=ROWS {
        values[(t, 0)] = 0.5 * values[(t - 1, 0)] + random.normal();
        values[(t, 1)] = path[t - 1] * values[(t - 1, 0)] + random.normal();
    }
    let design = Design::new(&Dataset::unnamed(values).unwrap(), 1).unwrap();
    let model = Model::new(design, default_prior(), default_errors());
    let (model, sweep) = with_drift(model, DriftingSlopes::USUAL_SCALE);
    let sampler = Sampler::new()
        .draws(300)
        .burn(100)
        .chains(1)
        .seed(random.seed());
    let posterior: Posterior = sampler.run(&model, &sweep).unwrap();

    let of_draw = |index: usize| {
        let path = CoefficientPath::new(posterior.draw(index))
            .unwrap()
            .unwrap();
        let at = |&period: &usize| {
            let dated = path.at(period).unwrap();
            [dated.coefficients()[(1, 1)], dated.coefficients()[(1, 0)]]
        };
        DATES.each_ref().map(at)
    };
    (0..posterior.draws()).map(of_draw).collect()
}

fn bands(draws: &[Tracked], figure: impl Fn(&Tracked) -> f64) -> Bands {
    Bands::of(&mut Vec::from_iter(draws.iter().map(figure)))
}

#[test]
fn bands_cover_a_drifting_and_a_constant_coefficient() {
    const SAMPLES: usize = 80;
    let random = &mut Random::new(1);
    let mut hits = [0.0; 2];
    for _ in 0..SAMPLES {
        let step_sd = DriftingSlopes::USUAL_SCALE * random.normal().powi(2);
        let mut level = 0.0;
        let path = Vec::from_iter((0..ROWS).map(|_| {
            level += step_sd * random.normal();
            level
        }));
        let draws = track(&path, random);
        for (k, &period) in DATES.iter().enumerate() {
            for (which, truth) in [path[period], 0.5].into_iter().enumerate() {
                let Bands { q05, q95, .. } = bands(&draws, |draw| draw[k][which]);
                hits[which] += f64::from((q05..q95).contains(&truth)) / (4 * SAMPLES) as f64;
            }
        }
    }
    // The dates of one sample are correlated, so this is about three standard errors.
    assert!(
        hits.iter().all(|share| (share - 0.9).abs() < 0.08),
        "{hits:?}"
    );
}

#[test]
fn a_change_is_found_only_where_there_is_one() {
    let random = &mut Random::new(1);
    let rising = Vec::from_iter((0..ROWS).map(|t| 1.5 * t as f64 / ROWS as f64));
    let truth = rising[DATES[3]] - rising[DATES[0]];
    let mut spurious = 0.0;
    for _ in 0..10 {
        let draws = track(&rising, random);
        let [moving, constant] =
            [0, 1].map(|which| bands(&draws, |draw| draw[3][which] - draw[0][which]));
        assert!(
            moving.q05 > 0.3 * truth && (moving.q50 - truth).abs() < 0.4 * truth,
            "{moving:?}"
        );
        assert!(constant.q05 < 0.0 && constant.q95 > 0.0, "{constant:?}");
        spurious += constant.q50.abs() / 10.0;
    }
    // `Sweep::fast` with the intercepts as a block of their own gives 0.032 in 6,000 draws of these
    // samples. In 300 the Monte Carlo error is 0.004.
    assert_abs_diff_eq!(spurious, 0.032, epsilon = 0.012);
}
