//! Data from a known VAR(1), and the raw series that have them as their transforms. None of it
//! uses the product's own transforms or aggregations.

use super::case::{Case, GAPPY, Gap, NAMES};
use bvar_run::prelude::*;

/// The first series is exogenous to the others.
const SLOPES: [[f64; 3]; 3] = [[0.4, 0.0, 0.0], [0.2, 0.3, -0.1], [0.0, 0.2, 0.4]];
const IMPACT: [[f64; 3]; 3] = [[1.0, 0.0, 0.0], [0.6, 0.8, 0.0], [0.0, 0.6, 0.8]];
pub const FUTURE_YEARS: usize = 4;

pub struct Truth<'a> {
    case: &'a Case,
    /// Each series as it is fitted, through the sample and the future.
    pub values: [Vec<f64>; 3],
    /// The mean of each value given the row before.
    pub means: [Vec<f64>; 3],
    oil: Vec<f64>,
}

/// The standard deviation of a series' one-step error, which keeps its raw levels moderate.
pub fn unit(transform: &str) -> f64 {
    match transform {
        "log" | "log-difference" => 1e-3,
        "second-log-difference" | "change-in-growth" => 1e-5,
        _ => 1.0,
    }
}

/// The raw series that has some transformed values, given that it stood at 100 before them.
pub fn raw(transform: &str, per_year: usize, values: &[f64]) -> Vec<f64> {
    let mut x = vec![100.0; per_year + 1];
    for &y in values {
        let back = |k: usize| x[x.len() - k];
        x.push(match transform {
            "level" => y,
            "log" => y.exp(),
            "log100" => (y / 100.0).exp(),
            "difference" => back(1) + y,
            "second-difference" => 2.0 * back(1) - back(2) + y,
            "log-difference" => back(1) * y.exp(),
            "second-log-difference" => back(1) * back(1) / back(2) * y.exp(),
            "change-in-growth" => back(1) * (back(1) / back(2) + y),
            "growth" => back(1) * (y / (100 * per_year) as f64).exp(),
            "year-on-year" => back(per_year) * (y / 100.0).exp(),
            other => panic!("{other} has no inverse here"),
        });
    }
    x.split_off(per_year + 1)
}

impl<'a> Truth<'a> {
    pub fn simulate(case: &'a Case) -> Self {
        let random = &mut Random::new(case.seed);
        let per_year = case.frequency.per_year().unwrap();
        let rows = case.rows + FUTURE_YEARS * per_year;
        let oil: Vec<f64> = (0..rows).map(|_| random.normal()).collect();
        let terms = |t: usize| {
            1.0 + f64::from(case.trend) * 0.02 * t as f64
                + f64::from(case.seasonal && t % per_year == 1) * 8.0
                + f64::from(case.exogenous) * 3.0 * oil[t]
                - f64::from(case.exogenous && case.has_exogenous_lags) * 2.0 * oil[t.max(1) - 1]
        };

        let mut values: [Vec<f64>; 3] = Default::default();
        let mut means: [Vec<f64>; 3] = Default::default();
        let mut last = [0.0; 3];
        for t in 0..rows {
            // With steady states the terms are the series' means, and otherwise their intercepts.
            let offset = f64::from(case.steady_states) * terms(t.saturating_sub(1));
            let shocks = [(); 3].map(|()| random.normal());
            let mean = SLOPES.map(|row| terms(t) + dot(row, last.map(|value| value - offset)));
            last = [0, 1, 2].map(|i| mean[i] + dot(IMPACT[i], shocks));
            for i in 0..3 {
                means[i].push(unit(case.transforms[i]) * mean[i]);
                values[i].push(unit(case.transforms[i]) * last[i]);
            }
        }
        Self {
            case,
            values,
            means,
            oil,
        }
    }

