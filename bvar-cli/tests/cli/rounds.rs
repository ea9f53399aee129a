//! A forecast round: conditions as they come, newer data, and what is shown.

use crate::{Desk, QUICK, Rows};
use approx::assert_abs_diff_eq;

/// A run of the bundled levels to 2007Q4, with two of them in growth rates.
fn fitted() -> Desk {
    let desk = Desk::new();
    desk.write("levels.toml", "data.columns = ['gdp', 'prices', 'rate']");
    desk.write("raw.csv", desk.ok("data --model levels.toml").out);
    desk.write(
        "model.toml",
        "lags = 2\n[data]\ntransforms = { gdp = 'growth', prices = 'growth' }\n\
         labels = { gdp = 'Real <GDP>' }\nunits = { rate = 'percent' }",
    );
    desk.ok(&format!(
        "fit raw.csv --model model.toml --to 2007Q4 --out run {QUICK}"
    ));
    desk
}

#[track_caller]
fn assert_fixed(desk: &Desk, flags: &str, key: &str, value: f64) {
    let table = Rows::new(
        &desk
            .ok(&format!("forecast run --given given.csv {flags}"))
            .out,
        3,
    );
    let ends = ["q05", "q95"].map(|column| table.get(key, column));
    assert_abs_diff_eq!(ends[..], [value; 2][..], epsilon = 1e-7);
}

#[test]
fn dates_mean_what_they_do_in_a_data_file() {
    let desk = fitted();
    for dates in [
        ["2008", "2009"],
        ["2008-12-31", "2009-12-31"],
        ["2008-01-01", "2009-01-01"],
        ["2008Q1", "2009"],
    ] {
        desk.write(
            "given.csv",
            format!("date,gdp\n{},1\n{},-2\n", dates[0], dates[1]),
        );
        assert_fixed(&desk, "--frequency annual", "gdp 2 2009", -2.0);
    }
    for dates in [["2008Q4", "2009Q4"], ["2009-06-30", "2009-12-31"]] {
        desk.write(
            "given.csv",
            format!("date,gdp\n{},1\n{},-2\n", dates[0], dates[1]),
        );
        assert_fixed(&desk, "", "gdp 8 2009Q4", -2.0);
    }
    for (rows, readings) in [
        ("2009-12-31,1", ["2009Q4", "all of 2009"]),
        ("2008-12-31,1\n2010-12-31,1", ["2008Q4", "all of 2008"]),
        ("2008-06-30,1\n2009-06-30,1", ["2008Q2", "all of 2008"]),
    ] {
        desk.write("given.csv", format!("date,gdp\n{rows}\n"));
        desk.refused("forecast run --given given.csv", &readings);
    }
}

#[test]
fn a_level_is_given_as_such_and_a_slip_gets_a_hint() {
    let desk = fitted();
    desk.write("given.csv", "date,prices\n2008Q4,220\n");
    assert!(
        desk.ok("forecast run --given given.csv")
            .err
            .contains("`prices:level`")
    );
    desk.write("given.csv", "date,prices:level\n2008Q4,220\n");
    assert_fixed(&desk, "--levels", "prices 4 2008Q4", 220.0);
    assert!(
        !desk
            .ok("forecast run --given given.csv")
            .err
            .contains("head its column")
    );
}

