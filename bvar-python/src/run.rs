//! Fits, and what is computed from them.

use crate::failure::from_error;
use crate::remedies::as_keywords;
use crate::results::Table;
use crate::settings::{self, Data, Model};
use crate::work::Watcher;
use bvar_run::bvar_core::draws::Role;
use bvar_run::bvar_eval::checks::Replications;
use bvar_run::{
    Destination, Error, Fit, Minus, Notice, Pool, Registry, Request, Result, ResultTable,
};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};
use std::path::PathBuf;

/// Draws are read so many at a time.
const CHUNK: usize = 256;

/// A field's name, whether it is about the sampler, and each axis with its labels.
type FieldDescription = (String, bool, Vec<(String, Vec<String>)>);

type Doubles<'py> = Bound<'py, PyByteArray>;

fn destination(path: PathBuf, overwrite: bool) -> Result<Destination> {
    if overwrite {
        Destination::replacing(path)
    } else {
        Destination::new(path)
    }
}

/// The series as a model would see them.
#[pyfunction]
pub fn data(data: Data, model: Model, watcher: Watcher<'_>) -> PyResult<Table> {
    let selected = watcher.run(|_| model.spec(data.is_sample())?.load_data(&data.into_source()))?;
    watcher.tell(
        &selected
            .notes()
            .iter()
            .map(Notice::note)
            .collect::<Vec<_>>(),
    )?;
    Ok(Table(ResultTable::of_data(selected.data())))
}

/// Fits into a directory, or into a temporary one.
#[pyfunction]
pub fn fit(
    data: Data,
    model: Model,
    out: Option<PathBuf>,
    overwrite: bool,
    watcher: Watcher<'_>,
) -> PyResult<Run> {
    let destination = out
        .map(|path| destination(path, overwrite))
        .transpose()
        .map_err(from_error)?;
    let fit = watcher.run(|_| {
        Fit::new(
            &Registry::standard(),
            &model.spec(data.is_sample())?,
            &data.into_source(),
        )
    })?;
    watcher.tell(fit.notices())?;
    let run = watcher.run(|progress| {
        let fit = fit.progress(progress.clone());
        destination.map_or_else(|| fit.run(), |destination| fit.run_into(&destination))
    })?;
    watcher.tell(
        Some(run.verdict().map_err(from_error)?)
            .filter(Notice::is_warning)
            .as_slice(),
    )?;
    watcher.tell(run.notices())?;
    Ok(Run(run))
}

/// Opens a saved run.
#[pyfunction]
pub fn open_run(directory: PathBuf, watcher: Watcher<'_>) -> PyResult<Run> {
    let run = watcher.run(|_| bvar_run::Run::open(&Registry::standard(), directory))?;
    watcher.tell(run.notices())?;
    Ok(Run(run))
}

/// A fitted model.
#[pyclass(frozen)]
pub struct Run(bvar_run::Run);

impl Run {
    fn compute<T: Send>(
        &self,
        watcher: &Watcher<'_>,
        work: impl FnOnce(bvar_run::Run) -> Result<T> + Send,
    ) -> PyResult<T> {
        watcher.run(|progress| work(self.0.clone().progress(progress.clone())))
    }
}

/// The tables that a request names beside its keys.
#[derive(FromPyObject)]
struct Files {
    given: Option<Data>,
    instrument: Option<Data>,
    data: Option<Data>,
    minus: Option<Data>,
    minus_baseline: bool,
}

fn request(keys: &Bound<'_, PyDict>, files: Files) -> PyResult<Request> {
    let request = Request::new(&settings::table(keys)?).map_err(from_error)?;
    let other = files
        .minus
        .map(|other| Minus::Scenario(other.into_source()));
    Ok(request
        .given(files.given.map(Data::into_source))
        .instrument(files.instrument.map(Data::into_source))
        .data(files.data.map(Data::into_source))
        .minus(other.or(files.minus_baseline.then_some(Minus::Baseline))))
}

/// The table of a command that only a single run has.
fn of_one_run(name: &str, run: &bvar_run::Run, request: Request) -> Result<ResultTable> {
    match name {
        "summary" => run.summary(),
        "impute" => request.nothing().and_then(|()| run.imputed()),
        "trend" => request.nothing().and_then(|()| run.trend()),
        "irf" => run.responses(&request.responses()?),
        "fevd" => run.variance_shares(&request.shares()?),
        "history" => run.history_with(&request.history()?),
        "residuals" => request.nothing().and_then(|()| run.residuals()),
        "check" => run.check(&request.check()?),
        "shocks" => run.shocks(&request.shocks()?),
        "news" => {
            let (newer, target, reading) = request.news()?;
            run.news(&newer, &target, &reading)
        }
        _ => Err(Error::Specification(format!("there is no table `{name}`"))),
    }
}

#[pymethods]
impl Run {
    /// The table of the command with this name.
    fn table(
        &self,
        name: &str,
        keys: &Bound<'_, PyDict>,
        files: Files,
        watcher: Watcher<'_>,
    ) -> PyResult<Table> {
        let mut request = request(keys, files)?;
        let table = self.compute(&watcher, |run| {
            of_one_run(name, &run.tables(&request.tables()?)?, request)
        })?;
        watcher.tell(table.notices())?;
        Ok(Table(table))
    }

