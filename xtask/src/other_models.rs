//! The time that models other than the default take to converge.

use crate::baseline::{ROUNDS, baseline, data};
use crate::replicate::races::SEVEN_SERIES;
use crate::tools::{Fit, Row, bvar, capture, heading, json, median, shared};
use anyhow::Result;
use std::path::Path;

const PRIMICERI: &str = "--prior primiceri --lags 2 --threads 1";

/// What a fit until convergence gave.
struct Outcome {
    fit: Fit,
    has_converged: bool,
    megabytes: u64,
    /// The quantiles of a forecast, each with its Monte Carlo error, in the order of the names.
    quantiles: Vec<[f64; 2]>,
}

impl Outcome {
    fn of(file: &Path, model: &str, flags: &str) -> Result<Self> {
        let (mut has_converged, mut bytes, mut draws) = (false, 0, 0.0);
        let fit = Fit::and_then(file, model, flags, |run| {
            let manifest = json(run.join("run.json"))?;
            has_converged = manifest["converged"] == true;
            draws = 2.0 * manifest["draws"].as_f64().unwrap_or(f64::NAN);
            bytes = std::fs::metadata(run.join("draws.arrow"))?.len();
            Ok(())
        })?;

        let mut rows: Vec<_> = fit.forecast.iter().collect();
        rows.sort_by_key(|row| row.text("variable"));
        // The errors of a normal's median and of its 16% and 84% quantiles, from independent draws.
        let of_row = |row: &&Row| {
            let error = 0.5 * (row.number("q84") - row.number("q16")) / draws.sqrt();
            [("q16", 1.51), ("q50", 1.25), ("q84", 1.51)].map(|(q, k)| [row.number(q), k * error])
        };
        Ok(Self {
            quantiles: rows.iter().flat_map(of_row).collect(),
            fit,
            has_converged,
            megabytes: bytes / 1_000_000,
        })
    }
}

/// Prints a row, with the median time over a yardstick in seconds.
fn print_row(name: &str, outcomes: &[Outcome], yardstick: f64) {
    let seconds = || outcomes.iter().map(|one| one.fit.whole_seconds);
    println!(
        "| {name} | {} | {:.1} | {} of {} | {} |",
        Vec::from_iter(seconds().map(|time| format!("{time:.1}"))).join(", "),
        median(seconds()) / yardstick,
        outcomes.iter().filter(|one| one.has_converged).count(),
        outcomes.len(),
        outcomes.iter().map(|one| one.megabytes).max().unwrap_or(0)
    );
}

fn with_seeds(file: &Path, flags: &str, count: usize) -> Result<Vec<Outcome>> {
    let fit = |seed| Outcome::of(file, "", &format!("{flags} --seed {seed}"));
    (1..=count).map(fit).collect()
}

pub fn drift() -> Result<()> {
    let paper = shared("data/primiceri.csv")?;
    let round = |_| {
        let ours = Fit::new(&paper, "", &format!("{PRIMICERI} --draws 1000 --thin 10"))?;
        let theirs = baseline(&data(23)?, &["--burn", "0", "--draws", "400"])?;
        Ok([ours.milliseconds_a_sweep(), theirs])
    };
    let rounds = (0..ROUNDS).map(round).collect::<Result<Vec<_>>>()?;
    let [ours, theirs] = [0, 1].map(|k| median(rounds.iter().map(|round| round[k])));
    println!(
        "\nA sweep of Primiceri's model takes {ours:.3} ms, which is {:.3} of the baseline's \
         {theirs:.1} ms at 23 series.",
        ours / theirs
    );

    heading(
        "To a converged answer with its report",
        "model | seconds | median, in baseline sweeps | converged | MB on disk",
    );
    let seven = format!("--drift all --threads 2 {SEVEN_SERIES}");
    for (name, file, flags, seeds) in [
        ("`primiceri`, one thread", &paper, PRIMICERI, ROUNDS),
        ("`--drift all`, 7 series", &data(23)?, &seven, ROUNDS),
        (
            "`--drift all`, 23 series",
            &data(23)?,
            "--drift all --threads 2",
            1,
        ),
    ] {
        print_row(name, &with_seeds(file, flags, seeds)?, theirs / 1e3);
    }
    Ok(())
}

pub fn priors() -> Result<()> {
    let baseline_seconds = baseline(&data(23)?, &["--burn", "0", "--draws", "400"])? / 1e3;
    heading(
        "To a converged answer with its report, on two threads",
        "model | seconds | median, in baseline sweeps at 23 series | converged | MB on disk",
    );
    for (prior, series) in [
        ("minnesota-normal-gamma", 23),
        ("minnesota-ssvs", 23),
        ("minnesota-r2d2", 23),
        ("asymmetric-conjugate", 100),
    ] {
        let fits = with_seeds(
            &data(series)?,
            &format!("--prior {prior} --threads 2"),
            ROUNDS,
        )?;
        print_row(
            &format!("`{prior}`, {series} series"),
            &fits,
            baseline_seconds,
        );
    }
    Ok(())
}

/// The second fit of each model has the columns in the reverse order, and another seed.
pub fn factor() -> Result<()> {
    heading(
        "To a converged answer with its report, on two threads",
        "model | seconds | median, over the default's | converged | MB on disk",
    );
    let mut gaps = Vec::new();
    for series in [23, 50] {
        let file = data(series)?;
        let text = capture(bvar("data")?.arg(&file))?;
        let mut names = Vec::from_iter(text.lines().next().unwrap_or_default().split(',').skip(1));
        names.reverse();
        let fits = |flags: &str| {
            let reversed = format!("data.columns = {names:?}");
            Ok::<_, anyhow::Error>([
                Outcome::of(&file, "", &format!("{flags} --threads 2"))?,
                Outcome::of(&file, &reversed, &format!("{flags} --threads 2 --seed 2"))?,
            ])
        };
        let (default, factor) = (fits("")?, fits("--volatility factor")?);
        let yardstick = median(default.iter().map(|one| one.fit.whole_seconds));
        print_row(
            &format!("the default, {series} series"),
            &default,
            yardstick,
        );
        print_row(&format!("`factor`, {series} series"), &factor, yardstick);

        let pairs = factor[0].quantiles.iter().zip(&factor[1].quantiles);
        let z = pairs.map(|([a, a_error], [b, b_error])| (a - b).abs() / a_error.hypot(*b_error));
        gaps.push((series, z.collect::<Vec<_>>()));
    }

    heading(
        "Forecast quantiles under `factor` in the two orders, in Monte Carlo errors",
        "series | quantiles | root mean square | largest",
    );
    for (series, z) in gaps {
        let typical = (z.iter().map(|z| z * z).sum::<f64>() / z.len() as f64).sqrt();
        let largest = z.iter().copied().fold(0.0, f64::max);
        println!("| {series} | {} | {typical:.2} | {largest:.1} |", z.len());
    }
    Ok(())
}
