//! Results at known parameters against formulas that are written out here.

mod backtest;
mod checks;
mod covariances;
mod drift;
mod exogenous;
mod forecast;
mod lower_bounds;
mod pools;
mod risk;
mod scenarios;
mod schemes;
mod search;
mod slopes;
mod structural;
mod tails;
mod verdict;
mod views;
mod vintages;
mod weighted_paths;

use bvar_core::faer::{Mat, mat};
use bvar_core::{Dataset, Design, Posterior, Random};
use bvar_eval::risk::KnownVar;

const INTERCEPT: [f64; 2] = [1.0, -0.5];

fn lag_matrices() -> [Mat<f64>; 2] {
    [
        mat![[0.5, 0.3], [-0.2, 0.6]],
        mat![[0.2, -0.25], [0.3, 0.1]],
    ]
}

fn covariance() -> Mat<f64> {
    mat![[4.0, 1.5], [1.5, 2.25]]
}

fn truth() -> KnownVar {
    KnownVar::new(&INTERCEPT, &lag_matrices(), covariance()).unwrap()
}

fn data(rows: usize) -> Dataset {
    truth().simulate(20, rows, &mut Random::new(1)).unwrap()
}

/// Every draw is the truth.
fn certain(draws: usize) -> Posterior {
    let lags = lag_matrices();
    let coefficients = Mat::from_fn(5, 2, |j, i| {
        if j == 0 {
            INTERCEPT[i]
        } else {
            lags[(j - 1) / 2][(i, (j - 1) % 2)]
        }
    });
    Posterior::of_matrices(Design::new(&data(30), 2).unwrap(), draws, |_| {
        Ok((coefficients.clone(), covariance()))
    })
    .unwrap()
}

/// Φ₀, Φ₁, …
fn moving_average(steps: usize) -> Vec<Mat<f64>> {
    let [first, second] = lag_matrices();
    let mut all = vec![Mat::zeros(2, 2), Mat::identity(2, 2)];
    (1..steps).for_each(|h| all.push(&first * &all[h] + &second * &all[h - 1]));
    all.split_off(1)
}
