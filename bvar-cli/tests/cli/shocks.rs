//! Schemes of identification, driven scenarios and charts.

use crate::{Desk, QUICK, Rows};
use approx::assert_relative_eq;

const STORY: &str = r#"
[policy]
positive = { rate = [0, 1] }
ratio = [{ of = "inflation", to = "rate", at = 0, below = 3 }]
narrative = [{ date = "2015Q1", sign = "positive" }, { date = "2015Q1", series = "rate", contribution = "most" }]
"#;

fn fitted(model: &str) -> Desk {
    let desk = Desk::new();
    desk.write("model.toml", format!("lags = 2\n{model}"));
    desk.ok(&format!(
        "fit clean.csv --model model.toml --out run {QUICK}"
    ));
    desk.write("story.toml", STORY);
    desk.write(
        "lasting.toml",
        "[policy]\nzero = { growth = 'long-run' }\npositive = { rate = 0 }",
    );
    desk.write(
        "path.csv",
        "date,rate\n2020Q1,2..\n2020Q2,2.5\n2020Q3,2.25..2.75\n",
    );
    desk
}

/// The median of the rate's recursive shock, which is a perfect instrument for it.
fn write_instrument(desk: &Desk) {
    let shocks = Rows::new(&desk.ok("shocks run").out, 2);
    let row = |(key, cells): (&String, &std::collections::BTreeMap<String, String>)| {
        Some(format!("{},{}\n", key.strip_prefix("rate ")?, cells["q50"]))
    };
    desk.write(
        "z.csv",
        format!(
            "date,z\n{}",
            shocks.0.iter().filter_map(row).skip(5).collect::<String>()
        ),
    );
}

#[test]
fn every_scheme_works_for_every_result_under_every_kind_of_model() {
    for model in [
        "",
        "volatility.kind = 'stochastic-t'",
        "volatility.kind = 'order-invariant'",
        "prior.kind = 'minnesota'\nvolatility.kind = 'common'",
        "prior.kind = 'jeffreys'",
        "steady_state.const = { inflation = [1.5, 2.5] }",
    ] {
        let desk = fitted(model);
        write_instrument(&desk);
        let data = Rows::new(&desk.read("run/data.csv"), 1);
        for (flags, shock) in [
            ("--long-run --order rate", "rate"),
            ("--instrument z.csv --shock rate", "rate"),
            ("--max-share rate:8", "rate"),
            ("--restrictions story.toml", "policy"),
            ("--restrictions lasting.toml", "policy"),
        ] {
            let table = |command: &str, keys: usize| {
                Rows::new(&desk.ok(&format!("{command} {flags}")).out, keys)
            };
            let sum = |rows: &Rows, end: &str| {
                rows.0
                    .keys()
                    .filter(|key| key.ends_with(end))
                    .map(|key| rows.get(key, "mean"))
                    .sum::<f64>()
            };
            assert!(
                table("irf run", 3).get(&format!("{shock} rate 1"), "q50") > 0.0,
                "{model} {flags}"
            );
            assert_relative_eq!(sum(&table("fevd run", 3), " growth 4"), 1.0, epsilon = 1e-9);
            assert_relative_eq!(
                sum(&table("history run", 3), " rate 2015Q1"),
                data.get("2015Q1", "rate"),
                epsilon = 1e-8
            );
            let path = table(
                &format!("forecast run --given path.csv --driven-by {shock}"),
                2,
            );
            assert!(
                path.get("rate 1", "q05") >= 2.0
                    && path.get("rate 2", "sd") == 0.0
                    && path.get("rate 3", "q95") < 2.75
            );
        }
        let story = Rows::new(&desk.ok("shocks run --restrictions story.toml").out, 2);
        assert!(story.get("policy 2015Q1", "q05") > 0.0, "{model}");
    }
}

