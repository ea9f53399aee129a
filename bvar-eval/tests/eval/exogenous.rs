//! A known model with lags of an exogenous series, against its own recursion.

use approx::assert_relative_eq;
use bvar_core::faer::{Mat, mat};
use bvar_core::{Dataset, Date, Design, Frequency, Posterior, Random};
use bvar_eval::forecast::Forecaster;
use bvar_eval::structural::{Effects, History, Identification, Responses, Shocks};
use bvar_eval::{Quantiles, Trends};

const ROWS: usize = 30;
const INTERCEPT: [f64; 2] = [1.0, -0.5];
const LAG: [[f64; 2]; 2] = [[0.5, 0.3], [-0.2, 0.6]];
/// By lag from 0, and then by equation.
const OF_OIL: [[f64; 2]; 3] = [[0.8, 0.0], [-0.3, 0.4], [0.1, 0.7]];
const IMPACT: [[f64; 2]; 2] = [[2.0, 0.0], [0.5, 1.0]];

fn date(row: usize) -> Date {
    Date::new(Frequency::Quarterly, 2000, 1).after(row)
}

/// Oil and two shocks, at each row and at some after the sample.
fn inputs() -> Vec<[f64; 3]> {
    let mut random = Random::new(1);
    (0..ROWS + 60)
        .map(|_| [(); 3].map(|()| random.normal()))
        .collect()
}

fn simulate(inputs: &[[f64; 3]]) -> Vec<[f64; 2]> {
    let mut series = vec![[1.0, 2.0]; 2];
    for t in 2..inputs.len() {
        series.push([0, 1].map(|i| {
            let own: f64 = (0..2)
                .map(|j| LAG[i][j] * series[t - 1][j] + IMPACT[i][j] * inputs[t][1 + j])
                .sum();
            INTERCEPT[i]
                + own
                + (0..3)
                    .map(|lag| OF_OIL[lag][i] * inputs[t - lag][0])
                    .sum::<f64>()
        }));
    }
    series
}

/// The series after a change to the inputs of some rows.
fn simulate_with(rows: std::ops::Range<usize>, change: impl Fn(&mut [f64; 3])) -> Vec<[f64; 2]> {
    let mut inputs = inputs();
    inputs[rows].iter_mut().for_each(change);
    simulate(&inputs)
}

fn certain(draws: usize) -> Posterior {
    let (inputs, series) = (inputs(), simulate(&inputs()));
    let values = Mat::from_fn(
        ROWS,
        3,
        |t, j| if j < 2 { series[t][j] } else { inputs[t][0] },
    );
    let data = Dataset::new(["output", "prices", "oil"], date(0), values).unwrap();
    let design = Design::builder(1)
        .exogenous(["oil"])
        .exogenous_lags(2)
        .build(&data)
        .unwrap();
    assert_eq!(design.regressor_names()[3..], ["oil", "oil.l1", "oil.l2"]);
    let coefficients = Mat::from_fn(6, 2, |j, i| match j {
        0 => INTERCEPT[i],
        1 | 2 => LAG[i][j - 1],
        _ => OF_OIL[j - 3][i],
    });
    let covariance = mat![[4.0, 1.0], [1.0, 1.25]];
    Posterior::of_matrices(design, draws, |_| {
        Ok((coefficients.clone(), covariance.clone()))
    })
    .unwrap()
}

fn shocks() -> Shocks {
    Identification::cholesky().identify(&certain(2)).unwrap()
}

/// `expected` takes the step and the series.
#[track_caller]
fn assert_effects(
    effects: &Effects,
    shock: usize,
    steps: usize,
    expected: impl Fn(usize, usize) -> f64,
) {
    for series in 0..2 {
        assert_eq!(effects.of(shock, series).len(), steps);
        for (step, bands) in effects.of(shock, series).iter().enumerate() {
            assert_relative_eq!(bands.mean, expected(step, series), epsilon = 1e-10);
        }
    }
}

#[test]
fn responses_are_what_a_rise_for_one_period_adds() {
    let (plain, raised) = (
        simulate(&inputs()),
        simulate_with(5..6, |row| row[0] += 1.0),
    );
    let expected = |step: usize, i: usize| raised[5 + step][i] - plain[5 + step][i];
    let responses = Responses::new(8).shock("prices").shock("oil");
    let found = responses.run(&shocks()).unwrap();
    assert_eq!(found.shocks(), ["prices", "oil"]);
    assert_effects(&found, 1, 9, expected);

    let summed = responses.impact(-2.0).cumulate("output").cumulate("prices");
    let sum = |step: usize, i: usize| -2.0 * (0..=step).map(|t| expected(t, i)).sum::<f64>();
    assert_effects(&summed.run(&shocks()).unwrap(), 1, 9, sum);
    assert!(
        Responses::new(2)
            .shock("oil")
            .impact_on("output", 1.0)
            .run(&shocks())
            .is_err()
    );
}

#[test]
fn a_history_from_a_date_has_only_the_later_shocks() {
    let data = simulate(&inputs());
    let found = History::new().from(date(12)).run(&shocks()).unwrap();
    assert_eq!(found.shocks(), ["output", "prices", "oil", "baseline"]);
    for (shock, input) in [1, 2, 0].into_iter().enumerate() {
        let without = simulate_with(12..ROWS, |row| row[input] = 0.0);
        assert_effects(&found, shock, 18, |t, i| {
            data[12 + t][i] - without[12 + t][i]
        });
    }
    let others = |t: usize, i: usize| (0..3).map(|k| found.of(k, i)[t].mean).sum::<f64>();
    assert_effects(&found, 3, 18, |t, i| data[12 + t][i] - others(t, i));
}

#[test]
fn the_data_without_some_shocks_are_their_simulation() {
    let expected = simulate_with(12..ROWS, |row| row[2] = 0.0);
    let found = History::new()
        .from(date(12))
        .without("prices")
        .run(&shocks())
        .unwrap();
    assert_eq!(found.shocks(), ["without prices"]);
    assert_effects(&found, 0, 18, |t, i| expected[12 + t][i]);

    let expected = simulate_with(0..ROWS, |row| row[..2].fill(0.0));
    let found = History::new()
        .without("oil")
        .without("output")
        .without("oil");
    assert_effects(&found.run(&shocks()).unwrap(), 0, 28, |t, i| {
        expected[2 + t][i]
    });
    assert!(History::new().without("baseline").run(&shocks()).is_err());
}

#[test]
fn forecasts_and_trends_carry_the_lags_on() {
    let oil = |step: usize| inputs()[ROWS + step][0];
    let given = |forecaster: Forecaster, step: usize| {
        forecaster.given_on("oil", date(ROWS + step), oil(step)..=oil(step))
    };
    let forecast = (0..4)
        .fold(Forecaster::new(4), given)
        .run(&certain(40_000))
        .unwrap();
    let expected = simulate_with(ROWS..ROWS + 4, |row| row[1..].fill(0.0));
    for (series, step) in (0..2).flat_map(|series| (0..4).map(move |step| (series, step))) {
        let bands = forecast.series(series)[step];
        assert!((bands.mean - expected[ROWS + step][series]).abs() < 0.02 * bands.sd);
    }

    let held = inputs()[10][0];
    let expected = simulate_with(11..51, |row| *row = [held, 0.0, 0.0]);
    let trends = Trends::new()
        .table(&certain(2), &Quantiles::usual())
        .unwrap();
    assert_relative_eq!(trends.bands()[8].mean, expected[50][0], epsilon = 1e-9);
}