    /// The file that is fitted: its future rows have only the exogenous series. Each series is
    /// multiplied by its factor.
    pub fn sample_file(&self, factors: [f64; 3]) -> Source {
        let end = self.case.rows;
        self.file(factors, |series, row| match self.case.gap {
            Gap::Hole if series == GAPPY => row < end && row != 100,
            Gap::TrimmedEnd if series != GAPPY => row < end + 2,
            Gap::KeptEnd if series == GAPPY => row < end - 2,
            _ => row < end,
        })
    }

    /// The file with every value, the future ones too.
    pub fn whole_file(&self) -> Source {
        self.file([1.0; 3], |_, _| true)
    }

    /// The true values of the first so many rows after the sample, as a scenario.
    pub fn scenario(&self, steps: usize) -> Source {
        let mut text = format!("date,{}\n", NAMES.join(","));
        for row in self.case.rows..self.case.rows + steps {
            let mut cells = (self.values.each_ref()).map(|values| format!("{:e}", values[row]));
            // A cell of a series of a lower frequency would stand for its whole period.
            if self.case.gap == Gap::LowerFrequency {
                cells[GAPPY].clear();
            }
            text += &format!("{},{}\n", self.case.date(row), cells.join(","));
        }
        Source::contents([("scenario".to_owned(), text.into_bytes())])
    }

    /// A later vintage, which has every figure in so many rows.
    pub fn file_to(&self, rows: usize) -> Source {
        self.file([1.0; 3], |_, row| row < rows)
    }

    /// One series' one-step errors, to serve as an instrument.
    pub fn error_file(&self, series: usize) -> Source {
        let mut text = String::from("date,error\n");
        for (row, (value, mean)) in self.values[series]
            .iter()
            .zip(&self.means[series])
            .enumerate()
        {
            text += &format!("{},{:e}\n", self.case.date(row), value - mean);
        }
        Source::contents([("errors".to_owned(), text.into_bytes())])
    }

    fn file(&self, factors: [f64; 3], is_seen: impl Fn(usize, usize) -> bool) -> Source {
        let columns = [0, 1, 2].map(|series| self.raw_column(series));
        let mut text = format!("date,{},oil\n", NAMES.join(","));
        for (row, oil) in self.oil.iter().enumerate() {
            let cells = [0, 1, 2].map(|series| {
                let value = columns[series][row].filter(|_| is_seen(series, row));
                value.map_or(String::new(), |value| {
                    format!("{:e}", factors[series] * value)
                })
            });
            text += &format!("{},{},{oil:e}\n", self.case.date(row), cells.join(","));
        }
        Source::contents([("data".to_owned(), text.into_bytes())])
    }

    /// A series of a lower frequency has its figures in the last rows of their periods.
    fn raw_column(&self, series: usize) -> Vec<Option<f64>> {
        let transform = self.case.transforms[series];
        let values = &self.values[series];
        let per_year = self.case.frequency.per_year().unwrap();
        if series != GAPPY || self.case.gap != Gap::LowerFrequency {
            return raw(transform, per_year, values)
                .into_iter()
                .map(Some)
                .collect();
        }

        let parts = per_year / self.case.lower().per_year().unwrap();
        let average = |end: usize| values[end + 1 - parts..=end].iter().sum::<f64>() / parts as f64;
        let is_change = !["level", "log100"].contains(&transform);
        let figure = |end: usize| match (self.case.aggregations[series], is_change) {
            ("end", false) => values[end],
            ("sum", false) if transform == "level" => parts as f64 * average(end),
            ("end", true) | (_, false) => average(end),
            _ => (0..parts).map(|back| average(end - back)).sum::<f64>() / parts as f64,
        };
        let ends = (2 * parts - 1..values.len()).step_by(parts);
        let figures: Vec<f64> = ends.clone().map(figure).collect();

        let mut column = vec![None; values.len()];
        for (end, level) in ends.zip(raw(transform, per_year / parts, &figures)) {
            column[end] = Some(level);
        }
        column
    }
}

fn dot(one: [f64; 3], other: [f64; 3]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}
