//! A block that was made for one model, and is run on another.

use crate::{everything, simulated};
use bvar_core::{Design, Model, Prior};
use bvar_priors::conjugate::Minnesota;
use bvar_priors::independent::{Covariance, Flat, Independent, Litterman};
use bvar_samplers::blocks::{
    Conjugate, CovarianceGibbs, FixedCoefficients, HitAndRun, IsotropicCoefficients,
};
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::Homoskedastic;

fn design(rows: usize, series: usize, seed: u64) -> Design {
    Design::new(&simulated(rows, series, seed), 2).unwrap()
}

/// Other data, other sizes and another prior each give the draws of a sweep that was made for them.
#[track_caller]
fn assert_follows<P: Prior + Clone>(
    priors: [P; 2],
    sweep: fn(&Model<P, Homoskedastic>) -> Sweep<P, Homoskedastic>,
) {
    let model =
        |design, prior: &P| Model::new(design, prior.clone(), Homoskedastic::new()).unwrap();
    let first = model(design(40, 3, 1), &priors[0]);
    let others = [design(40, 3, 2), design(55, 2, 3)].map(|design| model(design, &priors[0]));
    for other in others
        .iter()
        .chain([&model(first.design().clone(), &priors[1])])
    {
        let last_draw = |sweep| {
            everything(
                &Sampler::new().draws(5).burn(5).run(other, &sweep).unwrap(),
                4,
            )
        };
        assert_eq!(last_draw(sweep(&first)), last_draw(sweep(other)));
    }
}

#[test]
fn every_block_with_a_cache_follows_the_model_that_it_runs_on() {
    let conjugate = |model: &_| Sweep::new().then(Conjugate::new(model).unwrap());
    assert_follows(
        [0.2, 0.05].map(|tightness| Minnesota::new().tightness(tightness)),
        conjugate,
    );
    assert_follows(
        [2.0, 1.0].map(|decay| Minnesota::new().lag_decay(decay)),
        conjugate,
    );
    assert_follows(
        [0.04, 0.5].map(|own| {
            Independent::new(Litterman::new().own_variance(own), Covariance::jeffreys())
        }),
        |model| {
            Sweep::new()
                .then(FixedCoefficients::new(model).unwrap())
                .then(CovarianceGibbs::new(model.design()))
        },
    );
    assert_follows(
        [Covariance::jeffreys(), Covariance::reference()]
            .map(|distribution| Independent::new(Flat::new(), distribution)),
        |model| {
            Sweep::new()
                .then(IsotropicCoefficients::new(model.design()).unwrap())
                .then(HitAndRun::new(model.design()))
        },
    );
}

#[test]
fn residuals_belong_to_the_design_that_they_are_asked_for() {
    let model = Model::new(design(40, 3, 1), Litterman::new(), Homoskedastic::new()).unwrap();
    let mut coefficients = model.start().coefficients.clone();
    let matrix = bvar_core::faer::Mat::from_fn(7, 3, |j, i| 0.1 * (j + 2 * i) as f64);
    coefficients.set_matrix(matrix.as_ref());
    for design in [
        model.design(),
        &design(40, 3, 2),
        &design(70, 3, 3),
        model.design(),
    ] {
        let expected = design.y() - design.x() * &matrix;
        assert!((coefficients.residuals(design).as_mat() - expected).norm_max() < 1e-12);
    }
    assert!(coefficients.residuals(&design(40, 2, 1)).column(0)[0].is_nan());
}
