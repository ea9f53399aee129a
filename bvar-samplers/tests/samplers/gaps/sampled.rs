//! The default model on simulated months that are seen only by quarter.

use super::{WAYS, figure, seen};
use crate::simulated;
use bvar_core::model::Choice;
use bvar_core::{Dataset, Design, Model, Posterior, Random, Scales, faer::Mat};
use bvar_eval::Bands;
use bvar_priors::conjugate::Diffuse;
use bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_samplers::{Sampler, Sweep};
use bvar_volatility::{Homoskedastic, Robust};

fn fit(data: &Dataset, draws: usize) -> Posterior {
    let prior = GlobalLocal::minnesota(NormalGamma::new())
        .scales(Scales::Robust)
        .intercept_tightness(Choice::Estimate)
        .contemporaneous_tightness(Choice::Estimate);
    let model = Model::new(Design::new(data, 4).unwrap(), prior, Robust::new()).unwrap();
    Sampler::new()
        .draws(draws)
        .burn(500)
        .chains(1)
        .run(&model, &Sweep::fast())
        .unwrap()
}

#[test]
fn every_draw_meets_its_figures() {
    for way in WAYS {
        let data = seen(simulated(60, 2, 1).values(), Some(way), &[]);
        let posterior = fit(&data, 5_000);
        for draw in (0..posterior.draws()).step_by(100) {
            let months = posterior.draw(draw).data().unwrap().into_owned();
            for row in (5..60).step_by(3) {
                assert!((figure(months.as_ref(), way, row) - data.observed(0)[row]).abs() < 1e-11);
            }
        }
    }
}

/// Thirty years of three series that share half of each shock's variance.
fn correlated(persistence: f64, seed: u64) -> Dataset {
    let mut random = Random::new(seed);
    let mut values = Mat::<f64>::zeros(360, 3);
    for t in 1..360 {
        let common = random.normal();
        for (i, own_lag) in [persistence, 0.3, 0.6].into_iter().enumerate() {
            values[(t, i)] = own_lag * values[(t - 1, i)] + common + random.normal();
        }
    }
    Dataset::unnamed(values).unwrap()
}

/// Quarters say little of how persistent their months are, so bands hold on average over that.
#[test]
#[ignore = "in the slow tier"]
fn the_bands_cover_nine_in_ten_of_the_true_months() {
    for way in WAYS {
        let mut covered = Vec::new();
        for seed in 0..10 {
            let truth = correlated(0.2 * (seed / 2) as f64, seed);
            let data = seen(truth.values(), Some(way), &[]);
            let bands = Bands::of_field(&fit(&data, 1_000), "imputed", 1_000).unwrap();
            let cells = data.unknowns().unwrap().cells().iter().zip(bands);
            covered.extend(
                cells.map(|(&cell, bands)| (bands.q05..bands.q95).contains(&truth.values()[cell])),
            );
        }
        let share = covered.iter().filter(|is| **is).count() as f64 / covered.len() as f64;
        println!("{way}: {share}");
        assert!((share - 0.9).abs() < 0.04, "{way}: {share}");
    }
}

#[test]
fn what_cannot_be_estimated_is_refused() {
    let data = seen(simulated(60, 2, 1).values(), None, &[(9, 1)]);
    let flat = Model::new(
        Design::new(&data, 1).unwrap(),
        Diffuse::jeffreys(),
        Homoskedastic::new(),
    );
    assert!(flat.is_err_and(|error| error.to_string().contains("improper")));

    let hidden: Vec<_> = (4..60).map(|row| (row, 1)).collect();
    let few = Design::new(&seen(simulated(60, 2, 1).values(), None, &hidden), 1);
    assert!(few.is_err_and(|error| error.to_string().contains("`y2`")));
}
