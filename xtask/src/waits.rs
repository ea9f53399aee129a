//! What users of the default model wait for, on two threads and in sweeps of the baseline.

use crate::baseline::{ROUNDS, baseline, data};
use crate::tools::{Fit, bvar, capture, heading, json, median, scratch, shared};
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

/// The seconds of one of the baseline's sweeps, from a trial of so many.
fn baseline_seconds(file: &Path, lags: usize, sweeps: usize) -> Result<f64> {
    let [lags, sweeps] = [lags, sweeps].map(|count| count.to_string());
    Ok(baseline(file, &["--lags", &lags, "--burn", "0", "--draws", &sweeps])? / 1e3)
}

fn seconds(command: &mut Command) -> Result<f64> {
    let clock = Instant::now();
    capture(command)?;
    Ok(clock.elapsed().as_secs_f64())
}

fn listed(figures: impl Iterator<Item = f64>, digits: usize) -> String {
    Vec::from_iter(figures.map(|figure| format!("{figure:.digits$}"))).join(", ")
}

/// The series that a model file makes of a data file, as the baseline needs them.
fn prepared(name: &str, model: &str, flags: &str) -> Result<PathBuf> {
    let mut command = bvar(&format!("data {flags}"))?;
    command.arg(shared(&format!("data/{name}.csv"))?);
    command
        .arg("--model")
        .arg(shared(&format!("models/{model}.toml"))?);
    let file = scratch(&format!("{name}.csv"))?;
    std::fs::write(&file, capture(&mut command)?)?;
    Ok(file)
}

pub fn converged() -> Result<()> {
    heading(
        "To a converged answer, over three seeds",
        "data | baseline, ms a sweep | seconds with the report | median of the sampling, in baseline \
         sweeps | converged | sweeps a chain | MB on disk",
    );
    let to_2023 = prepared("fred-qd", "fred-qd-23", "--to 2023Q2")?;
    let monthly = prepared("fred-md-20", "fred-md-20", "")?;
    for (name, file, lags, trial) in [
        ("23 series", data(23)?, 4, 300),
        ("the same to 2023Q2", to_2023, 4, 300),
        ("50 series", data(50)?, 4, 50),
        ("20 monthly series, 13 lags", monthly, 13, 50),
        ("100 series", data(100)?, 4, 10),
    ] {
        let mut theirs = Vec::new();
        let mut fits = Vec::new();
        let mut passed = 0;
        let mut bytes = 0;
        for seed in 1..=ROUNDS {
            theirs.push(baseline_seconds(&file, lags, trial)?);
            let flags = format!("--threads 2 --lags {lags} --seed {seed}");
            fits.push(Fit::and_then(&file, "", &flags, |run| {
                passed += usize::from(json(run.join("run.json"))?["converged"] == true);
                bytes = bytes.max(std::fs::metadata(run.join("draws.arrow"))?.len());
                Ok(())
            })?);
        }
        let theirs = median(theirs);
        println!(
            "| {name} | {:.1} | {} | {:.0} | {passed} | {} | {} |",
            1e3 * theirs,
            listed(fits.iter().map(|fit| fit.whole_seconds), 1),
            median(fits.iter().map(|fit| fit.sampling_seconds)) / theirs,
            listed(fits.iter().map(|fit| fit.sweeps / 2.0), 0),
            bytes / 1_000_000
        );
    }
    Ok(())
}

pub fn commands() -> Result<()> {
    const JOBS: [&str; 3] = [
        "`fit` of the bundled data",
        "`history` of 23 series",
        "`backtest` of 23 series at 136 origins",
    ];
    let file = data(23)?;
    let mut theirs = Vec::new();
    let mut ours = JOBS.map(|_| Vec::new());
    for seed in 1..=ROUNDS {
        theirs.push(baseline_seconds(&file, 4, 300)?);
        let folder = tempfile::tempdir_in(scratch("")?)?;
        let flags = format!("--threads 2 --seed {seed}");

        let mut fit = bvar(&format!("fit {flags} --out"))?;
        ours[0].push(seconds(fit.arg(folder.path().join("run")))?);
        Fit::and_then(&file, "", &flags, |run| {
            ours[1].push(seconds(bvar("history --threads 2")?.arg(run))?);
            Ok(())
        })?;
        let model = folder.path().join("default.toml");
        std::fs::write(&model, "")?;
        let mut backtest = bvar(&format!("backtest --start 1985Q1 {flags} --model"))?;
        backtest.arg(model).arg(&file).arg("--out");
        ours[2].push(seconds(backtest.arg(folder.path().join("study")))?);
    }

    let theirs = median(theirs);
    let title = format!(
        "Whole commands, over three seeds; a sweep of the baseline takes {:.1} ms at 23 series",
        1e3 * theirs
    );
    heading(&title, "command | seconds | median, in baseline sweeps");
    for (job, times) in JOBS.iter().zip(ours) {
        let each = listed(times.iter().copied(), 2);
        println!("| {job} | {each} | {:.0} |", median(times) / theirs);
    }
    Ok(())
}
