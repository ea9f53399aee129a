//! One process, written in levels or in changes, has the same scores under either transform.

use approx::assert_relative_eq;
use bvar_core::data::Transform;
use bvar_core::faer::{Mat, mat};
use bvar_core::{Dataset, Date, Design, Frequency, Posterior, Random};
use bvar_eval::backtest::{Backtest, Prediction};

/// Growth is 1 plus half the last, with shocks of variance 4.
fn forecasts(own: Transform, scored: Transform) -> Vec<Prediction> {
    let mut random = Random::new(1);
    let mut levels = vec![0.0; 4];
    (4..50).for_each(|t| levels.push(levels[t - 1] + 0.5 * random.normal()));
    let data = |transform| {
        let value = |t: usize, _| match transform {
            Transform::Growth => 4.0 * (levels[t + 4] - levels[t + 3]),
            Transform::YearOnYear => levels[t + 4] - levels[t],
            _ => levels[t + 4],
        };
        Dataset::new(
            ["y"],
            Date::new(Frequency::Quarterly, 2000, 1),
            Mat::from_fn(46, 1, value),
        )
        .unwrap()
    };
    let fit = |past: &Dataset, _| {
        Posterior::of_matrices(Design::new(past, 2)?, 8, |_| match own {
            Transform::Growth => Ok((mat![[1.0], [0.5], [0.0]], mat![[4.0]])),
            _ => Ok((mat![[0.25], [1.5], [-0.5]], mat![[0.25]])),
        })
    };

    let mut backtest = Backtest::new(data(own).date(38)).horizons([1, 2, 6]);
    if own != scored {
        backtest = backtest.view("y", own, scored, &data(scored)).unwrap();
    }
    backtest.run(&data(own), fit).unwrap()
}

#[test]
fn a_view_scores_what_a_model_under_that_transform_would() {
    for scored in [Transform::Growth, Transform::Log100, Transform::YearOnYear] {
        let figures = |own| {
            let of = |prediction: &Prediction| {
                let one = &prediction.outcomes[0];
                let joint = prediction.joint_log_density;
                [
                    one.mean,
                    one.actual,
                    one.log_density,
                    one.crps,
                    one.probability_below,
                    one.sd(),
                    one.quantiles()[0],
                    joint,
                ]
            };
            forecasts(own, scored)
                .iter()
                .flat_map(of)
                .collect::<Vec<f64>>()
        };
        assert_relative_eq!(
            figures(Transform::Growth)[..],
            figures(Transform::Log100)[..],
            epsilon = 1e-4
        );
    }
}

#[test]
fn a_level_is_no_sum_of_growth_rates() {
    let weights = Transform::Growth.error_weights(Transform::Level, Frequency::Quarterly, 2);
    assert_eq!(weights, None);
}
