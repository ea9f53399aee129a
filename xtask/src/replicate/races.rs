//! The data sets on which models race, and the tables of their gains.

use super::Race;
use crate::tools::{heading, mean, shared};
use anyhow::Result;

pub const SEVEN_SERIES: &str = "--columns GDPC1,PCECC96,PAYEMS,UNRATE,PCECTPI,FEDFUNDS,GS10";
pub const COUNTRIES: [&str; 4] = ["DE", "GB", "JP", "IT"];
const QUARTERS: [usize; 3] = [1, 4, 8];
const MONTHLY: &str = "\
    data.columns = ['INDPRO', 'DPCERA3M086SBEA', 'PAYEMS', 'UNRATE', 'PCEPI', 'FEDFUNDS', 'GS10']
    data.transform = 'growth'
    data.transforms = { UNRATE = 'level', FEDFUNDS = 'level', GS10 = 'level' }";
const SEVEN_OF_FRED: &str = "\
    data.columns = ['GDPC1', 'PCECC96', 'PAYEMS', 'UNRATE', 'PCECTPI', 'FEDFUNDS', 'GS10']
    data.transform = 'growth'
    data.transforms = { UNRATE = 'level', FEDFUNDS = 'level', GS10 = 'level' }";

/// Some series and origins.
pub struct Sample {
    pub name: &'static str,
    file: &'static str,
    /// The part of a model file that chooses the series.
    series: String,
    /// The periods in a quarter.
    parts: usize,
    flags: String,
}

impl Sample {
    fn new(name: &'static str, file: &'static str, series: &str, flags: &str) -> Self {
        Self {
            name,
            file,
            series: series.to_owned(),
            parts: 1,
            flags: flags.to_owned(),
        }
    }

    pub fn before_2020() -> Vec<Self> {
        let seven = format!("--start 1985Q1 {SEVEN_SERIES}");
        let with_survey = "--start 1985Q1 --outside ../shared/data/spf.csv";
        let mut all = vec![
            Self::new("us7", "us23.csv", "", &seven),
            Self::new("us23", "us23.csv", "", with_survey),
            Self::new("euro-area", "euro-area.csv", "", "--start 1995Q1"),
        ];
        for country in COUNTRIES {
            let flags = format!("--start 1995Q1 --where country={country}");
            all.push(Self::new(country, "panel.csv", "", &flags));
        }
        let months = "--start 2005-01 --to 2019-12";
        all.push(Self {
            parts: 3,
            ..Self::new("monthly", "fred-md-20.csv", MONTHLY, months)
        });
        all
    }

    /// US output, consumption and investment, as 100 times their logarithms.
    pub fn in_levels() -> Self {
        let series = "data = { columns = ['GDPC1', 'PCECC96', 'GPDIC1'], transform = 'log100' }";
        Self::new(
            "us-levels",
            "fred-qd.csv",
            series,
            "--start 1985Q1 --to 2019Q4",
        )
    }

    pub fn since_2019() -> Result<[Self; 2]> {
        let all = std::fs::read_to_string(shared("models/fred-qd-23.toml")?)?;
        let dates = "--start 2019Q1 --to 2023Q2";
        Ok([
            Self::new("us7-since-2019", "fred-qd.csv", SEVEN_OF_FRED, dates),
            Self::new("us23-since-2019", "fred-qd.csv", &all, dates),
        ])
    }

    /// A backtest of some models, each with its name and its keys. It is named after the first.
    pub fn race(&self, models: &[(&str, &str)], flags: &str) -> Result<Race> {
        let [near, middle, far] = QUARTERS.map(|quarters| quarters * self.parts);
        let flags = format!("--horizons {near},{middle},{far} {flags} {}", self.flags);
        let file = |&(name, keys): &(_, &str)| (name, format!("{keys}\n{}", self.series));
        Race::run(
            &format!("{}-{}", models[0].0, self.name),
            &shared(&format!("data/{}", self.file))?,
            &models.iter().map(file).collect::<Vec<_>>(),
            &flags,
        )
    }
}

/// A model in one of a contest's backtests.
pub type Entry = (usize, &'static str);

/// The backtests on one sample.
pub struct Contest {
    pub sample: Sample,
    pub backtests: Vec<Race>,
}

impl Contest {
    /// The mean over the series, in percent or in points; for a coverage, the model's own.
    fn gain(&self, [model, rival]: [Entry; 2], quarters: usize, column: &str) -> f64 {
        let [own, other] = [model, rival].map(|(backtest, name)| {
            self.backtests[backtest].by_series(name, quarters * self.sample.parts, column)
        });
        let gain = |(own, other): (&f64, &f64)| match column {
            "alpl" => own - other,
            "coverage_90" => *own,
            _ => 1.0 - own / other,
        };
        100.0 * mean(&own.iter().zip(&other).map(gain).collect::<Vec<_>>())
    }
}

pub fn gains_heading(subject: &str, first_column: &str) {
    heading(
        &format!("Mean gains {subject}, at 1, 4 and 8 quarters"),
        &format!("{first_column} | RMSFE | CRPS | ALPL | in the 90% band"),
    );
}

/// One row, with the mean over some contests.
pub fn print_gains(name: &str, contests: &[Contest], pair: [Entry; 2]) {
    let cells = ["rmsfe", "crps", "alpl", "coverage_90"].map(|column| {
        let at = |quarters| {
            let gains = contests.iter().map(|one| one.gain(pair, quarters, column));
            format!("{:.1}", mean(&gains.collect::<Vec<_>>()))
        };
        QUARTERS.map(at).join(", ")
    });
    println!("| {name} | {} |", cells.join(" | "));
}

/// A row for each contest, with the mean of those before 2020 after them.
pub fn print_all_gains(calm: &[Contest], recent: &[Contest], pair: [Entry; 2]) {
    gains_heading(&format!("of `{}` over `{}`", pair[0].1, pair[1].1), "race");
    let row = |one: &[Contest]| print_gains(one[0].sample.name, one, pair);
    calm.chunks(1).for_each(row);
    print_gains("mean", calm, pair);
    recent.chunks(1).for_each(row);
}
