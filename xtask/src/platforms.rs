//! Windows and macOS, as far as Linux can try them.

use crate::tools::{bvar, capture, cargo, command, printed_table, run, scratch, table, target};
use anyhow::{Context, Result, ensure};
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

/// What users build on Windows and on Apple silicon.
const USERS_TARGETS: [&str; 2] = ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"];
/// The one for Windows that Linux can link.
const MINGW: &str = "x86_64-pc-windows-gnu";
/// The tests that are about files, and not about arithmetic.
const TESTS: &str = "storage:: studies:: application:: runs:: formats:: inputs:: rounds::";
/// Rust's standard library takes random numbers from a DLL that Wine 8 lacks.
const RANDOM_BYTES: &str = "#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL ProcessPrng(PBYTE out, SIZE_T size) { return RtlGenRandom(out, size); }";

pub fn type_check() -> Result<()> {
    USERS_TARGETS.into_iter().try_for_each(|system| {
        run(&mut command("rustup", &format!("target add {system}")))?;
        run(&mut cargo(&format!(
            "clippy --locked --workspace --all-targets --target {system} -- -D warnings"
        )))
    })
}

pub fn windows() -> Result<()> {
    run(&mut command("rustup", &format!("target add {MINGW}")))?;
    let wine = Wine::prepare().context("this task needs Wine and mingw-w64")?;
    let tests = format!(
        "test --locked --no-fail-fast --target {MINGW} --package bvar-run --package bvar-cli --lib \
         --test run --test cli -- {TESTS}"
    );
    run(wine.with_variables(&mut cargo(&tests)))?;

    let folder = tempfile::tempdir()?;
    let program = std::path::absolute(target().join(MINGW).join("debug/bvar.exe"))?;
    let on = |is_windows: bool, arguments: &str| -> Result<Command> {
        let mut bvar = if is_windows {
            let mut under_wine = Command::new("wine");
            wine.with_variables(&mut under_wine).arg(&program);
            under_wine
        } else {
            bvar("")?
        };
        bvar.args(arguments.split(' ')).current_dir(&folder);
        Ok(bvar)
    };
    for is_windows in [true, false] {
        capture(&mut on(is_windows, "fit --out run --overwrite")?)?;
        let forecast = capture(&mut on(!is_windows, "forecast run")?)?;
        require_same_medians(&forecast, &folder.path().join("run/forecast.csv"))?;
        capture(&mut on(!is_windows, "report run")?)?;
    }
    println!("a run of either system gives its forecast again on the other");

    let endless = "fit --out stopped --draws 100000 --thin 10 --burn 10";
    interrupt(&mut on(true, endless)?, folder.path())?;
    capture(&mut on(false, "forecast stopped")?)?;
    println!("Ctrl-C keeps the draws");
    Ok(())
}

/// A Windows of our own, whose server stays up between programs.
struct Wine {
    variables: Vec<(&'static str, OsString)>,
}

impl Wine {
    fn prepare() -> Result<Self> {
        let (prefix, libraries) = (scratch("wine")?, scratch("wine-libraries")?);
        std::fs::create_dir_all(&prefix)?;
        std::fs::create_dir_all(&libraries)?;
        std::fs::write(libraries.join("random.c"), RANDOM_BYTES)?;
        let arguments = "-shared random.c -o bcryptprimitives.dll -ladvapi32";
        run(command("x86_64-w64-mingw32-gcc", arguments).current_dir(&libraries))?;

        let wine = Self {
            variables: vec![
                ("WINEPREFIX", prefix.into()),
                ("WINEPATH", libraries.into()),
                ("WINEDEBUG", "-all".into()),
                // Wine reads file names by the locale.
                ("LC_ALL", "C.UTF-8".into()),
                ("CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUNNER", "wine".into()),
                // Microsoft's linker gives the main thread half the stack that MinGW's does.
                (
                    "CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS",
                    "-Clink-arg=-Wl,--stack,1048576".into(),
                ),
            ],
        };
        // Wine's services would otherwise start with a program whose output we wait for, and hold it open.
        for (program, arguments) in [("wineserver", "--persistent"), ("wine", "wineboot")] {
            let mut command = command(program, arguments);
            command.stdout(Stdio::null()).stderr(Stdio::null());
            wine.with_variables(&mut command).status()?;
        }
        Ok(wine)
    }

    fn with_variables<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.envs(self.variables.iter().cloned())
    }
}

impl Drop for Wine {
    fn drop(&mut self) {
        let mut stop = command("wineserver", "--kill");
        self.with_variables(&mut stop).status().ok();
    }
}

/// The systems' logarithms and exponentials may differ in the last digit.
fn require_same_medians(printed: &str, saved: &Path) -> Result<()> {
    let (now, then) = (printed_table(printed)?, table(saved)?);
    let gaps = (now.iter().zip(&then)).map(|(now, then)| now.number("q50") - then.number("q50"));
    ensure!(
        !now.is_empty() && gaps.filter(|gap| gap.abs() < 1e-9).count() == then.len(),
        "{} is not this forecast:\n{printed}",
        saved.display()
    );
    Ok(())
}

/// Wine turns SIGINT into Ctrl-C. It is sent once the fit has written draws.
fn interrupt(fit: &mut Command, folder: &Path) -> Result<()> {
    let mut child = fit.stdout(Stdio::null()).spawn()?;
    let mut search = command("find", ". -path *partial* -name draws.arrow -size +100");
    while child.try_wait()?.is_none() && capture(search.current_dir(folder))?.is_empty() {
        std::thread::sleep(Duration::from_millis(100));
    }
    run(command("sh", "-c").arg(format!("kill -s INT {}", child.id())))?;
    ensure!(
        child.wait()?.code() == Some(1),
        "the fit did not stop in order"
    );
    Ok(())
}
