//! Choosing columns, dates and transforms.

use super::alignment::{Chosen, align, mixture};
use super::gaps::Gaps;
use super::names::listed;
use super::outline::{Outline, Tolerance};
use super::periods::Periods;
use super::table::Series;
use super::transformed::Transformed;
use super::{Aggregation, Dataset, Date, Frequency, Levels, Table, Transform, find_name};
use crate::{Error, Result, limits};
use faer::{Mat, MatRef};
use std::ops::Range;

/// Which part of a [`Table`] to use, and how to transform it. By default: everything, as it is.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    columns: Option<Vec<String>>,
    leading: Vec<String>,
    exogenous: Vec<String>,
    from: Option<String>,
    to: Option<String>,
    transform: Option<Transform>,
    transforms: Vec<(String, Transform)>,
    frequency: Option<Frequency>,
    aggregation: Option<Aggregation>,
    aggregations: Vec<(String, Aggregation)>,
    may_mix: bool,
    tolerance: Tolerance,
}

/// The outcome of a [`Selection`].
#[derive(Clone, Debug)]
pub struct Selected {
    data: Dataset,
    ragged: Mat<f64>,
    levels: Vec<Levels>,
    aggregations: Vec<Aggregation>,
    notes: Vec<String>,
}

impl Selected {
    /// The sample.
    pub fn data(&self) -> &Dataset {
        &self.data
    }

