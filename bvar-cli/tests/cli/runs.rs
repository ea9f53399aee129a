//! Run directories, and what happens when things go wrong.

use crate::{Desk, QUICK, Rows};
use approx::assert_relative_eq;

fn fitted() -> Desk {
    let desk = Desk::new();
    desk.ok(&format!("fit clean.csv --out run {QUICK}"));
    desk
}

#[test]
fn the_draws_read_back_as_arrows_own_reader_sees_them() {
    use arrow_array::cast::AsArray;
    let desk = Desk::new();
    desk.ok("fit clean.csv --out run --draws 700 --chains 3");
    let mut sum = 0.0;
    let mut chains = Vec::new();
    for batch in arrow_ipc::reader::FileReader::try_new(
        std::fs::File::open(desk.path("run/draws.arrow")).unwrap(),
        None,
    )
    .unwrap()
    .flatten()
    {
        chains.extend(
            batch["chain"]
                .as_primitive::<arrow_array::types::Int32Type>()
                .iter()
                .flatten(),
        );
        sum += batch["B"]
            .as_fixed_size_list()
            .iter()
            .flatten()
            .map(|row| {
                row.as_primitive::<arrow_array::types::Float64Type>()
                    .value(13 + 6)
            })
            .sum::<f64>();
    }
    assert_eq!(chains, [0, 1, 2].repeat(700));
    assert_relative_eq!(
        sum / 2_100.0,
        Rows::new(&desk.read("run/summary.csv"), 1).get("B[inflation,rate.l2]", "mean"),
        epsilon = 1e-14
    );
}

#[test]
fn threads_change_no_file() {
    let desk = Desk::new();
    let files = [1, 3].map(|threads| {
        desk.ok(&format!(
            "fit clean.csv --out run --overwrite --draws 500 --chains 3 --threads {threads}"
        ));
        ["run/draws.arrow", "run/summary.csv", "run/forecast.csv"]
            .map(|name| std::fs::read(desk.path(name)).unwrap())
    });
    assert!(files[0] == files[1]);
}

#[test]
fn damage_is_reported() {
    type Damage = fn(&mut Vec<u8>);
    let cases: [(&str, Damage, &str); 7] = [
        ("draws.arrow", |bytes| bytes.truncate(5_000), "truncated"),
        ("draws.arrow", |bytes| bytes[20_000] ^= 1, "altered"),
        ("data.csv", |bytes| bytes[34] = b'7', "altered"),
        ("run.json", |bytes| bytes.truncate(300), "truncated"),
        (
            "run.json",
            |bytes| {
                *bytes = String::from_utf8_lossy(bytes)
                    .replace("\"trend\": false", "\"trend\": true")
                    .into()
            },
            "altered",
        ),
        (
            "run.json",
            |bytes| {
                *bytes = String::from_utf8_lossy(bytes)
                    .replace("\"format_version\": 3", "\"format_version\": 4")
                    .into()
            },
            "newer bvar",
        ),
        ("run.json", Vec::clear, "damaged"),
    ];
    for (name, damage, word) in cases {
        let desk = fitted();
        let path = format!("run/{name}");
        let mut bytes = std::fs::read(desk.path(&path)).unwrap();
        damage(&mut bytes);
        desk.write(&path, bytes);
        desk.refused("forecast run", &[name, word]);
    }
    Desk::new().refused("irf .", &["not a finished run"]);
}

#[test]
fn nothing_is_replaced_unasked_and_other_files_never() {
    let desk = fitted();
    let before = desk.read("run/forecast.csv");
    desk.write("run/notes.txt", "mine");
    desk.refused("fit clean.csv --out run", &["--overwrite"]);
    desk.refused("fit clean.csv --out run --overwrite --lags 100", &["rows"]);
    assert_eq!(desk.read("run/forecast.csv"), before);
    desk.ok(&format!(
        "fit clean.csv --out run --overwrite --seed 2 {QUICK}"
    ));
    assert!(
        desk.read("run/forecast.csv") != before
            && desk.read("run/notes.txt") == "mine"
            && desk.list("run").len() == 7
    );

    desk.write("work/data.csv", "mine");
    desk.refused(
        "fit clean.csv --out work --overwrite",
        &["data.csv", "not part of"],
    );
    desk.refused("fit clean.csv --out clean.csv --overwrite", &["is a file"]);
    assert_eq!(desk.read("work/data.csv"), "mine");
}