#[test]
fn what_cannot_work_is_refused_with_what_would() {
    let desk = fitted();
    for (name, text) in [
        (
            "twice",
            "date,gdp\n2008Q1,1\n2008Q2,1\n2008Q3,1\n2008Q4,1\n2008,1",
        ),
        ("negative", "date,prices:level\n2008Q1,-3"),
        ("spread", "date,gdp\n2008Q1,2+--1"),
    ] {
        desk.write(&format!("{name}.csv"), text);
    }
    desk.write("older.csv", desk.ok("data raw.csv --to 2005Q4").out);
    desk.ok(&format!(
        "fit older.csv --out older --prior minnesota {QUICK}"
    ));
    for (arguments, words) in [
        ("forecast run --show gpd", &["`gpd`", "`gdp`"][..]),
        (
            "forecast run --show gdp:annual",
            &["`annual`", "year-on-year"],
        ),
        ("forecast run --quantiles 5,95", &["between 0 and 1"]),
        ("forecast run --minus baseline", &["--given"]),
        (
            "forecast run --given twice.csv",
            &["follows from the others"],
        ),
        ("forecast run --given negative.csv", &["not positive"]),
        (
            "forecast run --given spread.csv",
            &["negative standard deviation"],
        ),
        ("forecast run --data older.csv", &["2005Q4", "2007Q4"]),
        ("forecast run --weights 1,2", &["as many weights"]),
        ("forecast run older", &["2008Q1", "2006Q1", "--data"]),
        (
            "forecast run older --data raw.csv",
            &["different transforms", "gdp:growth"],
        ),
        ("irf run --show gdp:level", &["only a forecast"]),
        ("probability run gdp=0", &["gdp<0"]),
        ("probability run gdp<0 --lasting 900", &["before the data"]),
        ("news run raw.csv --target gdp", &["gdp:2008Q1"]),
        (
            "news run raw.csv --target gdp:level:2010Q1",
            &["as it was fitted"],
        ),
    ] {
        desk.refused(arguments, words);
    }
}

#[test]
fn every_table_with_bands_takes_quantiles() {
    let desk = Desk::new();
    desk.ok(&format!("fit --columns gdp,rate --out run {QUICK}"));
    for (command, keys) in [
        ("forecast", 2),
        ("irf", 3),
        ("fevd", 3),
        ("history", 3),
        ("shocks", 2),
        ("impute", 2),
        ("trend", 2),
    ] {
        let [usual, chosen] = ["", "--quantiles 0.84,0.05,0.975"]
            .map(|flag| desk.ok(&format!("{command} run {flag}")).out);
        assert!(
            chosen
                .lines()
                .next()
                .unwrap()
                .ends_with("mean,sd,q84,q05,q97.5")
        );
        let [usual, chosen] = [usual, chosen].map(|text| Rows::new(&text, keys));
        assert!(
            ["q84", "q05"]
                .iter()
                .all(|name| usual.column(name) == chosen.column(name)),
            "{command}"
        );
    }
}

#[test]
fn newer_data_give_the_nowcast_of_a_refit_or_advise_one() {
    let desk = fitted();
    let fit = |to: &str, out: &str| {
        desk.ok(&format!("fit raw.csv --model model.toml --from 2000Q1 --to {to} --prior jeffreys --draws 20000 --out {out}"))
    };
    fit("2007Q4", "old");
    fit("2008Q1", "new");
    desk.write("newer.csv", desk.ok("data raw.csv --to 2008Q1").out);
    let updated = desk.ok("forecast old --data newer.csv");
    assert!(
        updated.err.contains("effective draws") && !updated.err.contains("refit"),
        "{}",
        updated.err
    );

    let [updated, refitted] =
        [updated.out, desk.read("new/forecast.csv")].map(|text| Rows::new(&text, 3));
    for key in [
        "gdp 1 2008Q2",
        "prices 1 2008Q2",
        "rate 1 2008Q2",
        "rate 4 2009Q1",
    ] {
        let width = refitted.get(key, "q84") - refitted.get(key, "q16");
        for column in ["q16", "q50", "q84"] {
            assert_abs_diff_eq!(
                updated.get(key, column),
                refitted.get(key, column),
                epsilon = 0.06 * width
            );
        }
    }
    assert!(
        desk.ok("forecast run --data raw.csv")
            .err
            .contains("refit the model")
    );
}

