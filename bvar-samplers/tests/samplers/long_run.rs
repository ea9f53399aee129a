//! The prior for the long run against the rows that define it.

use crate::conjugate::{assert_same_posterior, solve};
use crate::{assert_passes, simulated};
use bvar_core::faer::linalg::solvers::DenseSolveCore;
use bvar_core::faer::{Col, Mat, mat};
use bvar_core::model::Choice;
use bvar_core::{Design, Model};
use bvar_priors::conjugate::{DummyObservations, DummyRows};
use bvar_samplers::Sweep;
use bvar_samplers::blocks::Conjugate;
use bvar_volatility::Homoskedastic;

const TIGHTNESS: f64 = 0.4;

fn design() -> Design {
    Design::new(&simulated(24, 3, 1), 2).unwrap()
}

fn minnesota_with(rows: DummyRows) -> DummyObservations {
    DummyObservations::new()
        .with(DummyRows::coefficients(0.3, 2.0))
        .with(DummyRows::intercept(4.0))
        .with(DummyRows::variances(1.0, 1))
        .with(rows)
}

#[track_caller]
fn assert_same(combinations: Mat<f64>, other: DummyRows) {
    let own = DummyRows::long_run(combinations, TIGHTNESS);
    let [own, other] = [own, other].map(|rows| solve(&design(), minnesota_with(rows)));
    assert_same_posterior(&own, &other);
}

/// Each observation has some combinations, and a constant.
fn written_out(all: &Mat<f64>, observations: &[(&[usize], f64)]) -> DummyRows {
    let design = design();
    let initial = Col::from_fn(3, |j| {
        0.5 * (design.data().column(j)[0] + design.data().column(j)[1])
    });
    let (inverse, levels) = (all.partial_piv_lu().inverse(), all * initial);
    let responses = Mat::from_fn(observations.len(), 3, |k, j| {
        let own = observations[k].0.iter();
        own.map(|&i| levels[i] * inverse[(j, i)] / TIGHTNESS)
            .sum::<f64>()
    });
    let regressors = Mat::from_fn(observations.len(), 7, |k, j| match j {
        0 => observations[k].1 / TIGHTNESS,
        _ => responses[(k, (j - 1) % 3)],
    });
    DummyRows::own(regressors, responses)
}

#[test]
fn the_identity_gives_the_sums_of_coefficients_at_any_scale() {
    let diagonal = mat![[1.0, 0.0, 0.0], [0.0, -30.0, 0.0], [0.0, 0.0, 1e-9]];
    assert_same(diagonal, DummyRows::sum_of_coefficients(1.0 / TIGHTNESS));
}

#[test]
fn each_combination_has_its_observation() {
    let all = mat![[1.0, 1.0, 1.0], [-1.0, 1.0, 0.0], [-1.0, 0.0, 1.0]];
    let rows = written_out(&all, &[(&[0], 0.0), (&[1], 0.0), (&[2], 0.0)]);
    assert_same(all, rows);
}

#[test]
fn what_fewer_combinations_leave_gets_a_single_unit_root() {
    let all = mat![[1.0, 1.0, 1.0], [-1.0, 1.0, 0.0], [-1.0, 0.0, 1.0]];
    let rows = written_out(&all, &[(&[0], 0.0), (&[1, 2], 1.0)]);
    assert_same(mat![[1.0, 1.0, 1.0]], rows);
}

#[test]
fn estimated_tightnesses_keep_the_joint_distribution() {
    let rows = DummyRows::long_run(mat![[1.0, 1.0, 1.0], [-1.0, 2.0, 0.0]], Choice::Estimate);
    let model = Model::new(design(), minnesota_with(rows), Homoskedastic::new()).unwrap();
    assert_passes(&model, Sweep::new().then(Conjugate::new(&model).unwrap()));
}

#[test]
fn combinations_that_cannot_be_inverted_are_refused() {
    for (combinations, words) in [
        (mat![[1.0, 1.0]], "rows of 3 numbers"),
        (
            mat![[1.0, 1.0, 0.0], [2.0, 2.0, 0.0]],
            "combination of the others",
        ),
        (Mat::zeros(1, 3), "zero"),
        (Mat::ones(4, 3), "combination of the others"),
    ] {
        let prior = minnesota_with(DummyRows::long_run(combinations, 1.0));
        let refusal = Model::new(design(), prior, Homoskedastic::new())
            .err()
            .unwrap();
        assert!(refusal.to_string().contains(words), "{refusal}");
    }
}
