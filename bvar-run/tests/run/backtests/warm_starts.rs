//! Warm starts change how long a backtest takes, and nothing else.

use super::{column, date, moments, normal_data, race, run, run_with};
use bvar_run::bvar_core::data::Gaps;
use bvar_run::bvar_core::faer::Mat;
use bvar_run::prelude::*;

const START: usize = 60;
const ROWS: usize = 80;

fn changed(data: &Dataset, value: impl Fn(usize, usize, f64) -> f64) -> Dataset {
    let cell = |row, series| value(row, series, data.column(series)[row]);
    Dataset::with_gaps(
        data.names(),
        date(0),
        Mat::from_fn(data.rows(), 3, cell),
        Gaps::new(),
    )
    .unwrap()
}

#[test]
fn no_forecast_depends_on_later_data() {
    const CHANGED: usize = 70;
    let data = normal_data(ROWS, 0.0);
    // Outliers call for further draws at the origins before them.
    let other = changed(&data, |row, _, value| {
        value + 12.0 * f64::from(row >= CHANGED)
    });
    let shorter = data.window(0..CHANGED + 1).unwrap();

    let mut spec = race(START, &["", "volatility.kind = 'stochastic'"]);
    spec.horizons = vec![1, 4];
    spec.pool = Some("optimal".parse().unwrap());
    let forecasts = |data: &Dataset| {
        let results = run(&spec, data);
        let table = results.table("forecasts").unwrap();
        let text = |name: &str, row: usize| &table.texts(name).unwrap()[row];
        let is_early = |&row: &usize| {
            *text("origin", row) < date(CHANGED).to_string()
                && table.numbers("horizon").unwrap()[row] == 1.0
        };
        let figures =
            |row: usize| ["mean", "sd", "q05"].map(|name| table.numbers(name).unwrap()[row]);
        (0..table.rows())
            .filter(is_early)
            .map(figures)
            .collect::<Vec<_>>()
    };
    let original = forecasts(&data);
    assert_eq!(original.len(), 3 * 2 * (CHANGED - START + 1));
    assert_eq!(original, forecasts(&other));
    assert_eq!(original, forecasts(&shorter));
}

/// The mean ALPL one step ahead, and its Monte Carlo error.
fn mean_score(spec: &BacktestSpec, data: &Dataset) -> [f64; 2] {
    let results = run(spec, data);
    let alpl = column(&results, "scores", "alpl");
    [
        0.5 * (alpl[0] + alpl[1]),
        column(&results, "scores", "alpl_mc_error")[2],
    ]
}

#[test]
fn warm_and_cold_scores_agree_within_their_errors() {
    let with_holes = |row: usize, series, value| match (row % 7, series) {
        (3, 1) => f64::NAN,
        _ => value,
    };
    let whole = normal_data(ROWS, 0.0);
    let holed = changed(&whole, with_holes);
    for (keys, data, window) in [
        ("", &holed, None),
        ("steady_state = {}", &whole, Some(40)),
        (
            "form = 'reduced'\nvolatility.kind = 'stochastic-t'",
            &whole,
            Some(40),
        ),
        ("volatility.kind = 'order-invariant'", &whole, None),
        (
            "prior.kind = 'minnesota'\nvolatility.kind = 'common'",
            &whole,
            None,
        ),
    ] {
        let mut spec = race(START, &[&format!("{keys}\nsampler.draws = 400")]);
        spec.window = window;
        let [warm, error] = mean_score(&spec, data);
        spec.cold = true;
        let [cold, other_error] = mean_score(&spec, data);
        let error = error.hypot(other_error);
        assert!(
            warm != cold && (warm - cold).abs() < 3.5 * error && error < 0.01,
            "{keys}: {warm} {cold} {error}"
        );
    }
}

#[test]
#[ignore = "in the slow tier"]
fn the_reported_errors_are_the_spread_over_seeds() {
    let data = normal_data(ROWS, 0.0);
    let mut spec = race(START, &["sampler = { draws = 120, burn = 200 }"]);
    let all: Vec<_> = (1..=24)
        .map(|seed| {
            spec.seed = seed;
            run(&spec, &data)
        })
        .collect();
    for score in ["rmsfe", "alpl"] {
        let of = |name: &str| {
            all.iter()
                .map(|one| column(one, "scores", name)[0])
                .collect::<Vec<_>>()
        };
        // The spread of 24 values lies within these factors 99 times in 100.
        let ratio = moments(&of(score)).1 / moments(&of(&format!("{score}_mc_error"))).0;
        assert!((0.63..1.39).contains(&ratio), "{score}: {ratio}");
    }
}

/// Every coefficient is N(0, 1).
struct Unaware;

impl Prior for Unaware {
    type State = ();

    fn start(&self, _: &Design, _: &mut Coefficients) -> ModelResult<()> {
        Ok(())
    }
}

impl GaussianPrior for Unaware {
    fn update(&self, (): &mut (), _: &mut Coefficients, _: &mut Random) -> ModelResult<()> {
        Ok(())
    }
}

#[test]
fn a_prior_that_knows_nothing_of_warm_starts_starts_cold() {
    let registry =
        Registry::standard().prior("unaware", |settings| Recipe::gaussian(Unaware, settings));
    let data = normal_data(ROWS, 0.0);
    let mut spec = race(ROWS - 3, &["prior.kind = 'unaware'"]);
    let (by_default, notes) = run_with(&registry, &spec, &data).unwrap();
    assert!(notes.contains("`m0` fits every origin afresh"), "{notes}");

    spec.cold = true;
    let (cold, _) = run_with(&registry, &spec, &data).unwrap();
    assert_eq!(
        column(&by_default, "forecasts", "mean"),
        column(&cold, "forecasts", "mean")
    );
}
