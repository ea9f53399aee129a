//! Random series, written in random layouts, read back as they were.

use crate::seeded;
use crate::workbooks::merged;
use bvar_data::faer::Mat;
use bvar_data::read::Reader;
use bvar_data::series::{Aggregation, Selection};
use bvar_data::{Dataset, Date, Frequency};
use jiff::ToSpan;
use jiff::tz::TimeZone;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

const NAMES: [&str; 6] = ["gdp", "Output gap", "cpi, core", "r3m", "M2", "Prüfung"];
const ZONES: [&str; 6] = [
    "Europe/Berlin",
    "Europe/London",
    "Asia/Tokyo",
    "Asia/Kolkata",
    "Australia/Sydney",
    "America/New_York",
];

#[derive(Clone, Copy, Debug)]
enum Shape {
    Wide,
    YearAndPeriod,
    WithYearTotals,
    SideBySide,
    Tidy,
    Sdmx,
    Panel,
    Across,
    AcrossTwoRows,
    PanelAcross,
    /// A meeting in each period, and some more that brought no surprise.
    Events,
}

#[derive(Clone, Debug)]
struct Style {
    shape: Shape,
    spelling: usize,
    zone: &'static str,
    separator: u8,
    /// For a workbook in place of text: how many of the first columns have merged cells.
    merged: Option<usize>,
    has_title: bool,
    is_newest_first: bool,
    is_provisional: bool,
}

type Rows = Vec<Vec<String>>;

fn texts<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(String::from).into()
}

struct Writer<'a> {
    data: &'a Dataset,
    style: &'a Style,
}

