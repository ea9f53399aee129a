//! The geometry of line, band and bar charts.

use super::COLOURS;
use bvar_core::Date;
use bvar_eval::Bands;
use serde_json::{Value, json};
use std::fmt::Write;

/// The plotting area within the template's view box of 640 × 360.
const LEFT: f64 = 84.0;
const RIGHT: f64 = 612.0;
const TOP: f64 = 14.0;
const BOTTOM: f64 = 320.0;
/// Longer series are thinned to about so many points.
const MOST_POINTS: usize = 300;

/// A linear map from values to the page.
#[derive(Clone, Copy)]
pub struct Scale {
    low: f64,
    high: f64,
    ends: (f64, f64),
}

impl Scale {
    pub fn new(values: impl Iterator<Item = f64>, margin: f64, ends: (f64, f64)) -> Self {
        let (low, high) = values
            .filter(|value| value.is_finite())
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low > high { (0.0, 0.0) } else { (low, high) };
        let room = if high - low > 1e-12 * high.abs() {
            margin * (high - low)
        } else if high == 0.0 {
            1.0
        } else {
            0.1 * high.abs()
        };
        Self { low: low - room, high: high + room, ends }
    }

    pub fn at(self, value: f64) -> f64 {
        self.ends.0 + (value - self.low) / (self.high - self.low) * (self.ends.1 - self.ends.0)
    }

    /// A few round values, at least `finest` apart, with their labels.
    pub fn ticks(self, finest: f64) -> Vec<(f64, String)> {
        let rough = ((self.high - self.low) / 5.5).max(finest);
        let unit = 10f64.powf(rough.log10().floor());
        let step = unit * [1.0, 2.0, 5.0].into_iter().find(|factor| factor * unit >= rough).unwrap_or(10.0);
        let (size, decimals) = (self.high.abs().max(self.low.abs()), -(step * 1.001).log10().floor());
        let label = |value: f64| match value {
            0.0 => "0".to_owned(),
            _ if (1e-3..1e6).contains(&size) => format!("{value:.*}", decimals.max(0.0) as usize),
            _ => format!("{value:.*e}", (decimals + value.abs().log10().floor()).max(0.0) as usize),
        };
        let values =
            ((self.low / step).ceil() as i64..=(self.high / step).floor() as i64).map(|count| count as f64 * step);
        values.map(|value| (value, label(value).replacen('-', "−", usize::from(value < 0.0)))).collect()
    }
}

struct Layer {
    points: Vec<(f64, f64)>,
    colour: &'static str,
    /// Zero for a line.
    fill: f64,
}

pub struct Chart {
    title: String,
    layers: Vec<Layer>,
    /// If x counts periods, the date of 0.
    start: Option<Date>,
    is_counted: bool,
    has_zero: bool,
    has_y_labels: bool,
}

fn thinned<T>(points: impl ExactSizeIterator<Item = T>) -> impl Iterator<Item = T> {
    let (count, step) = (points.len(), points.len().div_ceil(MOST_POINTS).max(1));
    points.enumerate().filter(move |(k, _)| k % step == 0 || k + 1 == count).map(|(_, point)| point)
}

impl Chart {
    /// A chart whose x values are whole numbers.
    pub fn new(title: &str) -> Self {
        Self {
            title: title.to_owned(),
            layers: Vec::new(),
            start: None,
            is_counted: true,
            has_zero: false,
            has_y_labels: true,
        }
    }

    pub fn dated(self, start: Date) -> Self {
        Self { start: Some(start), ..self }
    }

    pub fn with_zero(self) -> Self {
        Self { has_zero: true, ..self }
    }

    /// A line through values at x = `first`, `first` + 1, …
    pub fn line(mut self, first: usize, values: impl ExactSizeIterator<Item = f64>, colour: &'static str) -> Self {
        let points = thinned(values.enumerate()).map(|(k, value)| ((first + k) as f64, value)).collect();
        self.layers.push(Layer { points, colour, fill: 0.0 });
        self
    }

