//! Drifting intercepts against the joint distribution, and against the paths that made the data.

use crate::{assert_passes, band, simulated, with_holes};
use bvar_core::draws::INTERCEPT;
use bvar_core::faer::Mat;
use bvar_core::model::{Choice, SimulateLikelihood, SimulatePrior};
use bvar_core::{Dataset, Design, GaussianPrior, Model, Posterior, Random, Scales};
use bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_priors::independent::Litterman;
use bvar_samplers::blocks::DriftingIntercepts;
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Constant, OrderInvariant, ReducedForm, Robust};

/// In a dozen rows, the usual drift would hardly show.
const LARGE_SCALE: f64 = 0.4;
const ROWS: usize = 200;

/// With an excluded date, through which the walk goes on unseen.
pub fn design(data: &Dataset, lags: usize) -> Design {
    let excluded = data.date(7)..=data.date(7);
    Design::builder(lags).exclude(excluded).build(data).unwrap()
}

pub fn default_prior() -> GlobalLocal<NormalGamma> {
    GlobalLocal::minnesota(NormalGamma::new())
        .scales(Scales::Robust)
        .intercept_tightness(Choice::Estimate)
        .contemporaneous_tightness(Choice::Estimate)
}

pub fn default_errors() -> Robust {
    Robust::new().step_variance_mean(0.1)
}

#[track_caller]
fn assert_passes_with_drift<P: SimulatePrior + GaussianPrior + Clone, L: SimulateLikelihood>(
    design: Design,
    prior: P,
    likelihood: L,
    sweep: fn(DriftingIntercepts) -> Sweep<P, L>,
) {
    let block = DriftingIntercepts::new(&design, LARGE_SCALE).unwrap();
    let model = Model::new(design, prior, likelihood).unwrap();
    assert_passes(&model.with_offsets().unwrap(), sweep(block));
}

#[test]
fn the_block_alone_keeps_the_joint_distribution() {
    let prior = || Litterman::new().intercept_variance(1.0);
    // The first has fewer regressors than are drawn with the path, and the second more.
    for (series, lags) in [(2, 1), (3, 3)] {
        let design = design(&simulated(16, series, 1), lags);
        assert_passes_with_drift(design, prior(), Constant::new(), |block| {
            Sweep::new().then(block)
        });
    }
}

#[test]
fn the_default_sweep_keeps_the_joint_distribution() {
    let design = design(&simulated(16, 3, 1), 2);
    let reordered = design.reordered(&["y3", "y1", "y2"]).unwrap();
    assert_passes_with_drift(
        reordered,
        default_prior(),
        default_errors(),
        Sweep::fast_with_drift,
    );
}

#[test]
fn correlated_equations_keep_the_joint_distribution() {
    let design = || design(&simulated(14, 2, 1), 1);
    let reduced = ReducedForm::new(Robust::new());
    assert_passes_with_drift(design(), default_prior(), reduced, |block| {
        Sweep::plain().then(block)
    });
    let invariant = OrderInvariant::default();
    assert_passes_with_drift(design(), default_prior(), invariant, Sweep::fast_with_drift);
}

#[test]
fn holes_keep_the_joint_distribution() {
    let data = with_holes(14, 2, &[(4, 0), (5, 1), (13, 1)]);
    let prior = Litterman::new().own_lag_mean(0.0).intercept_variance(1.0);
    let design = design(&data, 1);
    assert_passes_with_drift(design, prior, Robust::new(), Sweep::fast_with_drift);
}

/// The default's fit of two recursive equations whose intercepts take steps of these sizes, with
/// the true intercepts of the reduced form.
fn fit(step_sds: [f64; 2], random: &mut Random) -> (Posterior, Mat<f64>) {
    let mut values = Mat::zeros(ROWS + 1, 2);
    let mut truth = Mat::zeros(ROWS, 2);
    let mut intercepts = [1.0, -0.5];
    for row in 1..=ROWS {
        intercepts = [0, 1].map(|i| intercepts[i] + step_sds[i] * random.normal());
        let first = intercepts[0] + 0.2 * values[(row - 1, 0)] + random.normal();
        values[(row, 0)] = first;
        values[(row, 1)] =
            intercepts[1] + 0.5 * first + 0.2 * values[(row - 1, 1)] + random.normal();
        truth[(row - 1, 0)] = intercepts[0];
        truth[(row - 1, 1)] = intercepts[1] + 0.5 * intercepts[0];
    }

    let design = Design::new(&Dataset::unnamed(values).unwrap(), 1).unwrap();
    let block = DriftingIntercepts::new(&design, DriftingIntercepts::USUAL_SCALE).unwrap();
    let model = Model::new(design, default_prior(), default_errors()).unwrap();
    let sampler = Sampler::new().draws(400).burn(100).seed(random.seed());
    let posterior = sampler.run(
        &model.with_offsets().unwrap(),
        &Sweep::fast_with_drift(block),
    );
    (posterior.unwrap(), truth)
}

#[test]
fn bands_cover_the_true_intercepts_nine_times_in_ten() {
    let random = &mut Random::new(1);
    let mut hits = Vec::new();
    for _ in 0..100 {
        let step_sds = [(); 2].map(|()| DriftingIntercepts::USUAL_SCALE * random.normal());
        let (posterior, truth) = fit(step_sds, random);
        for (series, period) in (0..2).flat_map(|i| [0, 66, 133, 199].map(|t| (i, t))) {
            let band = band(&posterior, INTERCEPT, series * ROWS + period);
            hits.push(f64::from(band.contains(&truth[(period, series)])));
        }
    }
    // The dates of one sample are correlated, so this is about three standard errors.
    let coverage = hits.iter().sum::<f64>() / hits.len() as f64;
    assert!((coverage - 0.9).abs() < 0.05, "{coverage}");
}

#[test]
fn drift_is_found_only_where_there_is_some() {
    let random = &mut Random::new(1);
    // The root mean square of the estimated and of the true path around their means.
    let mut movements = |step_sd: f64| {
        let squares = (0..10).map(|_| {
            let (posterior, truth) = fit([step_sd; 2], random);
            [
                &posterior.mean(INTERCEPT).unwrap()[..ROWS],
                truth.col_as_slice(0),
            ]
            .map(|path| {
                let mean = path.iter().sum::<f64>() / ROWS as f64;
                path.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / ROWS as f64
            })
        });
        let squares: Vec<[f64; 2]> = squares.collect();
        [0, 1].map(|k| (squares.iter().map(|pair| pair[k]).sum::<f64>() / 10.0).sqrt())
    };
    let [spurious, _] = movements(0.0);
    assert!(spurious < 0.1, "{spurious} of a shock");
    let [found, truth] = movements(0.08);
    assert!(found > 0.6 * truth, "{found} of {truth}");
}
