//! A series' figures in some view and at some frequency, as a function of the model's rows.

use bvar_core::data::{Aggregation, Continued, Levels, Transform, find_name};
use bvar_core::{Dataset, Date, Error, Frequency, Result};

/// A view and its aggregation reach back at most so many years, or periods without dates.
const YEARS_BACK: usize = 4;
/// The step of a numerical derivative, relative to the spread of the series.
const STEP: f64 = 1e-4;
/// A derivative below this share of the largest is rounding error.
const NEGLIGIBLE: f64 = 1e-6;

/// Reads `gdp` or `gdp:year-on-year` as a position among some series and a transform. A name may
/// itself have a colon.
///
/// # Errors
/// If the series or the transform is unknown.
pub fn split_view(names: &[String], text: &str) -> Result<(usize, Option<Transform>)> {
    match (find_name(names, text), text.rsplit_once(':')) {
        (Err(_), Some((name, view))) => match (find_name(names, name)?, view.parse()?) {
            (_, Transform::Fred) => Err(Error::Data(format!(
                "`{text}` names no transform; write `{name}` for the series as it was fitted"
            ))),
            (series, view) => Ok((series, Some(view))),
        },
        (found, _) => Ok((found?, None)),
    }
}

/// What it takes to read a model's series in other units.
#[derive(Clone, Debug)]
pub(super) struct Units {
    /// The newest data, at whose end the levels are known.
    pub data: Dataset,
    pub levels: Vec<Levels>,
    /// How the rows of each series make a period, where that is a matter of the rows alone.
    pub aggregations: Vec<Aggregation>,
}

#[derive(Clone, Debug)]
pub(super) struct Figures {
    pub series: usize,
    /// The date of the first row.
    start: Date,
    /// The rows of the data.
    rows: usize,
    way: Way,
}

#[derive(Clone, Debug)]
enum Way {
    /// Weights on the rows up to the end of the period.
    Sum(Vec<f64>),
    /// From the levels that the series' own figures imply.
    Rebuilt {
        levels: Levels,
        view: Transform,
        own: Frequency,
        /// The weights that make one of those figures.
        weights: Vec<f64>,
    },
}

impl Units {
    /// Without a view, the figures are as the data would be at that frequency.
    pub fn figures(
        &self,
        series: usize,
        view: Option<Transform>,
        frequency: Frequency,
    ) -> Result<Figures> {
        let data = &self.data;
        let fitted = self.levels[series].transform();
        let view = view.unwrap_or(fitted);
        let is_summed = view == fitted
            && (fitted == Transform::Level || frequency >= data.frequency_of(series));
        let way = if is_summed {
            let parts = frequency.parts_in(data.frequency()).unwrap_or(1);
            Way::Sum(self.aggregations[series].weights(parts))
        } else {
            self.rebuilt(series, view, frequency)?
        };
        Ok(Figures {
            series,
            start: data.date(0),
            rows: data.rows(),
            way,
        })
    }

    /// A value as it would be published: the observed one if there is any, and never a shadow rate.
    pub fn published(&self, series: usize, row: usize, value: f64) -> f64 {
        let bound = self.data.lower_bound(series);
        (self.observed(series, row)).unwrap_or(bound.map_or(value, |bound| value.max(bound)))
    }

    /// The value of one row, if that was observed.
    pub fn observed(&self, series: usize, row: usize) -> Option<f64> {
        let value = *self.data.observed(series).get(row)?;
        (!value.is_nan() && self.data.aggregation_of(series).is_none()).then_some(value)
    }

    fn rebuilt(&self, series: usize, view: Transform, frequency: Frequency) -> Result<Way> {
        let data = &self.data;
        let name = &data.names()[series];
        let levels = self.levels[series].clone();
        let fitted = levels.transform();
        let mut own = data.frequency_of(series);
        let mut weights = data.figure_weights(series);
        let refuse = |problem: String| Err(Error::Data(format!("the level of `{name}` {problem}")));

        if own < frequency {
            let has_rows = fitted == Transform::Level
                || (fitted.differences() == 0 && frequency == data.frequency());
            if !has_rows {
                return refuse(format!(
                    "is not known in a single row; set `frequency = \"{own}\"`, or fit its logarithm instead"
                ));
            }
            (own, weights) = (data.frequency(), vec![1.0]);
        }
        let is_signed = || data.observed(series).iter().any(|value| *value <= 0.0);
        if levels.lead() > data.rows() {
            return refuse(
                "is not known anywhere in the sample; show the series as it was fitted".into(),
            );
        } else if fitted == Transform::Level && view.is_proportional() && is_signed() {
            return refuse(
                "is not always positive, so it has no logarithm or growth rate; if the series is a \
                 growth rate already, fit the raw one with `transform = …`".into(),
            );
        }
        Ok(Way::Rebuilt {
            levels,
            view,
            own,
            weights,
        })
    }
}

