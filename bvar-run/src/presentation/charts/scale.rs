//! From values to places on an axis.

/// A linear map from values to the page.
#[derive(Clone, Copy)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    /// Where those two lie on the page.
    pub ends: (f64, f64),
}

impl Scale {
    /// Covers the finite values, with `margin` times their range to spare on each side.
    pub fn new(values: impl Iterator<Item = f64>, margin: f64, ends: (f64, f64)) -> Self {
        let finite: Vec<f64> = values.filter(|value| value.is_finite()).collect();
        let low = finite.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let high = finite.iter().copied().reduce(f64::max).unwrap_or(0.0);
        let room = if high - low > 1e-12 * high.abs() {
            margin * (high - low)
        } else if high == 0.0 {
            1.0
        } else {
            0.1 * high.abs()
        };
        Self {
            low: low - room,
            high: high + room,
            ends,
        }
    }

    pub fn at(self, value: f64) -> f64 {
        self.ends.0 + (value - self.low) / (self.high - self.low) * (self.ends.1 - self.ends.0)
    }

    /// A few round values, at least `finest` apart, with their labels.
    pub fn ticks(self, finest: f64) -> Vec<(f64, String)> {
        let rough = ((self.high - self.low) / 5.5).max(finest);
        let unit = 10f64.powf(rough.log10().floor());
        let step = unit
            * [1.0, 2.0, 5.0]
                .into_iter()
                .find(|factor| factor * unit >= rough)
                .unwrap_or(10.0);
        let size = self.high.abs().max(self.low.abs());
        let decimals = -(step * 1.001).log10().floor();
        let label = |value: f64| match value {
            0.0 => "0".to_owned(),
            _ if (1e-3..1e6).contains(&size) => format!("{value:.*}", decimals.max(0.0) as usize),
            _ => format!(
                "{value:.*e}",
                (decimals + value.abs().log10().floor()).max(0.0) as usize
            ),
        };
        let values = ((self.low / step).ceil() as i64..=(self.high / step).floor() as i64)
            .map(|count| count as f64 * step);
        values
            .map(|value| {
                (
                    value,
                    label(value).replacen('-', "−", usize::from(value < 0.0)),
                )
            })
            .collect()
    }
}
