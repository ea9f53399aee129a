//! The `[data]` section: how to read a file, and which series to take from it.

use super::keys::Keys;
use super::values::{Aggregations, Codes, EVERY_SERIES, Filters, Text, Texts};
use crate::error::{Error, Result, Within};
use crate::model::source::Source;
use bvar_core::Frequency;
use bvar_core::data::{Aggregation, Selected, Selection, Transform, find_name};
use bvar_core::read::{Layout, Reader};
use bvar_eval::forecast::split_view;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The `[data]` section of a [`Spec`](crate::Spec).
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DataSpec {
    /// The series, in order; by default all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub columns: Option<Vec<String>>,
    /// The first date.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    /// The last date.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub to: Option<String>,
    /// The transform of every series that has none of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transform: Option<Transform>,
    /// The transforms of single series.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transforms: Option<BTreeMap<String, Transform>>,
    /// The frequency to bring finer series down to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency: Option<Frequency>,
    /// How each series comes down, with `*` for all others; by default as an average.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aggregation: Option<BTreeMap<String, Aggregation>>,
    /// What to do with a missing value inside the sample; by default it is estimated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holes: Option<Holes>,
    /// What to do with incomplete last rows; by default they are trimmed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ragged: Option<Edge>,
    /// What to do with the first rows, before some series start.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub late: Option<Edge>,
    /// In a backtest, by how many rows each series' figures come out late.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub delay: Option<BTreeMap<String, usize>>,
    /// What charts and pages call some series or views.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub labels: Option<BTreeMap<String, String>>,
    /// The units that they give for some series as they are fitted, or for views.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<BTreeMap<String, String>>,
    /// How to read the file.
    #[serde(flatten)]
    pub reading: ReadingSpec,
}

/// What to do with a missing value inside the sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Holes {
    /// Draw it with the parameters.
    Estimate,
    /// Refuse the data.
    Refuse,
}

/// What to do with incomplete rows at one end of the data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Edge {
    /// Leave them out of the sample.
    Trim,
    /// Estimate what they lack.
    Keep,
}

/// What the content of a file may leave open.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ReadingSpec {
    /// The sheet of a workbook, by name or number.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    /// The character between cells, or `tab`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub separator: Option<String>,
    /// The decimal mark.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decimal: Option<char>,
    /// The layout of the table.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layout: Option<Layout>,
    /// The numbers that stand for a missing value; with none, every number is data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub missing: Option<Vec<f64>>,
    /// The key `where`: for columns such as `country`, the values whose rows are kept.
    #[serde(rename = "where", skip_serializing_if = "Option::is_none")]
    pub only: Option<BTreeMap<String, Vec<String>>>,
}

impl DataSpec {
    /// For a model, which can estimate what is missing.
    pub(crate) fn load(
        &self,
        source: &Source,
        leading: &[String],
        exogenous: &[String],
    ) -> Result<Selected> {
        let selection = self
            .including(exogenous)
            .selection()
            .leading(leading)
            .exogenous(exogenous)
            .estimate_holes(self.holes != Some(Holes::Refuse))
            .keep_ragged(self.ragged == Some(Edge::Keep))
            .keep_late(self.late == Some(Edge::Keep))
            .mix_frequencies(true);
        let table = source.read(&self.reading.reader()?)?;
        let selected = selection.apply(&table)?;

        let all: Vec<String> = table.names().into_iter().map(String::from).collect();
        for (key, texts) in [("`labels`", &self.labels), ("`units`", &self.units)] {
            for name in texts.iter().flat_map(BTreeMap::keys) {
                split_view(selected.data().names(), name)
                    .or_else(|_| split_view(&all, name))
                    .within(key)?;
            }
        }
        Ok(selected)
    }

    /// For a use that takes every value as it is.
    pub(crate) fn load_complete(&self, source: &Source) -> Result<Selected> {
        Ok(self
            .selection()
            .apply(&source.read(&self.reading.reader()?)?)?)
    }

