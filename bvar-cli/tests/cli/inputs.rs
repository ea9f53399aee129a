//! Files as users save them.

use crate::{Desk, Output, QUICK, Rows, here};
use approx::assert_relative_eq;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn files(folder: &str) -> impl Iterator<Item = std::path::PathBuf> {
    std::fs::read_dir(here("tests/inputs").join(folder))
        .unwrap()
        .map(|entry| entry.unwrap().path())
}

#[test]
fn every_layout_reads_as_the_clean_file_also_when_saved_again() {
    let desk = Desk::new();
    let clean = desk.ok("data clean.csv").out;
    assert!(
        clean.starts_with("date,growth,inflation,rate\n2005Q1,2.5,2.0,4.0\n")
            && clean.lines().count() == 61
    );
    for name in files("same").map(|path| desk.copy(path)) {
        assert_eq!(desk.ok(&format!("data {name}")).out, clean, "{name}");
        let Ok(text) = bvar_core::read::text(desk.path(&name)) else {
            continue;
        };
        let utf16 = format!("\u{feff}{text}")
            .replace('\n', "\r\n")
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect();
        for again in [
            text.replace('\n', "\r").into_bytes(),
            format!("Quarterly data\n\n{text}\nSource: a survey\n").into_bytes(),
            utf16,
        ] {
            desk.write("again.txt", again);
            assert_eq!(desk.ok("data again.txt").out, clean, "{name}");
        }
    }
    assert!(
        desk.ok("data fred-old-with-dots.csv")
            .err
            .contains("`growth`, `rate`")
    );
    assert!(
        desk.ok("data fred-qd-layout.csv")
            .err
            .contains("`--transform fred`")
    );
    assert_cmd::Command::from_std(desk.command("data -"))
        .pipe_stdin(desk.path("german-excel.csv"))
        .unwrap()
        .assert()
        .stdout(clean);
}

#[test]
fn faulty_files_are_refused_with_the_place_and_nothing_is_written() {
    for (name, words) in [
        ("constant-series", &["`target`"][..]),
        ("five-rows", &["has 5 rows", "needs 12"]),
        ("not-a-number", &["`growth`", "1.2.3", "line "]),
        ("skipped-quarter", &["2011Q2"]),
        ("repeated-date", &["2011Q2"]),
        ("repeated-name", &["`rate`"]),
        ("missing-code", &["`inflation`", "123456789", "2004Q1"]),
        ("years-by-quarters", &["`Qtr1`", "quarters of one series"]),
        ("two-countries", &["`country`", "`North`, `South`"]),
        (
            "mixed-monthly-quarterly",
            &[
                "`growth`, `inflation` are quarterly",
                "`rate` is monthly",
                "--aggregation",
                "--frequency",
            ],
        ),
        (
            "../fits/identity-among-series",
            &["`real_rate`", "`inflation`, `rate`"],
        ),
    ] {
        let desk = Desk::new();
        desk.refused(
            &format!(
                "fit {} --out run",
                desk.copy(here(&format!("tests/inputs/refused/{name}.csv")))
            ),
            words,
        );
        assert_eq!(desk.list("").len(), 2);
    }
}

#[test]
fn files_from_agencies_and_other_programs_are_read_rightly_or_name_their_fault() {
    let desk = Desk::new();
    files("reported").for_each(|path| drop(desk.copy(path)));
    let cases = Rows::new(&desk.read("cases.csv"), 1);
    assert_eq!(cases.0.len(), 31);
    for (file, case) in &cases.0 {
        // A quoted flag has spaces.
        let (flags, quoted) = case["flags"]
            .split_once('\'')
            .unwrap_or((&case["flags"], ""));
        let mut command = desk.command(&format!("data {file} {flags}"));
        let output = Output::of(command.args(quoted.strip_suffix('\'')));
        let said = output.err.replace(file, "");
        if output.code != Some(0) || case["right"].is_empty() {
            let mut words = case["or_says"].split('|');
            assert!(
                words.any(|word| !word.is_empty() && said.contains(word)),
                "{file}: {said}"
            );
        } else if case["right"] != "any" {
            let right = desk.read(&case["right"]);
            assert_eq!(output.out.lines().next(), right.lines().next(), "{file}");
            let [found, right] = [&output.out, &right].map(|text| Rows::new(text, 1));
            assert!(found.0.keys().eq(right.0.keys()), "{file}");
            for (date, row) in &right.0 {
                for name in row.keys().filter(|name| *name != "date") {
                    assert_relative_eq!(
                        found.get(date, name),
                        right.get(date, name),
                        epsilon = 1e-9
                    );
                }
            }
        }
    }
}

