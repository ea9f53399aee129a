//! Every path as rows of `draw,variable,horizon,date,value`.

use crate::error::{Error, Result, Within};
use crate::model::resources::require_memory;
use crate::presentation::{Cell, ResultTable};
use crate::storage::file_system;
use arrow_array::{ArrayRef, Float64Array, Int64Array, RecordBatch, StringArray};
use arrow_ipc::writer::FileWriter;
use bvar_core::Progress;
use bvar_eval::forecast::Paths;
use rayon::prelude::*;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

const HEADER: &str = "draw,variable,horizon,date,value";
/// About so many rows are held at once on the way to a file.
const ROWS_AT_ONCE: usize = 100_000;
/// A row in a table, and in the frame that may be made of it.
const ROW_BYTES: f64 = 400.0;

pub fn table(paths: &Paths, progress: &Progress) -> Result<ResultTable> {
    require_memory(ROW_BYTES * (paths.count() * paths.names().len() * paths.horizon()) as f64)?;
    let mut table = ResultTable::new(HEADER);
    parts(paths, progress).try_for_each(|part| add(&mut table, paths, part, progress))?;
    Ok(table)
}

/// An earlier file of that name stays until the new one is whole.
pub fn write(paths: &Paths, file: &Path, progress: &Progress) -> Result<()> {
    let ends_in = |wanted: &str| {
        file.extension()
            .is_some_and(|end| end.eq_ignore_ascii_case(wanted))
    };
    if !ends_in("csv") && !ends_in("arrow") {
        return Err(Error::specification(format!(
            "{}: paths are CSV or Arrow; end the name with .csv or .arrow",
            file.display()
        )));
    }
    file_system::require_usable_name(file)?;
    let partial = file.with_added_extension("partial");
    let outcome = (|| {
        let mut out = BufWriter::new(std::fs::File::create(&partial).within(file.display())?);
        let tables = parts(paths, progress).map(|part| {
            let mut table = ResultTable::new(HEADER);
            add(&mut table, paths, part, progress).map(|()| table)
        });
        if ends_in("csv") {
            for (k, table) in tables.enumerate() {
                table?.write_rows(&mut out, k == 0).within(file.display())?;
            }
        } else {
            write_arrow(tables, &mut out).within(file.display())?;
        }
        out.flush().within(file.display())
    })();
    let outcome = outcome.and_then(|()| file_system::rename(&partial, file).within(file.display()));
    outcome.inspect_err(|_| drop(std::fs::remove_file(&partial)))
}

fn write_arrow(
    tables: impl Iterator<Item = Result<ResultTable>>,
    out: &mut impl Write,
) -> Result<()> {
    let mut batches = tables.map(|table| batch(&table?)).peekable();
    let schema = match batches.peek() {
        Some(Ok(first)) => first.schema(),
        _ => return batches.try_for_each(|batch| batch.map(drop)),
    };
    let mut writer = FileWriter::try_new(out, &schema).map_err(Error::output)?;
    batches.try_for_each(|batch| writer.write(&batch?).map_err(Error::output))?;
    writer.finish().map_err(Error::output)
}

fn batch(table: &ResultTable) -> Result<RecordBatch> {
    let column = |name: &str| -> ArrayRef {
        let numbers = table.numbers(name).unwrap_or_default().iter().copied();
        match table.texts(name) {
            Some(texts) => Arc::new(StringArray::from_iter_values(texts)),
            None if table.is_counted(name) => Arc::new(Int64Array::from_iter_values(
                numbers.map(|count| count as i64),
            )),
            None => Arc::new(Float64Array::from_iter_values(numbers)),
        }
    };
    RecordBatch::try_from_iter(HEADER.split(',').map(|name| (name, column(name))))
        .map_err(Error::output)
}

fn parts(paths: &Paths, progress: &Progress) -> impl Iterator<Item = Range<usize>> + use<> {
    let count = paths.count();
    let each = (ROWS_AT_ONCE / (paths.names().len() * paths.horizon())).max(1);
    progress.begin("listing the paths");
    progress.plan(count.div_ceil(each) as u64);
    (0..count)
        .step_by(each)
        .map(move |first| first..count.min(first + each))
}

/// A path of a pool has no rows for the series that its own run lacks.
fn add(
    table: &mut ResultTable,
    paths: &Paths,
    part: Range<usize>,
    progress: &Progress,
) -> Result<()> {
    if progress.is_cancelled() {
        return Err(bvar_core::Error::Cancelled.into());
    }
    let dates: Vec<String> = (1..=paths.horizon())
        .map(|ahead| paths.origin().after(ahead).to_string())
        .collect();
    let simulated = part.clone().into_par_iter().map(|index| paths.path(index));
    for (index, path) in part.zip(simulated.collect::<bvar_core::Result<Vec<_>>>()?) {
        for (name, values) in paths.names().iter().zip(path.col_iter()) {
            let periods = (1..).zip(dates.iter().zip(values.iter()));
            for (horizon, (date, value)) in periods.filter(|(_, (_, value))| !value.is_nan()) {
                table.push(
                    &[
                        Cell::Count(index + 1),
                        Cell::Text(name),
                        Cell::Count(horizon),
                        Cell::Text(date),
                    ],
                    &[*value],
                );
            }
        }
    }
    progress.advance();
    Ok(())
}