impl Writer<'_> {
    fn order(&self) -> Vec<usize> {
        let mut rows: Vec<usize> = (0..self.data.rows()).collect();
        if self.style.is_newest_first {
            rows.reverse();
        }
        rows
    }

    fn is_marked(&self, row: usize) -> bool {
        self.style.is_provisional && row + 1 == self.data.rows()
    }

    /// In earlier years some zones had offsets of odd minutes.
    fn has_zones(&self) -> bool {
        self.data.date(0).year() > 1910
    }

    fn date(&self, row: usize) -> String {
        let date = self.data.date(row);
        let year = date.year();
        let period = date.period();
        let month = 12 / date.frequency().per_year().unwrap() * (period - 1) + 1;
        let midnight = jiff::civil::date(year as i16, month as i8, 1)
            .in_tz(self.style.zone)
            .unwrap();
        let text = match (self.style.spelling, date.frequency()) {
            (4, _) if self.has_zones() => return midnight.timestamp().to_string(),
            (5, _) if self.has_zones() => return midnight.strftime("%F %T%:z").to_string(),
            (6, _) if self.has_zones() => {
                let in_utc = midnight.with_time_zone(TimeZone::UTC);
                return in_utc.strftime("%F %T%.3f%z").to_string();
            }
            (0, _) => format!("{year}-{month:02}-01"),
            (1, _) => format!("01/{month:02}/{year}"),
            (2, Frequency::Quarterly) => format!("Q{period} {year}"),
            (2, Frequency::Monthly) => format!("{year}M{period:02}"),
            _ => date.to_string(),
        };
        text + if self.is_marked(row) { " (p)" } else { "" }
    }

    fn value(&self, row: usize, series: usize) -> String {
        let mark = if self.style.separator == b';' && self.style.merged.is_none() {
            ","
        } else {
            "."
        };
        let number = format!("{:.2}", self.data.column(series)[row]).replace('.', mark);
        number + if self.is_marked(row) { " p" } else { "" }
    }

    fn values(&self, row: usize) -> Vec<String> {
        (0..self.data.names().len())
            .map(|series| self.value(row, series))
            .collect()
    }

    fn period(&self, row: usize) -> [String; 2] {
        let date = self.data.date(row);
        [date.year().to_string(), date.period().to_string()]
    }

    fn wide(&self, headings: Vec<String>, labels: impl Fn(usize) -> Vec<String>) -> Rows {
        let header = [headings, self.data.names().to_vec()].concat();
        let rows = self
            .order()
            .into_iter()
            .map(|row| [labels(row), self.values(row)].concat());
        std::iter::once(header).chain(rows).collect()
    }

    fn long(&self, header: Vec<String>, line: impl Fn(&str, &str, &str) -> Vec<String>) -> Rows {
        let mut rows = vec![header];
        for row in self.order() {
            let series = self.data.names().iter().zip(self.values(row));
            rows.extend(series.map(|(name, value)| line(name, &self.date(row), &value)));
        }
        rows
    }

    /// Each series but the first ends later, with values that must be trimmed.
    fn side_by_side(&self) -> Rows {
        let series = self.data.names().len();
        let mut rows = vec![Vec::new(); self.data.rows() + series];
        for (j, name) in self.data.names().iter().enumerate() {
            let mut own = vec![texts(["date", name])];
            let later = |k: usize| texts([&self.date(self.data.rows() + k), "12"]);
            own.extend(
                self.order()
                    .into_iter()
                    .map(|row| texts([&self.date(row), &self.value(row, j)])),
            );
            own.splice(1..1, (0..j).map(later));
            own.resize(rows.len(), texts(["", ""]));
            rows.iter_mut()
                .zip(own)
                .for_each(|(row, cells)| row.extend(cells));
        }
        rows
    }

    fn events(&self) -> Rows {
        let mut rows = vec![[texts(["meeting"]), self.data.names().to_vec()].concat()];
        for row in self.order() {
            let first = *self.data.date(row).parts(Frequency::Monthly).start();
            let first = jiff::civil::date(first.year() as i16, first.period() as i8, 1);
            let zeros = vec!["0".into(); self.data.names().len()];
            let day = first + ((11 * row % 23) as i32).days();
            rows.push([vec![format!("{day} 14:15")], self.values(row)].concat());
            if row % 3 == 0 {
                rows.push(
                    [
                        vec![format!("{} 09:40", day + ((row % 5) as i32).days())],
                        zeros,
                    ]
                    .concat(),
                );
            }
        }
        rows
    }

    fn rows(&self) -> Rows {
        let is_annual = self.data.frequency() == Frequency::Annual;
        let dated = |heading: &str| self.wide(texts([heading]), |row| vec![self.date(row)]);
        let turned = |rows: Rows| {
            (0..rows[0].len())
                .map(|j| rows.iter().map(|row| row[j].clone()).collect())
                .collect()
        };
        match self.style.shape {
            Shape::YearAndPeriod if !is_annual => {
                self.wide(texts(["Year", "p"]), |row| self.period(row).into())
            }
            Shape::AcrossTwoRows if !is_annual => {
                turned(self.wide(texts(["", "series"]), |row| self.period(row).into()))
            }
            Shape::WithYearTotals if !is_annual => {
                let mut rows = dated("period");
                for row in (0..self.data.rows())
                    .rev()
                    .filter(|&row| self.data.date(row).period() == 1)
                {
                    let year = self.data.date(row).year().to_string();
                    rows.insert(
                        row + 1,
                        [vec![year], vec!["77".into(); self.data.names().len()]].concat(),
                    );
                }
                rows
            }
            Shape::Wide | Shape::YearAndPeriod | Shape::WithYearTotals => dated("date"),
            Shape::Across | Shape::AcrossTwoRows => turned(dated("Indicator")),
            Shape::PanelAcross => {
                let rows: Rows = turned(dated("Indicator"));
                let of = |country: &str, rows: &[Vec<String>]| -> Rows {
                    rows.iter()
                        .map(|row| [texts([country]), row.clone()].concat())
                        .collect()
                };
                let mut other = of("South", &rows[1..]);
                other.iter_mut().for_each(|row| row[2] = "5".into());
                [of("country", &rows[..1]), other, of("North", &rows[1..])].concat()
            }
            Shape::Events => self.events(),
            Shape::SideBySide => self.side_by_side(),
            Shape::Tidy => self.long(texts(["date", "variable", "value"]), |name, date, value| {
                texts([date, name, value])
            }),
            Shape::Sdmx => self.long(
                texts([
                    "DATAFLOW",
                    "LAST UPDATE",
                    "geo",
                    "item",
                    "TIME_PERIOD",
                    "OBS_VALUE",
                    "UNIT_MULT",
                ]),
                |name, date, value| {
                    texts([
                        "A:B(1.0)",
                        "02/03/20 23:00:00",
                        "XX",
                        name,
                        date,
                        value,
                        "6",
                    ])
                },
            ),
            Shape::Panel => {
                let of = |country: &str| {
                    self.wide(texts(["country", "time"]), |row| {
                        texts([country, &self.date(row)])
                    })
                };
                let mut other = of("South");
                other.iter_mut().skip(1).for_each(|row| row[2] = "5".into());
                [other, of("North").split_off(1)].concat()
            }
        }
    }

    fn with_title(&self) -> Rows {
        let title = [
            texts(["Table 3. Main indicators"]),
            texts(["Last updated", "2021-03-02"]),
        ];
        let title = title.into_iter().filter(|_| self.style.has_title);
        title.chain(self.rows()).collect()
    }

    fn file(&self) -> Vec<u8> {
        if let Some(keys) = self.style.merged {
            return merged(&self.with_title(), keys);
        }
        let mut writer = csv::WriterBuilder::new()
            .delimiter(self.style.separator)
            .flexible(true)
            .from_writer(Vec::new());
        (self.with_title().iter()).for_each(|row| writer.write_record(row).unwrap());
        writer.into_inner().unwrap()
    }
}