#[test]
fn an_instrument_is_read_on_its_own_dates_and_judged() {
    let desk = fitted("prior.kind = 'jeffreys'");
    write_instrument(&desk);
    let strong = desk
        .ok("irf run --instrument z.csv --shock rate --instrument-dates 2008Q1:2017Q4")
        .err;
    assert!(
        strong.contains("over 40 dates from 2008Q1 to 2017Q4") && !strong.contains("weak"),
        "{strong}"
    );
    let weak = desk
        .ok("irf run --instrument clean.csv --instrument-column growth --shock rate")
        .err;
    assert!(weak.contains("warning: the instrument is weak"), "{weak}");

    desk.refused(
        "irf run --instrument clean.csv --shock rate",
        &["--instrument-column", "growth"],
    );
    desk.refused("irf run --instrument z.csv", &["--shock"]);
    desk.write("annual.csv", "date,z\n2010,1\n2011,2\n2012,4\n2013,3\n");
    desk.refused(
        "irf run --instrument annual.csv --shock rate",
        &["annual.csv", "quarterly"],
    );
    desk.write("early.csv", "date,z\n1950Q1,1\n1950Q2,2\n1950Q3,4\n");
    desk.refused(
        "irf run --instrument early.csv --shock rate",
        &["has 0 values", "1950Q1"],
    );
}

#[test]
fn an_instrument_by_meeting_or_by_month_is_summed_to_the_models_quarters() {
    let desk = fitted("prior.kind = 'jeffreys'");
    let [mut quarters, mut months, mut meetings] = ["date,z\n"; 3].map(String::from);
    for t in 0..40_usize {
        let (year, first) = (2008 + t / 4, 3 * (t % 4) + 1);
        // Eighths add up exactly. Every fifth quarter has no meeting.
        let surprise = |k: usize| {
            f64::from(t % 5 != 2 && k != 1) * (((7 * t + 3 * k) % 11) as f64 - 5.5) / 8.0
        };
        quarters += &format!("{year}Q{},{}\n", t % 4 + 1, surprise(0) + surprise(2));
        for k in 0..3 {
            let month = format!("{year}-{:02}", first + k);
            months += &format!("{month},{}\n", surprise(k));
            if surprise(k) != 0.0 {
                meetings += &format!(
                    "{month}-{:02} 14:15,{}\n",
                    1 + (11 * t + k) % 28,
                    surprise(k)
                );
            }
        }
    }
    let responses = |table: &str| {
        desk.write("z.csv", table);
        desk.ok("irf run --instrument z.csv --shock rate")
    };
    let expected = responses(&quarters);
    assert!(!expected.err.contains("summed"));
    for finer in [responses(&months), responses(&meetings)] {
        assert_eq!(finer.out, expected.out);
        assert!(finer.err.contains("summed to quarterly"), "{}", finer.err);
    }
}

#[test]
fn a_sign_that_flips_and_levels_that_cannot_be_rebuilt_are_told() {
    let desk = Desk::new();
    desk.write(
        "us.csv",
        desk.ok("data --to 2007Q4 --columns gdp,prices,rate").out,
    );
    desk.ok("fit us.csv --prior jeffreys --draws 300 --out run");
    assert!(
        desk.ok("irf run --max-share gdp:40")
            .err
            .contains("mirror image")
    );
    assert!(
        !desk
            .ok("irf run --max-share gdp:4")
            .err
            .contains("mirror image")
    );
    assert!(
        desk.ok("forecast run --levels")
            .err
            .contains("nothing to undo")
    );
}

