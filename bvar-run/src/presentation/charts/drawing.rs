//! A chart's axes, and its layers as a template or another program draws them.

use super::chart::{Chart, INK, Layer, Style};
use super::scale::Scale;
use crate::presentation::text::at_resolution;
use serde_json::{Value, json};
use std::fmt::Write;

/// The plotting area within the template's view box of 640 × 360.
const LEFT: f64 = 84.0;
const RIGHT: f64 = 612.0;
const TOP: f64 = 14.0;
const BOTTOM: f64 = 320.0;
/// Where that area begins if bars have their names before it.
const AFTER_NAMES: f64 = 220.0;
const LONGEST_NAME: usize = 30;
/// At most this share of the data at either end may be outliers.
const MOST_OUTLIERS: f64 = 0.08;
/// An outlier lies beyond all the rest by this share of their range.
const OUTLYING: f64 = 0.5;
/// The share of the x axis that the value of an outlier takes.
const MARK_ROOM: f64 = 0.2;

fn tenths(place: f64) -> f64 {
    (10.0 * place).round() / 10.0
}

impl Layer {
    fn opacity(&self) -> f64 {
        if let Style::Area(opacity) = self.style {
            opacity
        } else {
            0.0
        }
    }

    fn is_dashed(&self) -> bool {
        self.style == Style::Dashed && self.points.len() > 1
    }
}

impl Chart {
    /// What the template draws.
    pub fn draw(&self) -> Value {
        let (x, y) = self.scales();
        let layer = |layer: &Layer| {
            let mut path = String::new();
            for &(at, value) in &layer.points {
                let command = if path.is_empty() { 'M' } else { ' ' };
                let value = value.max(y.low).min(y.high);
                write!(
                    path,
                    "{command}{} {}",
                    tenths(x.at(at)),
                    tenths(y.at(value))
                )
                .ok();
            }
            // Round caps turn a single point into a dot.
            let (end, width) = if layer.points.len() == 1 {
                ("h0", 12)
            } else {
                ("", 3)
            };
            json!({ "path": path + end, "colour": layer.colour, "fill": layer.opacity(), "width": width, "dashed": layer.is_dashed() })
        };
        let place = |scale: Scale, ticks: Vec<(f64, String)>| {
            let placed = ticks
                .into_iter()
                .map(|(at, label)| (scale.at(at).round() as i64, label));
            placed.collect::<Vec<_>>()
        };
        let mark = |(at, edge, text): (f64, f64, String)| (x.at(at).round(), edge == y.high, text);
        let shortened = |(at, name): (f64, String)| match name.char_indices().nth(LONGEST_NAME) {
            Some((end, _)) => (at, format!("{}…", &name[..end])),
            None => (at, name),
        };
        json!({
            "title": self.title,
            "unit": self.unit,
            "left": x.ends.0,
            "layers": self.layers.iter().map(layer).collect::<Vec<_>>(),
            "x": place(x, self.x_ticks(x)),
            "y": place(y, if self.has_y_labels { y.ticks(0.0) } else { Vec::new() }),
            "rows": place(y, self.row_ticks().into_iter().map(shortened).collect()),
            "marks": self.marks(x, y).into_iter().map(mark).collect::<Vec<_>>(),
            "zero": self.has_zero.then(|| y.at(0.0).round() as i64),
            "upright": (!self.rows.is_empty()).then(|| x.at(0.0).round() as i64),
        })
    }

    /// What [`Self::draw`] gives, but in the units of the data.
    pub fn layers(&self) -> Value {
        let (x, y) = self.scales();
        let layer = |layer: &Layer| json!({ "points": layer.points, "colour": layer.colour, "fill": layer.opacity(), "dashed": layer.is_dashed() });
        json!({
            "title": self.title,
            "unit": self.unit,
            "layers": self.layers.iter().map(layer).collect::<Vec<_>>(),
            "x_limits": [x.low, x.high],
            "y_limits": [y.low, y.high],
            "x": self.x_ticks(x),
            "rows": self.row_ticks(),
            "marks": self.marks(x, y),
            "zero": self.has_zero,
        })
    }

    fn scales(&self) -> (Scale, Scale) {
        let xs = self
            .layers
            .iter()
            .flat_map(|layer| &layer.points)
            .map(|point| point.0);
        let x = if self.rows.is_empty() {
            Scale::new(xs, 0.0, (LEFT, RIGHT))
        } else {
            Scale::new(xs, 0.04, (AFTER_NAMES, RIGHT))
        };

        let values = |are_data: bool| {
            let layers = self
                .layers
                .iter()
                .filter(move |layer| (layer.colour == INK) == are_data);
            layers.flat_map(|layer| &layer.points).map(|point| point.1)
        };
        let others = || values(false).chain(self.has_zero.then_some(0.0));
        let mut data: Vec<f64> = values(true).collect();
        if self.cuts_outliers {
            data.sort_by(f64::total_cmp);
            let cut = (MOST_OUTLIERS * data.len() as f64).ceil() as usize;
            let central = data
                .get(cut..data.len().saturating_sub(cut))
                .unwrap_or_default();
            let usual = Scale::new(
                others().chain(central.iter().copied()),
                OUTLYING,
                (0.0, 1.0),
            );
            data.retain(|value| (usual.low..=usual.high).contains(value));
        }
        (x, Scale::new(others().chain(data), 0.04, (BOTTOM, TOP)))
    }

    /// For each cluster of data beyond an end of the y axis: where it is most extreme, that end, and its
    /// value there.
    fn marks(&self, x: Scale, y: Scale) -> Vec<(f64, f64, String)> {
        let show = at_resolution(10.0 * (y.high - y.low));
        let data = self.layers.iter().filter(|layer| layer.colour == INK);
        let mut marks = Vec::new();
        for (edge, sign) in [(y.low, -1.0), (y.high, 1.0)] {
            let points = data.clone().flat_map(|layer| &layer.points);
            let beyond: Vec<_> = points
                .filter(|point| sign * (point.1 - edge) > 0.0)
                .collect();
            for cluster in beyond.chunk_by(|a, b| b.0 - a.0 < MARK_ROOM * (x.high - x.low)) {
                let furthest = cluster
                    .iter()
                    .max_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)));
                marks
                    .extend(furthest.map(|point| (point.0, edge, show(point.1).replace('-', "−"))));
            }
        }
        marks
    }

    fn row_ticks(&self) -> Vec<(f64, String)> {
        (0..)
            .map(|row| -f64::from(row))
            .zip(self.rows.iter().cloned())
            .collect()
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
}
