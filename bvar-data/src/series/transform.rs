//! Transforms of raw series, and the way back to levels.

use super::{Aggregation, Date, Frequency};
use crate::{Error, Result};
use serde::de::IntoDeserializer;
use serde::{Deserialize, Serialize};
use std::str::FromStr;

/// What is done to a raw series x before a model sees it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Transform {
    /// x (FRED's code 1).
    #[default]
    Level,
    /// Δx (code 2).
    #[serde(alias = "diff")]
    Difference,
    /// Δ²x (code 3).
    SecondDifference,
    /// ln x (code 4).
    Log,
    /// Δ ln x (code 5).
    LogDifference,
    /// Δ² ln x (code 6).
    SecondLogDifference,
    /// Δ(xₜ/xₜ₋₁ − 1) (code 7).
    ChangeInGrowth,
    /// A hundred times the logarithm, 100 ln x.
    #[serde(rename = "log100", alias = "100log")]
    Log100,
    /// Annualised growth in percent: 100 Δ ln x times the periods in a year.
    Growth,
    /// Growth over a year in percent: 100 (ln xₜ − ln x a year earlier).
    #[serde(alias = "yoy")]
    YearOnYear,
    /// Whichever transform the file's row of FRED codes gives for the series.
    Fred,
    /// The change on the period before in percent, which is not annualised: 100 (xₜ/xₜ₋₁ − 1).
    Percent,
    /// The change on a year earlier in percent, without logarithms.
    PercentYearOnYear,
}

impl FromStr for Transform {
    type Err = Error;

    /// Reads a transform as a model file names it.
    fn from_str(text: &str) -> Result<Self> {
        Self::deserialize(text.trim().into_deserializer()).map_err(|_: serde::de::value::Error| {
            Error::Data(format!(
                "there is no transform `{text}`; choose from level, growth, year-on-year, percent, \
                 percent-year-on-year, difference, second-difference, log, log100, log-difference, \
                 second-log-difference and change-in-growth"
            ))
        })
    }
}

/// A transform as `scale` times a difference of order `differences`, over `span` periods, of x or
/// ln x.
#[derive(Clone, Copy)]
pub(super) struct Recipe {
    pub log: bool,
    scale: f64,
    differences: usize,
    span: usize,
    /// Whether the difference is relative to the value a span earlier.
    is_relative: bool,
}

impl Recipe {
    /// How many earlier raw values one transformed value needs.
    pub fn memory(self) -> usize {
        self.differences * self.span
    }

    /// The quantity that is differenced: x or ln x.
    pub fn base(self, raw: f64) -> f64 {
        if self.log { raw.ln() } else { raw }
    }

    pub fn raw(self, base: f64) -> f64 {
        if self.log { base.exp() } else { base }
    }

    /// The transformed value of a base. `earlier(k)` is the base k periods back.
    pub fn value(self, base: f64, earlier: impl Fn(usize) -> f64) -> f64 {
        let change = base - self.baseline(&earlier);
        if self.is_relative {
            self.scale * change / earlier(self.span)
        } else {
            self.scale * change
        }
    }

    /// The base that has a transformed value.
    pub fn next(self, value: f64, earlier: impl Fn(usize) -> f64) -> f64 {
        let unit = if self.is_relative {
            earlier(self.span) / self.scale
        } else {
            1.0 / self.scale
        };
        self.baseline(earlier) + value * unit
    }

    /// The earliest base that a transformed value depends on, from the later ones.
    pub fn earliest(self, value: f64, later: &[f64]) -> f64 {
        match self.differences {
            0 => value / self.scale,
            1 if self.is_relative => later[self.span - 1] / (1.0 + value / self.scale),
            1 => later[self.span - 1] - value / self.scale,
            _ if self.is_relative => later[0] / (later[1] / later[0] - value),
            _ => value / self.scale - later[1] + 2.0 * later[0],
        }
    }

    /// What the base would be next if the transformed value were zero.
    fn baseline(self, earlier: impl Fn(usize) -> f64) -> f64 {
        match self.differences {
            0 => 0.0,
            1 => earlier(self.span),
            _ if self.is_relative => earlier(1) * (earlier(1) / earlier(2)),
            _ => 2.0 * earlier(1) - earlier(2),
        }
    }
}

