//! Building, checking and installing the Python package.

use crate::tools::{
    bvar, capture, command, heading, median, python, python_path, run, scratch, shared, target,
};
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::time::Instant;

const PACKAGE: &str = "bvar-python";

/// Builds the wheel with one of Cargo's profiles.
fn build(profile: &str) -> Result<PathBuf> {
    let folder = scratch(&format!("wheel-{profile}"))?;
    std::fs::remove_dir_all(&folder).ok();
    let mut maturin = command(
        python_path()?.with_file_name("maturin"),
        &format!("build --profile {profile} --manifest-path {PACKAGE}/Cargo.toml --out"),
    );
    run(crate::tools::without_package_variables(
        maturin.arg(&folder),
    ))?;
    Ok(std::fs::read_dir(folder)?
        .next()
        .context("maturin made no wheel")??
        .path())
}

fn install_here(profile: &str) -> Result<()> {
    run(python("-m pip install --quiet --no-deps --force-reinstall")?.arg(build(profile)?))
}

/// Lints, types and tests. The tests also compare with the command that `cargo test` has built.
pub fn check() -> Result<()> {
    for tool in ["ruff check", "ruff format --check", "mypy python"] {
        run(python(&format!("-m {tool}"))?.current_dir(PACKAGE))?;
    }
    install_here("dev")?;
    run(&mut python("-m mypy.stubtest bvar_rs._native")?)?;
    let built = std::path::absolute(target().join("debug/bvar"))?;
    run(python("-m pytest -ra")?
        .env("BVAR", built)
        .env("BVAR_NO_SKIPS", "1")
        .current_dir(PACKAGE))?;
    run(python("-m pytest -ra tests/test_frames.py")?
        .env("PYTHONPATH", older_pandas()?)
        .current_dir(PACKAGE))
}

/// A folder with pandas 2, which comes before the environment's own on the path.
fn older_pandas() -> Result<PathBuf> {
    let folder = scratch("pandas-2")?;
    if !folder.join("pandas").exists() {
        let install =
            "-m pip install --quiet --no-compile --no-deps pandas==2.* pytz tzdata --target";
        run(python(install)?.arg(&folder))?;
    }
    Ok(folder)
}

/// The wheel, the folder and the repository, each in a fresh environment outside the checkout.
pub fn install() -> Result<()> {
    let here = std::env::current_dir()?;
    let sources = [
        (build("release")?.display().to_string(), false),
        (here.join(PACKAGE).display().to_string(), true),
        (
            format!("git+file://{}#subdirectory={PACKAGE}", here.display()),
            true,
        ),
    ];
    for (source, needs_rust) in sources {
        let outside = tempfile::tempdir()?;
        run(command("python3", "-m venv").arg(outside.path()))?;
        let programs = outside.path().join("bin");
        let inside = |program: &str, arguments: &str| {
            let mut command = command(programs.join(program), arguments);
            crate::tools::without_package_variables(&mut command).current_dir(outside.path());
            if !needs_rust {
                command.env("PATH", &programs);
            }
            command
        };
        run(inside("pip", "install --quiet --no-compile")
            .arg(&source)
            .env("CARGO_TARGET_DIR", std::path::absolute(target())?))?;
        let script = "import bvar_rs; print(bvar_rs.fit())";
        for printed in [
            capture(inside("python", "-c").arg(script))?,
            capture(&mut inside("bvar", "fit"))?,
        ] {
            ensure!(printed.contains("The chains converged"), "{printed}");
        }
        println!("installed from {source}, and it fits the sample");
    }
    Ok(())
}

/// A fit from a frame, timed within Python, against the whole command.
pub fn bench() -> Result<()> {
    const SCRIPT: &str = "import sys, time, pandas, bvar_rs
frame = pandas.read_csv(sys.argv[1])
began = time.perf_counter()
bvar_rs.fit(frame, out=sys.argv[2], overwrite=True, progress=True)
print(time.perf_counter() - began)";
    install_here("release")?;
    let data = shared("data/us23.csv")?;
    let [ours, theirs] = [scratch("from-python")?, scratch("from-command")?];
    let round = |_| {
        let mut command = bvar("fit --overwrite --out")?;
        let clock = Instant::now();
        capture(command.arg(&theirs).arg(&data))?;
        let seconds = clock.elapsed().as_secs_f64();
        Ok([
            seconds,
            capture(python("-c")?.arg(SCRIPT).arg(&data).arg(&ours))?
                .trim()
                .parse()?,
        ])
    };
    let rounds = (0..5).map(round).collect::<Result<Vec<[f64; 2]>>>()?;
    let summary = |run: &Path| std::fs::read(run.join("summary.csv"));
    let [command, python] = [0, 1].map(|k| median(rounds.iter().map(|round| round[k])));
    heading(
        "A default fit of 23 series, five times in turn",
        "command, s | Python, s | median ratio | same summary",
    );
    println!(
        "| {command:.2} | {python:.2} | {:.3} | {} |",
        median(rounds.iter().map(|[command, python]| python / command)),
        summary(&ours)? == summary(&theirs)?
    );
    Ok(())
}
