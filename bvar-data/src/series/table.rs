//! Series as files hold them: possibly ragged, with holes, of several frequencies, and not yet
//! transformed.

use super::days::Days;
use super::periods::Periods;
use super::{Aggregation, Dataset, Date, Frequency, find_name};
use crate::{Error, Result};
use std::sync::OnceLock;

#[derive(Clone, Debug, Default)]
pub(crate) struct Name {
    pub text: String,
    /// What else the file calls the series, such as a code beside a label.
    pub aliases: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) enum Values {
    #[cfg_attr(not(feature = "read"), expect(dead_code))]
    Days(Days),
    Periods(Periods),
}

#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub name: Name,
    pub values: Values,
    /// What the file itself gives for the series at lower frequencies.
    pub coarser: Vec<Periods>,
    pub fred_code: Option<u8>,
    over_all_rows: OnceLock<Periods>,
}

impl Name {
    pub fn new(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            aliases: Vec::new(),
        }
    }
}

impl Series {
    pub fn new(name: Name, values: Values) -> Self {
        Self {
            name,
            values,
            coarser: Vec::new(),
            fred_code: None,
            over_all_rows: OnceLock::new(),
        }
    }

    pub fn has_numbers(&self) -> bool {
        match &self.values {
            Values::Days(days) => days.values.iter().any(|value| !value.is_nan()),
            Values::Periods(periods) => periods.has_numbers(),
        }
    }

    fn span(&self) -> [Date; 2] {
        match &self.values {
            Values::Days(days) => days.span(),
            Values::Periods(periods) => [periods.start, periods.last()],
        }
    }
}

/// Raw columns over consecutive dates. A [`Selection`](super::Selection) turns them into a
/// [`Dataset`].
///
/// The rows have the finest frequency among the columns, and are months beside daily ones. A value
/// of a lower frequency stands in the last row of its period.
#[derive(Clone, Debug)]
pub struct Table {
    first: Date,
    rows: usize,
    pub(crate) dated: bool,
    pub(crate) series: Vec<Series>,
    pub(crate) notes: Vec<String>,
    /// The refusal of numbers that have no name. It applies unless the series are chosen by name.
    pub(crate) unnamed: Option<String>,
}

