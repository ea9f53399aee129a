//! What line, band and bar charts are made of.

use bvar_core::distributions::Hyperprior;
use bvar_core::{Dataset, Date};
use bvar_eval::Bands;
use std::ops::Range;

/// Longer series are thinned to about so many points.
const MOST_POINTS: usize = 1_000;

/// Told apart also by readers with colour-blindness (Okabe and Ito).
pub const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555",
];

/// The data, and what stands beside a result for comparison.
pub const INK: &str = "#222222";

#[derive(Clone, Debug)]
pub(super) struct Layer {
    pub points: Vec<(f64, f64)>,
    pub colour: &'static str,
    pub style: Style,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Style {
    Line,
    Dashed,
    /// With its opacity.
    Area(f64),
}

#[derive(Clone, Debug)]
pub struct Chart {
    pub title: String,
    pub unit: Option<String>,
    /// The position of the series that it is about, if a table can be cut down to some.
    pub series: Option<usize>,
    pub(super) layers: Vec<Layer>,
    /// If x counts periods, the date of 0.
    pub(super) start: Option<Date>,
    pub(super) is_counted: bool,
    pub(super) has_zero: bool,
    pub(super) has_y_labels: bool,
    /// Whether the y axis may leave out the data's outliers.
    pub(super) cuts_outliers: bool,
    /// The names of bars that lie at y = 0, −1, …
    pub(super) rows: Vec<String>,
}

fn thinned<T>(points: impl ExactSizeIterator<Item = T>) -> impl Iterator<Item = T> {
    let count = points.len();
    let step = points.len().div_ceil(MOST_POINTS).max(1);
    points
        .enumerate()
        .filter(move |(k, _)| k % step == 0 || k + 1 == count)
        .map(|(_, point)| point)
}

impl Chart {
    /// A chart whose x values are whole numbers.
    pub fn new(title: &str) -> Self {
        Self {
            title: title.to_owned(),
            unit: None,
            series: None,
            cuts_outliers: false,
            rows: Vec::new(),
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

    pub fn in_unit(self, unit: Option<String>) -> Self {
        Self { unit, ..self }
    }

    pub fn of_series(self, series: usize) -> Self {
        Self {
            series: Some(series),
            ..self
        }
    }

    /// Lets a few extreme data, such as those of 2020, run off the chart with their values written
    /// there, so that they do not flatten the rest.
    pub fn without_outliers(self) -> Self {
        Self {
            cuts_outliers: true,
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
    pub fn data(self, data: &Dataset, series: usize, rows: Range<usize>) -> Self {
        let parts: f64 = data.figure_weights(series).iter().sum();
        let figures = data.observed(series)[rows].iter();
        self.observed(&figures.map(|figure| figure / parts).collect::<Vec<_>>())
    }

    /// Figures from x = 0, with NaN where there is none.
    pub fn observed(mut self, figures: &[f64]) -> Self {
        let mut first = 0;
        for run in figures.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
            if !run[0].is_nan() {
                self = self.line(first, run.iter().copied(), INK);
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

    /// A level bar for each name, with its parts stacked on either side of zero.
    pub fn of_named_bars(title: &str, bars: &[(String, [f64; 2])]) -> Self {
        let mut layers = Vec::new();
        for (row, (_, parts)) in bars.iter().enumerate() {
            let [top, bottom] = [0.35, -0.35].map(|half| half - row as f64);
            let mut ends = [0.0; 2];
            for (part, colour) in parts.iter().zip(COLOURS) {
                let end = &mut ends[usize::from(*part < 0.0)];
                let (from, to) = (*end, *end + part);
                *end = to;
                let points = vec![(from, top), (to, top), (to, bottom), (from, bottom)];
                layers.push(Layer {
                    points,
                    colour,
                    style: Style::Area(1.0),
                });
            }
        }
        Self {
            layers,
            rows: bars.iter().map(|(name, _)| name.clone()).collect(),
            is_counted: false,
            has_y_labels: false,
            ..Self::new(title)
        }
    }

    /// A histogram of the central 99% of some values, with any prior's density as a dashed line.
    pub fn histogram(title: &str, mut values: Vec<f64>, prior: Option<Hyperprior>) -> Self {
        const BINS: usize = 30;
        values.sort_by(f64::total_cmp);
        let count = values.len() as f64;
        let values = &values[values.len() / 200..values.len() - values.len() / 200];
        let low = values[0];
        let width = (values[values.len() - 1] - values[0]) / BINS as f64;
        let edge = |bin: usize| low + bin as f64 * width;
        let below = |bin: usize| match bin {
            BINS => values.len() as f64,
            _ => values.partition_point(|&value| value < edge(bin)) as f64,
        };
        let bars = (0..BINS).map(|bin| below(bin + 1) - below(bin));
        let mut chart = Self {
            has_y_labels: false,
            ..Self::of_bars(title, edge, bars)
        };

        chart.layers.extend(prior.map(|prior| {
            let middles = (0..BINS).map(|bin| edge(bin) + 0.5 * width);
            Layer {
                points: middles
                    .map(|x| (x, count * width * prior.density(x)))
                    .collect(),
                colour: COLOURS[1],
                style: Style::Dashed,
            }
        }));
        chart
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
}
