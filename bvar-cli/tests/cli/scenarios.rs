//! Conditions, nowcasts, levels and identified shocks, from a saved run.

use crate::{Desk, QUICK, Rows};
use approx::assert_relative_eq;

#[test]
fn given_cells_are_met_in_any_layout() {
    let desk = Desk::new();
    desk.ok(&format!("fit clean.csv --out run {QUICK}"));
    let outputs = [
        "date,rate,growth\n2020Q1,3,\n2020Q4,,-1.5\n",
        "horizon;RATE;Growth\r\n1;3;\r\n4;NA;-1,5\r\n",
        "rate,growth\n3,\n,\n\n,-1.5\n",
        ",rate,growth\n0,3,\n1,,\n2,,\n3,,-1.5\n",
        "date,rate,growth\n01/01/2020,3,\n01/10/2020,,-1.5\n",
        "date,rate,growth\n2020:1,3,\n2020:4,,-1.5\n",
        "X,date,rate,growth\n1,2020Q1,3,\n2,2020Q4,,-1.5\n",
        "date,rate,growth\n2020,3,\n2020.75,,-1.5\n",
        "rate,growth\n3,NA\nNA,NA\nNA,NA\nNA,-1.5\n",
        "date,rate,growth\n2020-12-31,,-1.5\n2020-03-31,3,\n2019-12-31,9,9\n",
    ]
    .map(|file| {
        desk.write("given.csv", file);
        desk.ok("forecast run --given given.csv").out
    });
    assert!(outputs.iter().all(|output| *output == outputs[0]));
    let forecast = Rows::new(&outputs[0], 2);
    assert_eq!(
        [
            forecast.get("rate 1", "mean"),
            forecast.get("growth 4", "q05"),
            forecast.get("growth 4", "sd")
        ],
        [3.0, -1.5, 0.0]
    );
    for (file, word) in [
        ("date,rte\n2020Q1,3\n", "did you mean `rate`"),
        ("date,x,rate\n2020Q1,1,3\n", "`x`"),
        ("date,rate,wages\n2020Q1,3,\n", "`wages`"),
        ("date,rate\n2015Q1,3\n", "2020Q1"),
        ("date,rate\n2020.3,3\n", "could be 2020Q1 or 2020Q3"),
        ("horizon,rate\n0,3\n1,2\n", "count from 1"),
        ("date,rate\n2020Q1,high\n2020Q2,1\n", "`high`"),
    ] {
        desk.write("given.csv", file);
        desk.refused("forecast run --given given.csv", &[word]);
    }
    desk.refused("forecast run --horizon 100000", &["limit"]);
}

#[test]
fn a_series_with_the_name_of_a_row_counter_is_a_condition() {
    let desk = Desk::new();
    for name in ["x", "t", "N", "index"] {
        desk.write(
            "data.csv",
            desk.read("clean.csv").replacen("growth", name, 1),
        );
        desk.ok(&format!("fit data.csv --out run --overwrite {QUICK}"));
        for file in [
            "date,NAME,rate\n2020Q1,2,3\n",
            "NAME,rate\n2,3\n4,3\n",
            "horizon,NAME,rate\n1,2,3\n",
        ] {
            desk.write("given.csv", file.replace("NAME", name));
            let forecast = Rows::new(&desk.ok("forecast run --given given.csv").out, 2);
            assert_eq!(
                [
                    forecast.get(&format!("{name} 1"), "q05"),
                    forecast.get("rate 1", "q95")
                ],
                [2.0, 3.0]
            );
        }
    }
}

#[test]
fn ragged_rows_give_a_nowcast_and_levels_come_back() {
    let desk = Desk::new();
    desk.write("sample.toml", "data.columns = ['gdp', 'rate']");
    desk.write(
        "raw.csv",
        desk.ok("data --model sample.toml").out + "2009Q4,,0.06\n",
    );
    desk.write("model.toml", "data.transforms.gdp = 'growth'");
    desk.ok("fit raw.csv --model model.toml --out run --draws 201 --chains 1");
    let [plain, nowcast, levels] = ["", "--nowcast", "--levels"]
        .map(|flag| Rows::new(&desk.ok(&format!("forecast run {flag}")).out, 2));
    assert!(plain.get("rate 1", "sd") > 0.0 && nowcast.get("rate 1", "q05") == 0.06);
    desk.write("given.csv", "date,rate\n2009Q4,0.06\n");
    assert_eq!(
        desk.ok("forecast run --nowcast").out,
        desk.ok("forecast run --given given.csv --reweight").out
    );
    assert_relative_eq!(
        levels.get("gdp 1", "q50"),
        12_990.341 * (plain.get("gdp 1", "q50") / 400.0).exp(),
        max_relative = 1e-12
    );
}

