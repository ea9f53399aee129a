//! OpenDocument spreadsheets.
//!
//! A few bytes can repeat a cell a billion times. calamine would expand that before any limit
//! applied, and it does not tell percentages from other numbers, so this reads the XML itself.

use super::archive::Archive;
use super::workbook::{Sheet, SheetName, Workbook, damaged};
use crate::read::grid::{Cell, Filling};
use crate::read::merged::Merge;
use crate::{Result, limits};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use std::collections::HashSet;

pub struct Ods {
    /// Each is taken out when it is asked for.
    sheets: Vec<(SheetName, Option<Sheet>)>,
    counts_from_1904: bool,
}

struct Parser<'a> {
    xml: Reader<&'a [u8]>,
    /// The cells of the sheets before the current one.
    earlier_cells: usize,
}

fn attribute(element: &BytesStart<'_>, name: &str) -> Option<String> {
    let found = element.try_get_attribute(name).ok()??;
    Some(
        found
            .normalized_value(XmlVersion::Implicit1_0)
            .ok()?
            .into_owned(),
    )
}

fn repeats(element: &BytesStart<'_>, name: &str) -> usize {
    attribute(element, name)
        .and_then(|count| count.parse().ok())
        .unwrap_or(1)
}

impl Ods {
    pub fn open(archive: &mut Archive<'_>) -> Result<Self> {
        let content = archive.text("content.xml")?;
        let mut parser = Parser {
            xml: Reader::from_str(&content),
            earlier_cells: 0,
        };
        parser.xml.config_mut().expand_empty_elements = true;

        let mut style = None;
        let mut hidden_styles = HashSet::new();
        let mut sheets = Vec::new();
        let mut counts_from_1904 = false;
        while let Some(element) = parser.next_within("office:document-content")? {
            match element.name().0 {
                "style:style" => style = attribute(&element, "style:name"),
                "style:table-properties"
                    if attribute(&element, "table:display").as_deref() == Some("false") =>
                {
                    hidden_styles.extend(style.clone());
                }
                "table:null-date" => {
                    let zero = attribute(&element, "table:date-value");
                    counts_from_1904 = zero.is_some_and(|date| date.starts_with("1904"));
                }
                "table:table" => {
                    let is_hidden = attribute(&element, "table:style-name")
                        .is_some_and(|style| hidden_styles.contains(&style));
                    let name = attribute(&element, "table:name").unwrap_or_default();
                    sheets.push((
                        SheetName {
                            name,
                            is_visible: !is_hidden,
                        },
                        Some(parser.sheet()?),
                    ));
                }
                _ => {}
            }
        }
        Ok(Self {
            sheets,
            counts_from_1904,
        })
    }
}

impl<'a> Parser<'a> {
    fn event(&mut self) -> Result<Event<'a>> {
        match self.xml.read_event().map_err(damaged)? {
            Event::Eof => Err(damaged("it ends too soon")),
            event => Ok(event),
        }
    }

    /// The next element that starts before `parent` ends.
    fn next_within(&mut self, parent: &str) -> Result<Option<BytesStart<'a>>> {
        loop {
            match self.event()? {
                Event::Start(element) => return Ok(Some(element)),
                Event::End(element) if element.name().0 == parent => return Ok(None),
                _ => {}
            }
        }
    }

    fn sheet(&mut self) -> Result<Sheet> {
        let mut grid = Filling::default();
        let mut sheet = Sheet::default();
        let mut line = 1_usize;
        while let Some(element) = self.next_within("table:table")? {
            if element.name().0 != "table:table-row" {
                continue;
            }
            let next_line = line.saturating_add(repeats(&element, "table:number-rows-repeated"));
            let cells = self.row(line, &mut sheet)?;
            let width = cells.last().map_or(0, |(columns, _)| columns.end);
            limits::CELLS.check(
                width
                    .saturating_mul(next_line - line)
                    .saturating_add(self.earlier_cells + grid.cells()),
            )?;

            for line in (line..next_line).take_while(|_| width > 0) {
                for (columns, cell) in &cells {
                    columns
                        .clone()
                        .try_for_each(|column| grid.put(line, column, cell.clone()))?;
                }
            }
            line = next_line;
        }
        self.earlier_cells += grid.cells();
        Ok(Sheet {
            grid: grid.finish(),
            ..sheet
        })
    }

    /// The cells that are not empty, each with the columns that repeat it. Merges and formulas
    /// without results go to `sheet`.
    fn row(
        &mut self,
        line: usize,
        sheet: &mut Sheet,
    ) -> Result<Vec<(std::ops::Range<usize>, Cell)>> {
        let mut cells = Vec::new();
        let mut column = 0_usize;
        while let Some(element) = self.next_within("table:table-row")? {
            let columns =
                column..column.saturating_add(repeats(&element, "table:number-columns-repeated"));
            column = columns.end;
            let shown = self.text(&element)?;
            let number = attribute(&element, "office:value").and_then(|value| value.parse().ok());
            let kind = attribute(&element, "office:value-type");
            if kind.is_none() && shown.is_none() && attribute(&element, "table:formula").is_some() {
                sheet.uncalculated.push(line);
            }
            if let rows @ 2.. = repeats(&element, "table:number-rows-spanned") {
                sheet.merges.push(Merge {
                    column: columns.start,
                    lines: line..line.saturating_add(rows),
                });
            }
            let text = shown.unwrap_or_default();

            // An error has a number too, and its text tells.
            let cell = match (kind.as_deref(), number.filter(|_| !text.starts_with('#'))) {
                (Some("percentage"), Some(share)) => Cell::in_percent(share),
                (Some("float" | "currency"), Some(number)) => Cell::Number(number),
                (Some("date"), _) => {
                    Cell::new(&attribute(&element, "office:date-value").unwrap_or(text))
                }
                _ => Cell::new(&text),
            };
            if cell != Cell::Empty && !columns.is_empty() {
                cells.push((columns, cell));
            }
        }
        Ok(cells)
    }

    /// What a cell shows, without comments on it. An empty result still has its paragraph.
    fn text(&mut self, cell: &BytesStart<'_>) -> Result<Option<String>> {
        let mut text = String::new();
        loop {
            match self.event()? {
                Event::Start(inner) if inner.name().0 == "office:annotation" => {
                    self.xml.read_to_end(inner.name()).map_err(damaged)?;
                }
                Event::Start(inner)
                    if matches!(inner.name().0, "text:s" | "text:p" | "text:tab") =>
                {
                    text.push(' ')
                }
                Event::Text(part) => text += &part.xml10_content(),
                Event::GeneralRef(entity) => {
                    text += &quick_xml::escape::unescape(&format!("&{};", entity.xml10_content()))
                        .map_err(damaged)?;
                }
                Event::End(end) if end.name() == cell.name() => {
                    return Ok((!text.is_empty()).then(|| text.trim().to_owned()));
                }
                _ => {}
            }
        }
    }
}

impl Workbook for Ods {
    fn names(&self) -> Vec<SheetName> {
        self.sheets.iter().map(|(name, _)| name.clone()).collect()
    }

    fn counts_from_1904(&self) -> bool {
        self.counts_from_1904
    }

    fn sheet(&mut self, name: &str) -> Result<Sheet> {
        let sheet = self
            .sheets
            .iter_mut()
            .find_map(|(own, sheet)| sheet.take_if(|_| own.name == name));
        sheet.ok_or_else(|| damaged(format!("it has no sheet `{name}`")))
    }
}
