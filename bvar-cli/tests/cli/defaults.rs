//! Fits with no settings: their length, their verdict and their warnings.

use crate::{Desk, QUICK, Rows, here};

fn stuck_rate() -> Desk {
    let desk = Desk::new();
    desk.write(
        "stuck.csv",
        std::fs::read(here("tests/inputs/fits/rate-stuck-at-floor.csv")).unwrap(),
    );
    desk
}

#[test]
fn a_rate_that_stood_still_gets_a_band_of_a_few_points() {
    let desk = stuck_rate();
    // A rate that only trembles at its floor is the same kind of series.
    let lines = desk.read("stuck.csv");
    let trembling = lines
        .lines()
        .enumerate()
        .map(|(t, line)| line.replace(",0.125", &format!(",0.12{}", t * 7 % 10)));
    desk.write("trembling.csv", trembling.collect::<Vec<_>>().join("\n"));
    let samples = ["stuck.csv", "stuck.csv --to 2016Q4", "trembling.csv"];
    // The default's volatility moves faster, and this rate has just jumped by three points. So it is
    // held to the limit of `xtask validate defaults`: twice the range of the changes in two years.
    let rates: Vec<f64> = (lines
        .lines()
        .filter_map(|line| line.rsplit(',').next()?.parse().ok()))
    .collect();
    let changes = || {
        rates
            .iter()
            .zip(&rates[8..])
            .map(|(earlier, later)| later - earlier)
    };
    let range = changes().fold(0.0, f64::max) - changes().fold(0.0, f64::min);
    let models = [("--volatility robust", 6.0), ("", 2.0 * range)];
    for (sample, (flags, widest)) in samples
        .iter()
        .flat_map(|one| models.map(|model| (one, model)))
    {
        let output = desk.ok(&format!("fit {sample} {flags} --out run --overwrite"));
        let forecast = Rows::new(&desk.read("run/forecast.csv"), 2);
        let [low, mean, high] = ["q05", "mean", "q95"].map(|column| forecast.get("rate 8", column));
        assert!(
            low < mean && mean < high && (1.0..widest).contains(&(high - low)),
            "{sample} {flags}: {low} {mean} {high}"
        );
        assert!(
            output
                .out
                .contains("variance floor (constant at times, as at a lower bound) for rate")
        );
        // Beside the trembling, the rate's real moves are outliers; at its floor, it needs a bound.
        assert!(
            output
                .err
                .lines()
                .all(|line| line.contains("put down to heavy tails")
                    || line.contains("--lower-bound")),
            "{}",
            output.err
        );
        assert_eq!(desk.json("run/run.json")["converged"], true);
    }
}

#[test]
fn the_papers_models_warn_of_it_wherever_their_numbers_appear() {
    let desk = stuck_rate();
    for kind in ["stochastic", "stochastic-t"] {
        let fit = desk
            .ok(&format!(
                "fit stuck.csv --volatility {kind} --draws 2000 --out run --overwrite"
            ))
            .err;
        for words in [
            "`rate` from 2010Q1 to 2016Q4",
            "step variance is very large for `rate`",
            "--volatility robust",
        ] {
            assert!(fit.contains(words), "{fit}");
        }
        for text in [
            fit,
            desk.ok("forecast run").err,
            desk.read("run/report.html"),
            desk.read("run/run.json"),
        ] {
            assert!(
                text.contains("far outside anything in the history")
                    && text.contains("are no estimates"),
                "{text}"
            );
        }
    }
}

#[test]
fn levels_and_histories_without_moments_get_a_warning() {
    let desk = Desk::new();
    desk.ok("fit --columns gdp,prices --volatility stochastic --draws 1000 --out run");
    assert!(!desk.ok("forecast run --levels").err.contains("warning"));
    assert!(
        desk.ok("forecast run --levels --horizon 60")
            .err
            .contains("are no estimates")
    );

    desk.ok(&format!(
        "fit clean.csv --prior jeffreys --lags 10 --out loose {QUICK}"
    ));
    assert!(desk.ok("history loose").err.contains("are no estimates"));
}

#[test]
fn a_slow_sampler_goes_on_until_it_converges_on_any_number_of_threads() {
    let desk = Desk::new();
    desk.write(
        "slow.toml",
        "lags = 1\nprior.kind = 'flat'\nsampler.method = 'hit-and-run'",
    );
    let sample = "--columns gdp,prices,rate --to 1990Q4";
    let fit = |flags: &str| {
        let printed = desk
            .ok(&format!(
                "fit {sample} --model slow.toml --out run --overwrite {flags}"
            ))
            .out;
        (
            printed,
            desk.json("run/run.json"),
            std::fs::read(desk.path("run/draws.arrow")).unwrap(),
        )
    };
    let (_, run, draws) = fit("--threads 1");
    let [kept, burn, thin] =
        ["draws", "burn", "thin"].map(|key| run["model"]["sampler"][key].as_u64().unwrap());
    assert!(
        run["converged"] == true && thin > 1 && kept <= 5_000,
        "{run}"
    );
    assert!(fit("--threads 3").2 == draws);
    assert!(fit(&format!("--draws {kept} --burn {burn} --thin {thin}")).2 == draws);

    for (flags, advice) in [
        ("--max-sweeps 600", "raise --max-sweeps"),
        ("--draws 300", "raise --draws"),
    ] {
        let (printed, run, _) = fit(flags);
        assert!(
            run["converged"] == false && run["draws"] == 300 && printed.contains(advice),
            "{printed}"
        );
    }
    desk.refused(
        "fit --max-sweeps 500 --burn 500",
        &["`max_sweeps`", "`burn`"],
    );
}

#[test]
fn what_a_model_holds_fixed_is_no_failure_to_converge() {
    let desk = Desk::new();
    for model in [
        "prior.kind = 'litterman'",
        "prior = { kind = 'minnesota', tightness = 'optimise' }",
        "volatility = { floor = 0.01, degrees_of_freedom = 5, persistence = 0.9 }",
    ] {
        desk.write("model.toml", model);
        desk.ok("fit clean.csv --model model.toml --out run --overwrite");
        assert_eq!(desk.json("run/run.json")["converged"], true, "{model}");
    }
    let summary = Rows::new(&desk.read("run/summary.csv"), 1);
    assert_eq!(
        ["degrees_of_freedom[rate]", "persistence[rate]"].map(|name| summary.get(name, "q95")),
        [5.0, 0.9]
    );
}

#[test]
fn a_backtest_waits_for_its_forecasts_or_says_where_it_did_not() {
    let desk = Desk::new();
    desk.write("model.toml", "");
    let backtest = "backtest clean.csv --model model.toml --start 2019Q3 --overwrite --out race";
    assert!(!desk.ok(backtest).err.contains("converged"));
    for flags in ["--draws 40", "--max-sweeps 30"] {
        let warning = desk.ok(&format!("{backtest} {flags}")).err;
        assert!(
            warning.contains("`model` had not converged at 2 of the origins (2019Q2, 2019Q3)"),
            "{warning}"
        );
    }
}