impl Figures {
    /// The row with which a period ends; none if that is before the data.
    pub fn last_row(&self, date: Date) -> Option<usize> {
        date.parts(self.start.frequency()).end().since(self.start)
    }

    pub fn is_linear(&self) -> bool {
        matches!(self.way, Way::Sum(_))
    }

    /// Writes the figures from `first` on, given the series' value in each row.
    pub fn read(&self, value: impl Fn(usize) -> f64, first: Date, out: &mut [f64]) -> Result<()> {
        let first_end = self.last_row(first).ok_or_else(too_short)?;
        let parts = self.parts(first.frequency());
        let sum = |weights: &[f64], end: usize| -> f64 {
            let terms = weights.iter().enumerate();
            terms.map(|(back, weight)| weight * value(end - back)).sum()
        };
        match &self.way {
            Way::Sum(weights) if weights.len() > first_end + 1 => Err(too_short()),
            Way::Sum(weights) => {
                (out.iter_mut().enumerate())
                    .for_each(|(k, out)| *out = sum(weights, first_end + k * parts));
                Ok(())
            }
            Way::Rebuilt {
                levels,
                view,
                own,
                weights,
            } => {
                let step = self.parts(*own);
                let last = first_end + parts * out.len().saturating_sub(1);
                let from = self.first_row_behind(first_end).max(weights.len() - 1);
                let ends =
                    (from..self.rows.max(last + 1)).filter(|end| end % step == first_end % step);
                let values: Vec<f64> = ends.clone().map(|end| sum(weights, end)).collect();
                let start = self
                    .start
                    .after(ends.clone().next().unwrap_or(0))
                    .within(*own);
                let in_sample = ends.filter(|&end| end < self.rows).count();
                levels.view(Continued::new(start, &values, in_sample), *view, first, out)
            }
        }
    }

    pub fn at(&self, value: impl Fn(usize) -> f64, date: Date) -> Result<f64> {
        let mut figure = [0.0];
        self.read(value, date, &mut figure).map(|()| figure[0])
    }

    /// The derivatives of a figure by the rows that move it. `spread` is that of the series.
    pub fn slopes(
        &self,
        value: impl Fn(usize) -> f64,
        date: Date,
        spread: f64,
    ) -> Result<Vec<(usize, f64)>> {
        let end = self.last_row(date).ok_or_else(too_short)?;
        if let Way::Sum(weights) = &self.way {
            let term = |(back, weight): (usize, &f64)| Some((end.checked_sub(back)?, *weight));
            let terms: Option<_> = weights.iter().enumerate().map(term).collect();
            return terms.ok_or_else(too_short);
        }

        let step = STEP * spread;
        let mut slopes = Vec::new();
        for moved in self.first_row_behind(end)..self.rows.max(end + 1) {
            let at = |by: f64| self.at(|row| value(row) + f64::from(row == moved) * by, date);
            slopes.push((moved, (at(step)? - at(-step)?) / (2.0 * step)));
        }
        let largest = slopes
            .iter()
            .map(|(_, slope)| slope.abs())
            .fold(0.0, f64::max);
        slopes.retain(|(_, slope)| slope.abs() > NEGLIGIBLE * largest);
        Ok(slopes)
    }

    fn parts(&self, frequency: Frequency) -> usize {
        frequency.parts_in(self.start.frequency()).unwrap_or(1)
    }

    /// No earlier row matters to the figure that ends with `end`, nor lies after the last known
    /// level.
    fn first_row_behind(&self, end: usize) -> usize {
        let unknown = match &self.way {
            Way::Sum(_) => 0,
            Way::Rebuilt { levels, own, .. } => (levels.lead() + 1) * self.parts(*own),
        };
        let year = self.parts(Frequency::Annual);
        (end.saturating_sub(YEARS_BACK * year)).min(self.rows.saturating_sub(unknown))
    }
}

fn too_short() -> Error {
    Error::setting(
        "frequency",
        "is too low for so short a sample; ask for a higher one",
    )
}
