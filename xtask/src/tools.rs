//! Running cargo, Python and the product, and reading what they write.

use anyhow::{Context, Result, ensure};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

pub const LIBRARIES: [&str; 7] = [
    "bvar-data",
    "bvar-core",
    "bvar-priors",
    "bvar-samplers",
    "bvar-volatility",
    "bvar-eval",
    "bvar-run",
];

/// Runs a command to its end, with its output on ours.
pub fn run(command: &mut Command) -> Result<()> {
    ensure!(
        command
            .status()
            .with_context(|| format!("{command:?}"))?
            .success(),
        "{command:?} failed"
    );
    Ok(())
}

/// Runs a command and returns its standard output. Its standard error shows only if it fails.
pub fn capture(command: &mut Command) -> Result<String> {
    let output = command
        .stderr(Stdio::piped())
        .output()
        .with_context(|| format!("{command:?}"))?;
    ensure!(
        output.status.success(),
        "{command:?} failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(String::from_utf8(output.stdout)?)
}

pub fn command(program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Command {
    let mut command = Command::new(program);
    command.args(arguments.split_whitespace());
    command
}

pub fn cargo(arguments: &str) -> Command {
    let mut command = command("cargo", arguments);
    without_package_variables(&mut command);
    command
}

/// What `cargo run` sets would make build scripts run again.
pub fn without_package_variables(command: &mut Command) -> &mut Command {
    for (name, _) in std::env::vars()
        .filter(|(name, _)| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
    {
        command.env_remove(name);
    }
    command
}

pub fn target() -> PathBuf {
    std::env::var_os("CARGO_TARGET_DIR").map_or("target".into(), Into::into)
}

/// A path under which a task keeps its files.
pub fn scratch(name: &str) -> Result<PathBuf> {
    let folder = target().join("xtask");
    std::fs::create_dir_all(&folder)?;
    Ok(std::path::absolute(folder.join(name))?)
}

pub fn shared(path: &str) -> Result<PathBuf> {
    Path::new("../shared")
        .join(path)
        .canonicalize()
        .with_context(|| format!("this task needs ../shared/{path}"))
}

/// The product: a plain release build, or the program that `BVAR` names.
pub fn bvar(arguments: &str) -> Result<Command> {
    static BUILT: OnceLock<()> = OnceLock::new();
    if let Some(program) = std::env::var_os("BVAR") {
        return Ok(command(program, arguments));
    } else if BUILT.set(()).is_ok() {
        run(&mut cargo("build --release --locked"))?;
    }
    Ok(command(
        std::path::absolute(target().join("release/bvar"))?,
        arguments,
    ))
}

/// The interpreter that `BVAR_PYTHON` names, or one in an environment that is made on first use.
pub fn python_path() -> Result<PathBuf> {
    if let Some(program) = std::env::var_os("BVAR_PYTHON") {
        return Ok(program.into());
    }
    let folder = scratch("python")?;
    let wanted = include_str!("../python/requirements.txt");
    let program = folder.join("bin/python");
    let marker = folder.join("installed.txt");
    if !std::fs::read_to_string(&marker).is_ok_and(|installed| installed == wanted) {
        run(command("python3", "-m venv").arg(&folder))?;
        run(&mut command(
            &program,
            "-m pip install --quiet --no-compile --requirement xtask/python/requirements.txt",
        ))?;
        std::fs::write(marker, wanted)?;
    }
    Ok(program)
}

/// Python on one thread, with the BLAS kernels that suit this CPU.
pub fn python(arguments: &str) -> Result<Command> {
    let mut command = command(python_path()?, arguments);
    command
        .envs(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"].map(|name| (name, "1")))
        .env_remove("OPENBLAS_CORETYPE")
        .env_remove("OPENBLAS_L2_SIZE");
    Ok(command)
}

pub struct Row(HashMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        self.0.get(column).map_or("", String::as_str)
    }

    /// NaN for an empty cell.
    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or(f64::NAN)
    }
}

pub fn table(path: impl AsRef<Path>) -> Result<Vec<Row>> {
    printed_table(&std::fs::read_to_string(path)?)
}

pub fn printed_table(text: &str) -> Result<Vec<Row>> {
    csv::Reader::from_reader(text.as_bytes())
        .deserialize()
        .map(|row| Ok(Row(row?)))
        .collect()
}

pub fn json(path: impl AsRef<Path>) -> Result<serde_json::Value> {
    Ok(serde_json::from_slice(&std::fs::read(path)?)?)
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2])
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Starts a Markdown table.
pub fn heading(title: &str, columns: &str) {
    println!(
        "\n{title}\n\n| {columns} |\n{}|",
        "|---".repeat(columns.split('|').count())
    );
}

/// What one `bvar fit` gave. Its draws are deleted at once, because they can take gigabytes.
pub struct Fit {
    pub summary: Vec<Row>,
    pub forecast: Vec<Row>,
    pub printed: String,
    pub sampling_seconds: f64,
    pub whole_seconds: f64,
    pub sweeps: f64,
}

impl Fit {
    pub fn new(data: &Path, model: &str, flags: &str) -> Result<Self> {
        Self::and_then(data, model, flags, |_| Ok(()))
    }

    /// `inspect` gets the run directory while it is still there.
    pub fn and_then(
        data: &Path,
        model: &str,
        flags: &str,
        inspect: impl FnOnce(&Path) -> Result<()>,
    ) -> Result<Self> {
        let folder = tempfile::tempdir_in(scratch("")?)?;
        let file = folder.path().join("model.toml");
        let out = folder.path().join("run");
        std::fs::write(&file, model)?;
        let mut command = bvar(&format!("fit {flags}"))?;
        let clock = std::time::Instant::now();
        let printed = capture(
            command
                .arg(data)
                .arg("--model")
                .arg(&file)
                .arg("--out")
                .arg(&out),
        )?;
        let whole_seconds = clock.elapsed().as_secs_f64();
        let run = json(out.join("run.json"))?;
        inspect(&out)?;
        let setting = |key: &str| run["model"]["sampler"][key].as_f64().unwrap_or(f64::NAN);
        Ok(Self {
            summary: table(out.join("summary.csv"))?,
            forecast: table(out.join("forecast.csv"))?,
            printed,
            sampling_seconds: run["sampling_seconds"]
                .as_f64()
                .context("run.json has no time")?,
            whole_seconds,
            sweeps: setting("chains") * (setting("burn") + setting("draws") * setting("thin")),
        })
    }

    /// The parameters whose names start in one of some ways.
    pub fn parameters<'a>(&'a self, starts: &'a [&str]) -> impl Iterator<Item = &'a Row> {
        self.summary.iter().filter(|row| {
            starts
                .iter()
                .any(|start| row.text("parameter").starts_with(start))
        })
    }

    pub fn figure(&self, parameter: &str, column: &str) -> f64 {
        self.summary
            .iter()
            .find(|row| row.text("parameter") == parameter)
            .map_or(f64::NAN, |row| row.number(column))
    }

    pub fn milliseconds_a_sweep(&self) -> f64 {
        1e3 * self.sampling_seconds / self.sweeps
    }
}