impl Transform {
    pub(crate) fn from_fred_code(code: u8) -> Option<Self> {
        use Transform::*;
        let all = [
            Level,
            Difference,
            SecondDifference,
            Log,
            LogDifference,
            SecondLogDifference,
            ChangeInGrowth,
        ];
        all.get(usize::from(code).checked_sub(1)?).copied()
    }

    pub(super) fn recipe(self, frequency: Frequency) -> Result<Recipe> {
        let year = || {
            let problem = "needs dates to know the length of a year; add a date column or use \
                           \"log-difference\"";
            frequency
                .per_year()
                .ok_or_else(|| Error::setting("transform", problem))
        };
        let (log, scale, differences, span) = match self {
            Self::Level | Self::Fred => (false, 1.0, 0, 1),
            Self::Difference => (false, 1.0, 1, 1),
            Self::SecondDifference | Self::ChangeInGrowth => (false, 1.0, 2, 1),
            Self::Log => (true, 1.0, 0, 1),
            Self::LogDifference => (true, 1.0, 1, 1),
            Self::SecondLogDifference => (true, 1.0, 2, 1),
            Self::Log100 => (true, 100.0, 0, 1),
            Self::Growth => (true, 100.0 * year()? as f64, 1, 1),
            Self::YearOnYear => (true, 100.0, 1, year()?),
            Self::Percent => (false, 100.0, 1, 1),
            Self::PercentYearOnYear => (false, 100.0, 1, year()?),
        };
        Ok(Recipe {
            log,
            scale,
            differences,
            span,
            is_relative: matches!(
                self,
                Self::ChangeInGrowth | Self::Percent | Self::PercentYearOnYear
            ),
        })
    }

    /// How many earlier raw values one transformed value needs.
    pub(crate) fn memory(self, frequency: Frequency) -> Result<usize> {
        self.recipe(frequency).map(Recipe::memory)
    }

    /// Whether the transform measures relative changes, so that a response of the level is in
    /// percent.
    pub fn is_proportional(self) -> bool {
        (self.recipe(Frequency::Annual)).is_ok_and(|recipe| recipe.log || recipe.is_relative)
    }

    /// How often the transform takes a difference.
    pub fn differences(self) -> usize {
        (self.recipe(Frequency::Annual)).map_or(0, |recipe| recipe.differences)
    }

    /// Replaces the responses of a transformed series by those of its level: in percent if the
    /// transform [is proportional](Self::is_proportional), and otherwise in the raw series' units.
    /// For `change-in-growth` and the changes in percent, that is the first-order approximation.
    ///
    /// The series was transformed at the frequency `own`, and the responses come at `rows`, which
    /// may be higher.
    pub fn to_level_responses(
        self,
        own: Frequency,
        rows: Frequency,
        path: &mut [f64],
    ) -> Result<()> {
        let recipe = self.recipe(own)?;
        let parts = own.parts_in(rows).unwrap_or(1);
        // A change over one of the series' own periods is spread evenly over its rows, whereas each
        // row has a whole change over a year.
        let (span, pace) = match self {
            Self::YearOnYear | Self::PercentYearOnYear => (recipe.span * parts, 1.0),
            _ => (1, (parts as f64).powi(recipe.differences as i32)),
        };
        for _ in 0..recipe.differences {
            (span..path.len()).for_each(|step| path[step] += path[step - span]);
        }

        let unit = if self.is_proportional() { 100.0 } else { 1.0 };
        (path.iter_mut()).for_each(|value| *value *= unit / (recipe.scale * pace));
        Ok(())
    }

    /// The weights with which the errors of forecasts under this transform, from the furthest
    /// period back, make the error of a forecast under another. There are none if that is no sum of
    /// them: when only one of the two has a logarithm, or either is a relative change without one.
    pub fn error_weights(
        self,
        view: Self,
        frequency: Frequency,
        periods: usize,
    ) -> Option<Vec<f64>> {
        let own = self.recipe(frequency).ok()?;
        let other = view.recipe(frequency).ok()?;
        if own.log != other.log || own.is_relative || other.is_relative {
            return None;
        }

        let first = |step: usize| f64::from(step == 0) * other.scale / own.scale;
        let mut weights: Vec<f64> = (0..periods).map(first).collect();
        for _ in 0..own.differences {
            (own.span..periods).for_each(|step| weights[step] += weights[step - own.span]);
        }
        for _ in 0..other.differences {
            let steps = (other.span..periods).rev();
            steps.for_each(|step| weights[step] -= weights[step - other.span]);
        }
        Some(weights)
    }