/// Rejection needs no mathematics, so this checks the unknown cells, their t shocks and the weights
/// together.
#[test]
#[ignore = "in the slow tier"]
fn a_condition_in_a_mixed_model_gives_the_paths_that_rejection_keeps() {
    let desk = Desk::new();
    desk.write(
        "quarters.csv",
        desk.ok("data --columns consumption --to 2007Q3").out,
    );
    desk.write("growth.csv", desk.ok("data --columns gdp --to 2006Q4").out);
    desk.write(
        "years.csv",
        desk.ok("data growth.csv --frequency annual --aggregation growth")
            .out,
    );
    desk.ok("fit quarters.csv years.csv --aggregation gdp=growth --ragged keep --lags 1 --draws 20000 --out run");
    desk.write("given.csv", "date,gdp\n2007Q4,..1.5\n");

    let paths = |flags: &str| {
        desk.ok(&format!(
            "forecast run --frequency annual --horizon 2 --paths paths.csv {flags}"
        ));
        let text = desk.read("paths.csv");
        let values = text
            .lines()
            .skip(1)
            .map(|line| line.rsplit(',').next().unwrap().parse().unwrap());
        values.collect::<Vec<f64>>().as_chunks::<4>().0.to_vec()
    };
    let mut kept = paths("");
    kept.retain(|path| path[2] < 1.5);
    let drawn = paths("--given given.csv --reweight");
    assert!((3_000..20_000).contains(&kept.len()), "{}", kept.len());
    for cell in 0..4 {
        let [one, other] = [&kept, &drawn].map(|paths| {
            bvar_run::bvar_eval::Bands::of(
                &mut paths.iter().map(|path| path[cell]).collect::<Vec<_>>(),
            )
        });
        let gaps = [
            one.q16 - other.q16,
            one.q50 - other.q50,
            one.q84 - other.q84,
        ];
        assert!(
            gaps.iter()
                .all(|gap| gap.abs() < 0.05 * (one.q84 - one.q16)),
            "{one:?} {other:?}"
        );
    }
}

#[test]
fn the_report_opens_with_the_years_and_charts_have_labels() {
    let desk = fitted();
    let page = desk.read("run/report.html");
    let places = [
        "Real &lt;GDP&gt;",
        "<svg",
        "<h2>The model",
        "The sampler",
        "R-hat",
    ]
    .map(|text| page.find(text).unwrap());
    assert!(places.is_sorted(), "{places:?}");
    let years = Rows::new(&desk.ok("forecast run --frequency annual").out, 3);
    assert!(page[..places[1]].contains(&format!("{:.1} [", years.get("gdp 2 2009", "q50"))));

    desk.ok("forecast run --show gdp:year-on-year,rate --labels rate=Bills --chart fan.svg");
    let chart = desk.read("fan.svg");
    let words = [
        "Real &lt;GDP&gt;",
        "% on a year earlier",
        ">Bills<",
        ">percent<",
    ];
    assert!(
        words.iter().all(|word| chart.contains(word)) && !chart.contains("prices"),
        "{chart}"
    );
    assert!(!desk.read("run/forecast.csv").contains("Real"));

    let responses = desk
        .ok("irf run --show gdp --shock rate --chart irf.svg")
        .out;
    assert!(!responses.contains("prices") && !desk.read("irf.svg").contains("prices"));
}

#[test]
fn an_outlier_runs_off_the_chart_with_its_value() {
    let desk = Desk::new();
    let mut rows: Vec<String> = desk.read("clean.csv").lines().map(String::from).collect();
    let row = rows.len() - 12;
    let mut cells: Vec<&str> = rows[row].split(',').collect();
    cells[1] = "-300";
    rows[row] = cells.join(",");
    desk.write("crash.csv", rows.join("\n"));
    desk.ok(&format!(
        "fit crash.csv --volatility robust --out run {QUICK}"
    ));
    desk.ok("forecast run --show growth --chart fan.svg");
    let chart = desk.read("fan.svg");
    assert!(
        chart.contains("−300") && chart.contains('↓') && !chart.contains("−200"),
        "{chart}"
    );
}
