//! The geometry of line, band and bar charts.

use super::scale::Scale;
use bvar_core::{Dataset, Date};
use bvar_eval::Bands;
use serde_json::{Value, json};
use std::fmt::Write;
use std::ops::Range;

/// The plotting area within the template's view box of 640 × 360.
const LEFT: f64 = 84.0;
const RIGHT: f64 = 612.0;
const TOP: f64 = 14.0;
const BOTTOM: f64 = 320.0;
/// Longer series are thinned to about so many points.
const MOST_POINTS: usize = 1_000;

/// Told apart also by readers with colour-blindness (Okabe and Ito).
pub const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555",
];

/// The data, and what stands beside a result for comparison.
pub const INK: &str = "#222222";

#[derive(Clone, Debug)]
struct Layer {
    points: Vec<(f64, f64)>,
    colour: &'static str,
    style: Style,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Style {
    Line,
    Dashed,
    /// With its opacity.
    Area(f64),
}

#[derive(Clone, Debug)]
pub struct Chart {
    pub title: String,
    layers: Vec<Layer>,
    /// If x counts periods, the date of 0.
    start: Option<Date>,
    is_counted: bool,
    has_zero: bool,
    has_y_labels: bool,
}

fn thinned<T>(points: impl ExactSizeIterator<Item = T>) -> impl Iterator<Item = T> {
    let count = points.len();
    let step = points.len().div_ceil(MOST_POINTS).max(1);
    points
        .enumerate()
        .filter(move |(k, _)| k % step == 0 || k + 1 == count)
        .map(|(_, point)| point)
}

fn tenths(place: f64) -> f64 {
    (10.0 * place).round() / 10.0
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
        Self {
            start: Some(start),
            ..self
        }
    }

    pub fn with_zero(self) -> Self {
        Self {
            has_zero: true,
            ..self
        }
    }

    /// A line through values at x = `first`, `first` + 1, …
    pub fn line(
        mut self,
        first: usize,
        values: impl ExactSizeIterator<Item = f64>,
        colour: &'static str,
    ) -> Self {
        let points = thinned(values.enumerate())
            .map(|(k, value)| ((first + k) as f64, value))
            .collect();
        self.layers.push(Layer {
            points,
            colour,
            style: Style::Line,
        });
        self
    }

    /// Some rows of a series as it was observed, from x = 0: lines, or dots where it has gaps. A
    /// sum over several rows is drawn as its average.
    pub fn data(mut self, data: &Dataset, series: usize, rows: Range<usize>) -> Self {
        let parts: f64 = data.figure_weights(series).iter().sum();
        let mut first = 0;
        for run in data.observed(series)[rows].chunk_by(|a, b| a.is_nan() == b.is_nan()) {
            if !run[0].is_nan() {
                self = self.line(first, run.iter().map(|value| value / parts), INK);
            }
            first += run.len();
        }
        self
    }

    /// The 90% and 68% bands and the median, each through `scale`. With `from`, they open from a
    /// known value.
    pub fn fan(
        mut self,
        first: usize,
        from: Option<f64>,
        bands: &[Bands],
        scale: impl Fn(f64) -> f64,
    ) -> Self {
        let edge = |pick: fn(&Bands) -> f64| {
            let points = thinned(bands.iter().enumerate())
                .map(|(k, bands)| ((first + k) as f64, scale(pick(bands))));
            from.map(|value| (first as f64 - 1.0, value))
                .into_iter()
                .chain(points)
                .collect::<Vec<_>>()
        };
        for (mut points, mut back, style) in [
            (edge(|b| b.q05), edge(|b| b.q95), Style::Area(0.18)),
            (edge(|b| b.q16), edge(|b| b.q84), Style::Area(0.28)),
            (edge(|b| b.q50), Vec::new(), Style::Line),
        ] {
            // A band at one date has no width of its own.
            if let ([low], [high]) = (&points[..], &back[..]) {
                [points, back] = [*low, *high].map(|(x, y)| vec![(x - 0.3, y), (x + 0.3, y)]);
            }
            points.extend(back.into_iter().rev());
            self.layers.push(Layer {
                points,
                colour: COLOURS[0],
                style,
            });
        }
        self
    }

    /// A dashed line through values at x = `first`, `first` + 1, …
    pub fn dashed(self, first: usize, values: impl ExactSizeIterator<Item = f64>) -> Self {
        let mut chart = self.line(first, values, COLOURS[1]);
        chart
            .layers
            .last_mut()
            .into_iter()
            .for_each(|layer| layer.style = Style::Dashed);
        chart
    }