#[test]
fn the_setting_that_a_refusal_names_is_the_way_on() {
    let desk = Desk::new();
    let clean = desk.ok("data clean.csv").out;
    for (name, flag, keys) in [
        (
            "missing-code",
            "--missing -999,123456789",
            "missing = 123456789",
        ),
        (
            "two-countries",
            "--where country=North",
            "where.country = 'North'",
        ),
        (
            "mixed-monthly-quarterly",
            "--frequency quarterly --aggregation rate=end",
            "frequency = 'quarterly'\naggregation = 'last'",
        ),
    ] {
        let name = desk.copy(here(&format!("tests/inputs/refused/{name}.csv")));
        desk.write("model.toml", format!("[data]\n{keys}"));
        assert_eq!(desk.ok(&format!("data {name} {flag}")).out, clean, "{name}");
        assert_eq!(
            desk.ok(&format!("data {name} --model model.toml")).out,
            clean,
            "{name}"
        );
    }
    let name = desk.copy(here("tests/inputs/refused/years-by-quarters.csv"));
    assert_eq!(
        desk.ok(&format!("data {name} --layout periods")).out,
        desk.ok("data clean.csv --columns growth").out
    );
}

#[test]
fn files_are_joined_by_date_for_every_command() {
    let desk = Desk::new();
    desk.copy(here("tests/inputs/refused/mixed-monthly-quarterly.csv"));
    desk.write(
        "real.csv",
        desk.ok("data clean.csv --columns growth,inflation").out,
    );
    desk.write(
        "rate.csv",
        desk.ok("data mixed-monthly-quarterly.csv --columns rate --from 2006")
            .out,
    );
    let joined = "real.csv rate.csv --frequency quarterly --aggregation end";
    let output = desk.ok(&format!("data {joined}"));
    assert_eq!(output.out, desk.ok("data clean.csv --from 2006").out);
    assert!(output.err.contains("monthly `rate` by end"));

    desk.ok(&format!("fit {joined} --out joined {QUICK}"));
    desk.ok(&format!("fit clean.csv --from 2006 --out clean {QUICK}"));
    assert_eq!(
        desk.ok("forecast joined").out,
        desk.read("clean/forecast.csv")
    );
    desk.write("model.toml", "prior.kind = 'minnesota'");
    desk.ok(&format!(
        "backtest {joined} --model model.toml --start 2019Q1 --out race"
    ));

    desk.refused(
        "data clean.csv rate.csv",
        &["clean.csv", "rate.csv", "`rate`"],
    );
    desk.refused(
        "data real.csv rate.csv",
        &["`rate` is monthly", "--frequency"],
    );
    desk.refused(&format!("data {joined},rte=sum"), &["did you mean `rate`"]);
    let undated = desk.copy(here("tests/inputs/fits/no-dates.csv"));
    desk.refused(
        &format!("data rate.csv {undated}"),
        &["no-dates.csv has no dates"],
    );
}

#[test]
fn hard_cases_give_finite_forecasts_near_the_data() {
    let desk = Desk::new();
    for name in files("fits")
        .map(|path| desk.copy(path))
        .filter(|name| !name.starts_with("identity"))
    {
        let output = desk.ok(&format!("fit {name} --out run --overwrite"));
        let data = Rows::new(&desk.read("run/data.csv"), 1);
        let forecast = Rows::new(&desk.ok("forecast run").out, 2);
        for (key, row) in forecast.0.iter().filter(|(_, row)| row["horizon"] == "1") {
            let values = data.column(&row["variable"]);
            let (low, high) = values
                .iter()
                .fold((f64::MAX, f64::MIN), |(low, high), &value| {
                    (low.min(value), high.max(value))
                });
            assert!(
                2.0 * low - high < forecast.get(key, "q16")
                    && forecast.get(key, "q84") < 2.0 * high - low
                    && forecast.get(key, "sd") > 0.0,
                "{name}: {row:?}"
            );
        }
        match name.as_str() {
            "pandemic-quarter.csv" => {
                assert!(output.err.contains("outliers at") && output.err.contains("exclude = "))
            }
            "levels-beside-a-rate.csv" => {
                assert!(output.out.contains("(persistent) for output, prices"))
            }
            _ => assert!(!output.err.contains("outliers"), "{name}"),
        }
    }
    desk.refused(
        "fit more-regressors-than-rows.csv --prior jeffreys",
        &["has 30 rows", "needs 65"],
    );
    desk.ok(&format!("fit one-series.csv --lags 1 --out one {QUICK}"));
    for (command, rows) in [
        ("forecast one --horizon 1", 1),
        ("irf one --horizon 1", 2),
        ("fevd one --horizon 1", 1),
        ("history one", 2 * 59),
    ] {
        assert_eq!(desk.ok(command).out.lines().count(), 1 + rows);
    }
}

