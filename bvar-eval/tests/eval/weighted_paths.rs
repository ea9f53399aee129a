//! Conditions on views and years, reweighting and differences, under each kind of volatility.

use crate::scenarios::{ALL, Errors, alike};
use approx::assert_abs_diff_eq;
use bvar_core::data::{Aggregation, Levels, Selection, Table, Transform};
use bvar_core::faer::{Mat, mat};
use bvar_core::{Dataset, Date, Design, Frequency, Posterior, Random};
use bvar_eval::forecast::Forecaster;
use bvar_eval::structural::Identification;
use std::sync::Arc;

/// The data end in 2002Q2.
fn raw() -> Dataset {
    let values = Mat::from_fn(10, 2, |t, i| {
        [100.0 + t as f64, 0.0][i] + (t as f64 * (1.0 + i as f64)).sin()
    });
    Dataset::new(
        ["oil", "rate"],
        Date::new(Frequency::Quarterly, 2000, 1),
        values,
    )
    .unwrap()
}

/// The first series is in growth rates, with shocks so large that a year's growth is far from linear
/// in them. Each draw's intercepts are normal with the standard deviation `doubt`.
fn posterior(errors: Errors, draws: usize, doubt: f64) -> (Posterior, Vec<Levels>) {
    let growth = Selection::new().transform_of("oil", Transform::Growth);
    let selected = growth.apply(&Table::from(&raw())).unwrap();
    let design = Design::new(selected.data(), 1).unwrap();
    let random = &mut Random::new(1);
    let parameters = |_| {
        let level = doubt * random.normal();
        Ok((
            mat![[20.0 * level, level], [0.3, 0.01], [-2.0, 0.7]],
            mat![[400.0, 8.0], [8.0, 1.0]],
        ))
    };
    let posterior = Posterior::of_matrices(design, draws, parameters).unwrap();
    (
        posterior.with_volatility(Arc::new(errors)),
        selected.levels().to_vec(),
    )
}

fn paths(forecaster: &Forecaster, posterior: &Posterior, most: usize) -> Vec<Mat<f64>> {
    let paths = forecaster.paths(posterior).unwrap();
    let step = paths.count().div_ceil(most);
    (0..paths.count())
        .step_by(step)
        .map(|index| paths.path(index).unwrap())
        .collect()
}

/// Oil's level in the ten quarters of the data and on a path.
fn levels(path: &Mat<f64>) -> Vec<f64> {
    let mut levels = raw().column(0).to_vec();
    (path.col(0).iter())
        .for_each(|growth| levels.push(levels[levels.len() - 1] * (growth / 400.0).exp()));
    levels
}

fn growth_in_2003(path: &Mat<f64>) -> f64 {
    let levels = levels(path);
    100.0 * (levels[12..16].iter().sum::<f64>() / levels[8..12].iter().sum::<f64>()).ln()
}

fn year(year: i32) -> Date {
    Date::new(Frequency::Annual, year, 1)
}

#[test]
fn conditions_on_views_and_years_hold_on_every_path() {
    for errors in ALL {
        let (posterior, transforms) = posterior(errors, 100, 0.0);
        let scenario = (Forecaster::new(6).transforms(transforms))
            .given_on("oil", year(2003), 25.0..=25.0)
            .given("oil:level", 1, 130.0)
            .given("oil:percent-year-on-year", 3, 40.0);
        let shocks = Identification::cholesky().identify(&posterior).unwrap();
        let driven = scenario.clone().driven_by(shocks, &["oil".into()]).unwrap();
        let annual = scenario.given_on("rate", year(2002), 1.0..=1.0);

        for path in [&driven, &annual]
            .iter()
            .flat_map(|one| paths(one, &posterior, 100))
        {
            assert_abs_diff_eq!(growth_in_2003(&path), 25.0, epsilon = 1e-7);
            assert_abs_diff_eq!(levels(&path)[10], 130.0, epsilon = 1e-7);
            assert_abs_diff_eq!(levels(&path)[12] / levels(&path)[8], 1.4, epsilon = 1e-9);
        }
        let by_year = annual
            .frequency(Frequency::Annual, vec![Aggregation::Average; 2])
            .horizon(1);
        let rate = by_year.run(&posterior).unwrap().series(1)[0];
        assert_abs_diff_eq!([rate.q05, rate.q95][..], [1.0; 2][..], epsilon = 1e-12);
    }
}