    /// The incomplete rows that follow them, NaN where a value is missing: the conditions of a
    /// nowcast.
    pub fn ragged(&self) -> MatRef<'_, f64> {
        self.ragged.as_ref()
    }

    /// For each series, the way back to its levels.
    pub fn levels(&self) -> &[Levels] {
        &self.levels
    }

    /// For each series as it was transformed, how it makes a period of a lower frequency: as the
    /// user said or as its transform implies, and otherwise as an average.
    pub fn aggregations(&self) -> &[Aggregation] {
        &self.aggregations
    }

    /// What was trimmed, skipped or assumed, for the user to read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl Selection {
    /// Everything, as it is.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only these columns, in this order.
    pub fn columns(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            columns: Some(names.into_iter().map(Into::into).collect()),
            ..self
        }
    }

    /// These series, if they are chosen, come before the others, with a note if that moves
    /// them.
    pub fn leading(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            leading: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// The series that no model will explain. Their missing values cannot be estimated, and a row
    /// that has no other series is never part of the sample.
    pub fn exogenous(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            exogenous: names.into_iter().map(Into::into).collect(),
            ..self
        }
    }

    /// The first date to keep. Differences may reach back before it.
    pub fn from(self, date: impl Into<String>) -> Self {
        Self {
            from: Some(date.into()),
            ..self
        }
    }

    /// The last date to keep.
    pub fn to(self, date: impl Into<String>) -> Self {
        Self {
            to: Some(date.into()),
            ..self
        }
    }

    /// The transform of every series that has none of its own.
    pub fn transform(self, transform: Transform) -> Self {
        Self {
            transform: Some(transform),
            ..self
        }
    }

    /// The transform of one series.
    pub fn transform_of(mut self, name: impl Into<String>, transform: Transform) -> Self {
        self.transforms.push((name.into(), transform));
        self
    }

    /// Brings finer series down to this frequency, before they are transformed. A period that they
    /// cover only in part gets no value.
    pub fn frequency(self, frequency: Frequency) -> Self {
        Self {
            frequency: Some(frequency),
            ..self
        }
    }

    /// How every series that has no way of its own comes down; by default as an average.
    pub fn aggregation(self, aggregation: Aggregation) -> Self {
        Self {
            aggregation: Some(aggregation),
            ..self
        }
    }

    /// How one series comes down, or how its figures come from the rows if it is of a lower
    /// frequency.
    pub fn aggregation_of(mut self, name: impl Into<String>, aggregation: Aggregation) -> Self {
        self.aggregations.push((name.into(), aggregation));
        self
    }

    /// Whether a missing value inside the sample is left for a sampler to estimate, or refused.
    pub fn estimate_holes(mut self, estimates: bool) -> Self {
        self.tolerance.estimates_holes = estimates;
        self
    }

    /// Whether the sample starts with the earliest series, and not with the latest.
    pub fn keep_late(mut self, keeps: bool) -> Self {
        self.tolerance.keeps_late = keeps;
        self
    }

    /// Whether the incomplete last rows are part of the sample.
    pub fn keep_ragged(mut self, keeps: bool) -> Self {
        self.tolerance.keeps_ragged = keeps;
        self
    }

    /// Whether series of a lower frequency than the others are left for a sampler to fill in, or
    /// refused. Each needs an aggregation, unless its transform is a change.
    pub fn mix_frequencies(self, may_mix: bool) -> Self {
        Self { may_mix, ..self }
    }

    /// Selects and transforms. By default, incomplete rows at either end are trimmed with a note,
    /// and a hole inside is an error.
    ///
    /// # Errors
    /// If a series or a date is unknown, a cell in the sample is no number, or a transform does not
    /// suit the values.
    pub fn apply(&self, table: &Table) -> Result<Selected> {
        let mut notes = table.notes.clone();
        let chosen = self.chosen(table, &mut notes)?;
        let columns = align(&chosen, self.frequency, self.may_mix, &mut notes)?;
        let calendar = columns
            .iter()
            .max_by_key(|column| column.frequency())
            .unwrap_or(&columns[0]);
        let window = self.window(calendar)?;
        let start = calendar.start.after(window.start);

        let mut series = Vec::new();
        let mut aggregations = Vec::new();
        for (one, column) in chosen.iter().zip(&columns) {
            let transform = self.transform_for(table, one)?;
            let aggregation = transform.aggregation(one.aggregation);
            if aggregation.is_none() && column.frequency() != start.frequency() {
                let way = format!(
                    "have the parts estimated, by saying how they add up, as in \
                     `aggregation = {{ {:?} = \"growth\" }}` (or average, sum or end)",
                    one.name
                );
                return Err(mixture(&chosen, &columns, &way));
            }
            let aggregation = aggregation.unwrap_or_default();
            series.push(Transformed::new(
                one.name,
                column,
                transform,
                aggregation,
                start,
                window.len(),
            )?);
            aggregations.push(aggregation);
        }

        let sample = Outline {
            series: &series,
            exogenous: &self.exogenous,
            start,
        }
        .sample(self.tolerance, &mut notes)?;
        Ok(Selected {
            data: dataset(&series, start, sample.clone())?,
            ragged: ragged(&series, sample.end, &mut notes),
            levels: (series.iter().zip(&chosen))
                .map(|(one, chosen)| Ok(one.levels(sample.end)?.or_aggregation(chosen.aggregation)))
                .collect::<Result<_>>()?,
            aggregations,
            notes,
        })
    }

    fn chosen<'a>(&self, table: &'a Table, notes: &mut Vec<String>) -> Result<Vec<Chosen<'a>>> {
        let names: Vec<&str> = match (&self.columns, &table.unnamed) {
            (Some(names), _) => names.iter().map(String::as_str).collect(),
            (None, Some(refusal)) => return Err(Error::Data(refusal.clone())),
            (None, None) => names_with_numbers(table, notes),
        };
        limits::SERIES.check(names.len())?;
        if names.is_empty() {
            return Err(Error::Data(
                "there is no column of numbers; check the separator and the decimal mark".into(),
            ));
        }

        let mut chosen = Vec::new();
        for name in names {
            let (series, name) = table.find(name)?;
            let aggregation = own_setting(&self.aggregations, table, series)?.or(self.aggregation);
            chosen.push(Chosen {
                series,
                name,
                aggregation,
            });
        }
        let follows = |one: &Chosen<'_>| find_name(&self.leading, one.name).is_err();
        if !chosen.is_sorted_by_key(follows) {
            chosen.sort_by_key(follows);
            notes.push(format!("moved to the front: {}", listed(&self.leading)));
        }
        if self.transform.is_none() && chosen.iter().any(|one| one.series.fred_code.is_some()) {
            notes.push(
                "the file has FRED's transform codes; `transform = \"fred\"` applies them".into(),
            );
        }
        Ok(chosen)
    }

    /// The rows of `calendar` from `from` to `to`.
    fn window(&self, calendar: &Periods) -> Result<Range<usize>> {
        let start = calendar.start;
        let rows = calendar.values.len();
        let span = |text: &Option<String>| {
            text.as_deref()
                .map(|text| Date::parse_span(text, start.frequency()))
                .transpose()
        };

        let first = span(&self.from)?
            .and_then(|span| span.start().since(start))
            .unwrap_or(0);
        let end = span(&self.to)?.map_or(rows, |span| {
            span.end().since(start).map_or(0, |last| rows.min(last + 1))
        });
        if first >= end {
            let last = calendar.last();
            return Err(Error::Data(format!(
                "`from` and `to` leave no rows; the data run from {start} to {last}"
            )));
        }
        Ok(first..end)
    }

    fn transform_for(&self, table: &Table, one: &Chosen<'_>) -> Result<Transform> {
        let transform = own_setting(&self.transforms, table, one.series)?.or(self.transform);
        if transform != Some(Transform::Fred) {
            return Ok(transform.unwrap_or_default());
        }
        one.series
            .fred_code
            .and_then(Transform::from_fred_code)
            .ok_or_else(|| {
                Error::Data(format!(
                    "the file has no FRED code from 1 to 7 for `{}`; name its transform",
                    one.name
                ))
            })
    }
}

