//! Scenarios and densities far in the tails, at known parameters, against quadrature.

use approx::assert_relative_eq;
use bvar_core::faer::{Mat, MatMut, mat};
use bvar_core::model::ShockProcess;
use bvar_core::{Dataset, Design, Draw, Posterior, Random, Result, Volatility};
use bvar_eval::backtest::{Backtest, Prediction};
use bvar_eval::forecast::Forecaster;
use std::sync::Arc;

const DRAWS: usize = 20_000;
const ROWS: usize = 12;

struct Known(ShockProcess);

impl Volatility for Known {
    fn shock_processes(&self, draw: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        Ok(vec![self.0; draw.design().series()])
    }
}

/// The same, from a model that can only simulate.
struct Opaque(Known);

impl Volatility for Opaque {
    fn simulate_scales(
        &self,
        draw: &Draw<'_>,
        scales: MatMut<'_, f64>,
        random: &mut Random,
    ) -> Result<()> {
        self.0.simulate_scales(draw, scales, random)
    }
}

/// Its variance is 2.
fn t4(x: f64) -> f64 {
    0.375 * (1.0 + x * x / 4.0).powf(-2.5)
}

fn student() -> Known {
    Known(ShockProcess::random_walk(0.0).student(4.0))
}

/// Some rows that end in zeros, and then `later`.
fn data(series: usize, later: &[&[f64]]) -> Dataset {
    let value = |t: usize, i: usize| match t.checked_sub(ROWS) {
        Some(ahead) => later[ahead][i],
        None => ((ROWS - 1 - t) as f64 * (i + 1) as f64).sin(),
    };
    Dataset::unnamed(Mat::from_fn(ROWS + later.len(), series, value)).unwrap()
}

/// yₜ = `slope`·yₜ₋₁ + `impact`·εₜ, for shocks with variance 2 at the last date.
fn posterior(
    slope: f64,
    impact: &Mat<f64>,
    volatility: impl Volatility,
    draws: usize,
) -> Posterior {
    let n = impact.nrows();
    let design = Design::builder(1)
        .intercept(false)
        .build(&data(n, &[]))
        .unwrap();
    let matrices = (
        Mat::<f64>::identity(n, n) * slope,
        impact * impact.transpose() * 2.0,
    );
    Posterior::of_matrices(design, draws, |_| Ok(matrices.clone()))
        .unwrap()
        .with_volatility(Arc::new(volatility))
}

fn pair() -> Mat<f64> {
    mat![[1.0, 0.0], [0.8, 1.0]]
}

fn integral(reach: f64, integrand: impl Fn(f64) -> f64) -> f64 {
    let step = reach / 2_000.0;
    (-2_000..2_000)
        .map(|k| step * integrand(step * (f64::from(k) + 0.5)))
        .sum()
}

/// Holds the first series' first step to a density: the probability of each side of `cut`, the mean
/// and the square.
#[track_caller]
fn assert_follows(
    forecaster: Forecaster,
    posterior: &Posterior,
    cut: f64,
    density: impl Fn(f64) -> f64,
) {
    let values: Vec<f64> = (0..posterior.draws())
        .map(|draw| forecaster.path(posterior, draw).unwrap()[(0, 0)])
        .collect();
    let figures: [&dyn Fn(f64) -> f64; 3] = [&|a| f64::from(a > cut), &|a| a, &|a| a * a];
    let mass = integral(100.0, &density);
    for figure in figures {
        let [mean, square] =
            [1, 2].map(|power| integral(100.0, |a| figure(a).powi(power) * density(a)) / mass);
        let found = values.iter().map(|&a| figure(a)).sum::<f64>() / values.len() as f64;
        assert_relative_eq!(
            found,
            mean,
            epsilon = 4.0 * ((square - mean * mean) / values.len() as f64).sqrt()
        );
    }
}

#[test]
#[ignore = "in the slow tier"]
fn an_extreme_condition_is_put_down_to_either_t_shock() {
    let posterior = posterior(0.0, &pair(), student(), DRAWS);
    for b in [1.0, 4.0, 12.0, 60.0] {
        assert_follows(
            Forecaster::new(1).given("y2", 1, b),
            &posterior,
            0.6 * b,
            |a| t4(a) * t4(b - 0.8 * a),
        );
    }
    let sd = Forecaster::new(1)
        .given("y2", 1, 12.0)
        .run(&posterior)
        .unwrap()
        .series(0)[0]
        .sd;
    assert_relative_eq!(sd, 6.3, epsilon = 0.1);
}

#[test]
#[ignore = "in the slow tier"]
fn the_outlier_may_be_an_earlier_one_or_serve_two_conditions() {
    let alone = posterior(0.9, &mat![[1.0]], student(), DRAWS);
    assert_follows(Forecaster::new(3).given("y1", 2, 20.0), &alone, 10.0, |a| {
        t4(a) * t4(20.0 - 0.9 * a)
    });

    // One extreme common shock competes with two extreme ones of their own.
    let common = posterior(
        0.0,
        &mat![[1.0, 0.0, 0.0], [0.3, 1.0, 0.0], [0.3, 0.0, 1.0]],
        student(),
        DRAWS,
    );
    let both = Forecaster::new(1).given("y2", 1, 6.0).given("y3", 1, 9.0);
    assert_follows(both, &common, 10.0, |a| {
        t4(a) * t4(6.0 - 0.3 * a) * t4(9.0 - 0.3 * a)
    });

    // The given series' own shock is too small to be a bridge between the other two.
    let sum = posterior(
        0.0,
        &mat![[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.8, 1.0, 1e-4]],
        student(),
        DRAWS,
    );
    assert_follows(Forecaster::new(1).given("y3", 1, 25.0), &sum, 15.0, |a| {
        t4(a) * t4(25.0 - 0.8 * a)
    });
}

