//! Speed as ratios within one run. Times include burn-in and writing the draws.

use crate::baseline::{ROUNDS, baseline, data};
use crate::tools::{self, Fit, bvar, capture, heading, json, median, python, scratch, shared};
use anyhow::{Context, Result};
use clap::ValueEnum;
use std::time::Instant;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Part {
    /// The time to a converged answer with no settings, on two threads
    Converged,
    /// The README's first command, a history and a backtest
    Commands,
    /// Sweeps a second at 23, 50 and 100 series
    Sweeps,
    /// Effective draws a second, and the time after sampling
    Mixing,
    /// Backtests with warm starts against cold ones
    Backtests,
    /// Primiceri's model, and drift in all coefficients
    Drift,
    /// Factor volatility against the default, and in two orders
    Factor,
    /// SSVS and R2D2 at 23 series, and the asymmetric conjugate prior at 100
    Priors,
    /// Two threads against one
    Threads,
    /// The hierarchical conjugate model against covbayesvar
    Conjugate,
    /// The search for rotations against plain rejection
    Rotations,
    /// A fit from Python against the command
    Python,
    /// Time and memory with ten times the rows
    Rows,
    /// The kernels against a matrix product
    Kernels,
}

pub fn run(parts: &[Part]) -> Result<()> {
    for part in if parts.is_empty() {
        Part::value_variants()
    } else {
        parts
    } {
        match part {
            Part::Converged => crate::waits::converged()?,
            Part::Commands => crate::waits::commands()?,
            Part::Sweeps => sweeps()?,
            Part::Mixing => mixing()?,
            Part::Backtests => crate::backtests::run()?,
            Part::Drift => crate::other_models::drift()?,
            Part::Factor => crate::other_models::factor()?,
            Part::Priors => crate::other_models::priors()?,
            Part::Threads => threads()?,
            Part::Conjugate => conjugate()?,
            Part::Rotations => crate::rotations::run()?,
            Part::Python => crate::wheel::bench()?,
            Part::Rows => rows()?,
            Part::Kernels => {
                tools::run(&mut tools::cargo("bench --locked --quiet --bench kernels"))?
            }
        }
    }
    Ok(())
}

fn model() -> Result<String> {
    Ok(std::fs::read_to_string(shared(
        "models/normal-gamma-sv.toml",
    )?)?)
}

fn sweeps() -> Result<()> {
    heading(
        "Sweeps a second, one thread each",
        "series | baseline, ms a sweep | fast, ms | fast | plain | fast, reduced form",
    );
    for (series, slow, quick) in [(23, 400, 4_000), (50, 60, 1_500), (100, 12, 800)] {
        let ours = |model: &str, sweeps: usize| {
            Fit::new(
                &data(series)?,
                model,
                &format!(
                    "--threads 1 --burn {} --draws {}",
                    sweeps / 11,
                    sweeps - sweeps / 11
                ),
            )
            .map(|fit| fit.milliseconds_a_sweep())
        };
        let round = |_| {
            Ok([
                baseline(
                    &data(series)?,
                    &["--burn", "0", "--draws", &slow.to_string()],
                )?,
                ours(&model()?, quick)?,
            ])
        };
        let rounds = (0..ROUNDS).map(round).collect::<Result<Vec<_>>>()?;
        let [theirs, fast] = [0, 1].map(|k| median(rounds.iter().map(|round| round[k])));
        let plain = ours(&(model()? + "method = 'plain'"), slow)?;
        let reduced = ours(&format!("form = 'reduced'\n{}", model()?), quick / 2)?;
        println!(
            "| {series} | {theirs:.1} | {fast:.2} | {:.1}× | {:.1}× | {:.1}× |",
            theirs / fast,
            theirs / plain,
            theirs / reduced
        );
    }
    Ok(())
}

fn mixing() -> Result<()> {
    let draws = scratch("baseline.npz")?.display().to_string();
    let theirs = baseline(
        &data(23)?,
        &["--burn", "1000", "--draws", "3000", "--out", &draws],
    )?;
    let their_coefficient: f64 = capture(python("xtask/python/effective_draws.py")?.arg(&draws))?
        .trim()
        .parse()?;
    let their_shape = json(shared("reference/stochastic-volatility.json")?)?["normal-gamma-sv"]
        ["baseline_shape_ess_per_sweep"]
        .as_f64()
        .context("no figure for the shape")?;
    heading(
        &format!(
            "Effective draws in 10,000 at 23 series; the baseline has {:.1} of `shape` and {:.0} \
             of the median coefficient",
            1e4 * their_shape,
            1e4 * their_coefficient
        ),
        "seed | `shape` | slowest row | a second | median coefficient | a second | summaries / \
         sampling | `irf` / sampling",
    );
    for seed in 1..=ROUNDS {
        let mut responses = 0.0;
        let fit = Fit::and_then(
            &data(23)?,
            &model()?,
            &format!("--threads 1 --seed {seed}"),
            |run| {
                let clock = Instant::now();
                capture(bvar("irf --threads 1")?.arg(run))
                    .map(|_| responses = clock.elapsed().as_secs_f64())
            },
        )?;
        let (least, name) = fit
            .summary
            .iter()
            .map(|row| (row.number("ess_bulk"), row.text("parameter")))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .context("the summary is empty")?;
        let coefficient = median(fit.parameters(&["B["]).map(|row| row.number("ess_bulk")));
        let speed = theirs / fit.milliseconds_a_sweep();
        println!(
            "| {seed} | {:.0} | {least:.0} (`{name}`) | {:.0}× | {coefficient:.0} | {:.1}× | \
             {:.2} | {:.2} |",
            fit.figure("shape", "ess_bulk"),
            speed * least / 1e4 / their_shape,
            speed * coefficient / 1e4 / their_coefficient,
            fit.whole_seconds / fit.sampling_seconds - 1.0,
            responses / fit.sampling_seconds
        );
    }
    Ok(())
}

