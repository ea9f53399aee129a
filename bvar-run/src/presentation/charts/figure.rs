//! Laying charts out as one SVG document.

use super::chart::{COLOURS, Chart};
use crate::error::Result;
use crate::presentation::templates::render;
use serde::Serialize;
use serde_json::{Value, json};

const MARGIN: f64 = 12.0;
/// The size of text, and the height of its lines.
const FONT: f64 = 12.0;
const LINE: f64 = 17.0;
/// The size of a chart's own view box.
const CHART: [f64; 2] = [640.0, 360.0];
const PANEL_WIDTHS: [f64; 2] = [320.0, 520.0];
/// The room that a key takes beside its text.
const SWATCH: f64 = 34.0;
const MOST_TITLE_LINES: usize = 3;

/// An entry of a legend.
#[derive(Clone, Serialize)]
pub struct Key {
    colour: &'static str,
    /// Zero for a line.
    fill: f64,
    dashed: bool,
    text: String,
}

impl Key {
    pub fn area(colour: &'static str, fill: f64, text: &str) -> Self {
        Self {
            colour,
            fill,
            dashed: false,
            text: text.to_owned(),
        }
    }

    pub fn line(colour: &'static str, text: &str) -> Self {
        Self::area(colour, 0.0, text)
    }

    pub fn dashed(colour: &'static str, text: &str) -> Self {
        Self {
            dashed: true,
            ..Self::line(colour, text)
        }
    }

    /// The entries of a fan, and then some others.
    pub fn of_bands(others: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let [colour, ..] = COLOURS;
        let own = [
            Self::line(colour, "median"),
            Self::area(colour, 0.41, "68% band"),
            Self::area(colour, 0.18, "90% band"),
        ];
        own.into_iter().chain(others).collect()
    }
}

/// A chart, with a legend of its own if it needs one.
pub struct Panel {
    pub chart: Chart,
    pub keys: Vec<Key>,
}

impl From<Chart> for Panel {
    fn from(chart: Chart) -> Self {
        Self {
            chart,
            keys: Vec::new(),
        }
    }
}

pub struct Figure {
    title: String,
    /// A sentence under the title.
    caution: Option<&'static str>,
    keys: Vec<Key>,
    /// Each with a heading, which may be empty.
    groups: Vec<(String, Vec<Panel>)>,
    is_wide: bool,
}

impl Figure {
    pub fn new(title: &str, keys: Vec<Key>) -> Self {
        Self {
            title: title.to_owned(),
            caution: None,
            keys,
            groups: Vec::new(),
            is_wide: false,
        }
    }

    pub fn caution(self, caution: Option<&'static str>) -> Self {
        Self { caution, ..self }
    }

    /// Gives each panel room for a long run of dates.
    pub fn wide(self) -> Self {
        Self {
            is_wide: true,
            ..self
        }
    }

    pub fn group(mut self, heading: &str, panels: Vec<Panel>) -> Self {
        self.groups.push((heading.to_owned(), panels));
        self
    }

    /// Keeps the charts of the series at some positions, in that order, if any are given.
    pub fn only(mut self, shown: &[usize]) -> Self {
        let place = |panel: &Panel| {
            shown
                .iter()
                .position(|&series| Some(series) == panel.chart.series)
        };
        for (_, panels) in self.groups.iter_mut().filter(|_| !shown.is_empty()) {
            panels.retain(|panel| place(panel).is_some());
            panels.sort_by_key(place);
        }
        self
    }

    /// All that it shows, in the units of the data.
    pub fn layers(&self) -> Value {
        let panels = self.groups.iter().flat_map(|(heading, panels)| {
            let panel = move |panel: &Panel| json!({ "heading": heading, "chart": panel.chart.layers(), "keys": panel.keys });
            panels.iter().map(panel)
        });
        json!({
            "title": self.title,
            "caution": self.caution,
            "keys": self.keys,
            "columns": self.columns(),
            "is_wide": self.is_wide,
            "panels": panels.collect::<Vec<_>>(),
        })
    }

    fn columns(&self) -> usize {
        let count = self
            .groups
            .iter()
            .map(|(_, panels)| panels.len())
            .max()
            .unwrap_or(1);
        match count {
            _ if self.is_wide => {
                if count > 3 {
                    2
                } else {
                    1
                }
            }
            0..=3 => count.max(1),
            4 => 2,
            5 | 6 | 9 => 3,
            _ => 4,
        }
    }