    /// Transforms raw values that begin at `start`; missing values are NaN before and after.
    pub(crate) fn apply(self, name: &str, start: Date, raw: &[f64]) -> Result<Vec<f64>> {
        let recipe = self.recipe(start.frequency())?;
        let unusable =
            |value: &f64| (recipe.log && *value <= 0.0) || (recipe.is_relative && *value == 0.0);
        if let Some(t) = raw.iter().position(unusable) {
            return Err(Error::Data(format!(
                "`{name}` is {} at {}, so its logarithm or growth rate does not exist; give it \
                 the transform \"level\" or \"difference\"",
                raw[t],
                start.after(t)
            )));
        }
        let value_at = |t: usize| recipe.value(recipe.base(raw[t]), |k| recipe.base(raw[t - k]));
        Ok((0..raw.len())
            .map(|t| {
                if t < recipe.memory() {
                    f64::NAN
                } else {
                    value_at(t)
                }
            })
            .collect())
    }
}

/// A weighted sum of transformed values, by their positions.
pub(super) struct KnownSum {
    pub terms: Vec<(usize, f64)>,
    pub total: f64,
}

impl Transform {
    /// What the raw values on both sides of a hole say of the transformed ones that it makes
    /// missing. Differences across it add up, and so do second differences under a hat.
    pub(super) fn sums_across_holes(
        self,
        frequency: Frequency,
        raw: &[f64],
    ) -> Result<Vec<KnownSum>> {
        let Recipe {
            log,
            scale,
            differences,
            span,
            is_relative,
        } = self.recipe(frequency)?;
        if is_relative {
            return Ok(Vec::new());
        }
        let level = |t: usize| scale * if log { raw[t].ln() } else { raw[t] };
        let mut sums = Vec::new();
        for offset in 0..span {
            let seen: Vec<usize> = (offset..raw.len())
                .step_by(span)
                .filter(|&t| !raw[t].is_nan())
                .collect();
            if differences == 1 {
                sums.extend(
                    seen.array_windows()
                        .filter(|[a, b]| b - a > span)
                        .map(|&[a, b]| KnownSum {
                            terms: (a + span..=b).step_by(span).map(|t| (t, 1.0)).collect(),
                            total: level(b) - level(a),
                        }),
                );
            } else if differences == 2 {
                sums.extend(seen.array_windows().filter(|[a, _, c]| c - a > 2).map(
                    |&[a, b, c]| {
                        let [rise, fall] = [b - a, c - b].map(|length| length as f64);
                        let hat = |t: usize| ((t - a) as f64 / rise).min((c - t) as f64 / fall);
                        KnownSum {
                            terms: (a + 1..c).map(|t| (t + 1, hat(t))).collect(),
                            total: (level(c) - level(b)) / fall - (level(b) - level(a)) / rise,
                        }
                    },
                ));
            }
        }
        Ok(sums)
    }

    /// How the transformed series adds up over the parts of a period, if the transform and what the
    /// user said of the raw series settle that.
    pub(super) fn aggregation(self, given: Option<Aggregation>) -> Option<Aggregation> {
        let is_change = matches!(
            self,
            Self::Growth | Self::Difference | Self::LogDifference | Self::Percent
        );
        match given {
            // The change between two ends is that of the parts together.
            Some(Aggregation::End) if is_change => Some(Aggregation::Average),
            _ if is_change => Some(Aggregation::Growth),
            Some(Aggregation::End) => given,
            _ if matches!(self, Self::YearOnYear | Self::PercentYearOnYear) => {
                Some(Aggregation::Average)
            }
            // The logarithm of a sum is that of the average, but for a constant.
            Some(Aggregation::Sum) if self.is_proportional() => Some(Aggregation::Average),
            _ => given,
        }
    }
}
