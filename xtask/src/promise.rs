//! The promise that programs written against a release keep working.

use crate::declarations::Declarations;
use crate::modules::Modules;
use crate::tools::{LIBRARIES, capture, cargo, command, python, run, scratch, target};
use anyhow::{Context, Result, ensure};
use std::collections::BTreeSet;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

/// The released commits.
const RELEASES: [&str; 2] = ["8d8e1e4", "c1cd33f"];
/// The tests of the command, which run it as a process and so say nothing of the libraries.
const COMMAND_TESTS: &str = "bvar-cli/tests";
const SHIPPED: &str = "bvar-run/src/model/shipped/mod.rs";
const PYTHON_PACKAGE: &str = "bvar-python/python/bvar_rs";

/// For each release, compares the declarations, which reaches every item, and then compiles its
/// tests and examples as a crate of their own, which also tries paths and bounds.
pub fn check() -> Result<()> {
    let today = Declarations::of(&Modules::of(Path::new("."), crates())?);
    for release in RELEASES {
        let folder = scratch(&format!("released-{release}"))?;
        let old = folder.join("old");
        unpack(release, &old)?;

        let breaks = Declarations::of(&Modules::of(&old, crates())?).broken_by(&today);
        ensure!(
            breaks.is_empty(),
            "programs for {release} would break:\n{}",
            breaks.join("\n")
        );
        if old.join(PYTHON_PACKAGE).exists() {
            run(python("xtask/python/signatures.py")?
                .arg(old.join(PYTHON_PACKAGE))
                .arg(PYTHON_PACKAGE))?;
        }

        let programs = programs(&old)?;
        compile(&folder, &manifest(&old, &programs)?)?;
        println!(
            "the API of {release} is whole, and its {} tests and examples compile",
            programs.len()
        );
    }
    check_shipped_kinds()
}

/// The shipped kinds must compile as a crate of their own, which sees only the public API.
fn check_shipped_kinds() -> Result<()> {
    let folder = scratch("shipped")?;
    fs::create_dir_all(&folder)?;
    let kinds = BTreeSet::from([("test", std::path::absolute(SHIPPED)?)]);
    compile(&folder, &manifest(Path::new("."), &kinds)?)?;
    println!("the shipped kinds compile against the public API");
    Ok(())
}

fn compile(folder: &Path, manifest: &str) -> Result<()> {
    fs::write(folder.join("Cargo.toml"), manifest)?;
    fs::copy("Cargo.lock", folder.join("Cargo.lock"))?;
    run(cargo("check --all-targets --target-dir")
        .arg(std::path::absolute(target())?)
        .current_dir(folder))
}

fn crates() -> impl Iterator<Item = &'static str> {
    LIBRARIES.into_iter().chain(["bvar-cli"])
}

fn unpack(release: &str, folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    let archive = std::path::absolute(folder.join("released.tar"))?;
    capture(command("git", &format!("archive {release} --output")).arg(&archive)).with_context(
        || format!("this checkout lacks the release {release}; run `git fetch --unshallow`"),
    )?;
    run(command("tar", "-xf").arg(&archive).arg("-C").arg(folder))
}

/// The kind and the file of each test, example and benchmark of a release.
fn programs(root: &Path) -> Result<BTreeSet<(&'static str, PathBuf)>> {
    let kinds = [
        ("test", "tests"),
        ("example", "examples"),
        ("example", "benches"),
    ];
    let mut programs = BTreeSet::new();
    for (name, (kind, folder)) in crates().flat_map(|name| kinds.map(|kind| (name, kind))) {
        let folder = root.join(name).join(folder);
        if !folder.exists() || folder.ends_with(COMMAND_TESTS) {
            continue;
        }
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            let is_source = path.extension().is_some_and(|end| end == "rs");
            let file = if is_source {
                path
            } else {
                path.join("main.rs")
            };
            programs.extend(file.exists().then_some((kind, file)));
        }
    }
    ensure!(!programs.is_empty(), "{} has no programs", root.display());
    Ok(programs)
}

/// The programs get today's crates, and the other dependencies of their own release. The profiles
/// are today's, so that what the workspace has compiled serves here too.
fn manifest(release: &Path, programs: &BTreeSet<(&str, PathBuf)>) -> Result<String> {
    let mut text = String::from("[workspace]\n[package]\nname = 'released'\nedition = '2024'\n");
    text += "[features]\ndefault = ['read']\nread = []\n";
    for (index, (kind, path)) in programs.iter().enumerate() {
        let path = path.display();
        writeln!(
            text,
            "[[{kind}]]\nname = 'program-{index}'\npath = '{path}'"
        )?;
    }

    text += "[dependencies]\n";
    for name in crates() {
        let path = std::path::absolute(name)?;
        writeln!(text, "{name}.path = '{}'", path.display())?;
    }
    let read = |folder: &Path| fs::read_to_string(folder.join("Cargo.toml"));
    let members: String = crates()
        .flat_map(|name| read(&release.join(name)))
        .collect();
    let workspace: toml::Table = read(release)?.parse()?;
    let versions = workspace["workspace"]["dependencies"].as_table();
    for (name, version) in versions.context("the release has no dependencies")? {
        if version.get("path").is_none() && members.contains(&format!("\n{name}")) {
            writeln!(text, "{name} = {version}")?;
        }
    }

    let today = read(Path::new("."))?;
    Ok(text + &today[today.find("[profile.").unwrap_or(today.len())..])
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_release_that_is_missing_fails_the_check() {
        let folder = tempfile::tempdir().unwrap();
        let error = super::unpack("0000000", folder.path()).unwrap_err();
        assert!(error.to_string().contains("lacks the release 0000000"));
    }
}