#[test]
fn a_table_that_was_edited_is_not_overwritten() {
    for name in ["data.csv", "summary.csv", "forecast.csv"] {
        let desk = fitted();
        let path = format!("run/{name}");
        let edited = desk.read(&path).replacen('1', "2", 1);
        desk.write(&path, &edited);
        desk.refused(
            "fit run/data.csv --out run --overwrite",
            &[name, "changed", "move it"],
        );
        assert_eq!(desk.read(&path), edited);
    }

    let desk = fitted();
    desk.ok(&format!("fit run/data.csv --out run --overwrite {QUICK}"));
    desk.write("run/run.json", &desk.read("run/run.json")[..300]);
    desk.write("run/data.csv", "mine");
    desk.ok(&format!("fit clean.csv --out run --overwrite {QUICK}"));
    assert_eq!(desk.read("run/earlier-data-1.csv"), "mine");
}

#[test]
fn a_run_opens_while_two_others_replace_it() {
    let desk = &fitted();
    let replace = |seed: usize| {
        for _ in 0..15 {
            desk.ok(&format!(
                "fit clean.csv --out run --overwrite --prior jeffreys --draws 20 --seed {seed}"
            ));
        }
    };
    std::thread::scope(|scope| {
        let writers = [1, 2].map(|seed| scope.spawn(move || replace(seed)));
        while !writers.iter().all(|writer| writer.is_finished()) {
            let said = desk.ok("impute run").err;
            assert!(!said.contains("altered"), "{said}");
        }
    });
    assert_eq!(desk.ok("forecast run").out, desk.read("run/forecast.csv"));
    assert_eq!([desk.list("").len(), desk.list("run").len()], [2, 6]);
}

#[test]
fn every_result_says_once_if_the_run_has_not_converged() {
    let desk = Desk::new();
    desk.ok("fit clean.csv --out short --draws 20 --burn 0");
    desk.ok("fit clean.csv --out long --prior jeffreys --draws 500");
    let count = |text: &str| text.matches("have not converged").count();
    for (run, expected) in [("short", 1), ("long", 0)] {
        for command in ["forecast", "irf", "fevd", "history", "shocks"] {
            let said = desk.ok(&format!("{command} {run} --chart chart.svg")).err;
            assert_eq!(
                [count(&said), count(&desk.read("chart.svg"))],
                [expected; 2],
                "{command}: {said}"
            );
        }
        for command in ["impute", "report"] {
            assert_eq!(count(&desk.ok(&format!("{command} {run}")).err), expected);
        }
    }
}

#[test]
fn names_beyond_ascii_and_long_paths_are_kept() {
    let desk = Desk::new();
    desk.write(
        "Zürich.csv",
        desk.read("clean.csv").replace("growth", "成長"),
    );
    let run = format!("{}/Łódź", ["a-long-name-for-a-folder"; 12].join("/"));
    for _ in 0..2 {
        desk.ok(&format!("fit Zürich.csv --out {run} --overwrite {QUICK}"));
    }
    assert!(
        desk.ok(&format!("forecast {run}"))
            .out
            .contains("\n成長,1,")
    );
}

#[cfg(windows)]
#[test]
fn a_name_that_windows_reserves_is_refused_before_any_work() {
    let desk = fitted();
    for command in [
        "fit clean.csv --out con",
        "backtest clean.csv --model rw --start 2019Q1 --out aux/race",
        "forecast run --paths nul.csv",
    ] {
        desk.refused(command, &["for a device", "choose another name"]);
    }
    assert_eq!(desk.list(""), ["clean.csv", "run"]);
}

#[cfg(unix)]
#[test]
fn more_runs_can_be_open_than_the_first_limit_on_files_allows() {
    let script = format!("ulimit -Sn 32; bvar forecast {}", ["run"; 150].join(" "));
    let output = fitted().shell(&script);
    assert_eq!(output.code, Some(0), "{}", output.err);
}

#[cfg(unix)]
mod signals {
    use super::*;
    use std::process::Stdio;

    const ENDLESS: &str = "fit clean.csv --out run --draws 100000 --thin 50 --burn 10 --chains 1";

    /// A run whose results come with no warning.
    fn converged() -> Desk {
        let desk = Desk::new();
        desk.ok("fit clean.csv --out run --prior jeffreys --draws 200");
        desk
    }