    /// Adds some series to `columns`, if it leaves them out.
    fn including(&self, names: &[String]) -> Self {
        let mut spec = self.clone();
        for name in names {
            if let Some(columns) = spec
                .columns
                .as_mut()
                .filter(|columns| find_name(columns, name).is_err())
            {
                columns.push(name.clone());
            }
        }
        spec
    }

    pub(crate) fn read(keys: &mut Keys) -> Result<Self> {
        Ok(Self {
            columns: keys.optional("columns")?.map(|Texts(names)| names),
            from: keys.optional("from")?.map(|Text(date)| date),
            to: keys.optional("to")?.map(|Text(date)| date),
            transform: keys.optional("transform")?,
            transforms: keys.optional("transforms")?,
            frequency: keys.optional("frequency")?,
            aggregation: keys.optional("aggregation")?.map(|Aggregations(ways)| ways),
            holes: keys.optional("holes")?,
            ragged: keys.optional("ragged")?,
            late: keys.optional("late")?,
            delay: keys.optional("delay")?,
            labels: keys.optional("labels")?,
            units: keys.optional("units")?,
            reading: ReadingSpec::read(keys)?,
        })
    }

    /// The series of the bundled sample that make a small model of the US economy.
    pub(super) fn for_sample() -> Self {
        let columns = [
            "gdp",
            "consumption",
            "investment",
            "unemployment",
            "prices",
            "rate",
        ];
        let levels = ["unemployment", "rate"].map(|name| (name.to_owned(), Transform::Level));
        Self {
            columns: Some(columns.map(String::from).into()),
            transform: Some(Transform::Growth),
            transforms: Some(levels.into()),
            ..Self::default()
        }
    }

    fn selection(&self) -> Selection {
        let mut selection = Selection::new();
        if let Some(columns) = &self.columns {
            selection = selection.columns(columns);
        }
        if let Some(date) = &self.from {
            selection = selection.from(date);
        }
        if let Some(date) = &self.to {
            selection = selection.to(date);
        }
        if let Some(transform) = self.transform {
            selection = selection.transform(transform);
        }
        for (name, transform) in self.transforms.iter().flatten() {
            selection = selection.transform_of(name, *transform);
        }

        if let Some(frequency) = self.frequency {
            selection = selection.frequency(frequency);
        }
        for (name, &aggregation) in self.aggregation.iter().flatten() {
            selection = match name.as_str() {
                EVERY_SERIES => selection.aggregation(aggregation),
                _ => selection.aggregation_of(name, aggregation),
            };
        }
        selection
    }
}

impl ReadingSpec {
    pub(crate) fn read(keys: &mut Keys) -> Result<Self> {
        Ok(Self {
            sheet: keys.optional("sheet")?.map(|Text(sheet)| sheet),
            separator: keys.optional("separator")?,
            decimal: keys.optional("decimal")?,
            layout: keys.optional("layout")?,
            missing: keys.optional("missing")?.map(|Codes(codes)| codes),
            only: keys.optional("where")?.map(|Filters(filters)| filters),
        })
    }

    pub(crate) fn reader(&self) -> Result<Reader> {
        let mut reader = Reader::new();
        if let Some(sheet) = &self.sheet {
            reader = reader.sheet(sheet);
        }
        if let Some(separator) = &self.separator {
            let separator = separator.replace("tab", "\t").replace("\\t", "\t").parse();
            let refusal = |_| Error::specification("`separator` must be one character, or \"tab\"");
            reader = reader.separator(separator.map_err(refusal)?);
        }
        if let Some(decimal) = self.decimal {
            reader = reader.decimal(decimal);
        }

        if let Some(layout) = self.layout {
            reader = reader.layout(layout);
        }
        if let Some(codes) = &self.missing {
            reader = reader.missing(codes.iter().copied());
        }
        for (column, values) in self.only.iter().flatten() {
            reader = values
                .iter()
                .fold(reader, |reader, value| reader.only(column, value));
        }
        Ok(reader)
    }
}
