//! Which shocks are meant.

use crate::error::{Error, Result, Within};
use crate::model::source::Source;
use crate::model::spec::ReadingSpec;
use crate::model::spec::restrictions::{self, Places};
use crate::model::spec::values::date_range;
use crate::notice::Notice;
use crate::presentation::text::some_of;
use crate::storage::SavedRun;
use bvar_core::data::Table;
use bvar_core::{Date, Frequency};
use bvar_eval::structural::{Identification, Shock};
use std::path::Path;

/// How shocks are told apart.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Scheme {
    /// Recursively, with these series first and the others as they were fitted.
    Cholesky(Vec<String>),
    /// Recursively in the long run, in such an order.
    LongRun(Vec<String>),
    /// Each series as if it came first; for responses and variance shares only.
    Generalised,
    /// By signs, zeros, ratios and narrative.
    Restricted(Vec<Shock>),
    /// One shock, by an external instrument.
    Instrument(Box<Instrument>),
    /// One shock, which explains most of a forecast error.
    MaxShare(MaxShare),
    /// By any identification, such as one [of your own](Identification::by).
    Other(Box<Identification>),
}

impl Scheme {
    /// Reads a file of restrictions.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let text = bvar_core::read::text(path.as_ref())?;
        let table = text.parse().map_err(Error::specification).within(&name)?;
        restrictions::read(table, &Places::in_file(name, &text)).map(Self::Restricted)
    }
}

/// An external instrument, with its own dates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Instrument {
    /// The table that has it.
    pub source: Source,
    /// The series that the shock raises and is named after.
    pub series: String,
    /// Its column, if the table has several.
    pub column: Option<String>,
    /// The dates to use, as in `1991-01:2012-06`; by default all.
    pub dates: Option<String>,
    /// How to read the table.
    pub reading: ReadingSpec,
}

impl Instrument {
    /// The only series of a table, as an instrument for the shock to `series`.
    pub fn new(source: Source, series: impl Into<String>) -> Self {
        Self {
            source,
            series: series.into(),
            column: None,
            dates: None,
            reading: ReadingSpec::default(),
        }
    }

    /// Values that are finer than the model, or listed by meeting, are summed over its periods.
    pub(super) fn identification(
        &self,
        run: &SavedRun,
        notices: &mut Vec<Notice>,
    ) -> Result<Identification> {
        let frequency = run.manifest.sample.frequency;
        // Only a table whose dates are in doubt, or skip some, needs to be told what to expect.
        let reader = self.reading.reader()?;
        let table = (self.source.read(&reader)).or_else(|error| {
            self.source
                .read(&reader.sparse(frequency))
                .map_err(|_| error)
        })?;
        let name = self.column_in(&table, frequency)?;

        let (start, mut values) = table.sums(name, frequency).within(&self.source)?;
        if table.values(name).is_err() || table.start().map(Date::frequency) != Some(frequency) {
            notices.push(Notice::note(format!(
                "the instrument `{name}` is summed to {frequency} values; in a list of events, a \
                 period without one is zero"
            )));
        }
        let notes = table.notes().iter();
        notices.extend(notes.map(|note| Notice::note(format!("{}: {note}", self.source))));
        if let Some(dates) = &self.dates {
            let dates = date_range(dates, frequency)?;
            (0..values.len())
                .filter(|&row| !dates.contains(&start.after(row)))
                .for_each(|row| values[row] = f64::NAN);
        }
        Ok(Identification::instrument(&self.series, start, values))
    }

    fn column_in<'a>(&'a self, table: &'a Table, frequency: Frequency) -> Result<&'a str> {
        let names = table.names();
        let has_numbers = |name: &&str| {
            let sums = table.sums(name, frequency);
            sums.is_ok_and(|(_, values)| values.iter().any(|value| !value.is_nan()))
        };
        let numeric: Vec<&str> = names.iter().copied().filter(has_numbers).collect();
        match (self.column.as_deref(), &names[..], &numeric[..]) {
            (Some(name), ..) | (None, &[name], _) | (None, _, &[name]) => Ok(name),
            _ => Err(Error::specification(format!(
                "it has the series {}; choose the instrument with `instrument_column = …`",
                some_of(names)
            )))
            .within(&self.source),
        }
    }
}

/// The forecast error that a shock explains most of.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MaxShare {
    /// The series, after which the shock is named.
    pub series: String,
    /// The periods ahead.
    pub horizon: usize,
    /// Whether the error is that of the series' sum. It also is where the series is cumulated in
    /// the result.
    pub is_cumulated: bool,
}

impl std::str::FromStr for MaxShare {
    type Err = Error;

    /// Reads `gdp:40`, or `gdp:40:level` for the series' sum.
    fn from_str(text: &str) -> Result<Self> {
        let plain = text.strip_suffix(":level");
        let parts = plain.unwrap_or(text).rsplit_once(':');
        parts
            .and_then(|(series, horizon)| {
                Some(Self {
                    series: series.into(),
                    horizon: horizon.trim().parse().ok()?,
                    is_cumulated: plain.is_some(),
                })
            })
            .ok_or_else(|| {
                Error::specification(
                    "write the target like gdp:40, or gdp:40:level for a growth rate's level",
                )
            })
    }
}

/// Which shocks are meant. By default, those of the fitted order at the last date.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ShockOptions {
    /// How they are told apart.
    pub scheme: Scheme,
    /// The rotations tried for each draw, under restrictions; by default as many as give 1,000
    /// effective draws.
    pub tries: Option<usize>,
    /// Whether each rotation is tried only in the order of its columns, to check the fast search.
    pub plain_search: bool,
    /// Under `block_exogenous`, whether any shock may move the block. By default no domestic one
    /// does.
    pub move_block: bool,
    /// The date whose volatility sets their sizes.
    pub date: Option<String>,
    /// The most draws to use; by default all, and 1,000 for a history.
    pub draws: Option<usize>,
    /// The seed of the rotations; by default the run's.
    pub seed: Option<u64>,
}

impl ShockOptions {
    /// Whether both ask for the same search for rotations.
    pub(crate) fn searches_as(&self, other: &Self) -> bool {
        let settings = |options: &Self| {
            let Self {
                scheme: Scheme::Restricted(shocks),
                tries,
                plain_search,
                move_block,
                date,
                draws,
                seed,
            } = options.clone()
            else {
                return None;
            };
            Some((shocks, tries, plain_search, move_block, date, draws, seed))
        };
        settings(self).is_some_and(|own| Some(own) == settings(other))
    }
}

impl Default for ShockOptions {
    fn default() -> Self {
        Self {
            scheme: Scheme::Cholesky(Vec::new()),
            tries: None,
            plain_search: false,
            move_block: false,
            date: None,
            draws: None,
            seed: None,
        }
    }
}
