//! The command, as its users call it.

mod adaptation;
mod advice;
mod benchmarks;
mod central_banks;
mod checks;
mod defaults;
mod docs;
mod drifting;
mod extremes;
mod formats;
mod gaps;
mod hyperpriors;
mod inputs;
mod kinds;
mod lower_bounds;
mod models;
mod oracles;
mod own_command;
mod regressors;
mod rounds;
mod runs;
mod scenarios;
mod shared;
mod shocks;
mod snapshots;
mod studies;
mod units;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Short chains, for tests that are not about the draws.
const QUICK: &str = "--draws 200 --burn 100 --chains 1";

fn here(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// For want of a program. CI installs those, so there it is a failure.
#[cfg(unix)]
fn skip(reason: &str) {
    assert!(std::env::var_os("BVAR_NO_SKIPS").is_none(), "{reason}");
    say_skipped(reason);
}

/// Writes past the test harness, which would hide it.
fn say_skipped(reason: &str) {
    writeln!(
        std::io::stderr(),
        "SKIPPED {}: {reason}",
        std::thread::current().name().unwrap_or_default()
    )
    .ok();
}

/// A directory of its own to run commands in. It holds `clean.csv`.
struct Desk(tempfile::TempDir);

struct Output {
    code: Option<i32>,
    out: String,
    err: String,
}

impl Desk {
    fn new() -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        desk.copy(here("tests/inputs/clean.csv"));
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Returns the file's name.
    fn copy(&self, source: PathBuf) -> String {
        let name = source.file_name().unwrap().to_str().unwrap().to_owned();
        self.write(&name, std::fs::read(source).unwrap());
        name
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    fn list(&self, name: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(name))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        entries
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_bvar"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    /// Runs a script that finds `bvar` on its path.
    #[cfg(unix)]
    fn shell(&self, script: &str) -> Output {
        let path = format!(
            "{}:{}",
            Path::new(env!("CARGO_BIN_EXE_bvar"))
                .parent()
                .unwrap()
                .display(),
            std::env::var("PATH").unwrap()
        );
        Output::of(
            Command::new("sh")
                .args(["-ec", script])
                .env("PATH", path)
                .current_dir(self.0.path()),
        )
    }

    #[track_caller]
    fn ok(&self, arguments: &str) -> Output {
        let output = Output::of(&mut self.command(arguments));
        assert_eq!(output.code, Some(0), "bvar {arguments}: {}", output.err);
        output
    }

    /// Expects status 1 and an error with all these words.
    #[track_caller]
    fn refused(&self, arguments: &str, words: &[&str]) {
        let Output { code, err, .. } = Output::of(&mut self.command(arguments));
        assert!(
            code == Some(1) && words.iter().all(|word| err.contains(word)),
            "bvar {arguments}: {code:?} {err}"
        );
    }
}

impl Output {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

/// A CSV table whose rows are found by their first cells, joined by spaces.
struct Rows(BTreeMap<String, BTreeMap<String, String>>);

impl Rows {
    fn new(text: &str, key_columns: usize) -> Self {
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let header = reader.headers().unwrap().clone();
        let entry = |row: csv::StringRecord| {
            let cells = header
                .iter()
                .zip(&row)
                .map(|(name, cell)| (name.to_owned(), cell.to_owned()));
            (
                row.iter().take(key_columns).collect::<Vec<_>>().join(" "),
                cells.collect(),
            )
        };
        Self(reader.records().map(|row| entry(row.unwrap())).collect())
    }

    #[track_caller]
    fn get(&self, key: &str, column: &str) -> f64 {
        self.0.get(key).unwrap_or_else(|| panic!("no row {key}"))[column]
            .parse()
            .unwrap()
    }

    /// Without its empty cells.
    fn column(&self, column: &str) -> Vec<f64> {
        let filled = self.0.iter().filter(|(_, row)| !row[column].is_empty());
        filled.map(|(key, _)| self.get(key, column)).collect()
    }
}
