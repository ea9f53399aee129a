//! The settings of a forecast, as they apply to a design.

use super::future::future_regressors;
use super::given::{Condition, Given, Resolved};
use super::periods::Periods;
use bvar_core::data::{Aggregation, Levels, Transform};
use bvar_core::{Dataset, Design, Error, Frequency, Result, limits};
use faer::Mat;

pub(super) struct Plan {
    pub regressors: Mat<f64>,
    pub conditions: Vec<Condition>,
    /// If the forecast is read at a lower frequency.
    pub periods: Option<Periods>,
}

impl Plan {
    pub fn new(
        design: &Design,
        horizon: usize,
        given: &Given,
        levels: &[Levels],
        lower: Option<&(Frequency, Vec<Aggregation>)>,
    ) -> Result<Self> {
        check_levels(
            levels,
            lower.map(|(frequency, _)| *frequency),
            design.data(),
        )?;
        let periods = lower
            .map(|(frequency, aggregations)| Periods::new(design.data(), *frequency, aggregations));
        let periods = periods.transpose()?;
        let rows_ahead = periods
            .as_ref()
            .map_or(horizon, |periods| periods.steps(horizon, design.data()));
        limits::HORIZON.check(rows_ahead.max(horizon))?;
        if horizon == 0 {
            return Err(Error::setting("horizon", "must be at least 1"));
        } else if !levels.is_empty() && levels.len() != design.series() {
            return Err(Error::setting(
                "levels",
                "must have one entry for each explained series",
            ));
        }

        // Conditions beyond the horizon bear on it too.
        let Resolved {
            conditions,
            exogenous,
        } = given.resolve(design)?;
        let steps = conditions
            .iter()
            .map(|one| one.cell.1 + 1)
            .fold(rows_ahead, usize::max);
        let names = design.exogenous().map_or(&[][..], Dataset::names);
        let mut outside =
            (0..steps).flat_map(|step| (0..names.len()).map(move |index| (step, index)));
        if let Some((step, index)) = outside.find(|cell| !exogenous.contains_key(cell)) {
            return Err(Error::Data(format!(
                "a forecast needs the future values of the exogenous series, and `{}` has none \
                 for {}; supply them as `given` values, or shorten the horizon",
                names[index],
                design.date(design.periods() + step)
            )));
        }
        Ok(Self {
            regressors: future_regressors(design, steps, |index, step| exogenous[&(step, index)]),
            conditions,
            periods,
        })
    }
}

fn check_levels(levels: &[Levels], lower: Option<Frequency>, data: &Dataset) -> Result<()> {
    for (i, (levels, name)) in levels.iter().zip(data.names()).enumerate() {
        let own = data.frequency_of(i);
        let can_be_split = match levels.transform() {
            Transform::Level => true,
            Transform::Log | Transform::Log100 => lower.is_none(),
            _ => false,
        };
        let is_finer = own < lower.unwrap_or(data.frequency());
        let problem = if is_finer && !can_be_split {
            format!(
                "cannot be rebuilt for `{name}`, which has no known level in a single row; set \
                 `frequency` to {own}, or fit its logarithm instead"
            )
        } else if levels.lead() > data.rows() {
            format!("cannot be rebuilt for `{name}`, which has no known level in the sample")
        } else {
            continue;
        };
        return Err(Error::setting("levels", problem));
    }
    Ok(())
}
