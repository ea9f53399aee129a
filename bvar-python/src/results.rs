//! Tables, column by column.

use crate::work::Watcher;
use bvar_run::ResultTable;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

/// A result, which can also be drawn.
#[pyclass(frozen)]
pub struct Table(pub ResultTable);

#[pymethods]
impl Table {
    /// Each column's name and its list of strings, integers or floats.
    fn columns<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Bound<'py, PyAny>)>> {
        let table = &self.0;
        let column = |(position, name): (usize, &String)| {
            // A series may have the name of an earlier column.
            let is_first = !table.names()[..position].contains(name);
            let numbers = table.numbers(name).unwrap_or_default().iter().copied();
            let values = match table.texts(name) {
                Some(texts) if is_first => texts.into_bound_py_any(py),
                _ if table.is_counted(name) => numbers
                    .map(|count| count as i64)
                    .collect::<Vec<_>>()
                    .into_bound_py_any(py),
                _ => numbers.collect::<Vec<_>>().into_bound_py_any(py),
            };
            Ok((name.clone(), values?))
        };
        table.names().iter().enumerate().map(column).collect()
    }

    /// The SVG document.
    fn chart(&self, watcher: Watcher<'_>) -> PyResult<String> {
        watcher.run(|_| self.0.chart())
    }

    /// What that shows, as JSON.
    fn chart_layers(&self, watcher: Watcher<'_>) -> PyResult<String> {
        watcher.run(|_| self.0.chart_layers())
    }
}
