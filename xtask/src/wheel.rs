//! Building, checking and installing the Python package.

use crate::tools::{
    bvar, capture, command, heading, median, python, python_path, run, scratch, shared, target,
    without_package_variables,
};
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::time::Instant;

const PACKAGE: &str = "bvar-python";

/// The oldest C library that the wheel for Linux needs: that of RHEL 8, Debian 10 and Ubuntu 18.10.
const OLDEST_LINUX: &str = "manylinux_2_28";

/// Runs maturin, and returns the file that it made in a folder of that name.
fn make(name: &str, arguments: &str) -> Result<PathBuf> {
    let folder = scratch(name)?;
    std::fs::remove_dir_all(&folder).ok();
    let mut maturin = command(
        python_path()?.with_file_name("maturin"),
        &format!("{arguments} --manifest-path {PACKAGE}/Cargo.toml --out"),
    );
    maturin.env("CARGO_ZIGBUILD_PYTHON_PATH", python_path()?);
    run(without_package_variables(maturin.arg(&folder)))?;
    Ok(std::fs::read_dir(folder)?
        .next()
        .context("maturin made no file")??
        .path())
}

/// Zig links it against an older C library than this machine's, and maturin checks that.
fn portable_wheel() -> Result<PathBuf> {
    run(&mut python("-m pip install --quiet ziglang")?)?;
    let arguments = format!("build --locked --release --zig --compatibility {OLDEST_LINUX}");
    make("wheel-portable", &arguments)
}

fn install_here(profile: &str) -> Result<()> {
    let arguments = format!("build --locked --profile {profile}");
    let wheel = make(&format!("wheel-{profile}"), &arguments)?;
    run(python("-m pip install --quiet --no-deps --force-reinstall")?.arg(wheel))
}

/// Lints, types and tests. The tests also compare with the command that `cargo test` has built.
pub fn check() -> Result<()> {
    ensure!(
        std::fs::read("LICENSE")? == std::fs::read(Path::new(PACKAGE).join("LICENSE"))?,
        "the Python package's copy of the licence differs"
    );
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

/// The wheel, the source distribution, the folder and the repository, each in a fresh environment
/// outside the checkout, in which no C can be compiled.
pub fn install() -> Result<()> {
    let here = std::env::current_dir()?;
    let sources = [
        (portable_wheel()?.display().to_string(), false),
        (make("sdist", "sdist")?.display().to_string(), true),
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
            without_package_variables(&mut command).current_dir(outside.path());
            if !needs_rust {
                command.env("PATH", &programs);
            }
            command
        };
        run(inside("pip", "install --quiet --no-compile")
            .arg(&source)
            .env("CC", "false")
            .env("CARGO_TARGET_DIR", std::path::absolute(target())?))?;
        let script = "import bvar_rs; print(bvar_rs.fit())";
        for printed in [
            capture(inside("python", "-c").arg(script))?,
            capture(&mut inside("bvar", "fit"))?,
        ] {
            ensure!(printed.contains("The chains converged"), "{printed}");
        }
        let files = capture(&mut inside("pip", "show --files bvar-rs"))?;
        ensure!(files.contains("licenses/LICENSE"), "{files}");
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
