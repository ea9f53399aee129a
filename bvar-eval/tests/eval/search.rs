//! The search for rotations, against plain rejection and quadrature.

use approx::assert_relative_eq;
use bvar_core::faer::{Mat, mat};
use bvar_core::{Dataset, Design, Posterior, Random};
use bvar_eval::structural::{Contribution, Identification, Shock, Shocks};
use std::f64::consts::{FRAC_PI_2, PI};

const DRAWS: usize = 40_000;

/// White noise whose covariance alternates between two, and whose last error is (2, −0.5, …).
fn posterior(covariances: [Mat<f64>; 2]) -> Posterior {
    let n = covariances[0].nrows();
    let values = Mat::from_fn(12, n, |t, i| {
        if t == 11 {
            2.0 - 2.5 * i as f64
        } else {
            ((t * (i + 1)) as f64).sin()
        }
    });
    let design = Design::builder(1)
        .intercept(false)
        .build(&Dataset::unnamed(values).unwrap())
        .unwrap();
    Posterior::of_matrices(design, DRAWS, |k| {
        Ok((Mat::zeros(n, n), covariances[k % 2].clone()))
    })
    .unwrap()
}

/// The first entries of an impact matrix, and whether its draw is of the first kind.
fn features(impact: &Mat<f64>, is_first: bool, count: usize) -> Vec<f64> {
    let entries = impact
        .col_iter()
        .flat_map(|column| column.iter().copied())
        .take(count);
    entries
        .flat_map(|entry| [entry, entry * entry])
        .chain([f64::from(is_first)])
        .collect()
}

/// Holds the features' means to those of some equally weighted impact matrices.
#[track_caller]
fn agree(shocks: &Shocks, first: &Mat<f64>, expected: &[Vec<f64>]) {
    let of_draw = |index: usize| {
        let (draw, impact) = shocks.draw(index).unwrap();
        features(
            &impact,
            draw.values("Sigma").unwrap()[1] == first[(1, 0)],
            expected[0].len() / 2,
        )
    };
    let found: Vec<Vec<f64>> = (0..shocks.draws()).map(of_draw).collect();
    let mean = |rows: &[Vec<f64>], k: usize, power: i32| {
        rows.iter().map(|row| row[k].powi(power)).sum::<f64>() / rows.len() as f64
    };
    for k in 0..expected[0].len() {
        let variance = mean(expected, k, 2) - mean(expected, k, 1).powi(2);
        let error = (variance
            * (1.0 / expected.len() as f64 + 1.0 / shocks.search().unwrap().effective_draws))
            .sqrt();
        let z = (mean(&found, k, 1) - mean(expected, k, 1)) / error;
        assert!(z.abs() < 4.0, "feature {k}: z = {z:.1}");
    }
}

/// Whole uniform rotations, kept if they pass as they are.
fn by_rejection(covariances: &[Mat<f64>; 2], passes: impl Fn(&Mat<f64>) -> bool) -> Vec<Vec<f64>> {
    let mut random = Random::new(1);
    let factors = covariances.clone().map(|sigma| {
        sigma
            .llt(bvar_core::faer::Side::Lower)
            .unwrap()
            .L()
            .to_owned()
    });
    let mut kept = Vec::new();
    for k in 0..1_000_000 {
        let qr = Mat::from_fn(3, 3, |_, _| random.normal()).qr();
        let mut impact = &factors[k % 2] * qr.compute_Q();
        // Both signs of a column are equally likely, and only one can raise the first series.
        for column in impact.col_iter_mut() {
            let sign = column[0].signum();
            column.iter_mut().for_each(|entry| *entry *= sign);
        }
        if passes(&impact) {
            kept.push(features(&impact, k % 2 == 0, 6));
        }
    }
    kept
}

#[test]
fn both_searches_have_the_distribution_of_plain_rejection_where_a_column_can_suit_two_shocks() {
    let covariances = [
        mat![[1.0, 0.6, 0.2], [0.6, 1.0, -0.3], [0.2, -0.3, 1.0]],
        mat![[1.0, -0.3, 0.0], [-0.3, 2.0, 0.5], [0.0, 0.5, 1.0]],
    ];
    let expected = by_rejection(&covariances, |impact| {
        impact[(1, 0)] > 0.0 && impact[(2, 1)] > 0.0 && impact[(1, 1)] / impact[(2, 1)] > -0.5
    });
    let posterior = posterior(covariances.clone());
    let shocks = [
        Shock::new("a").positive("y1", 0..=0).positive("y2", 0..=0),
        Shock::new("b")
            .positive("y1", 0..=0)
            .positive("y3", 0..=0)
            .ratio("y2", "y3", 0..=0, -0.5..),
    ];
    // With one try, every weight shows; with many, the lottery within a draw does.
    for (is_plain, tries) in [(false, 1), (false, 40), (true, 10)] {
        let scheme = Identification::restricted(shocks.clone())
            .plain_search(is_plain)
            .tries(tries);
        agree(
            &scheme.identify(&posterior).unwrap(),
            &covariances[0],
            &expected,
        );
    }
}

