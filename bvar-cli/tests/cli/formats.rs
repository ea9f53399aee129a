//! Directories that earlier releases wrote. Never write them again: they stand for what users have
//! saved.

use crate::{Desk, Rows, here};
use approx::assert_relative_eq;
use arrow_array::cast::AsArray;
use arrow_array::types::Float64Type;

/// A desk with a copy of a fixture, called `saved`.
fn with_fixture(name: &str) -> Desk {
    let desk = Desk::new();
    for folder in [".", "pieces"] {
        let entries = std::fs::read_dir(here("tests").join(name).join(folder))
            .into_iter()
            .flatten()
            .flatten();
        for entry in entries.filter(|entry| entry.path().is_file()) {
            desk.write(
                &format!("saved/{folder}/{}", entry.file_name().display()),
                std::fs::read(entry.path()).unwrap(),
            );
        }
    }
    desk
}

/// The fixtures are short, so most have not converged.
fn assert_only_warning_is_the_verdict(desk: &Desk, said: &str) {
    let summary = Rows::new(&desk.read("saved/summary.csv"), 1);
    let has_converged = summary.column("rhat").iter().all(|&rhat| rhat < 1.05)
        && summary.column("ess_bulk").iter().all(|&size| size >= 100.0);
    let warnings = said.lines().filter(|line| line.starts_with("warning"));
    let verdicts: Vec<bool> = warnings
        .map(|line| line.contains("have not converged"))
        .collect();
    assert_eq!(verdicts, vec![true; usize::from(!has_converged)], "{said}");
}

fn assert_run_opens_whole(name: &str) {
    let desk = with_fixture(name);
    let output = desk.ok("forecast saved");
    let now = Rows::new(&output.out, 2);
    let then = Rows::new(&desk.read("saved/forecast.csv"), 2);
    assert_relative_eq!(
        now.column("q50")[..],
        then.column("q50")[..],
        max_relative = 1e-9
    );
    assert_only_warning_is_the_verdict(&desk, &output.err);

    for command in [
        "forecast --nowcast --levels",
        "irf --date 2016Q1",
        "fevd",
        "history",
        "report",
    ] {
        assert!(!desk.ok(&format!("{command} saved")).out.is_empty());
    }
}

#[test]
fn a_format_1_run_opens_whole() {
    assert_run_opens_whole("format-1");
}

#[test]
fn a_format_2_run_opens_whole() {
    assert_run_opens_whole("format-2");
}

/// It has drifting intercepts, equations in another order than its series, and a lower bound.
#[test]
fn a_format_3_run_opens_whole() {
    assert_run_opens_whole("format-3");
}

#[test]
fn released_runs_of_every_error_model_give_their_tables_again() {
    for name in [
        "default",
        "common",
        "gaps",
        "order-invariant",
        "pandemic",
        "steady-states",
    ] {
        let desk = with_fixture(&format!("format-2-released/{name}"));
        let responses = here(&format!("tests/format-2-released/{name}.irf.csv"));
        let responses = std::fs::read_to_string(responses).unwrap();
        for (command, then, key_columns) in [
            ("forecast saved", desk.read("saved/forecast.csv"), 2),
            ("irf saved --horizon 2", responses, 3),
        ] {
            let output = desk.ok(command);
            let [now, then] = [&output.out, &then].map(|text| Rows::new(text, key_columns));
            assert!(now.0.keys().eq(then.0.keys()));
            for column in ["mean", "q05", "q95"] {
                let [now, then] = [&now, &then].map(|table| table.column(column));
                assert_relative_eq!(now[..], then[..], epsilon = 1e-9, max_relative = 1e-9);
            }
            assert!(!output.err.contains("altered"), "{}", output.err);
        }
        for command in [
            "forecast --frequency annual",
            "irf --levels",
            "fevd",
            "history",
            "impute",
            "report",
        ] {
            assert!(!desk.ok(&format!("{command} saved")).out.is_empty());
        }
    }
}

#[test]
fn the_scale_matrix_of_format_1_t_errors_becomes_a_covariance() {
    let desk = with_fixture("format-1-student");
    let file = std::fs::File::open(desk.path("saved/draws.arrow")).unwrap();
    let mut sds = Vec::new();
    for batch in arrow_ipc::reader::FileReader::try_new(file, None)
        .unwrap()
        .flatten()
    {
        let first = |name: &str, row| {
            batch[name]
                .as_fixed_size_list()
                .value(row)
                .as_primitive::<Float64Type>()
                .value(0)
        };
        for row in 0..batch.num_rows() {
            let degrees = first("degrees_of_freedom", row);
            sds.push((first("Sigma", row) * degrees / (degrees - 2.0)).sqrt());
        }
    }

    let impact = Rows::new(&desk.ok("irf saved").out, 3).get("growth growth 0", "mean");
    assert_relative_eq!(
        impact,
        sds.iter().sum::<f64>() / sds.len() as f64,
        max_relative = 1e-9
    );
    for command in ["forecast", "history", "report"] {
        desk.ok(&format!("{command} saved"));
    }
}

#[test]
fn studies_of_every_format_give_their_tables_again() {
    for (name, table, key_columns, column) in [
        ("format-1-backtest", "saved/forecasts.csv", 4, "log_density"),
        (
            "format-2-backtest",
            "saved/forecasts.csv",
            4,
            "effective_draws",
        ),
        (
            "format-2-released/backtest",
            "saved/forecasts.csv",
            4,
            "log_density",
        ),
        ("format-1-risk", "saved/risks.csv", 2, "risk"),
    ] {
        let desk = with_fixture(name);
        let then = Rows::new(&desk.read(table), key_columns);
        std::fs::remove_file(desk.path(table)).unwrap();
        let output = desk.ok("report saved");

        let now = Rows::new(&desk.read(table), key_columns);
        assert_relative_eq!(
            now.column(column)[..],
            then.column(column)[..],
            max_relative = 1e-12
        );
        assert_eq!(
            output.err.contains("without their accuracy"),
            name == "format-1-backtest"
        );
    }
}

#[test]
fn a_format_1_backtest_resumes() {
    let desk = with_fixture("format-1-backtest");
    std::fs::remove_file(desk.path("saved/pieces/000001.json")).unwrap();
    desk.write(
        "conjugate.toml",
        "lags = 1\nexclude = '2007Q2'\nprior = { kind = 'minnesota', tightness = 0.2 }",
    );
    let output =
        desk.ok("backtest clean.csv --model conjugate.toml --start 2019Q2 --draws 100 --out saved");
    assert!(
        output.err.contains("5 of 6 pieces were done already"),
        "{}",
        output.err
    );
}

#[test]
fn a_format_2_backtest_resumes() {
    let desk = with_fixture("format-2-released/backtest");
    std::fs::remove_file(desk.path("saved/pieces/000001.json")).unwrap();
    desk.write("m.toml", "lags = 2");
    desk.copy(here("tests/format-2-released/default/data.csv"));
    let output = desk.ok(
        "backtest data.csv --model m.toml --start 2008Q4 --horizons 1,2 --draws 100 --out saved",
    );
    assert!(
        output.err.contains("7 of 8 pieces were done already"),
        "{}",
        output.err
    );
}