fn names_with_numbers<'a>(table: &'a Table, notes: &mut Vec<String>) -> Vec<&'a str> {
    let names = |has_numbers: bool| {
        let series = table
            .series
            .iter()
            .filter(|series| series.has_numbers() == has_numbers);
        series
            .map(|series| series.name.text.as_str())
            .collect::<Vec<_>>()
    };
    match names(false)[..] {
        [] => {}
        [one] => notes.push(format!("left out `{one}`, which holds no numbers")),
        ref several => notes.push(format!(
            "left out {}, which hold no numbers",
            listed(several)
        )),
    }
    names(true)
}

/// The last of some settings by name that is for this series. Every name must be in the table.
fn own_setting<T: Copy>(
    settings: &[(String, T)],
    table: &Table,
    series: &Series,
) -> Result<Option<T>> {
    let mut own = None;
    for (name, setting) in settings {
        if std::ptr::eq(table.find(name)?.0, series) {
            own = Some(*setting);
        }
    }
    Ok(own)
}

fn dataset(series: &[Transformed<'_>], start: Date, sample: Range<usize>) -> Result<Dataset> {
    let mut gaps = Gaps::new();
    for (j, one) in series.iter().enumerate() {
        if let Some((frequency, aggregation)) = one.coarse {
            gaps = gaps.aggregated(j, frequency, aggregation);
        }
        gaps = one
            .sums
            .iter()
            .fold(gaps, |gaps, sum| gaps.sum(j, sum.terms.clone(), sum.total));
    }
    let observed = Mat::from_fn(sample.len(), series.len(), |t, j| {
        series[j].values[sample.start + t]
    });
    Dataset::with_gaps(
        series.iter().map(|one| one.name),
        start.after(sample.start),
        observed,
        gaps.within(sample),
    )
}

/// The rows from `first` to the last that has a value. A figure for several rows is no value of
/// one.
fn ragged(series: &[Transformed<'_>], first: usize, notes: &mut Vec<String>) -> Mat<f64> {
    let is_of_one_row =
        |one: &Transformed<'_>| one.coarse.is_none_or(|(_, way)| way == Aggregation::End);
    let has_later =
        |one: &&Transformed<'_>| one.values[first..].iter().any(|value| !value.is_nan());
    let unused: Vec<&str> = series
        .iter()
        .filter(has_later)
        .filter(|one| !is_of_one_row(one))
        .map(|one| one.name)
        .collect();
    if !unused.is_empty() {
        notes.push(format!(
            "only `ragged = \"keep\"` uses the later figures of {}",
            listed(unused)
        ));
    }

    let value = |t: usize, j: usize| {
        if is_of_one_row(&series[j]) {
            series[j].values[first + t]
        } else {
            f64::NAN
        }
    };
    let has_values = |&t: &usize| (0..series.len()).any(|j| !value(t, j).is_nan());
    let rows = (0..series[0].values.len() - first)
        .rfind(has_values)
        .map_or(0, |last| last + 1);
    Mat::from_fn(rows, series.len(), value)
}
