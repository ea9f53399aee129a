//! Ranges, driving shocks and plausibility at known parameters, under each kind of volatility.

use approx::assert_relative_eq;
use bvar_core::faer::{Mat, MatMut, mat};
use bvar_core::model::ShockProcess;
use bvar_core::{Dataset, Design, Draw, Posterior, Random, Result, Volatility};
use bvar_eval::Bands;
use bvar_eval::forecast::Forecaster;
use bvar_eval::structural::Identification;
use std::sync::Arc;

fn slopes() -> Mat<f64> {
    mat![[0.9, -0.3], [0.2, 0.9]]
}

fn impact() -> Mat<f64> {
    mat![[1.0, 0.0], [0.5, 0.8]]
}

/// The ways in which a model can describe its future.
#[derive(Clone, Copy, Debug)]
pub enum Errors {
    Constant,
    Processes,
    Scales,
    Covariances,
}

pub const ALL: [Errors; 4] = [
    Errors::Constant,
    Errors::Processes,
    Errors::Scales,
    Errors::Covariances,
];

impl Volatility for Errors {
    fn shock_processes(&self, _: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        let count = if matches!(self, Self::Processes) {
            2
        } else {
            0
        };
        Ok(vec![ShockProcess::random_walk(0.2).student(6.0); count])
    }

    fn simulate_scales(
        &self,
        draw: &Draw<'_>,
        scales: MatMut<'_, f64>,
        random: &mut Random,
    ) -> Result<()> {
        struct Described;
        impl Volatility for Described {
            fn shock_processes(&self, draw: &Draw<'_>) -> Result<Vec<ShockProcess>> {
                Errors::Processes.shock_processes(draw)
            }
        }
        match self {
            Self::Constant => Ok(()),
            _ => Described.simulate_scales(draw, scales, random),
        }
    }

    fn simulate_covariances(
        &self,
        _: &Draw<'_>,
        horizon: usize,
        random: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        let count = if matches!(self, Self::Covariances) {
            horizon
        } else {
            0
        };
        Ok((0..count)
            .map(|_| impact() * impact().transpose() * random.normal().exp())
            .collect())
    }
}

/// The sample ends in zeros.
fn posterior(errors: Errors, draws: usize) -> Posterior {
    let data = Dataset::unnamed(Mat::from_fn(12, 2, |t, i| {
        (((11 - t) * (i + 1)) as f64).sin()
    }))
    .unwrap();
    let design = Design::builder(1).intercept(false).build(&data).unwrap();
    let parameters = |_| {
        Ok((
            slopes().transpose().to_owned(),
            impact() * impact().transpose(),
        ))
    };
    Posterior::of_matrices(design, draws, parameters)
        .unwrap()
        .with_volatility(Arc::new(errors))
}

fn paths(forecaster: &Forecaster, posterior: &Posterior, count: usize) -> Vec<Mat<f64>> {
    let paths = forecaster.paths(posterior).unwrap();
    (0..count).map(|index| paths.path(index).unwrap()).collect()
}

/// Two samples have the same median and 90% band, to a share of that band.
#[track_caller]
pub fn alike(samples: [&[Mat<f64>]; 2], value: impl Fn(&Mat<f64>) -> f64, errors: Errors) {
    let [one, other] =
        samples.map(|paths| Bands::of(&mut paths.iter().map(&value).collect::<Vec<_>>()));
    let tolerance = 0.06 * (other.q95 - other.q05);
    let gaps = [
        one.q05 - other.q05,
        2.0 * (one.q50 - other.q50),
        one.q95 - other.q95,
    ];
    assert!(
        gaps.iter().all(|gap| gap.abs() < tolerance),
        "{errors:?}: {one:?} {other:?}"
    );
}

#[test]
#[ignore = "in the slow tier"]
fn ranges_give_the_paths_that_rejection_keeps() {
    let ranges = [
        (0, 0.5..=f64::INFINITY),
        (1, 1.0..=2.0),
        (2, -9.0..=1.5),
        (3, 1.5..=f64::INFINITY),
    ];
    for errors in ALL {
        let posterior = posterior(errors, 600_000);
        let mut kept = paths(&Forecaster::new(4), &posterior, 600_000);
        kept.retain(|path| {
            ranges
                .iter()
                .all(|(step, range)| range.contains(&path[(*step, 1)]))
        });
        let scenario = ranges
            .iter()
            .fold(Forecaster::new(4), |scenario, (step, range)| {
                scenario.given_range("y2", step + 1, range.clone())
            });
        let drawn = paths(&scenario, &posterior, 12_000);
        assert!(kept.len() > 2_800, "{}", kept.len());
        for cell in (0..4).flat_map(|step| [(step, 0), (step, 1)]) {
            alike([&drawn, &kept], |path| path[cell], errors);
        }
    }
}

#[test]
fn a_range_beside_a_fixed_value_is_its_truncated_conditional() {
    let posterior = posterior(Errors::Constant, 20_000);
    let scenario = Forecaster::new(1)
        .given_range("y1", 1, 0.0..=f64::INFINITY)
        .given("y2", 1, 0.0);
    let sd = (1.0 - 0.25 / 0.89_f64).sqrt();
    assert_relative_eq!(
        scenario.run(&posterior).unwrap().series(0)[0].mean,
        sd * (2.0 / std::f64::consts::PI).sqrt(),
        epsilon = 0.015
    );
}