    /// Starts a fit that would run for minutes, and signals it once it has written draws.
    fn stop(desk: &Desk, signal: &str, flags: &str) -> std::process::Output {
        let child = desk
            .command(&format!("{ENDLESS} {flags}"))
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        desk.shell(&format!(
            "{}; kill -s {signal} {}",
            until_draws_exceed(100),
            child.id()
        ));
        child.wait_with_output().unwrap()
    }

    /// A script that waits for so many blocks of draws.
    fn until_draws_exceed(blocks: usize) -> String {
        format!(
            "until [ -n \"$(find . -path '*partial*' -name draws.arrow -size +{blocks})\" ]; do \
             sleep 0.1; done"
        )
    }

    #[test]
    fn a_scheduler_or_a_closed_terminal_keeps_the_draws() {
        // A child would inherit it if hangups were ignored here, but it inherits no handler.
        signal_hook::flag::register(signal_hook::consts::SIGHUP, std::sync::Arc::default())
            .unwrap();
        for signal in ["TERM", "HUP"] {
            let desk = Desk::new();
            assert_eq!(stop(&desk, signal, "").status.code(), Some(1));
            assert!(desk.ok("forecast run").err.contains("incomplete"));
        }
    }

    #[test]
    fn under_nohup_a_hangup_is_ignored() {
        let output = Desk::new().shell(&format!(
            "nohup bvar {ENDLESS} > log 2>&1 & {}; kill -s HUP $!; sleep 2; test ! -e run; kill \
             -s TERM $!; wait; ls run",
            until_draws_exceed(100)
        ));
        assert!(
            output.code == Some(0) && output.out.contains("run.json"),
            "{}",
            output.err
        );
    }

    #[test]
    fn long_work_tells_a_log_how_long_it_has_left() {
        let desk = converged();
        desk.write("zero.toml", "[policy]\nzero = { growth = 40 }");
        let script = "bvar irf run --restrictions zero.toml --tries 20000 --threads 1 > table 2> \
                      log & until grep -q . log; do sleep 0.2; done; kill $!; cat log";
        let log = desk.shell(script).out;
        assert!(
            log.starts_with("progress: searching rotations, ") && log.contains(" left"),
            "{log}"
        );
    }

    #[test]
    fn ctrl_c_leaves_a_usable_run_that_is_marked() {
        let desk = Desk::new();
        assert_eq!(stop(&desk, "INT", "").status.code(), Some(1));
        assert_eq!(desk.json("run/run.json")["complete"], false);
        assert!(desk.ok("forecast run").err.contains("incomplete"));
        desk.ok("report run");
        assert!(
            desk.read("run/report.html").contains("incomplete")
                && desk.list("run").len() == 6
                && desk.list("").len() == 2
        );
    }

    #[test]
    fn neither_ctrl_c_nor_a_kill_costs_the_old_run() {
        let desk = fitted();
        let before = desk.read("run/run.json");
        assert!(
            String::from_utf8_lossy(&stop(&desk, "INT", "--overwrite").stderr).contains("run-2")
        );
        stop(&desk, "KILL", "--overwrite");
        assert_eq!(
            (desk.read("run/run.json"), desk.ok("forecast run").out),
            (before, desk.read("run/forecast.csv"))
        );
        assert_eq!(desk.shell("find . -name run.json | wc -l").out.trim(), "2");
    }

    #[test]
    fn a_closed_pipe_is_no_panic() {
        let desk = converged();
        let output = desk.shell(&format!(
            "bvar fevd run --horizon 99 | head -n 1; bvar fit clean.csv --out again {QUICK} 2>&1 \
             | true; ls again/run.json"
        ));
        assert_eq!((output.code, output.err.as_str()), (Some(0), ""));
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn caps_on_memory_and_files_are_seen_beforehand() {
        let desk = Desk::new();
        for (cap, resource) in [("-v 600000", "of memory"), ("-f 1000", "of disk space")] {
            let output = desk.shell(&format!(
                "ulimit {cap}; bvar fit clean.csv --threads 1 --draws 1000000 --out run"
            ));
            assert!(
                output.code == Some(1) && output.err.contains(resource),
                "{}",
                output.err
            );
        }
        // The draws fit under this cap and the page does not, as if the disk had filled up in
        // between.
        let output = desk.shell(
            "trap '' XFSZ; ulimit -f 40; bvar fit clean.csv --draws 5 --chains 1 --prior \
             minnesota --out run",
        );
        assert!(
            output.code == Some(1) && desk.json("run/run.json")["complete"] == false,
            "{}",
            output.err
        );
    }
}