/// With impacts a and b on the series, the first contributes most with chance (2/π)·atan|a/b|.
#[test]
fn narrative_weights_agree_with_quadrature() {
    let posterior = posterior([Mat::identity(2, 2), Mat::identity(2, 2)]);
    for (contribution, is_most) in [
        (Contribution::Most, true),
        (Contribution::Overwhelming, true),
        (Contribution::Least, false),
    ] {
        let mut sums = [0.0; 2];
        for k in 0..100_000 {
            let (sine, cosine) = (2.0 * PI * (f64::from(k) + 0.5) / 1e5).sin_cos();
            let sizes = [2.0 * cosine - 0.5 * sine, -2.0 * sine - 0.5 * cosine];
            let chance_of_most = (cosine / sine).abs().atan() / FRAC_PI_2;
            if sizes[0] > 0.0 && ((cosine * sizes[0]).abs() > (sine * sizes[1]).abs()) == is_most {
                let weight = 1.0
                    / if is_most {
                        chance_of_most
                    } else {
                        1.0 - chance_of_most
                    };
                sums = [sums[0] + weight, sums[1] + weight * cosine];
            }
        }
        let last = posterior.design().date(10);
        for is_plain in [false, true] {
            let shock = Shock::new("a")
                .positive_on(last)
                .contributes(last, "y1", contribution);
            let shocks = Identification::restricted([shock])
                .plain_search(is_plain)
                .tries(8)
                .identify(&posterior)
                .unwrap();
            let mean = (0..shocks.draws())
                .map(|index| shocks.draw(index).unwrap().1[(0, 0)])
                .sum::<f64>()
                / shocks.draws() as f64;
            assert_relative_eq!(
                mean,
                sums[1] / sums[0],
                epsilon = if is_most { 0.002 } else { 0.006 }
            );
        }
    }
}

#[test]
fn a_search_goes_on_until_it_has_enough_draws_or_more_would_not_help() {
    let posterior = posterior([Mat::identity(2, 2), Mat::identity(2, 2)]);
    let narrow = Identification::restricted([Shock::new("a").ratio("y2", "y1", 0..=0, 0.0..1e-4)])
        .until_effective(1_000);
    let search = |draws: usize| {
        narrow
            .clone()
            .most_draws(draws)
            .identify(&posterior)
            .unwrap()
            .search()
            .unwrap()
            .clone()
    };
    let [many, few] = [10_000, 100].map(search);
    assert!(
        (1_000.0..2_000.0).contains(&many.effective_draws),
        "{many:?}"
    );
    assert!(
        few.effective_draws > 85.0 && !few.has_reached_limit,
        "{few:?}"
    );
    assert_relative_eq!(
        many.accepted as f64 / many.tried as f64,
        2e-4 / PI,
        max_relative = 0.12
    );
}

#[test]
fn shocks_beside_an_exogenous_block_are_uniform_on_their_own_side() {
    let factor = mat![[2.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.5, 0.0, 3.0]];
    let covariance = &factor * factor.transpose();
    let shocks = Identification::restricted([
        Shock::new("home")
            .positive("y2", 0..=0)
            .positive("y3", 0..=0),
        Shock::new("abroad").negative("y1", 0..=0),
    ])
    .block_exogenous(["y1"])
    .tries(4)
    .identify(&posterior([covariance.clone(), covariance]))
    .unwrap();

    let mut mean = Mat::<f64>::zeros(3, 2);
    for index in 0..shocks.draws() {
        mean += shocks.draw(index).unwrap().1 / shocks.draws() as f64;
    }
    // The angle is uniform on a quarter of the circle, where its sine has a deviation of 0.308.
    let error = 0.308 / shocks.search().unwrap().effective_draws.sqrt();
    assert_eq!(mean[(0, 0)], 0.0);
    assert_relative_eq!(mean[(1, 0)], 2.0 / PI, epsilon = 4.0 * error);
    assert_relative_eq!(mean[(2, 0)] / 3.0, 2.0 / PI, epsilon = 4.0 * error);
    assert_relative_eq!(
        mean.col_as_slice(1),
        &[-2.0, -1.0, -0.5][..],
        epsilon = 1e-9
    );
}

#[test]
fn draws_with_a_unit_root_are_left_out_of_the_long_run_and_counted() {
    let design = Design::builder(1)
        .intercept(false)
        .build(&crate::data(30))
        .unwrap();
    let with_roots = |every: usize| {
        let root = |index: usize| {
            if index.is_multiple_of(every) {
                1.0
            } else {
                0.5
            }
        };
        let draw = |index| Ok((mat![[0.5, 0.0], [0.0, root(index)]], Mat::identity(2, 2)));
        Posterior::of_matrices(design.clone(), 100, draw).unwrap()
    };
    let restricted = Shock::new("lasting")
        .long_run_zero("y2")
        .positive("y1", 0..=0);
    for scheme in [
        Identification::long_run(),
        Identification::restricted([restricted]),
    ] {
        let shocks = scheme.identify(&with_roots(10)).unwrap();
        assert_eq!([shocks.unit_root_draws(), shocks.draws()], [10, 90]);
        assert_relative_eq!(
            shocks.draw(89).unwrap().1.col_as_slice(0),
            &[1.0, 0.0][..],
            epsilon = 1e-12
        );
        let refusal = scheme.identify(&with_roots(1)).err().unwrap();
        assert!(refusal.to_string().contains("every draw has a unit root"));
    }
}
