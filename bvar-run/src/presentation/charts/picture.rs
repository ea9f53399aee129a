//! What each table looks like as a chart.

use super::chart::{COLOURS, Chart, INK};
use super::figure::{Figure, Key, Panel};
use crate::error::Result;
use bvar_core::Date;
use bvar_eval::Bands;
use bvar_eval::forecast::Chances;
use bvar_eval::structural::Effects;
use std::sync::{Arc, Mutex, PoisonError};

/// The series whose news is shown apart.
const MOST_BARS: usize = 12;
/// With more components than colours, each panel shows its largest few.
const LARGEST_SHOWN: usize = 5;
const REST: &str = "#c8c8c8";

/// A result, with the titles of its series or shocks. It is drawn only on request.
#[derive(Clone, Debug)]
pub enum Picture {
    Forecast(Vec<Chart>),
    /// Beside a baseline, which is simulated only for a chart.
    Scenario(Deferred),
    Difference(Vec<Chart>),
    /// Each event with its probabilities from a date on.
    Chances(Vec<(String, Chances)>, Date),
    /// A title, and for each series the impacts of its releases and of its revisions.
    News(String, Vec<(String, [f64; 2])>),
    Estimates(Vec<Chart>),
    Trends(Vec<Chart>),
    Residuals(Vec<Chart>),
    /// With what was taken away, as in "without oil".
    Counterfactual(String, Vec<Chart>),
    Responses {
        effects: Effects,
        titles: Vec<String>,
        /// If the steps are dates: the one horizon, and the first date.
        across_dates: Option<(usize, Date)>,
        /// The date whose responses were taken off.
        other_date: Option<Date>,
    },
    Shares(Effects, Vec<String>),
    History(Effects, Vec<String>, Date),
    Shocks(Vec<Bands>, Vec<String>, Date),
}

/// Charts that are made when they are first asked for.
#[derive(Clone)]
pub struct Deferred(Arc<Mutex<dyn FnMut() -> Result<Vec<Chart>> + Send>>);

impl Deferred {
    pub fn new(make: impl Fn() -> Result<Vec<Chart>> + Send + 'static) -> Self {
        let mut made: Option<Vec<Chart>> = None;
        Self(Arc::new(Mutex::new(move || match &made {
            Some(charts) => Ok(charts.clone()),
            None => Ok(made.insert(make()?).clone()),
        })))
    }

    fn charts(&self) -> Result<Vec<Chart>> {
        (self.0.lock().unwrap_or_else(PoisonError::into_inner))()
    }
}

impl std::fmt::Debug for Deferred {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Deferred").finish_non_exhaustive()
    }
}

impl Picture {
    pub fn figure(&self) -> Result<Figure> {
        let plain = |charts: &[Chart]| charts.iter().cloned().map(Panel::from).collect();
        let data = Key::line(INK, "data");
        Ok(match self {
            Self::Forecast(charts) => {
                Figure::new("Forecast", Key::of_bands([data])).group("", plain(charts))
            }
            Self::Scenario(deferred) => {
                let keys =
                    Key::of_bands([Key::dashed(COLOURS[1], "median without the scenario"), data]);
                Figure::new("Scenario", keys).group("", plain(&deferred.charts()?))
            }
            Self::Difference(charts) => Figure::new(
                "Difference from the other scenario or the baseline",
                Key::of_bands([]),
            )
            .group("", plain(charts)),
            Self::Chances(events, start) => chances(events, *start),
            Self::News(title, bars) => news(title, bars),
            Self::Estimates(charts) => Figure::new("Estimated values", Key::of_bands([data]))
                .wide()
                .group("", plain(charts)),
            Self::Trends(charts) => {
                Figure::new("Trends: the forecast ten years on", Key::of_bands([data]))
                    .wide()
                    .group("", plain(charts))
            }
            Self::Residuals(charts) => Figure::new("Standardised residuals", Vec::new())
                .wide()
                .group("", plain(charts)),
            Self::Counterfactual(without, charts) => {
                Figure::new(&format!("The series {without}"), Key::of_bands([data]))
                    .wide()
                    .group("", plain(charts))
            }
            Self::Responses {
                effects,
                titles,
                across_dates,
                other_date,
            } => responses(effects, titles, *across_dates, *other_date),
            Self::Shares(effects, titles) => shares(effects, titles),
            Self::History(effects, titles, start) => history(effects, titles, *start),
            Self::Shocks(series, titles, start) => {
                let panel = |(bands, title): (&[Bands], &String)| {
                    Chart::new(title)
                        .dated(*start)
                        .with_zero()
                        .fan(0, None, bands, |value| value)
                        .into()
                };
                Figure::new("Shocks, in standard deviations", Key::of_bands([]))
                    .wide()
                    .group(
                        "",
                        series
                            .chunks(series.len() / titles.len())
                            .zip(titles)
                            .map(panel)
                            .collect(),
                    )
            }
        })
    }
}

fn chances(events: &[(String, Chances)], start: Date) -> Figure {
    let percent = |values: &[f64]| {
        values
            .iter()
            .map(|value| 100.0 * value)
            .collect::<Vec<_>>()
            .into_iter()
    };
    let panel = |(name, chances): &(String, Chances)| {
        let chart = Chart::new(name).dated(start).with_zero();
        chart
            .line(0, percent(&chances.at), COLOURS[0])
            .dashed(0, percent(&chances.by_then))
            .into()
    };
    let keys = vec![
        Key::line(COLOURS[0], "at that date"),
        Key::dashed(COLOURS[1], "by then"),
    ];
    Figure::new("Probabilities, in percent", keys).group("", events.iter().map(panel).collect())
}

