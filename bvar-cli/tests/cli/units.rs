//! The units of results. The random combinations in `bvar-run` try every transform.

use crate::{Desk, Rows};
use approx::assert_relative_eq;

#[test]
fn annual_log_differences_are_changes_over_a_year() {
    let desk = Desk::new();
    let series = "--columns gdp,consumption --transform log-difference";
    desk.ok(&format!(
        "fit {series} --to 2004Q2 --prior minnesota --draws 200 --out run"
    ));
    desk.write(
        "future.csv",
        desk.ok(&format!("data {series} --from 2004Q3")).out,
    );
    let forecast = desk.ok("forecast run --given future.csv --frequency annual --horizon 3");
    assert!(
        forecast
            .err
            .contains("average of the levels, before the transform")
    );

    let data = Rows::new(
        &desk.ok(&format!("data {series} --frequency annual")).out,
        1,
    );
    let forecast = Rows::new(&forecast.out, 2);
    for (ahead, year) in [(1, "2004"), (2, "2005"), (3, "2006")] {
        assert_relative_eq!(
            forecast.get(&format!("gdp {ahead}"), "mean"),
            data.get(year, "gdp"),
            epsilon = 1e-10
        );
    }
}

#[test]
fn a_sum_of_annualised_growth_says_that_it_is_four_times_the_level() {
    let desk = Desk::new();
    desk.ok("fit --prior minnesota --draws 200 --out run");
    let sums = desk.ok("irf run --cumulate gdp --chart sums.svg");
    let levels = desk.ok("irf run --levels --chart levels.svg");
    assert!(sums.err.contains("gdp as 4 × % of the level") && sums.err.contains("--levels"));
    assert!(desk.read("sums.svg").contains("4 × %"));
    assert!(desk.read("levels.svg").contains("gdp, % of the level"));

    let [sums, levels] = [sums, levels].map(|output| Rows::new(&output.out, 3));
    for (response, factor) in [("rate gdp 8", 4.0), ("gdp rate 8", 1.0)] {
        assert_relative_eq!(
            sums.get(response, "q16"),
            factor * levels.get(response, "q16"),
            max_relative = 1e-9
        );
    }
}