#[test]
fn awkward_names_stay_text() {
    let desk = Desk::new();
    desk.ok(&format!(
        "fit {} --out run {QUICK}",
        desk.copy(here("tests/inputs/fits/awkward-names.csv"))
    ));
    let page = desk.read("run/report.html");
    assert!(
        !page.contains("<b>CPI")
            && page.contains("&lt;b&gt;CPI")
            && !page.contains("<script")
            && !page.contains("http")
    );
    for table in [
        desk.read("run/data.csv"),
        desk.read("run/summary.csv"),
        desk.read("run/forecast.csv"),
        desk.ok("irf run").out,
    ] {
        let rows = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(table.as_bytes())
            .into_records();
        assert!(
            table.contains("=Zins[ä]")
                && rows
                    .flatten()
                    .all(|row| row.iter().all(|cell| !cell.starts_with('=')))
        );
    }
    assert_eq!(
        desk.ok("data run/data.csv --columns =zins[Ä]")
            .out
            .lines()
            .next(),
        Some("date,'=Zins[ä]")
    );
}

proptest! {
    #![proptest_config(Config {
        cases: 40,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn what_is_written_reads_back_the_same(
        names in prop::collection::btree_set("[a-zA-Zä=+@<\"',;]{1,3}[a-z ,;\"|-]{0,5}_", 1..5),
        values in prop::collection::vec(prop_oneof![prop::num::f64::NORMAL, (-2_000..2_000).prop_map(|k| f64::from(k) / 8.0)], 48),
        date in prop::sample::select(vec!["{}", "19{}", "19{}-06"]),
    ) {
        let desk = Desk::new();
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer
            .write_record(["date"].into_iter().chain(names.iter().map(String::as_str)))
            .unwrap();
        for (t, row) in (60..).zip(values.chunks(4)) {
            writer
                .write_record(
                    [date.replace("{}", &t.to_string())]
                        .into_iter()
                        .chain(row[..names.len()].iter().map(|value| format!("{value:e}"))),
                )
                .unwrap();
        }
        desk.write("first.csv", writer.into_inner().unwrap());
        desk.write("second.csv", desk.ok("data first.csv").out);
        let [first, second] = ["first.csv", "second.csv"]
            .map(|name| bvar_core::read::dataset(desk.path(name)).unwrap());
        prop_assert_eq!(
            (first.names().len(), first.rows(), first.column(0)[11]),
            (names.len(), 12, values[44])
        );
        prop_assert_eq!(first, second);
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 3,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    })]

    /// Chains amplify rounding error, so they are kept short enough to be compared draw by draw.
    #[test]
    fn rescaling_series_only_rescales_the_results(middle in -8.0..12.0_f64, turn in 0_usize..3) {
        let desk = Desk::new();
        let factors = [0, 1, 2].map(|i| 10_f64.powf([-8.0, middle, 12.0][(i + turn) % 3]));
        let data = bvar_core::read::dataset(desk.path("clean.csv")).unwrap();
        let line = |t: usize| {
            format!(
                "{},{}\n",
                data.date(t),
                [0, 1, 2]
                    .map(|i| format!("{:e}", data.column(i)[t] * factors[i]))
                    .join(",")
            )
        };
        desk.write(
            "scaled.csv",
            format!(
                "date,growth,inflation,rate\n{}",
                (0..60).map(line).collect::<String>()
            ),
        );
        let mut models = [
            "normal-gamma",
            "adaptive",
            "horseshoe",
            "dirichlet-laplace",
            "lasso",
            "t",
        ]
        .map(|distribution| format!("prior.kind = 'minnesota-{distribution}'"))
        .to_vec();
        models.extend(
            ["jeffreys", "rats", "uniform-irf", "flat", "litterman"]
                .map(|kind| format!("prior.kind = '{kind}'")),
        );
        models.extend([
            "form = 'reduced'\nvolatility.kind = 'stochastic-t'",
            "volatility.kind = 'constant'\ntrend = true",
            "prior = { kind = 'litterman', covariance = 'jeffreys' }",
            "prior = { kind = 'minnesota', sum_of_coefficients = 'estimate', single_unit_root = 1 }",
        ].map(String::from));
        for model in models {
            desk.write("model.toml", format!("lags = 2\n{model}"));
            let [plain, scaled] = ["clean", "scaled"].map(|name| {
                desk.ok(&format!("fit {name}.csv --model model.toml --out run --overwrite --draws 20 --burn 5 --chains 1"));
                Rows::new(&desk.read("run/forecast.csv"), 2)
            });
            for (name, factor) in data.names().iter().zip(factors) {
                let key = format!("{name} 4");
                println!("{model}");
                assert_relative_eq!(
                    scaled.get(&key, "mean") / factor,
                    plain.get(&key, "mean"),
                    epsilon = 1e-4 * plain.get(&key, "sd")
                );
            }
        }
    }
}
