//! Stochastic search variable selection against the joint distribution, and against enumeration.

use crate::joint::{both_samplers_pass, design};
use crate::{assert_passes, estimate, simulated};
use bvar_core::distributions::ln_gamma;
use bvar_core::faer::linalg::solvers::Solve;
use bvar_core::faer::{Mat, Side};
use bvar_core::model::{Exclusions, GammaPrior};
use bvar_core::{Design, Model, Regressor, Scales};
use bvar_priors::global_local::{GlobalLocal, NoLocal, Ssvs};
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Constant, Homoskedastic, Robust, Stochastic};

/// Wide enough for a few rows to tell the slab from the spike.
const KAPPA_PRIOR: GammaPrior = GammaPrior::new(4.0, 20.0);

fn slab() -> GlobalLocal<NoLocal> {
    let usual = GlobalLocal::minnesota(NoLocal::new()).own_lag_mean(0.0);
    (usual.hyperprior("kappa_own", KAPPA_PRIOR)).hyperprior("kappa_cross", KAPPA_PRIOR)
}

#[test]
fn both_samplers_keep_the_joint_distribution() {
    let usual = GlobalLocal::minnesota(NoLocal::new());
    both_samplers_pass(design(), Ssvs::new(usual), Stochastic::new());
    let prior = Ssvs::new(slab().shrink_by_lag(true)).spike_variance(0.05);
    both_samplers_pass(
        design(),
        prior.inclusion_rate_prior(2.0, 5.0),
        Constant::new(),
    );
    let exchangeable = GlobalLocal::exchangeable(NoLocal::new());
    both_samplers_pass(design(), Ssvs::new(exchangeable), Constant::new());
}

#[test]
fn coefficients_that_are_left_out_do_not_count() {
    let exclusions = Exclusions::new().block_exogenous(["y1"]);
    let model = Model::with_exclusions(design(), Ssvs::new(slab()), Robust::new(), &exclusions);
    assert_passes(&model.unwrap(), Sweep::fast());
}

/// Of one equation under the variance s², given its four lags' indicators and the two κ's.
fn likelihood(design: &Design, equation: usize, indicators: usize, kappas: [f64; 2]) -> f64 {
    let scales = Scales::default()
        .variances(design, Scales::USUAL_ORDER)
        .unwrap();
    let noise = Scales::default().variances(design, design.lags()).unwrap()[equation];
    let sd = |j: usize| match design.regressor(j) {
        Regressor::Lag { series, lag } => {
            let local = if indicators >> (j - 1) & 1 == 1 {
                1.0
            } else {
                1e-4
            };
            let kappa = kappas[usize::from(series != equation)];
            (local * kappa * scales[equation] / scales[series]).sqrt() / lag as f64
        }
        _ => (100.0 * scales[equation]).sqrt(),
    };
    let sds: Vec<f64> = (0..5).map(sd).collect();
    let x = Mat::from_fn(design.rows(), 5, |t, j| {
        design.x()[(t, j)] * sds[j] / noise.sqrt()
    });
    let pull = x.transpose() * design.y().col(equation) / noise.sqrt();
    let factor = (Mat::<f64>::identity(5, 5) + x.transpose() * &x)
        .llt(Side::Lower)
        .unwrap();
    let volume: f64 = (0..5).map(|j| factor.L()[(j, j)]).product();
    (0.5 * (pull.transpose() * factor.solve(&pull))).exp() / volume
}

/// Two series with two lags and known variances have 256 models. Each π is integrated out exactly, and
/// each κ on a grid.
#[test]
fn inclusion_probabilities_equal_enumeration() {
    let design = Design::new(&simulated(40, 2, 5), 2).unwrap();
    let grid = || (0..16).map(|k| -4.6 + 0.3 * f64::from(k));
    let is_own = |bit: usize| bit / 4 == bit % 2;
    let of_count = |count: f64| (ln_gamma(1.0 + count) + ln_gamma(5.0 - count)).exp();
    let (mut total, mut included) = (0.0, [0.0; 8]);
    for logs in grid().flat_map(|own| grid().map(move |cross| [own, cross])) {
        let prior: f64 = logs
            .iter()
            .map(|&log| KAPPA_PRIOR.log_density_of_log(log))
            .sum();
        let by_model =
            |i| Vec::from_iter((0..16).map(|k| likelihood(&design, i, k, logs.map(f64::exp))));
        let [first, second] = [0, 1].map(by_model);
        for model in 0..256_usize {
            let bits = || (0..8).filter(move |bit| model >> bit & 1 == 1);
            let own = bits().filter(|&bit| is_own(bit)).count() as f64;
            let of_rates = of_count(own) * of_count(bits().count() as f64 - own);
            let weight = prior.exp() * of_rates * first[model % 16] * second[model / 16];
            total += weight;
            bits().for_each(|bit| included[bit] += weight);
        }
    }

    let model = Model::new(design, Ssvs::new(slab()), Homoskedastic::new()).unwrap();
    // One coefficient is in the spike once in a thousand sweeps, and stays there for some.
    let posterior = Sampler::new()
        .draws(60_000)
        .thin(10)
        .run(&model, &Sweep::fast())
        .unwrap();
    for (bit, weight) in included.iter().enumerate() {
        let (found, error) = estimate(&posterior, "inclusion", bit / 4 * 5 + 1 + bit % 4);
        let expected = weight / total;
        assert!(
            error < 0.005 && (found - expected).abs() < 4.0 * error + 1e-4,
            "{bit}: {found} ± {error} against {expected}"
        );
    }
    assert!(included.iter().any(|one| *one > 0.8 * total));
    assert!(included.iter().any(|one| *one < 0.5 * total));
}