prop_compose! {
    fn datasets()(
        names in subsequence(NAMES.to_vec(), 1..=4).prop_shuffle(),
        frequency in select(vec![Frequency::Annual, Frequency::Quarterly, Frequency::Monthly]),
        year in 1900..2020,
        skipped in 0_usize..12,
        rows in 14_usize..40,
        cents in prop::collection::vec(-9_000..300_000, 160),
    ) -> Dataset {
        let values = Mat::from_fn(rows, names.len(), |t, j| f64::from(cents[4 * t + j]) / 100.0);
        Dataset::new(names, Date::new(frequency, year, 1).after(skipped), values).unwrap()
    }
}

prop_compose! {
    fn styles()(
        shape in select(vec![
            Shape::Wide, Shape::YearAndPeriod, Shape::WithYearTotals, Shape::SideBySide,
            Shape::Tidy, Shape::Sdmx, Shape::Panel, Shape::Across, Shape::AcrossTwoRows,
            Shape::PanelAcross, Shape::Events,
        ]),
        spelling in 0_usize..7,
        zone in select(ZONES.to_vec()),
        is_workbook in prop::bool::weighted(0.3),
        separator in select(b",;\t|".to_vec()),
        [has_title, is_newest_first, is_provisional] in any::<[bool; 3]>(),
    ) -> Style {
        let keys = match shape {
            Shape::Sdmx => 4,
            Shape::Tidy | Shape::Panel | Shape::PanelAcross | Shape::YearAndPeriod => 1,
            _ => 0,
        };
        let merged = is_workbook.then_some(keys);
        Style {
            shape, spelling, zone, separator, merged, has_title, is_newest_first, is_provisional,
        }
    }
}

proptest! {
    #![proptest_config(seeded(3_000))]

    #[test]
    fn they_read_back(data in datasets(), style in styles()) {
        let writer = Writer { data: &data, style: &style };
        let reader = match style.shape {
            Shape::Panel | Shape::PanelAcross => Reader::new().only("country", "North"),
            _ => Reader::new(),
        };
        let selection = match style.shape {
            Shape::Events => {
                Selection::new().frequency(data.frequency()).aggregation(Aggregation::Sum)
            }
            _ => Selection::new(),
        };
        let table = reader.stream(&writer.file()[..]);
        let found = table.and_then(|table| Ok(selection.apply(&table)?.data().clone()));
        let found = found.map_err(|error| error.to_string());
        prop_assert!(found.as_ref() == Ok(&data), "{:?}\n{found:?}", writer.with_title());
    }
}
