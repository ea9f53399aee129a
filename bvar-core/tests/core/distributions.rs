//! Samplers against quadrature.

use bvar_core::Random;
use bvar_core::distributions::{log_gig, slice_step, von_mises};
use std::f64::consts::PI;

const DRAWS: usize = 20_000;

/// Kolmogorov's test at about 1 in 100,000, against a density that is integrated on a fine grid.
#[track_caller]
fn assert_distribution(
    mut draws: Vec<f64>,
    (low, high): (f64, f64),
    log_density: impl Fn(f64) -> f64,
    case: &str,
) {
    const CELLS: usize = 100_000;
    draws.sort_by(f64::total_cmp);
    let at = |cell: f64| low + (high - low) * cell / CELLS as f64;
    let logs: Vec<f64> = (0..CELLS)
        .map(|cell| log_density(at(cell as f64 + 0.5)))
        .collect();
    let peak = logs.iter().copied().fold(f64::MIN, f64::max);
    let total = logs.iter().map(|log| (log - peak).exp()).sum::<f64>();
    let mut below = 0.0;
    let mut distance = 0.0_f64;
    for (cell, log) in logs.iter().enumerate() {
        below += (log - peak).exp() / total;
        distance = distance.max(
            (below
                - draws.partition_point(|&draw| draw <= at(cell as f64 + 1.0)) as f64
                    / draws.len() as f64)
                .abs(),
        );
    }
    assert!(
        distance * (draws.len() as f64).sqrt() < 2.5,
        "{case}: distance {distance}"
    );
}

/// Where a concave log density is within 40 of its peak.
fn support(log_density: impl Fn(f64) -> f64, inside: f64) -> (f64, f64) {
    let end = |direction: f64| {
        (0..)
            .map(|k| inside + direction * 1e-4 * 1.2_f64.powi(k))
            .find(|&x| log_density(x) < log_density(inside) - 40.0)
            .unwrap()
    };
    (end(-1.0), end(1.0))
}

#[test]
fn gig_is_right_from_order_minus_20000_and_b_of_1e_minus_280() {
    let mut random = Random::new(1);
    for order in [
        -20_000.0, -1_011.0, -45.0, -1.0, -0.499, -0.46, -0.01, 0.0, 1e-6, 0.01, 0.5, 3.0, 500.0,
    ] {
        for (a, b) in [
            (0.04, 1e-280),
            (0.04, 1e-30),
            (1e-3, 1e-6),
            (1.0, 1.0),
            (50.0, 4.0),
            (1_250.0, 2.0),
            (1e4, 1e6),
        ] {
            let log_a = f64::ln(a);
            let log_b = f64::ln(b);
            let draws: Vec<f64> = (0..DRAWS)
                .map(|_| log_gig(order, log_a, log_b, &mut random).unwrap())
                .collect();
            let log_density = |x: f64| order * x - 0.5 * ((log_a + x).exp() + (log_b - x).exp());
            let range = support(log_density, draws[0]);
            assert_distribution(
                draws,
                range,
                log_density,
                &format!("GIG({order}, {a}, {b})"),
            );
        }
    }
}

#[test]
fn gig_refuses_what_is_no_distribution() {
    for (order, log_a, log_b) in [
        (-0.5, 0.0, f64::NEG_INFINITY),
        (f64::NAN, 0.0, 0.0),
        (1.0, 0.0, f64::INFINITY),
    ] {
        assert!(log_gig(order, log_a, log_b, &mut Random::new(1)).is_err());
    }
}

#[test]
fn von_mises_is_right_at_any_concentration() {
    let mut random = Random::new(2);
    for concentration in [0.0, 1e-9, 0.3, 2.0, 40.0, 1e6, 1e14] {
        let draws = (0..DRAWS)
            .map(|_| von_mises(concentration, &mut random))
            .collect();
        let reach = PI.min(10.0 / f64::sqrt(concentration));
        assert_distribution(
            draws,
            (-reach, reach),
            |x| -2.0 * concentration * (0.5 * x).sin().powi(2),
            &format!("von Mises({concentration})"),
        );
    }
}

#[test]
fn log_gamma_draws_survive_tiny_shapes() {
    let mut random = Random::new(3);
    for shape in [1e-3, 0.04, 1.0, 30.0] {
        let draws = (0..DRAWS).map(|_| random.log_gamma(shape)).collect();
        let log_density = |x: f64| shape * x - x.exp();
        assert_distribution(
            draws,
            support(log_density, 0.0),
            log_density,
            &format!("gamma({shape})"),
        );
    }
}

#[test]
fn a_slice_step_keeps_its_distribution_whatever_the_width() {
    let mut random = Random::new(4);
    for width in [0.02, 1.0, 300.0] {
        let log_density = |x: f64| 2.0 * x - x.exp();
        let mut step = |_| {
            (0..3).fold(random.log_gamma(2.0), |x, _| {
                slice_step(x, width, &mut random, log_density).unwrap()
            })
        };
        assert_distribution(
            (0..DRAWS).map(&mut step).collect(),
            (-20.0, 5.0),
            log_density,
            &format!("width {width}"),
        );
    }
}

/// Points from a distribution with two peaks keep that distribution, and those from a skewed one
/// change sides.
#[test]
fn a_reflection_keeps_its_density() {
    use bvar_core::distributions::slice_reflection;

    let random = &mut Random::new(1);
    let two_peaks = |x: f64| ((-0.5 * x * x).exp() + 2.0 * (-2.0 * (x - 3.0).powi(2)).exp()).ln();
    let mut moments = [0.0; 2];
    for k in 0..200_000 {
        let start = if k % 2 == 0 {
            random.normal()
        } else {
            3.0 + 0.5 * random.normal()
        };
        let end = slice_reflection(start, 1.0, random, two_peaks).unwrap();
        moments[0] += end / 2e5;
        moments[1] += end * end / 2e5;
    }
    assert!(
        (moments[0] - 1.5).abs() < 0.01 && (moments[1] - 5.125).abs() < 0.03,
        "{moments:?}"
    );

    let skewed = |x: f64| 3.0 * x - x.exp();
    assert!(slice_reflection(0.0, 1.0, random, skewed).unwrap() > 3f64.ln());
}
