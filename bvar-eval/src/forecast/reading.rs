//! What a forecast shows of each path: some views of some series, over some periods.

use super::figures::{Figures, Units, split_view};
use super::path::Path;
use bvar_core::data::Transform;
use bvar_core::{Date, Error, Frequency, Result, limits};
use faer::Mat;

#[derive(Clone, Debug)]
pub(super) struct Reading {
    pub first: Date,
    pub horizon: usize,
    pub columns: Vec<Column>,
}

#[derive(Clone, Debug)]
pub(super) struct Column {
    /// As it was asked for.
    pub name: String,
    pub transform: Transform,
    pub figures: Figures,
}

impl Reading {
    /// With no views, it has every series. At a `frequency`, it starts with the first period that is
    /// not fully observed. `plain` is the view of a series that is named without one.
    pub fn new(
        units: &Units,
        views: &[String],
        plain: Option<Transform>,
        frequency: Option<Frequency>,
        horizon: usize,
    ) -> Result<Self> {
        let data = &units.data;
        limits::HORIZON.check(horizon)?;
        if horizon == 0 {
            return Err(Error::setting("horizon", "must be at least 1"));
        }
        let own = data.frequency();
        let first = match frequency {
            None => data.date(data.rows()),
            Some(lower) if lower.parts_in(own).is_some() => {
                data.date(first_open_row(units)).within(lower)
            }
            Some(other) => {
                let problem =
                    format!("is {other}, and the model is {own}; ask for that or a lower one");
                return Err(Error::setting("frequency", problem));
            }
        };

        let names = if views.is_empty() {
            data.names()
        } else {
            views
        };
        let mut columns: Vec<Column> = Vec::new();
        for name in names {
            if columns.iter().any(|column| column.name == *name) {
                return Err(Error::setting(
                    "show",
                    format!("has `{name}` twice; remove one"),
                ));
            }
            let (series, view) = split_view(data.names(), name)?;
            let view = view.or(plain);
            let figures = units.figures(series, view, first.frequency())?;
            // A sample that is too short shows here, and not after the simulation.
            figures.at(|row| data.column(series)[row.min(data.rows() - 1)], first)?;
            columns.push(Column {
                name: name.clone(),
                transform: view.unwrap_or(units.levels[series].transform()),
                figures,
            });
        }
        Ok(Self {
            first,
            horizon,
            columns,
        })
    }

    /// The number of rows up to the end of the last period.
    pub fn rows(&self) -> usize {
        let last = self.first.after(self.horizon - 1);
        self.columns[0]
            .figures
            .last_row(last)
            .map_or(0, |row| row + 1)
    }

    /// A path's figures with a row for each period, starting so many periods `earlier`.
    pub fn read(&self, units: &Units, path: &Path<'_>, earlier: usize) -> Result<Mat<f64>> {
        let mut table = Mat::zeros(earlier + self.horizon, self.columns.len());
        for (
            k,
            Column {
                name,
                figures,
                transform,
            },
        ) in self.columns.iter().enumerate()
        {
            let series = figures.series;
            let value = |row: usize| units.published(series, row, path.value(series, row));
            let out = table.col_as_slice_mut(k);
            figures.read(value, self.first.before(earlier), out)?;

            let needs_positive =
                transform.is_proportional() && !units.levels[series].transform().is_proportional();
            if needs_positive && out.iter().any(|figure| figure.is_nan()) {
                return Err(Error::Data(format!(
                    "`{name}` does not exist on some paths, whose level is not positive; choose a \
                     view without logarithms, or fit the series in them"
                )));
            }
        }
        Ok(table)
    }
}

fn first_open_row(units: &Units) -> usize {
    let known_rows = |series: usize| {
        let mut values = units.data.observed(series).iter();
        values
            .rposition(|value| !value.is_nan())
            .map_or(0, |row| row + 1)
    };
    (0..units.levels.len()).map(known_rows).min().unwrap_or(0)
}
