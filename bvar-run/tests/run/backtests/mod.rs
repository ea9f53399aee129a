//! Backtests, held to exact values and to the models that made their data.

mod calibration;
mod marginal_likelihood;
mod warm_starts;

use bvar_run::StudyResults;
use bvar_run::bvar_core::faer::Mat;
use bvar_run::bvar_core::{Date, Frequency};
use bvar_run::prelude::*;

fn date(row: usize) -> Date {
    Date::new(Frequency::Quarterly, 1950, 1).after(row)
}

/// The series `a` and `b` of a VAR(1), whose two shocks at each row are `shocks(row)`, and a
/// further series `x` that moves them by `effect`.
fn simulate(rows: usize, effect: f64, mut shocks: impl FnMut(usize) -> [f64; 2]) -> Dataset {
    let mut values = Mat::zeros(rows, 3);
    let mut last = [1.0, 0.0];
    for row in 0..rows {
        let [own, other] = shocks(row);
        let outside = (row as f64).powi(2).sin();
        last = [
            0.5 + 0.4 * last[0] + effect * outside + own,
            0.2 * last[0] + 0.3 * last[1] + 0.5 * own + other,
        ];
        (values
            .row_mut(row)
            .iter_mut()
            .zip([last[0], last[1], outside]))
        .for_each(|(cell, value)| *cell = value);
    }
    Dataset::new(["a", "b", "x"], date(0), values).unwrap()
}

fn normal_data(rows: usize, effect: f64) -> Dataset {
    let mut random = Random::new(1);
    simulate(rows, effect, |_| [random.normal(), random.normal()])
}

/// A backtest of `a` and `b` with one lag, from a row on.
fn race(start: usize, models: &[&str]) -> BacktestSpec {
    let mut spec = BacktestSpec::new(date(start).to_string());
    for (k, keys) in models.iter().enumerate() {
        let model = format!("lags = 1\ndata.columns = ['a', 'b']\n{keys}");
        let model = Box::new(model.parse().unwrap());
        spec.models.push(Contender::Model(format!("m{k}"), model));
    }
    spec
}

/// Also returns the notes that came before the work.
fn run_with(
    registry: &Registry,
    spec: &BacktestSpec,
    data: &Dataset,
) -> Result<(StudyResults, String)> {
    let text = ResultTable::of_data(data).to_csv();
    let source = Source::contents([("data".to_owned(), text.into_bytes())]);
    let folder = tempfile::tempdir().unwrap();
    let study = Study::backtest(registry, spec, &source, &StudyOptions::new(folder.path()))?;
    let notes = study.notices().iter().map(Notice::to_string).collect();
    Ok((study.run()?.unwrap(), notes))
}

fn run(spec: &BacktestSpec, data: &Dataset) -> StudyResults {
    run_with(&Registry::standard(), spec, data).unwrap().0
}

fn column(results: &StudyResults, table: &str, name: &str) -> Vec<f64> {
    results
        .table(table)
        .unwrap()
        .numbers(name)
        .unwrap()
        .to_vec()
}

/// The mean and the standard deviation.
fn moments(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / (count - 1.0)).sqrt())
}