#[test]
fn shocks_can_be_scaled_dated_and_restricted() {
    let desk = Desk::new();
    desk.write("data.csv", desk.ok("data --columns gdp,prices,rate").out);
    desk.ok(&format!("fit data.csv --out run {QUICK}"));
    let irf = |flags: &str| Rows::new(&desk.ok(&format!("irf run {flags}")).out, 3);
    let scaled = irf("--shock RATE --impact -0.25");
    let summed = irf("--shock rate --impact -0.25 --cumulate gdp");
    assert_eq!(
        (scaled.0.len(), scaled.get("rate gdp 0", "q95")),
        (3 * 21, 0.0)
    );
    assert_relative_eq!(scaled.get("rate rate 0", "q05"), -0.25, epsilon = 1e-14);
    assert_relative_eq!(
        summed.get("rate gdp 2", "mean"),
        scaled.get("rate gdp 1", "mean") + scaled.get("rate gdp 2", "mean"),
        epsilon = 1e-12
    );
    assert!(
        irf("--date 1980Q4").get("rate rate 0", "q05")
            > 2.0 * irf("--date 1996Q1").get("rate rate 0", "q95")
    );
    assert_relative_eq!(
        irf("--generalised").get("rate gdp 3", "mean"),
        irf("--order rate").get("rate gdp 3", "mean"),
        epsilon = 1e-12
    );

    desk.write(
        "signs.toml",
        "[policy]\npositive = { rate = [0, 2] }\nnegative = { prices = 0 }\nzero = { gdp = 0 }\n",
    );
    assert!(
        desk.ok("fevd run --restrictions signs.toml")
            .err
            .contains("failed most")
    );
    let signed = irf("--restrictions signs.toml");
    assert!(
        signed.get("policy rate 2", "q05") > 0.0
            && signed.get("policy prices 0", "q95") < 0.0
            && signed.get("policy gdp 0", "sd") < 1e-12
    );
    let history = Rows::new(&desk.ok("history run --restrictions signs.toml").out, 3);
    assert_relative_eq!(
        ["policy", "other", "baseline"]
            .iter()
            .map(|part| history.get(&format!("{part} rate 2009Q3"), "mean"))
            .sum::<f64>(),
        0.12,
        epsilon = 1e-9
    );
    desk.refused("irf run --date 2030Q1", &["2009Q3"]);
}

/// a = t₄ and b = 0.8a + t₄.
fn heavy_tailed_pair() -> String {
    let mut random = bvar_core::Random::new(1);
    let mut t4 = || random.normal() / random.gamma(2.0, 2.0).sqrt();
    let row = |_| {
        let a = t4();
        format!("{a},{}\n", 0.8 * a + t4())
    };
    format!("a,b\n{}", (0..2_400).map(row).collect::<String>())
}

#[test]
fn under_every_error_model_a_shock_is_one_standard_deviation_of_the_next_forecast() {
    let desk = Desk::new();
    desk.write("pair.csv", heavy_tailed_pair());
    desk.write("given.csv", "b\n12\n");
    for (kind, form) in [
        ("stochastic-t", "structural"),
        ("stochastic-t", "reduced"),
        ("robust", "structural"),
        ("stochastic", "structural"),
        ("constant", "reduced"),
    ] {
        desk.write(
            "model.toml",
            format!("lags = 1\nvolatility = {{ kind = '{kind}', form = '{form}' }}"),
        );
        desk.ok("fit pair.csv --model model.toml --draws 1500 --burn 200 --out run --overwrite");
        let impact = Rows::new(&desk.ok("irf run --horizon 0").out, 3);
        let variance = impact.get("a a 0", "mean").powi(2) + impact.get("a a 0", "sd").powi(2);
        assert_relative_eq!(
            variance,
            Rows::new(&desk.read("run/summary.csv"), 1).get("Sigma[a,a]", "mean"),
            max_relative = 1e-3
        );
        // A t₄ has no fourth moment, so its sample variance needs many paths.
        let forecast = |seed| {
            Rows::new(
                &desk
                    .ok(&format!("forecast run --horizon 1 --seed {seed}"))
                    .out,
                2,
            )
            .get("a 1", "sd")
        };
        let sd = ((0..10).map(|seed| forecast(seed).powi(2)).sum::<f64>() / 10.0).sqrt();
        assert_relative_eq!(variance.sqrt(), sd, max_relative = 0.08);
        if kind == "stochastic-t" || kind == "robust" {
            let given = Rows::new(
                &desk.ok("forecast run --given given.csv --horizon 1").out,
                2,
            );
            assert!(
                given.get("a 1", "sd") > 4.0
                    && given.get("a 1", "q05") < 0.0
                    && given.get("a 1", "q95") > 13.0,
                "{kind}"
            );
        }
    }
}