/// The first Cholesky shock at a step.
fn first_shock(path: &Mat<f64>, step: usize) -> f64 {
    let expected = step
        .checked_sub(1)
        .map_or(0.0, |before| slopes().row(0) * path.row(before).transpose());
    path[(step, 0)] - expected
}

fn driven(forecaster: Forecaster, posterior: &Posterior, names: &[&str]) -> Forecaster {
    let names: Vec<String> = names.iter().map(|name| name.to_string()).collect();
    forecaster
        .driven_by(
            Identification::cholesky().identify(posterior).unwrap(),
            &names,
        )
        .unwrap()
}

#[test]
fn shocks_that_do_not_drive_keep_their_distribution() {
    let scenario = Forecaster::new(3)
        .given("y2", 1, 4.0)
        .given_range("y2", 2, 5.0..=6.0)
        .given("y2", 3, 4.0);
    for errors in ALL {
        let posterior = posterior(errors, 8_000);
        let free = paths(&Forecaster::new(3).seed(2), &posterior, 8_000);
        let steered = paths(
            &driven(scenario.clone(), &posterior, &["y2"]),
            &posterior,
            8_000,
        );
        for step in 0..3 {
            alike([&steered, &free], |path| first_shock(path, step), errors);
        }
        assert!(
            steered
                .iter()
                .all(|path| path[(2, 1)] == 4.0 && (5.0..=6.0).contains(&path[(1, 1)]))
        );
        // Among all shocks, the first would do much of the work.
        assert!(
            scenario
                .run(&self::posterior(errors, 300))
                .unwrap()
                .series(0)[0]
                .q50
                > 1.0
        );
    }
}

#[test]
fn driving_shocks_share_the_work_and_those_that_cannot_are_refused() {
    let posterior = posterior(Errors::Constant, 20_000);
    let late = Forecaster::new(2).given("y2", 2, 3.0);
    // The condition loads on the two driving shocks with 0.72 and 0.8, and on the others with 0.65
    // and 0.5.
    let share = 0.8 * 0.72 / (0.72 * 0.72 + 0.64);
    let first = driven(late.clone(), &posterior, &["y2"])
        .run(&posterior)
        .unwrap()
        .series(1)[0];
    let variance =
        (0.5 - share * 0.65_f64).powi(2) + (share * 0.5).powi(2) + 0.64 * (1.0 - share * 0.9);
    assert_relative_eq!(first.mean, 3.0 * share, epsilon = 0.02);
    assert_relative_eq!(first.sd, variance.sqrt(), epsilon = 0.015);
    assert_eq!(
        driven(late.clone(), &posterior, &["y1", "y2"])
            .path(&posterior, 0)
            .unwrap(),
        late.path(&posterior, 0).unwrap()
    );

    let found = driven(late, &posterior, &["y2"])
        .plausibility(&posterior)
        .unwrap()
        .unwrap();
    assert_eq!((found.shock.as_str(), found.ahead), ("y2", 2));
    assert_relative_eq!(
        found.size,
        3.0 * 0.8 / (0.72 * 0.72 + 0.64),
        epsilon = 1e-10
    );

    let error = driven(Forecaster::new(1).given("y1", 1, 1.0), &posterior, &["y2"])
        .run(&posterior)
        .unwrap_err();
    assert!(
        error.to_string().contains("`y2` cannot steer `y1`"),
        "{error}"
    );
}

#[test]
fn the_models_own_paths_have_uniform_ranks() {
    for errors in [Errors::Constant, Errors::Processes] {
        let posterior = posterior(errors, 100);
        let rank = |path: &Mat<f64>| {
            let given =
                |scenario: Forecaster, step: usize| scenario.given("y2", step + 1, path[(step, 1)]);
            (0..4)
                .fold(Forecaster::new(4), given)
                .plausibility(&posterior)
                .unwrap()
                .unwrap()
                .rank
        };
        let mut ranks: Vec<f64> = paths(&Forecaster::new(4).seed(2), &posterior, 100)
            .iter()
            .map(rank)
            .collect();
        ranks.sort_by(f64::total_cmp);
        // Kolmogorov's bound at 0.1%.
        assert!(
            ranks
                .iter()
                .enumerate()
                .all(|(k, rank)| (rank - k as f64 / 100.0).abs() < 0.195),
            "{errors:?} {ranks:?}"
        );
    }

    let posterior = posterior(Errors::Constant, 100);
    let rank = |range| {
        Forecaster::new(1)
            .given_range("y1", 1, range)
            .plausibility(&posterior)
            .unwrap()
            .unwrap()
            .rank
    };
    assert_relative_eq!(rank(1.96..=1.96), 0.05, epsilon = 0.014);
    assert_eq!(
        [rank(1.96..=9.0), rank(-1.0..=9.0)],
        [rank(1.96..=1.96), 1.0]
    );
}