#[test]
fn bad_restrictions_are_refused_with_their_line() {
    let desk = fitted("prior.kind = 'jeffreys'");
    let most = "narrative = [{ date = '2015Q1', series = 'rate', contribution = 'most' }]";
    for (text, words) in [
        ("negative = { rtae = 0 }", ["line 3", "`rtae`"]),
        ("negative = { rate = 1 }", ["line 3", "line 2"]),
        ("negative = { growth = [0, 1, 2] }", ["line 3", "long-run"]),
        (
            "zero = { growth = [0, 1], inflation = 'long-run' }",
            ["line 3", "over-identify"],
        ),
        (
            "narrative = [\n{ date = '1979Q4', sign = 'positive' }]",
            ["line 4", "outside the fitted periods"],
        ),
        (
            "narrative = [{ date = '2015Q1', sign = 'postive' }]",
            ["line 3", "did you mean"],
        ),
        (
            "narrative = [{ date = '2015Q1', series = 'rate' }]",
            ["line 3", "`contribution`"],
        ),
        (&format!("{most}\n[b]\n{most}"), ["line 5", "contradict"]),
        (
            &format!(
                "zero = {{ growth = 0 }}\n{}",
                most.replace("'rate'", "'growth'")
            ),
            ["line 4", "contradict"],
        ),
        (
            "ratio = [{ of = 'growth', to = 'rate', above = 2, below = 1 }]",
            ["line 3", "contradict"],
        ),
        (
            "ratio = [{ of = 'growth', to = 'rate', above = 0 }]\nnegative = { growth = 0 }",
            ["line 3", "contradict"],
        ),
        (
            "ratio = [{ of = 'growth', to = 'rate', above = 2 }, { of = 'rate', to = 'growth', \
             above = 2 }]",
            ["line 3", "contradict"],
        ),
        (
            "ratio = [{ of = 'growth', to = 'rate', bellow = 1, above = 0 }]",
            ["line 3", "`below`"],
        ),
    ] {
        desk.write(
            "bad.toml",
            format!("[a]\npositive = {{ rate = [0, 1] }}\n{text}"),
        );
        desk.refused(
            "irf run --restrictions bad.toml",
            &["bad.toml", words[0], words[1]],
        );
    }
}

#[test]
fn a_scenario_says_how_plausible_it_is() {
    let desk = fitted("");
    let expected = Rows::new(&desk.read("run/forecast.csv"), 2).get("rate 1", "q50");
    for flags in ["", "--driven-by rate"] {
        for (value, is_unlikely) in [(expected, false), (expected + 9.0, true)] {
            desk.write("given.csv", format!("rate\n{value}\n"));
            let said = desk
                .ok(&format!("forecast run --given given.csv {flags}"))
                .err;
            assert!(
                said.contains("paths from the model") && said.contains("unlikely") == is_unlikely,
                "{said}"
            );
        }
    }
    desk.write("open.csv", "date;rate\n2020Q1;..-1,5\n");
    assert!(
        Rows::new(&desk.ok("forecast run --given open.csv").out, 2).get("rate 1", "q95") <= -1.5
    );
    desk.write("swapped.csv", "rate\n3..2\n");
    desk.refused("forecast run --given swapped.csv", &["2020Q1", "swap"]);
    desk.refused("forecast run --driven-by rate", &["no scenario"]);
    desk.refused("forecast run --given path.csv --long-run", &["--driven-by"]);
    desk.refused(
        "forecast run --given path.csv --driven-by policy",
        &["no shock `policy`"],
    );
}

#[test]
fn charts_and_reports_show_the_results_and_keep_names_as_text() {
    let desk = Desk::new();
    let rows = desk.read("clean.csv").replacen("growth", "<b>&growth", 1);
    let mut rows: Vec<String> = rows.lines().map(String::from).collect();
    rows[30] = format!("{},", rows[30].rsplit_once(',').unwrap().0);
    desk.write("odd.csv", rows.join("\n"));
    desk.write("story.toml", STORY);
    desk.write("path.csv", "rate\n2..3\n");
    desk.ok(&format!("fit odd.csv --lags 2 --out run {QUICK}"));
    for (command, words) in [
        ("forecast run", "90% band"),
        (
            "forecast run --given path.csv --levels",
            "without the scenario",
        ),
        ("irf run --cumulate rate", "rate, cumulated"),
        ("irf run --horizon 0", "Shock: rate"),
        ("fevd run --generalised", "shares"),
        ("history run --restrictions story.toml", ">other<"),
        ("shocks run", "standard deviations"),
        ("impute run", ">rate<"),
    ] {
        assert_eq!(
            desk.ok(&format!("{command} --chart chart.svg")).out,
            desk.ok(command).out
        );
        let chart = desk.read("chart.svg");
        assert!(
            chart.starts_with("<svg xmlns")
                && chart.contains(words)
                && !chart.contains("<b>")
                && !chart.contains("NaN"),
            "{command}"
        );
    }

    desk.ok("report run --restrictions story.toml --given path.csv --driven-by policy");
    let page = desk.read("run/report.html");
    for words in [
        "Shock: policy",
        "Historical decomposition",
        "without the scenario",
        "paths from the model",
    ] {
        assert!(page.contains(words) && !page.contains("<b>&"), "{words}");
    }
    desk.ok("irf run");
}