fn news(title: &str, bars: &[(String, [f64; 2])]) -> Figure {
    let size = |(_, parts): &(String, [f64; 2])| parts[0].abs() + parts[1].abs();
    let mut bars: Vec<_> = bars.iter().filter(|bar| size(bar) > 0.0).cloned().collect();
    bars.sort_by(|a, b| size(b).total_cmp(&size(a)));
    if bars.len() > MOST_BARS {
        let rest = bars.split_off(MOST_BARS - 1);
        let sums = [0, 1].map(|k| rest.iter().map(|(_, parts)| parts[k]).sum());
        bars.push((format!("{} more", rest.len()), sums));
    }
    let keys = vec![
        Key::area(COLOURS[0], 1.0, "releases"),
        Key::area(COLOURS[1], 1.0, "revisions"),
    ];
    let chart = Chart::of_named_bars(title, &bars);
    Figure::new("Why the forecast moved", keys)
        .wide()
        .group("", vec![chart.into()])
}

fn responses(
    effects: &Effects,
    titles: &[String],
    across_dates: Option<(usize, Date)>,
    other_date: Option<Date>,
) -> Figure {
    let less = other_date.map_or(String::new(), |date| format!(" less those of {date}"));
    let heading = match across_dates {
        Some((horizon, _)) => {
            format!("Responses at horizon {horizon}{less}, by the date of the shock")
        }
        None => format!("Impulse responses{less}, by periods after the shock"),
    };
    let mut figure = Figure::new(&heading, Key::of_bands([]));
    for (shock, name) in effects.shocks().iter().enumerate() {
        let panel = |(series, title): (usize, &String)| {
            let starts = across_dates.into_iter().map(|(_, start)| start);
            starts
                .fold(Chart::new(title), Chart::dated)
                .of_series(series)
                .with_zero()
                .fan(0, None, effects.of(shock, series), |value| value)
                .into()
        };
        figure = figure.group(
            &format!("Shock: {name}"),
            titles.iter().enumerate().map(panel).collect(),
        );
    }
    figure
}

fn shares(effects: &Effects, titles: &[String]) -> Figure {
    let stacks = Stacks {
        effects,
        count: effects.shocks().len(),
    };
    let panel =
        |(series, title): (usize, &String)| stacks.panel(Chart::new(title), series, 1, 100.0);
    let title = "Mean shares in the forecast-error variance, in percent, by periods ahead";
    Figure::new(title, stacks.shared_keys())
        .group("", titles.iter().enumerate().map(panel).collect())
}

fn history(effects: &Effects, titles: &[String], start: Date) -> Figure {
    // The last component is the baseline.
    let stacks = Stacks {
        effects,
        count: effects.shocks().len() - 1,
    };
    let panel = |(series, title): (usize, &String)| {
        let mut panel = stacks.panel(Chart::new(title).dated(start), series, 0, 1.0);
        panel.chart = panel
            .chart
            .line(0, stacks.sum(series, 0..stacks.count).into_iter(), INK);
        panel
    };
    let mut keys = stacks.shared_keys();
    keys.push(Key::line(INK, "data, less the path without shocks"));
    Figure::new("Historical decomposition: mean contributions", keys)
        .wide()
        .group("", titles.iter().enumerate().map(panel).collect())
}

/// The means of the first `count` components, which add up where medians would not.
struct Stacks<'a> {
    effects: &'a Effects,
    count: usize,
}

impl Stacks<'_> {
    fn shared_keys(&self) -> Vec<Key> {
        let shared = (0..self.count).filter(|_| self.count <= COLOURS.len());
        shared
            .map(|shock| {
                Key::area(
                    self.colour(shock, shock),
                    1.0,
                    &self.effects.shocks()[shock],
                )
            })
            .collect()
    }

    fn panel(&self, chart: Chart, series: usize, first: usize, unit: f64) -> Panel {
        let chart = chart.of_series(series);
        let mut shown: Vec<usize> = (0..self.count).collect();
        let mut rest = Vec::new();
        if self.count > COLOURS.len() {
            let size = |shock: usize| {
                self.effects
                    .of(shock, series)
                    .iter()
                    .map(|bands| bands.mean.abs())
                    .sum::<f64>()
            };
            shown.sort_by(|&a, &b| size(b).total_cmp(&size(a)));
            rest = shown.split_off(LARGEST_SHOWN);
        }

        let scaled = |shocks: &[usize]| {
            self.sum(series, shocks.iter().copied())
                .iter()
                .map(|mean| unit * mean)
                .collect()
        };
        let mut parts = Vec::new();
        let mut keys = Vec::new();
        for (place, &shock) in shown.iter().enumerate() {
            parts.push((self.colour(shock, place), scaled(&[shock])));
            keys.push(Key::area(
                self.colour(shock, place),
                1.0,
                &self.effects.shocks()[shock],
            ));
        }
        if rest.is_empty() {
            return chart.stack(first, &parts).into();
        }
        parts.push((REST, scaled(&rest)));
        keys.push(Key::area(REST, 1.0, &format!("{} more", rest.len())));
        Panel {
            chart: chart.stack(first, &parts),
            keys,
        }
    }

    fn colour(&self, shock: usize, place: usize) -> &'static str {
        if self.effects.shocks()[shock] == "other" && self.count <= COLOURS.len() {
            REST
        } else {
            COLOURS[place]
        }
    }

    fn sum(&self, series: usize, shocks: impl Iterator<Item = usize> + Clone) -> Vec<f64> {
        let at = |step: usize| {
            shocks
                .clone()
                .map(|shock| self.effects.of(shock, series)[step].mean)
                .sum()
        };
        (0..self.effects.of(0, series).len()).map(at).collect()
    }
}