#[test]
#[ignore = "in the slow tier"]
fn conditions_on_views_and_reweighting_give_the_paths_that_rejection_keeps() {
    type Holds = fn(&Mat<f64>) -> bool;
    for (errors, doubt) in [
        (Errors::Constant, 0.0),
        (Errors::Processes, 0.0),
        (Errors::Processes, 0.6),
        (Errors::Scales, 0.6),
    ] {
        let (many, transforms) = posterior(errors, 300_000, doubt);
        let (few, _) = posterior(errors, 8_000, doubt);
        let free = Forecaster::new(6)
            .transforms(transforms)
            .reweight(doubt > 0.0);
        let all = paths(&free, &many, usize::MAX);
        let cases: [(Forecaster, Holds); 3] = [
            (
                free.clone().given_on("oil", year(2003), 15.0..=15.0),
                |path| (growth_in_2003(path) - 15.0).abs() < 0.8,
            ),
            (
                free.clone().given_range("oil:level", 4, 125.0..=160.0),
                |path| (125.0..160.0).contains(&levels(path)[13]),
            ),
            (
                free.clone().given("oil", 1, 25.0).given("rate", 1, 0.5),
                |path| (path[(0, 0)] - 25.0).abs() < 4.0 && (path[(0, 1)] - 0.5).abs() < 0.25,
            ),
        ];
        for (scenario, holds) in cases {
            let kept: Vec<Mat<f64>> = all.iter().filter(|path| holds(path)).cloned().collect();
            assert!(kept.len() > 3_000, "{}", kept.len());
            let drawn = paths(&scenario, &few, usize::MAX);
            for cell in [(1, 0), (3, 0), (5, 0), (1, 1), (5, 1)] {
                alike([&drawn, &kept], |path| path[cell], errors);
            }
        }
    }
}

#[test]
fn an_observed_value_informs_the_parameters_as_bayes_rule_says() {
    const DRAWS: usize = 40_000;
    let (posterior, _) = posterior(Errors::Constant, DRAWS, 1.0);
    let free = Forecaster::new(2).run(&posterior).unwrap();
    let paths = Forecaster::new(2)
        .observed("rate", 1, free.series(1)[0].mean + 2.0)
        .paths(&posterior)
        .unwrap();
    let moved =
        paths.summarise(&Default::default()).unwrap().series(1)[1].mean - free.series(1)[1].mean;

    // The intercept and the shock each make half of the surprise, and oil moves with both.
    let (intercept, oil) = (1.0, 20.0 + 8.0);
    assert_abs_diff_eq!(moved, intercept + 0.01 * oil + 0.7 * 2.0, epsilon = 0.05);
    // For a normal prior and likelihood, E(w)²/E(w²) is known too.
    let share = (3.0_f64.sqrt() / 2.0) * (-4.0 / 6.0_f64).exp();
    assert_abs_diff_eq!(
        paths.effective_draws().unwrap() / DRAWS as f64,
        share,
        epsilon = 0.015
    );
}

#[test]
fn a_longer_horizon_leaves_the_earlier_periods() {
    for errors in [Errors::Constant, Errors::Processes, Errors::Covariances] {
        let (posterior, _) = posterior(errors, 30, 0.5);
        for forecaster in [
            Forecaster::new(3),
            Forecaster::new(3)
                .given_range("rate", 2, 1.0..=2.0)
                .reweight(true),
        ] {
            let [short, long] =
                [3, 11].map(|horizon| paths(&forecaster.clone().horizon(horizon), &posterior, 30));
            for (short, long) in short.iter().zip(long) {
                assert_abs_diff_eq!(
                    (short - long.subrows(0, 3)).norm_max(),
                    0.0,
                    epsilon = 1e-10
                );
            }
        }
    }
}

#[test]
fn two_scenarios_share_their_random_numbers() {
    for errors in ALL {
        let (posterior, _) = posterior(errors, 2_000, 0.0);
        let [high, low] = [0.25, 0.0].map(|rate| Forecaster::new(4).given("rate", 1, rate));
        let whole = high.run(&posterior).unwrap().series(0)[3];
        let difference = high.minus(low).run(&posterior).unwrap();
        let [impact, later] = [0, 3].map(|step| difference.series(0)[step]);
        // Unrelated paths would differ by more than either varies.
        assert!(
            later.q95 - later.q05 < 0.1 * (whole.q95 - whole.q05),
            "{errors:?}: {later:?}"
        );
        if let Errors::Constant = errors {
            assert_abs_diff_eq!(
                [impact.q05, impact.q95][..],
                [0.25 * 8.0; 2][..],
                epsilon = 1e-10
            );
        }
    }
}
