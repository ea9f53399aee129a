//! From blocks of cells to series of numbers.

use super::block::{Block, Entries};
use super::dates::{Timeline, Timelines};
use super::decimal::decimal_mark;
use super::grid::Cell;
use super::number::split_flag;
use super::numbers::Numbers;
use super::settings::Reading;
use crate::series::{Days, Fault, Periods, Series, Values, are_scattered, listed};
use crate::{Result, limits};

pub fn make(
    blocks: &[Block<'_>],
    separator: Option<u8>,
    reading: &mut Reading<'_>,
) -> Result<Vec<Series>> {
    let cells = blocks
        .iter()
        .flat_map(|block| &block.series)
        .flat_map(|entries| entries.cells.iter().copied());
    let decimal = match reading.reader.decimal {
        Some(decimal) => decimal,
        None => decimal_mark(cells, separator)?,
    };
    if decimal == ',' && reading.reader.decimal.is_none() {
        reading.infer("the decimal mark is a comma");
    }

    let mut all = Vec::new();
    let mut size = 0_usize;
    let mut flag = None;
    let mut with_forecasts = Vec::new();
    for (index, block) in blocks.iter().enumerate() {
        let timelines = Timelines::of(block, reading.reader)?;
        if index == 0 {
            timelines.remark(block, reading);
        }
        for entries in &block.series {
            size = size.saturating_add(timelines.periods());
            limits::CELLS.check(size)?;
            flag = flag.or_else(|| entries.cells.iter().find_map(|(_, cell)| flag_of(cell)));
            let mut numbers = Numbers::of(entries, decimal, reading);
            // The values of a scenario are meant to be forecasts.
            if reading.reader.sparse.is_none() && numbers.drop_forecasts(entries, &block.moments) {
                with_forecasts.push(&entries.name.text);
            }
            let series = series(entries, &numbers, &timelines);
            reading
                .notes
                .extend(about_blank_events(&series, timelines.finest()));
            all.push(series);
        }
    }

    if !with_forecasts.is_empty() {
        reading.notes.push(format!(
            "the last values of {} are marked as forecasts, and are left out; to use them as \
             data, remove the marks",
            listed(with_forecasts)
        ));
    }
    if let Some(flag) = flag {
        reading.infer(format!(
            "flags beside numbers, such as `{flag}`, are dropped"
        ));
    }
    if all.iter().any(|series| !series.coarser.is_empty()) {
        reading.infer(
            "the dates are of several frequencies, and each series is taken at its finest unless \
             `frequency` asks for another",
        );
    }
    Ok(all)
}

/// In a list of events, a value that is not there may be unknown, and not zero or unchanged.
fn about_blank_events(series: &Series, timeline: &Timeline) -> Option<String> {
    let Values::Days(own) = &series.values else {
        return None;
    };
    let span = own.days[0]..=own.days[own.days.len() - 1];
    let listed = timeline
        .days()
        .iter()
        .filter(|(_, day)| span.contains(day))
        .count();
    let blank = listed - own.days.len();
    (blank > 0 && (timeline.lists_events() || 2 * blank < listed) && own.is_irregular()).then(
        || {
            format!(
                "`{}` has no value on {blank} of the listed days, which count as no event",
                series.name.text
            )
        },
    )
}

fn flag_of(cell: &Cell) -> Option<&str> {
    let Cell::Text(text) = cell else { return None };
    split_flag(text)
        .filter(|_| cell.is_number())
        .map(|(_, flag)| flag)
}

fn series(entries: &Entries<'_>, numbers: &Numbers, timelines: &Timelines) -> Series {
    let at = |timeline: &Timeline| Series::new(entries.name.clone(), values(numbers, timeline));
    let mut versions = timelines.iter().map(at).filter(Series::has_numbers);

    let mut finest = versions.next().unwrap_or_else(|| at(timelines.finest()));
    finest.fred_code = entries.fred_code;
    finest
        .coarser
        .extend(versions.filter_map(|version| match version.values {
            Values::Periods(periods) => Some(periods),
            Values::Days(_) => None,
        }));
    finest
}

fn values(numbers: &Numbers, timeline: &Timeline) -> Values {
    let fault = |moment: usize, row: usize| {
        Some(Fault {
            row,
            ..Fault::clone(numbers.faults[moment].as_ref()?)
        })
    };

    // Among daily rows, a series may still have only one value a month.
    let days = (timeline.days().iter()).filter(|(moment, _)| numbers.has(*moment));
    let (moments, days): (Vec<usize>, Vec<_>) = days.copied().unzip();
    let shares_a_month = |[a, b]: &[jiff::civil::Date; 2]| a.first_of_month() == b.first_of_month();
    if days.array_windows().any(shares_a_month) || are_scattered(&days, !timeline.lists_events()) {
        return Values::Days(Days {
            days,
            values: moments
                .iter()
                .map(|&moment| numbers.values[moment])
                .collect(),
            faults: (moments.iter().enumerate())
                .filter_map(|(row, &moment)| fault(moment, row))
                .collect(),
        });
    }

    let [first, last] = timeline.span();
    let mut periods = Periods::spanning(first, last);
    for &(moment, date) in (timeline.dates().iter()).filter(|(moment, _)| numbers.has(*moment)) {
        let row = date.since(first).unwrap_or(0);
        periods.values[row] = numbers.values[moment];
        periods.faults.extend(fault(moment, row));
    }
    Values::Periods(periods)
}