    /// The 90% and 68% bands and the median, each through `scale`. With `from`, they open from a known value.
    pub fn fan(mut self, first: usize, from: Option<f64>, bands: &[Bands], scale: impl Fn(f64) -> f64) -> Self {
        let edge = |pick: fn(&Bands) -> f64| {
            let points = thinned(bands.iter().enumerate()).map(|(k, bands)| ((first + k) as f64, scale(pick(bands))));
            from.map(|value| (first as f64 - 1.0, value)).into_iter().chain(points).collect::<Vec<_>>()
        };
        for (mut points, back, fill) in [
            (edge(|b| b.q05), edge(|b| b.q95), 0.18),
            (edge(|b| b.q16), edge(|b| b.q84), 0.28),
            (edge(|b| b.q50), Vec::new(), 0.0),
        ] {
            points.extend(back.into_iter().rev());
            self.layers.push(Layer { points, colour: COLOURS[0], fill });
        }
        self
    }

    /// A histogram of the central 99% of some values.
    pub fn histogram(title: &str, mut values: Vec<f64>) -> Self {
        const BINS: usize = 30;
        values.sort_by(f64::total_cmp);
        let values = &values[values.len() / 200..values.len() - values.len() / 200];
        let (low, width) = (values[0], (values[values.len() - 1] - values[0]) / BINS as f64);
        let edge = |bin: usize| low + bin as f64 * width;
        let below = |bin: usize| if bin == BINS { values.len() } else { values.partition_point(|&value| value < edge(bin)) } as f64;
        let tops = (0..BINS).flat_map(|bin| [edge(bin), edge(bin + 1)].map(|x| (x, below(bin + 1) - below(bin))));
        let points = [(low, 0.0)].into_iter().chain(tops).chain([(edge(BINS), 0.0)]).collect();
        Self {
            layers: vec![Layer { points, colour: COLOURS[0], fill: 0.55 }],
            is_counted: false,
            has_y_labels: false,
            ..Self::new(title)
        }
    }

    /// Round years if there are enough of them, and otherwise periods.
    fn x_ticks(&self, x: Scale) -> Vec<(f64, String)> {
        let Some(start) = self.start else { return x.ticks(if self.is_counted { 1.0 } else { 0.0 }) };
        let (periods, first) = (start.frequency().per_year().unwrap_or(1) as f64, start.period() as f64 - 1.0);
        let year = |x: f64| start.year() as f64 + (first + x) / periods;
        let years = Scale { low: year(x.low), high: year(x.high), ..x }.ticks(1.0);
        if years.len() < 2 {
            return x
                .ticks(1.0)
                .into_iter()
                .filter(|(at, _)| *at >= 0.0)
                .map(|(at, _)| (at, start.after(at as usize).to_string()))
                .collect();
        }
        years.into_iter().map(|(year, label)| ((year - start.year() as f64) * periods - first, label)).collect()
    }

    /// What the template draws.
    pub fn draw(&self) -> Value {
        let points = || self.layers.iter().flat_map(|layer| &layer.points);
        let x = Scale::new(points().map(|point| point.0), 0.0, (LEFT, RIGHT));
        let y = Scale::new(points().map(|point| point.1).chain(self.has_zero.then_some(0.0)), 0.04, (BOTTOM, TOP));
        let layer = |Layer { points, colour, fill }: &Layer| {
            let mut path = String::new();
            for &(at, value) in points {
                write!(path, "{}{:.0} {:.0}", if path.is_empty() { 'M' } else { ' ' }, x.at(at), y.at(value)).ok();
            }
            // Round caps turn a single point into a dot.
            json!({ "path": path + if points.len() == 1 { "h0" } else { "" }, "colour": colour, "fill": fill, "width": if points.len() == 1 { 12 } else { 3 } })
        };
        let place = |scale: Scale, ticks: Vec<(f64, String)>| {
            ticks.into_iter().map(|(at, label)| (scale.at(at).round() as i64, label)).collect::<Vec<_>>()
        };
        json!({
            "title": self.title,
            "layers": self.layers.iter().map(layer).collect::<Vec<_>>(),
            "x": place(x, self.x_ticks(x)),
            "y": place(y, if self.has_y_labels { y.ticks(0.0) } else { Vec::new() }),
            "zero": self.has_zero.then(|| y.at(0.0).round() as i64),
        })
    }
}