#[test]
fn conditions_raise_a_gaussian_volatility_too() {
    let process = ShockProcess::random_walk(0.25);
    let normal = |x: f64, variance: f64| (-0.5 * x * x / variance).exp() / variance.sqrt();
    let shock = |x: f64| {
        (-80..80)
            .map(|k| 0.05 * f64::from(k))
            .map(|h| normal(h, 0.25) * normal(x, 2.0 * h.exp()))
            .sum::<f64>()
    };
    let known = posterior(0.0, &pair(), Known(process), DRAWS);
    let opaque = posterior(0.0, &pair(), Opaque(Known(process)), DRAWS / 4);
    for (posterior, b) in [(&known, 4.0), (&known, 15.0), (&opaque, 5.0)] {
        assert_follows(
            Forecaster::new(1).given("y2", 1, b),
            posterior,
            0.5 * b,
            |a| shock(a) * shock(b - 0.8 * a),
        );
    }
}

fn predictions(posterior: &Posterior, later: &[&[f64]]) -> Vec<Prediction> {
    let data = data(later[0].len(), later);
    let backtest = Backtest::new(data.date(ROWS)).horizons([later.len()]);
    backtest
        .run_origin(&data, data.date(ROWS - 1), |_, _| Ok(posterior.clone()))
        .unwrap()
}

#[test]
fn densities_of_t_shocks_hold_from_the_centre_to_the_far_tail() {
    let posterior = posterior(0.5, &pair(), student(), 4_000);
    for (a, b) in [(0.5, -1.0), (3.0, 4.0), (80.0, 60.0), (-8.0, 30.0)] {
        let first = &predictions(&posterior, &[&[a, b]])[0];
        let second = &predictions(&posterior, &[&[0.0, 0.0], &[a, b]])[0];
        assert_relative_eq!(
            first.joint_log_density,
            (t4(a) * t4(b - 0.8 * a)).ln(),
            epsilon = 1e-9
        );
        for (outcome, density) in [
            (&first.outcomes[0], t4(a)),
            (
                &first.outcomes[1],
                integral(300.0, |x| t4(x) * t4(b - 0.8 * x)),
            ),
            (
                &second.outcomes[0],
                integral(300.0, |x| t4(x) * t4(a - 0.5 * x)),
            ),
        ] {
            let effective = outcome.accuracy.effective_draws();
            assert!(effective > 1_000.0, "{outcome:?}");
            // The draws' own spread cannot show an event that is rarer than one in all of them.
            let error = (1.0 / effective - 1.0 / 4_000.0 + 4_000_f64.powi(-2)).sqrt();
            assert_relative_eq!(outcome.log_density, density.ln(), epsilon = 4.0 * error);
        }
    }
}

/// Each of two series has a t shock of its own, and both feel a third.
struct OneFactor;

impl OneFactor {
    fn impact() -> Mat<f64> {
        mat![[1.0, 0.0, 1.5], [0.0, 0.5, -1.0]]
    }

    fn joint_density(a: f64, b: f64) -> f64 {
        integral(200.0, |v| t4(v) * t4(a - 1.5 * v) * t4((b + v) / 0.5) / 0.5)
    }
}

impl Volatility for OneFactor {
    fn shock_impact(&self, _: &Draw<'_>) -> Result<Option<Mat<f64>>> {
        Ok(Some(Self::impact() * 2.0_f64.sqrt()))
    }

    fn shock_processes(&self, _: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        Ok(vec![student().0; 3])
    }
}

#[test]
fn an_extreme_condition_is_put_down_to_a_factor_or_to_its_own_shock() {
    let posterior = posterior(0.0, &OneFactor::impact(), OneFactor, 4_000);
    for b in [1.0, 12.0] {
        let given = Forecaster::new(2).given("y2", 1, b);
        let densities = Vec::from_iter(
            (-2_000..2_000).map(|k| OneFactor::joint_density(0.05 * (f64::from(k) + 0.5), b)),
        );
        assert_follows(given, &posterior, -0.7 * b, |a| {
            densities[(a / 0.05 + 2_000.0) as usize]
        });
    }
}

#[test]
fn densities_under_a_factor_hold_from_the_centre_to_the_far_tail() {
    let posterior = posterior(0.5, &OneFactor::impact(), OneFactor, 4_000);
    for (a, b) in [(0.5, -1.0), (60.0, -41.0), (30.0, 0.5)] {
        let found = &predictions(&posterior, &[&[a, b]])[0];
        let joint = OneFactor::joint_density(a, b).ln();
        assert_relative_eq!(found.joint_log_density, joint, epsilon = 0.02);
        let first = integral(300.0, |v| t4(v) * t4(a - 1.5 * v)).ln();
        assert_relative_eq!(found.outcomes[0].log_density, first, epsilon = 0.08);
    }
}

#[test]
fn a_density_that_simulation_cannot_reach_is_doubtful() {
    let found = &predictions(
        &posterior(0.0, &pair(), Opaque(student()), 500),
        &[&[300.0, 0.0]],
    )[0];
    assert!(found.outcomes[0].log_density < t4(300.0).ln() - 1.0);
    assert_eq!(
        [0, 1].map(|k| found.outcomes[k].accuracy.is_doubtful()),
        [true, false]
    );
    assert!(found.joint_accuracy.is_doubtful());
}
