//! The default against the model without drift, each series alone, and a survey.

use super::Race;
use crate::tools::{heading, mean, shared};
use anyhow::Result;

pub const SEVEN_SERIES: &str = "--columns GDPC1,PCECC96,PAYEMS,UNRATE,PCECTPI,FEDFUNDS,GS10";
const QUARTERS: [usize; 3] = [1, 4, 8];
const MONTHLY: &str = "\
    data.columns = ['INDPRO', 'DPCERA3M086SBEA', 'PAYEMS', 'UNRATE', 'PCEPI', 'FEDFUNDS', 'GS10']
    data.transform = 'growth'
    data.transforms = { UNRATE = 'level', FEDFUNDS = 'level', GS10 = 'level' }";
const SEVEN_OF_FRED: &str = "\
    data.columns = ['GDPC1', 'PCECC96', 'PAYEMS', 'UNRATE', 'PCECTPI', 'FEDFUNDS', 'GS10']
    data.transform = 'growth'
    data.transforms = { UNRATE = 'level', FEDFUNDS = 'level', GS10 = 'level' }";
const SINCE_2019: &str = "--start 2019Q1 --to 2023Q2";

/// A model in one of a race's two backtests, each of which pools its two models.
type Entry = (usize, &'static str);
const DEFAULT: Entry = (0, "default");
const DEFAULT_ALONE: Entry = (0, "default-alone");
const ROBUST: Entry = (1, "robust");
const UNIVARIATE: Entry = (1, "univariate");

struct Contest {
    name: &'static str,
    /// The periods in a quarter.
    parts: usize,
    backtests: [Race; 2],
}

impl Contest {
    /// `series` is the part of a model file that chooses them.
    fn run(
        name: &'static str,
        file: &str,
        series: &str,
        parts: usize,
        flags: &str,
    ) -> Result<Self> {
        let data = shared(&format!("data/{file}"))?;
        let [near, middle, far] = QUARTERS.map(|quarters| quarters * parts);
        let flags = format!("--horizons {near},{middle},{far} --pool optimal {flags}");
        let model = |(_, name): Entry, keys: &str| (name, format!("{keys}\n{series}"));
        let new = [
            model(DEFAULT, ""),
            model(DEFAULT_ALONE, "univariate = true"),
        ];
        let old = [model(ROBUST, "volatility.kind = 'robust'")];
        let with_benchmark = format!("--model univariate {flags}");
        Ok(Self {
            name,
            parts,
            backtests: [
                Race::run(&format!("default-{name}"), &data, &new, &flags)?,
                Race::run(&format!("robust-{name}"), &data, &old, &with_benchmark)?,
            ],
        })
    }

    fn by_series(&self, (backtest, model): Entry, quarters: usize, column: &str) -> Vec<f64> {
        self.backtests[backtest].by_series(model, quarters * self.parts, column)
    }

    /// The mean over the series, in percent or in points; for a coverage, the model's own.
    fn gain(&self, [model, rival]: [Entry; 2], quarters: usize, column: &str) -> f64 {
        let [own, other] = [model, rival].map(|entry| self.by_series(entry, quarters, column));
        let gain = |(own, other): (&f64, &f64)| match column {
            "alpl" => own - other,
            "coverage_90" => *own,
            _ => 1.0 - own / other,
        };
        100.0 * mean(&own.iter().zip(&other).map(gain).collect::<Vec<_>>())
    }
}

pub fn run() -> Result<()> {
    let seven = format!("--start 1985Q1 {SEVEN_SERIES}");
    let with_survey = "--start 1985Q1 --outside ../shared/data/spf.csv";
    let mut calm = vec![
        Contest::run("us7", "us23.csv", "", 1, &seven)?,
        Contest::run("us23", "us23.csv", "", 1, with_survey)?,
        Contest::run("euro-area", "euro-area.csv", "", 1, "--start 1995Q1")?,
    ];
    for country in ["DE", "GB", "JP", "IT"] {
        let flags = format!("--start 1995Q1 --where country={country}");
        calm.push(Contest::run(country, "panel.csv", "", 1, &flags)?);
    }
    let months = "--start 2005-01 --to 2019-12";
    calm.push(Contest::run(
        "monthly",
        "fred-md-20.csv",
        MONTHLY,
        3,
        months,
    )?);

    let all = std::fs::read_to_string(shared("models/fred-qd-23.toml")?)?;
    let recent = [
        Contest::run(
            "us7-since-2019",
            "fred-qd.csv",
            SEVEN_OF_FRED,
            1,
            SINCE_2019,
        )?,
        Contest::run("us23-since-2019", "fred-qd.csv", &all, 1, SINCE_2019)?,
    ];

    for rival in [ROBUST, UNIVARIATE, DEFAULT_ALONE] {
        gains_heading(&format!("of the default over `{}`", rival.1), "race");
        let row = |name: &str, contests: &[Contest]| print_gains(name, contests, [DEFAULT, rival]);
        calm.chunks(1).for_each(|one| row(one[0].name, one));
        row("mean", &calm);
        recent.chunks(1).for_each(|one| row(one[0].name, one));
    }

    gains_heading("over `robust`, in the races before 2020", "model");
    for (name, entry) in [
        ("the default", DEFAULT),
        ("the default with each series alone", DEFAULT_ALONE),
        ("the even pool of those two", (0, "equal-pool")),
        ("their optimal pool", (0, "pool")),
        ("`univariate`", UNIVARIATE),
        ("its even pool with `robust`", (1, "equal-pool")),
        ("an AR(4)", (1, "ar")),
    ] {
        print_gains(name, &calm, [entry, ROBUST]);
    }
    against_the_survey(&calm[1]);
    Ok(())
}

fn gains_heading(subject: &str, first_column: &str) {
    heading(
        &format!("Mean gains {subject}, at 1, 4 and 8 quarters"),
        &format!("{first_column} | RMSFE | CRPS | ALPL | in the 90% band"),
    );
}

fn print_gains(name: &str, contests: &[Contest], pair: [Entry; 2]) {
    let cells = ["rmsfe", "crps", "alpl", "coverage_90"].map(|column| {
        let at = |quarters| {
            let gains = contests.iter().map(|one| one.gain(pair, quarters, column));
            format!("{:.1}", mean(&gains.collect::<Vec<_>>()))
        };
        QUARTERS.map(at).join(", ")
    });
    println!("| {name} | {} |", cells.join(" | "));
}

/// The survey has every origin, so its RMSFEs are of the same outcomes as the models'.
fn against_the_survey(contest: &Contest) {
    const ENTRIES: [Entry; 4] = [DEFAULT, (0, "equal-pool"), ROBUST, UNIVARIATE];
    heading(
        "RMSFE over the survey's, with 23 series",
        "series | horizon | default | its even pool | robust | univariate",
    );
    for horizon in [1, 4] {
        let print = |name: &str, ratios: [f64; 4]| {
            let cells = ratios.map(|ratio| format!("{ratio:.3}"));
            println!("| {name} | {horizon} | {} |", cells.join(" | "));
        };
        let mut all = Vec::new();
        let surveys = contest.backtests[0].rows("spf", horizon);
        for survey in surveys.filter(|row| !row.text("variable").starts_with('(')) {
            let series = survey.text("variable");
            let ratios = ENTRIES.map(|(backtest, model)| {
                let rmsfe = contest.backtests[backtest].overall(model, horizon, series, "rmsfe");
                rmsfe / survey.number("rmsfe")
            });
            print(series, ratios);
            all.push(ratios);
        }
        let of_entry = |k: usize| mean(&all.iter().map(|ratios| ratios[k]).collect::<Vec<_>>());
        print("mean", std::array::from_fn(of_entry));
    }
}