    /// Bars at x = `first`, `first` + 1, …, with the positive parts stacked above zero and the
    /// negative ones below.
    pub fn stack(mut self, first: usize, parts: &[(&'static str, Vec<f64>)]) -> Self {
        for side in [f64::max, f64::min] {
            let mut tops = vec![0.0; parts.first().map_or(0, |(_, values)| values.len())];
            let edge = |k: usize| (first + k) as f64 - 0.5;
            let below = self.layers.len();
            for (colour, values) in parts {
                tops.iter_mut()
                    .zip(values)
                    .for_each(|(top, value)| *top += side(*value, 0.0));
                let outline = tops
                    .iter()
                    .enumerate()
                    .flat_map(|(k, &top)| [(edge(k), top), (edge(k + 1), top)]);
                let points = [(edge(0), 0.0)]
                    .into_iter()
                    .chain(outline)
                    .chain([(edge(tops.len()), 0.0)])
                    .collect();
                // Each reaches to zero, so the outer ones are painted first.
                self.layers.insert(
                    below,
                    Layer {
                        points,
                        colour,
                        style: Style::Area(1.0),
                    },
                );
            }
        }
        self.with_zero()
    }

    /// A histogram of the central 99% of some values.
    pub fn histogram(title: &str, mut values: Vec<f64>) -> Self {
        const BINS: usize = 30;
        values.sort_by(f64::total_cmp);
        let values = &values[values.len() / 200..values.len() - values.len() / 200];
        let low = values[0];
        let width = (values[values.len() - 1] - values[0]) / BINS as f64;
        let edge = |bin: usize| low + bin as f64 * width;
        let below = |bin: usize| match bin {
            BINS => values.len() as f64,
            _ => values.partition_point(|&value| value < edge(bin)) as f64,
        };
        let bars = (0..BINS).map(|bin| below(bin + 1) - below(bin));
        Self {
            has_y_labels: false,
            ..Self::of_bars(title, edge, bars)
        }
    }

    /// A histogram of probabilities in percent, with the height that uniform ones would have.
    pub fn of_probabilities(title: &str, values: &[f64]) -> Self {
        const BINS: usize = 10;
        let mut shares = [0.0; BINS];
        for value in values {
            shares[((value * BINS as f64) as usize).min(BINS - 1)] += 100.0 / values.len() as f64;
        }
        let edge = |bin: usize| bin as f64 / BINS as f64;
        Self::of_bars(title, edge, shares.into_iter())
            .dashed(0, [100.0 / BINS as f64; 2].into_iter())
    }

    /// Adjacent bars, where `edge` gives the left edge of each.
    fn of_bars(
        title: &str,
        edge: impl Fn(usize) -> f64,
        heights: impl ExactSizeIterator<Item = f64>,
    ) -> Self {
        let end = (edge(heights.len()), 0.0);
        let tops = (heights.enumerate())
            .flat_map(|(bin, height)| [edge(bin), edge(bin + 1)].map(|x| (x, height)));
        Self {
            layers: vec![Layer {
                points: [(edge(0), 0.0)]
                    .into_iter()
                    .chain(tops)
                    .chain([end])
                    .collect(),
                colour: COLOURS[0],
                style: Style::Area(0.55),
            }],
            is_counted: false,
            ..Self::new(title)
        }
    }

    /// Round years if there are enough of them, and otherwise periods.
    fn x_ticks(&self, x: Scale) -> Vec<(f64, String)> {
        let Some(start) = self.start else {
            return x.ticks(if self.is_counted { 1.0 } else { 0.0 });
        };
        let periods = start.frequency().per_year().unwrap_or(1) as f64;
        let first = start.period() as f64 - 1.0;
        let year = |x: f64| start.year() as f64 + (first + x) / periods;
        let years = Scale {
            low: year(x.low),
            high: year(x.high),
            ..x
        }
        .ticks(1.0);
        if years.len() < 2 {
            return x
                .ticks(1.0)
                .into_iter()
                .filter(|(at, _)| *at >= 0.0)
                .map(|(at, _)| (at, start.after(at as usize).to_string()))
                .collect();
        }
        years
            .into_iter()
            .map(|(year, label)| ((year - start.year() as f64) * periods - first, label))
            .collect()
    }

    /// What the template draws.
    pub fn draw(&self) -> Value {
        let points = || self.layers.iter().flat_map(|layer| &layer.points);
        let x = Scale::new(points().map(|point| point.0), 0.0, (LEFT, RIGHT));
        let y = Scale::new(
            points()
                .map(|point| point.1)
                .chain(self.has_zero.then_some(0.0)),
            0.04,
            (BOTTOM, TOP),
        );
        let layer = |Layer {
                         points,
                         colour,
                         style,
                     }: &Layer| {
            let mut path = String::new();
            for &(at, value) in points {
                write!(
                    path,
                    "{}{} {}",
                    if path.is_empty() { 'M' } else { ' ' },
                    tenths(x.at(at)),
                    tenths(y.at(value))
                )
                .ok();
            }
            // Round caps turn a single point into a dot.
            let (end, width) = if points.len() == 1 {
                ("h0", 12)
            } else {
                ("", 3)
            };
            let fill = if let Style::Area(opacity) = style {
                *opacity
            } else {
                0.0
            };
            let is_dashed = *style == Style::Dashed && points.len() > 1;
            json!({ "path": path + end, "colour": colour, "fill": fill, "width": width, "dashed": is_dashed })
        };
        let place = |scale: Scale, ticks: Vec<(f64, String)>| {
            ticks
                .into_iter()
                .map(|(at, label)| (scale.at(at).round() as i64, label))
                .collect::<Vec<_>>()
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