    /// A `forecast`, its `paths` or a `probability`, of this run pooled with some others. A forecast
    /// also writes its paths to any file.
    fn predict(
        &self,
        name: &str,
        others: Vec<PyRef<'_, Self>>,
        keys: &Bound<'_, PyDict>,
        files: Files,
        file: Option<PathBuf>,
        watcher: Watcher<'_>,
    ) -> PyResult<Table> {
        let mut request = request(keys, files)?;
        let mut runs = vec![self.0.clone()];
        runs.extend(others.iter().map(|other| other.0.clone()));
        let table = watcher.run(|progress| {
            let pool = Pool::new(&runs, &request.weights()?)?
                .tables(&request.tables()?)?
                .progress(progress.clone());
            match (name, file) {
                ("probability", _) => pool.probabilities(&request.events()?, &request.forecast()?),
                ("paths", _) => pool.paths(&request.forecast()?)?.table(),
                (_, None) => pool.forecast(&request.forecast()?),
                (_, Some(file)) => {
                    let paths = pool.paths(&request.forecast()?)?;
                    paths.write(&file).and_then(|()| paths.forecast())
                }
            }
        })?;
        watcher.tell(table.notices())?;
        Ok(Table(table))
    }

    /// The page.
    fn report(
        &self,
        keys: &Bound<'_, PyDict>,
        files: Files,
        watcher: Watcher<'_>,
    ) -> PyResult<String> {
        let request = request(keys, files)?;
        let (page, notices) = self.compute(&watcher, |run| run.report(&request.report()?))?;
        watcher.tell(&notices).map(|()| page)
    }

    /// The series as they were fitted.
    fn data(&self) -> Table {
        Table(ResultTable::of_data(self.0.posterior().design().data()))
    }

    fn description(&self, watcher: Watcher<'_>) -> PyResult<String> {
        self.compute(&watcher, |run| run.description().map(as_keywords))
    }

    fn overview(&self, watcher: Watcher<'_>) -> PyResult<String> {
        self.compute(&watcher, |run| run.overview().map(as_keywords))
    }

    fn is_converged(&self, watcher: Watcher<'_>) -> PyResult<bool> {
        self.compute(&watcher, |run| run.is_converged())
    }

    fn directory(&self) -> PathBuf {
        self.0.directory().to_owned()
    }

    /// The content of one of the run's files.
    fn file(&self, name: &str, watcher: Watcher<'_>) -> PyResult<Vec<u8>> {
        self.compute(&watcher, |run| run.file(name))
    }

    fn save(&self, path: PathBuf, overwrite: bool, watcher: Watcher<'_>) -> PyResult<PathBuf> {
        self.compute(&watcher, |run| run.save(&destination(path, overwrite)?))
    }

    fn chains(&self) -> usize {
        self.0.posterior().chains()
    }

    fn fields(&self) -> Vec<FieldDescription> {
        let fields = self.0.posterior().fields().iter();
        let describe = |field: &bvar_run::bvar_core::draws::Field| {
            let axes = field
                .axes()
                .iter()
                .map(|axis| (axis.name().to_owned(), axis.labels().to_vec()));
            (
                field.name().to_owned(),
                field.role() == Role::Monitor,
                axes.collect(),
            )
        };
        fields.map(describe).collect()
    }

    /// The dates in the likelihood, and the doubles of the replicated data and of the log densities.
    fn replications<'py>(
        &self,
        py: Python<'py>,
        seed: u64,
        watcher: Watcher<'_>,
    ) -> PyResult<(Vec<String>, Doubles<'py>, Doubles<'py>)> {
        let posterior = self.0.posterior();
        let found = watcher.run(|progress| Ok(Replications::of(posterior, seed, progress)?))?;
        let as_bytes = |values: &[f64]| {
            PyByteArray::new_with(py, size_of_val(values), |bytes| {
                let slots = bytes.as_chunks_mut().0.iter_mut().zip(values);
                slots.for_each(|(slot, value)| *slot = value.to_ne_bytes());
                Ok(())
            })
        };
        let design = posterior.design();
        let dates = (found.periods().iter()).map(|&period| design.date(period).to_string());
        Ok((
            dates.collect(),
            as_bytes(found.data())?,
            as_bytes(found.log_densities())?,
        ))
    }

    /// A field's doubles, by draw, then chain, then element.
    fn draws<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        watcher: Watcher<'_>,
    ) -> PyResult<Doubles<'py>> {
        watcher.tell(self.0.convergence_warning().cloned().as_slice())?;
        let posterior = self.0.posterior();
        let size = posterior
            .field(name)
            .map_err(|cause| from_error(cause.into()))?
            .size();
        PyByteArray::new_with(py, size_of::<f64>() * size * posterior.draws(), |bytes| {
            watcher.run(|_| {
                for (chunk, out) in bytes
                    .as_chunks_mut()
                    .0
                    .chunks_mut((CHUNK * size).max(1))
                    .enumerate()
                {
                    let mut values = vec![0.0; out.len()];
                    let first = chunk * CHUNK;
                    posterior.read(name, 0..size, first..first + out.len() / size, &mut values)?;
                    out.iter_mut()
                        .zip(values)
                        .for_each(|(slot, value)| *slot = value.to_ne_bytes());
                }
                Ok(())
            })
        })
    }
}