    pub fn to_svg(&self) -> Result<String> {
        let columns = self.columns();
        let panel_width =
            if columns == 1 { 1.4 } else { 1.0 } * PANEL_WIDTHS[usize::from(self.is_wide)];
        let width = columns as f64 * panel_width;

        let mut page = Page::default();
        let mut y = page.write(&self.title, [0.0, 0.0], width, 1.25);
        if let Some(caution) = self.caution {
            y = page.write(caution, [0.0, y], width, 1.0);
        }
        y = page.legend(&self.keys, [0.0, y], width);
        for (heading, panels) in &self.groups {
            if !heading.is_empty() {
                y = page.write(heading, [0.0, y + 0.7 * LINE], width, 1.15);
            }
            for row in panels.chunks(columns) {
                y = page.row(row, y + 0.4 * LINE, panel_width);
            }
        }
        let scale = panel_width / CHART[0];
        let content = json!({
            "title": self.title,
            "size": [width + 2.0 * MARGIN, (y + 2.0 * MARGIN).ceil()],
            "margin": MARGIN,
            "scale": scale,
            "font": FONT,
            "axis_font": (0.92 * FONT / scale).round(),
            "texts": page.texts,
            "units": page.units,
            "keys": page.keys,
            "panels": page.panels,
        });
        // XML has no way to write these.
        let is_allowed =
            |c: &char| !(c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}')) || *c == '\n';
        Ok(render("figure.xml", content)?
            .chars()
            .filter(is_allowed)
            .collect::<String>()
            + "\n")
    }
}

/// What has been placed so far. Each method returns the height that it has reached.
#[derive(Default)]
struct Page {
    texts: Vec<Value>,
    units: Vec<Value>,
    keys: Vec<Value>,
    panels: Vec<Value>,
}

impl Page {
    fn write(&mut self, text: &str, [x, mut y]: [f64; 2], width: f64, size: f64) -> f64 {
        for line in wrapped(text, width / size, MOST_TITLE_LINES) {
            y += size * LINE;
            self.texts.push(json!({ "x": x.round(), "y": (y - 5.0).round(), "size": (size * FONT).round(), "text": line }));
        }
        y
    }

    fn legend(&mut self, keys: &[Key], [left, mut y]: [f64; 2], width: f64) -> f64 {
        let mut x = f64::INFINITY;
        for key in keys {
            let text = wrapped(&key.text, width - SWATCH, 1).concat();
            let length = SWATCH + text.chars().map(advance).sum::<f64>();
            if x + length > left + width {
                x = left;
                y += LINE;
            }
            self.keys.push(json!({ "x": x.round(), "y": (y - 5.0).round(), "key": Key { text, ..key.clone() } }));
            x += length;
        }
        y
    }

    fn row(&mut self, panels: &[Panel], top: f64, width: f64) -> f64 {
        let inset = 0.08 * width;
        let left = |column: usize| column as f64 * width;
        let mut y = top;
        for (column, panel) in panels.iter().enumerate() {
            y = y.max(self.write(
                &panel.chart.title,
                [left(column) + inset, top],
                width - 1.5 * inset,
                1.0,
            ));
        }
        if panels.iter().any(|panel| panel.chart.unit.is_some()) {
            y += LINE;
            for (column, panel) in panels.iter().enumerate() {
                let unit = wrapped(
                    panel.chart.unit.as_deref().unwrap_or_default(),
                    width - 1.5 * inset,
                    1,
                )
                .concat();
                self.units.push(json!({ "x": (left(column) + inset).round(), "y": (y - 6.0).round(), "text": unit }));
            }
        }
        let below = y + width * CHART[1] / CHART[0];
        let mut bottom = below;
        for (column, panel) in panels.iter().enumerate() {
            self.panels
                .push(json!({ "x": left(column), "y": y.round(), "chart": panel.chart.draw() }));
            bottom =
                bottom.max(self.legend(&panel.keys, [left(column) + inset, below], width - inset));
        }
        bottom
    }
}

/// A generous guess at a character's width, since the reader's font is not known.
fn advance(c: char) -> f64 {
    FONT * match c {
        'M' | 'W' | 'm' | 'w' | '%' | '\u{2e80}'.. => 1.0,
        'i' | 'j' | 'l' | 'r' | 't' | 'f' | 'I' | ' ' | ',' | '.' | ':' | '(' | ')' | '-' => 0.36,
        _ if c.is_uppercase() => 0.74,
        _ => 0.6,
    }
}

/// Breaks between words where it can. If there are too many lines, the middle of the last is cut,
/// because long names often differ at their ends.
fn wrapped(text: &str, width: f64, most_lines: usize) -> Vec<String> {
    let fitting = |characters: &mut dyn Iterator<Item = &char>, room: f64| {
        let used = characters.scan(0.0, |sum, &c| {
            *sum += advance(c);
            Some(*sum)
        });
        used.take_while(|&sum| sum <= room).count().max(1)
    };
    let characters: Vec<char> = text.chars().collect();
    let mut rest = &characters[..];
    let mut lines: Vec<String> = Vec::new();
    while fitting(&mut rest.iter(), width) < rest.len() {
        if lines.len() + 1 == most_lines {
            let half = 0.5 * (width - FONT);
            let head = &rest[..fitting(&mut rest.iter(), half)];
            let tail = &rest[rest.len() - fitting(&mut rest.iter().rev(), half)..];
            lines.push(head.iter().chain(&['…']).chain(tail).collect());
            return lines;
        }
        let most = fitting(&mut rest.iter(), width);
        let end = rest[..most]
            .iter()
            .rposition(|c| " _-/".contains(*c))
            .map_or(most, |at| at + 1);
        lines.push(rest[..end].iter().collect());
        rest = &rest[end..];
    }
    lines.push(rest.iter().collect());
    lines
}