fn threads() -> Result<()> {
    heading("Two threads against one", "job | speed | same summary");
    for (job, series, flags) in [
        (
            "two chains, 23 series",
            23,
            "--chains 2 --burn 200 --draws 2000",
        ),
        ("one chain, 100 series", 100, "--burn 50 --draws 400"),
    ] {
        let fit = |threads| {
            Fit::new(
                &data(series)?,
                &model()?,
                &format!("{flags} --threads {threads}"),
            )
        };
        let rounds = (0..ROUNDS)
            .map(|_| Ok((fit(1)?, fit(2)?)))
            .collect::<Result<Vec<_>>>()?;
        let is_same = rounds.iter().all(|(one, two)| {
            one.summary
                .iter()
                .zip(&two.summary)
                .all(|(a, b)| a.text("mean") == b.text("mean"))
        });
        println!(
            "| {job} | {:.2}× | {is_same} |",
            median(
                rounds
                    .iter()
                    .map(|(one, two)| one.sampling_seconds / two.sampling_seconds)
            )
        );
    }
    Ok(())
}

fn conjugate() -> Result<()> {
    heading(
        "Effective draws of `tightness` a second, with nothing else estimated",
        "data | covbayesvar | bvar | ratio | their mean | ours",
    );
    for (name, mean) in [("us7-levels", 1), ("us23", 0)] {
        let data = shared(&format!("data/{name}.csv"))?;
        let printed = capture(
            python("xtask/python/conjugate_peer.py")?
                .arg(&data)
                .arg(mean.to_string()),
        )?;
        let figures: Vec<f64> = printed
            .lines()
            .last()
            .unwrap_or_default()
            .split_whitespace()
            .map(str::parse)
            .collect::<Result<_, _>>()?;
        let model = format!("[prior]\nkind = 'minnesota'\nown_lag_mean = {mean}");
        let fit = Fit::new(&data, &model, "--threads 1 --chains 1 --draws 10000")?;
        let theirs = figures[1] / figures[0];
        let ours = fit.figure("tightness", "ess_bulk") / fit.sampling_seconds;
        println!(
            "| `{name}.csv` | {theirs:.1} | {ours:.0} | {:.0}× | {:.3} | {:.3} |",
            ours / theirs,
            figures[2],
            fit.figure("tightness", "mean")
        );
    }
    Ok(())
}

/// Needs GNU time for the memory.
fn rows() -> Result<()> {
    heading(
        "Ten times the rows, five series",
        "command | rows | seconds | MB | rows | seconds | MB",
    );
    let file = scratch("long.csv")?;
    let out = scratch("long-run")?;
    let mut state = 1_u64;
    let mut noise = || {
        state = state * 48_271 % 2_147_483_647;
        state as f64 / 2e9
    };
    for (arguments, fewer) in [
        ("data", 50_000),
        ("fit --threads 1 --chains 1 --draws 500 --burn 100", 2_000),
    ] {
        print!("| `{}` |", &arguments[..4].trim());
        for rows in [fewer, 10 * fewer] {
            let lines =
                (0..rows).map(|_| [(); 5].map(|()| format!("{:.4}", noise())).join(",") + "\n");
            std::fs::write(&file, "a,b,c,d,e\n".to_owned() + &lines.collect::<String>())?;
            let inner = bvar(arguments)?;
            let report = scratch("time.txt")?;
            let mut timed = std::process::Command::new("time");
            timed
                .args(["-f", "%e %M", "-o"])
                .arg(&report)
                .arg(inner.get_program())
                .args(inner.get_args())
                .arg(&file);
            capture(if arguments == "data" {
                &mut timed
            } else {
                timed.args(["--overwrite", "--out"]).arg(&out)
            })?;
            let figures: Vec<f64> = std::fs::read_to_string(report)?
                .split_whitespace()
                .map(str::parse)
                .collect::<Result<_, _>>()?;
            print!(" {rows} | {:.2} | {:.0} |", figures[0], figures[1] / 1e3);
        }
        println!();
    }
    Ok(std::fs::remove_dir_all(out)?)
}
