//! Random series, written in random layouts, read back as they were.

use crate::reading::read_with;
use crate::seeded;
use bvar_data::faer::Mat;
use bvar_data::read::Reader;
use bvar_data::{Dataset, Date, Frequency};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

const NAMES: [&str; 6] = ["gdp", "Output gap", "cpi, core", "r3m", "M2", "Prüfung"];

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
}

#[derive(Clone, Debug)]
struct Style {
    shape: Shape,
    spelling: usize,
    separator: u8,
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

    fn date(&self, row: usize) -> String {
        let date = self.data.date(row);
        let year = date.year();
        let period = date.period();
        let month = 12 / date.frequency().per_year().unwrap() * (period - 1) + 1;
        let text = match (self.style.spelling, date.frequency()) {
            (0, _) => format!("{year}-{month:02}-01"),
            (1, _) => format!("01/{month:02}/{year}"),
            (2, Frequency::Quarterly) => format!("Q{period} {year}"),
            (2, Frequency::Monthly) => format!("{year}M{period:02}"),
            _ => date.to_string(),
        };
        text + if self.is_marked(row) { " (p)" } else { "" }
    }

    fn value(&self, row: usize, series: usize) -> String {
        let mark = if self.style.separator == b';' {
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

    fn text(&self) -> String {
        let mut writer = csv::WriterBuilder::new()
            .delimiter(self.style.separator)
            .flexible(true)
            .from_writer(Vec::new());
        let title = [
            texts(["Table 3. Main indicators"]),
            texts(["Last updated", "2021-03-02"]),
        ];
        let rows = title
            .into_iter()
            .filter(|_| self.style.has_title)
            .chain(self.rows());
        rows.for_each(|row| writer.write_record(row).unwrap());
        String::from_utf8(writer.into_inner().unwrap()).unwrap()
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
        ]),
        spelling in 0_usize..4,
        separator in select(b",;\t|".to_vec()),
        [has_title, is_newest_first, is_provisional] in any::<[bool; 3]>(),
    ) -> Style {
        Style { shape, spelling, separator, has_title, is_newest_first, is_provisional }
    }
}

proptest! {
    #![proptest_config(seeded(3_000))]

    #[test]
    fn they_read_back(data in datasets(), style in styles()) {
        let writer = Writer { data: &data, style: &style };
        let text = writer.text();
        let reader = match style.shape {
            Shape::Panel => Reader::new().only("country", "North"),
            _ => Reader::new(),
        };
        let found = read_with(reader, &text).map_err(|error| error.to_string());
        prop_assert!(found.as_ref() == Ok(&data), "{text}\n{found:?}");
    }
}
