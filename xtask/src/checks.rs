//! The tasks that pass or fail.

use crate::tools::{
    LIBRARIES, bvar, capture, cargo, command, json, python, python_path, run, scratch, shared,
    target,
};
use crate::{flags, imports, promise, wheel, wrappers};
use anyhow::{Context, Result, ensure};
use serde_json::Value;
use std::path::Path;

/// Those that take a data file. Tests run `own_command` and `shadow_rate`.
const EXAMPLES: [&str; 5] = [
    "report",
    "forecast",
    "new_block",
    "spike_and_slab",
    "common_volatility",
];

pub fn ci() -> Result<()> {
    run(&mut cargo("fmt --all --check"))?;
    imports::check()?;
    flags::check()?;
    wrappers::check()?;
    run(&mut cargo("test --locked --package xtask"))?;
    // Downloading and compiling can go on at once.
    let environment = std::thread::spawn(python_path);
    run(&mut cargo("test --locked --no-run"))?;
    let interpreter = environment
        .join()
        .ok()
        .context("making the Python environment failed")??;
    for tool in [
        "ruff check",
        "ruff format --check",
        "mypy --config-file xtask/python/pyproject.toml",
    ] {
        run(&mut python(&format!("-m {tool} xtask/python"))?)?;
    }
    for tier in ["test --locked", "test --locked --tests -- --ignored"] {
        run(cargo(tier)
            .env("BVAR_PYTHON", &interpreter)
            .env("BVAR_NO_SKIPS", "1"))?;
    }
    examples()?;
    wheel::check()?;
    run(&mut cargo(
        "clippy --locked --workspace --all-targets -- -D warnings",
    ))?;
    promise::check()?;
    run(cargo("doc --locked --workspace --no-deps").env("RUSTDOCFLAGS", "-D warnings"))
}

/// `cargo test` has built them.
fn examples() -> Result<()> {
    let built = std::path::absolute(target().join("debug"))?;
    let folder = tempfile::tempdir()?;
    let data = capture(&mut command(
        built.join("bvar"),
        "data --columns gdp,prices,rate",
    ))?;
    std::fs::write(folder.path().join("data.csv"), data)?;
    for name in EXAMPLES {
        run(command(built.join("examples").join(name), "data.csv").current_dir(&folder))?;
    }
    Ok(())
}

fn agree(kept: &Value, fresh: &Value) -> bool {
    match (kept, fresh) {
        (Value::Array(a), Value::Array(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| agree(a, b))
        }
        (Value::Object(a), Value::Object(b)) => {
            a.len() == b.len() && a.iter().all(|(key, a)| agree(a, &fresh[key]))
        }
        _ => kept
            .as_f64()
            .zip(fresh.as_f64())
            .is_some_and(|(a, b)| (a - b).abs() <= 1e-11 * (1.0 + a.abs())),
    }
}

pub fn oracles() -> Result<()> {
    shared("reference")?;
    let data = scratch("sample.csv")?;
    std::fs::write(&data, capture(&mut bvar("data")?)?)?;
    let fresh = capture(python("xtask/python/oracles.py")?.stdin(std::fs::File::open(data)?))?;
    ensure!(
        agree(
            &json("bvar-cli/tests/oracles.json")?,
            &serde_json::from_str(&fresh)?
        ),
        "statsmodels and ArviZ now give\n{fresh}"
    );
    println!("statsmodels and ArviZ give the kept values");
    run(
        cargo("test --locked --test cli -- --include-ignored oracles shared docs")
            .env("BVAR_PYTHON", python_path()?),
    )?;
    ["avx2", "portable"].into_iter().try_for_each(|variant| {
        run(
            cargo("test --locked --test cli -- --include-ignored snapshots kinds formats")
                .env("BVAR_SIMD", variant),
        )
    })
}

pub fn combinations(seed: u64) -> Result<()> {
    run(
        cargo("test --locked --test run -- --include-ignored combinations")
            .env("BVAR_COMBINATIONS", "500")
            .env("BVAR_COMBINATIONS_SEED", seed.to_string()),
    )
}

pub fn install() -> Result<()> {
    let outside = tempfile::tempdir()?;
    let version = env!("CARGO_PKG_VERSION");
    let install = |name: &str, arguments: &[String]| {
        let root = outside.path().join(name);
        run(cargo("install --root")
            .arg(&root)
            .arg("--target-dir")
            .arg(std::path::absolute(target())?)
            .args(arguments)
            .current_dir(outside.path()))?;
        let printed = capture(command(root.join("bin/bvar"), "fit").current_dir(&root))?;
        ensure!(
            printed.contains("The chains converged") && root.join("bvar-run/forecast.csv").exists(),
            "{printed}"
        );
        println!("installed from {name}, and it fits the sample");
        Ok(())
    };
    install(
        "git",
        &[
            "--locked".into(),
            "--git".into(),
            format!("file://{}", std::env::current_dir()?.display()),
            "bvar-cli".into(),
        ],
    )?;

    run(&mut cargo(
        "package --locked --workspace --exclude xtask --no-verify",
    ))?;
    let unpacked = |name: &str| {
        outside
            .path()
            .join(format!("{name}-{version}"))
            .display()
            .to_string()
    };
    for name in LIBRARIES.into_iter().chain(["bvar-cli"]) {
        run(command("tar", "-xzf")
            .arg(target().join(format!("package/{name}-{version}.crate")))
            .arg("-C")
            .arg(outside.path()))?;
    }
    // The libraries are not in a registry, so the unpacked ones stand in for it.
    let patches =
        LIBRARIES.map(|name| format!("--config=patch.crates-io.{name}.path='{}'", unpacked(name)));
    install(
        "packages",
        &[&["--path".into(), unpacked("bvar-cli")], &patches[..]].concat(),
    )
}

/// Cuts the fan chart of GDP growth out of the sample's report.
pub fn chart() -> Result<()> {
    let out = scratch("chart")?;
    capture(bvar("fit --overwrite --out")?.arg(&out))?;
    let page = std::fs::read_to_string(out.join("report.html"))?;
    let inner = page
        .split("<svg ")
        .nth(1)
        .and_then(|rest| rest.split("</svg>").next())
        .context("the report has no chart")?;
    let inner = inner.replacen(
        "</title>",
        "</title><rect width=\"640\" height=\"360\" fill=\"#fff\"/>",
        1,
    );
    Ok(std::fs::write(
        Path::new("docs/forecast.svg"),
        format!("<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"480\" {inner}</svg>\n"),
    )?)
}