impl Table {
    /// The names of the columns.
    pub fn names(&self) -> Vec<&str> {
        self.series
            .iter()
            .map(|series| series.name.text.as_str())
            .collect()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The date of the first row; `None` if the rows carry neither dates nor numbers.
    pub fn start(&self) -> Option<Date> {
        self.dated.then_some(self.first)
    }

    /// The values of a column, NaN where they are missing. A cell that is not a number is an error,
    /// and so is a daily, weekly or irregular column.
    pub fn values(&self, name: &str) -> Result<&[f64]> {
        let (series, name) = self.find(name)?;
        let periods = match &series.values {
            Values::Periods(periods) => periods,
            Values::Days(days) => return Err(too_fine(name, days)),
        };
        let placed = || periods.placed(self.first, self.first.after(self.rows - 1));
        series
            .over_all_rows
            .get_or_init(placed)
            .numbers(name, 0..self.rows)
    }

    /// The values of a column that are not missing, each with its date at the frequency that the
    /// file gives it. A column can have several, such as quarters and then years.
    pub fn figures(&self, name: &str) -> Result<Vec<(Date, f64)>> {
        let (series, name) = self.find(name)?;
        let finest = match &series.values {
            Values::Periods(periods) => periods,
            Values::Days(days) => return Err(too_fine(name, days)),
        };
        let mut figures = Vec::new();
        for periods in std::iter::once(finest).chain(&series.coarser) {
            let values = periods.numbers(name, 0..periods.values.len())?;
            let dated = (0..)
                .map(|row| periods.start.after(row))
                .zip(values.iter().copied());
            figures.extend(dated.filter(|(_, value)| !value.is_nan()));
        }
        Ok(figures)
    }

    /// A column as sums over the periods of `frequency`, with the first date, as for an instrument.
    /// They are NaN where a part is missing, and zero where a list of events has none.
    ///
    /// # Errors
    /// If a cell is not a number, or the column's dates are coarser or absent.
    pub fn sums(&self, name: &str, frequency: Frequency) -> Result<(Date, Vec<f64>)> {
        let (series, name) = self.find(name)?;
        let is_finer = |own: Frequency| frequency.parts_in(own).is_some();
        let sums = match &series.values {
            Values::Periods(periods) if self.dated && periods.frequency() == frequency => {
                periods.clone()
            }
            Values::Periods(periods) if is_finer(periods.frequency()) => {
                // Quarterly values may stand in monthly rows.
                let thinned = periods.thinned().filter(|own| own.frequency() >= frequency);
                Aggregation::Sum
                    .lower(thinned.as_ref().unwrap_or(periods), frequency)
                    .periods
            }
            Values::Days(days) if frequency != Frequency::Undated => {
                days.lower(name, Some(Aggregation::Sum), frequency)?.periods
            }
            _ => {
                return Err(Error::Data(format!(
                    "`{name}` needs dates that are {frequency}, like the model's, or finer"
                )));
            }
        };
        sums.numbers(name, 0..sums.values.len())?;
        Ok((sums.start, sums.values))
    }

    /// How the file was understood, and what was left out of it.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Either all the series have dates, or none.
    pub(crate) fn new(series: Vec<Series>, dated: bool, notes: Vec<String>) -> Self {
        let spans: Vec<[Date; 2]> = series.iter().map(Series::span).collect();
        let finest = spans
            .iter()
            .map(|[first, _]| first.frequency())
            .max()
            .unwrap_or(Frequency::Undated);
        let first = spans
            .iter()
            .map(|[first, _]| *first.parts(finest).start())
            .min();
        let last = spans
            .iter()
            .map(|[_, last]| *last.parts(finest).end())
            .max();
        Self {
            first: first.unwrap_or(Date::new(finest, 1, 1)),
            rows: last
                .zip(first)
                .and_then(|(last, first)| last.since(first))
                .map_or(0, |gap| gap + 1),
            dated,
            series,
            notes,
            unnamed: None,
        }
    }

    /// A series by its name or else by an alias, and that as the file spells it.
    pub(crate) fn find(&self, wanted: &str) -> Result<(&Series, &str)> {
        let mut known: Vec<(&Series, &str)> = self.series.iter().zip(self.names()).collect();
        if find_name(&self.names(), wanted).is_err() {
            for series in &self.series {
                known.extend(
                    series
                        .name
                        .aliases
                        .iter()
                        .map(|alias| (series, alias.as_str())),
                );
            }
        }
        let names: Vec<&str> = known.iter().map(|(_, name)| *name).collect();
        let (series, name) = known[find_name(&names, wanted)?];
        if known
            .iter()
            .any(|(other, same)| *same == name && !std::ptr::eq(*other, series))
        {
            return Err(Error::Data(format!(
                "two columns are named `{name}`; rename or remove one"
            )));
        }
        Ok((series, name))
    }
}

pub(super) fn too_fine(name: &str, days: &Days) -> Error {
    if days.is_irregular() {
        return Error::Data(format!(
            "`{name}` has irregular dates; bring it to `frequency = \"monthly\"`, `quarterly` or \
             `annual`, with `aggregation = \"sum\"` if it lists surprises or other events, and \
             with `average` or `end` if each value holds until the next"
        ));
    }
    Error::Data(format!(
        "`{name}` is {}, with several dates in one month; bring it down with \
         `frequency = \"monthly\"`, `quarterly` or `annual`, which averages unless \
         `aggregation = …` says otherwise",
        days.pace()
    ))
}

impl From<&Dataset> for Table {
    fn from(data: &Dataset) -> Self {
        let series = |(j, name): (usize, &String)| {
            let periods = Periods {
                start: data.date(0),
                values: data.observed(j).to_vec(),
                faults: Vec::new(),
            };
            Series::new(Name::new(name), Values::Periods(periods))
        };
        Self::new(
            data.names().iter().enumerate().map(series).collect(),
            true,
            Vec::new(),
        )
    }
}
