//! What each command asks of `bvar-run`, and what it says.

use crate::arguments::{self, Arguments, Command, StudyFlags};
use crate::flags::{self, ModelFlags, SamplerFlags};
use crate::output::{print, print_table, tell, tell_all};
use crate::progress::watched;
use crate::remedies::as_flags;
use crate::signals;
use bvar_run::bvar_core::{self, limits};
use bvar_run::prelude::*;
use bvar_run::{Error, Pool, Request};
use std::path::{Path, PathBuf};

const REPORT: &str = "report.html";

pub fn execute(registry: &Registry, arguments: Arguments) -> Result<()> {
    let threads = arguments.threads.map_or(0, usize::from);
    limits::CHAINS.check(threads)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
    pool.build_global()
        .map_err(|error| Error::Resources(error.to_string()))?;

    match arguments.command {
        Command::Fit(arguments) => fit(registry, &arguments),
        Command::Data(arguments) => data(&arguments),
        Command::Forecast(flags) => forecast(registry, &flags),
        Command::Probability(flags) => probability(registry, flags),
        Command::News(flags) => news(registry, &flags),
        Command::Impute(flags) => from_run(
            registry,
            flags.places(),
            Request::new(&flags)?,
            Request::nothing,
            |run, ()| run.imputed(),
        ),
        Command::Trend(flags) => from_run(
            registry,
            flags.places(),
            Request::new(&flags)?,
            Request::nothing,
            |run, ()| run.trend(),
        ),
        Command::Residuals(flags) => from_run(
            registry,
            (&flags.directory, flags.chart.chart.as_deref()),
            Request::new(&flags)?,
            Request::nothing,
            |run, ()| run.residuals(),
        ),
        Command::Check(flags) => from_run(
            registry,
            (&flags.directory, None),
            Request::new(&flags)?,
            Request::check,
            Run::check,
        ),
        Command::Irf(flags) => {
            let request = flags.shocks.request(&flags)?;
            from_run(
                registry,
                flags.run.places(),
                request,
                Request::responses,
                Run::responses,
            )
        }
        Command::Fevd(flags) => {
            let request = flags.shocks.request(&flags)?;
            from_run(
                registry,
                flags.run.places(),
                request,
                Request::shares,
                Run::variance_shares,
            )
        }
        Command::History(flags) => {
            let request = flags.shocks.request(&flags)?;
            from_run(
                registry,
                flags.run.places(),
                request,
                Request::history,
                Run::history_with,
            )
        }
        Command::Shocks(flags) => {
            let request = flags.shocks.request(&flags.run)?;
            from_run(
                registry,
                flags.run.places(),
                request,
                Request::shocks,
                Run::shocks,
            )
        }
        Command::Report(flags) => report(registry, &flags),
        Command::Backtest(arguments) => {
            finish_study(backtest(registry, &arguments)?, &arguments.study)
        }
        Command::Risk(arguments) => finish_study(risk(registry, &arguments)?, &arguments.study),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(
                shell,
                &mut arguments::command(registry),
                "bvar",
                &mut script,
            );
            print(script)
        }
    }
}

fn fit(registry: &Registry, arguments: &arguments::Fit) -> Result<()> {
    let spec = flags::spec(
        arguments.model.as_deref(),
        &arguments.data,
        &arguments.choices,
        &arguments.sampler,
    )?;
    let destination = match &arguments.out {
        Some(path) if arguments.overwrite => Destination::replacing(path)?,
        Some(path) => Destination::new(path)?,
        None => Destination::first_free("bvar-run"),
    };

    let fit = Fit::new(registry, &spec, &arguments.data.source()?)?;
    tell_all(fit.notices().iter().filter(|notice| !notice.is_warning()));
    print(as_flags(fit.overview()))?;
    tell_all(fit.notices().iter().filter(|notice| notice.is_warning()));

    let run = watched(|progress| {
        signals::cancel_on_request(progress.clone())
            .map_err(|cause| bvar_core::Error::io("signals", cause))?;
        fit.progress(progress.clone()).run_into(&destination)
    })?;
    print(format!("{}\n", as_flags(run.overview()?)))?;
    tell_all(run.notices());
    let directory = run.directory();
    print(format!(
        "Saved in {}; open {} in a browser.\n",
        directory.display(),
        directory.join(REPORT).display()
    ))
}

fn data(arguments: &arguments::Data) -> Result<()> {
    let spec = flags::spec(
        arguments.model.as_deref(),
        &arguments.data,
        &ModelFlags::default(),
        &SamplerFlags::default(),
    )?;
    let selected = spec.load_data(&arguments.data.source()?)?;
    selected.notes().iter().map(Notice::note).for_each(tell);
    print_table(&ResultTable::of_data(selected.data()))
}

fn forecast(registry: &Registry, flags: &arguments::Forecast) -> Result<()> {
    let mut request = flags
        .forecast
        .scenario
        .files(flags.shocks.request(flags)?)?;
    let (tables, weights) = (request.tables()?, request.weights()?);
    let options = request.forecast()?;
    show(
        registry,
        &flags.directory,
        flags.table.chart.chart.as_deref(),
        |runs, progress| {
            let pool = Pool::new(runs, &weights)?
                .tables(&tables)?
                .progress(progress);
            let Some(file) = &flags.paths else {
                return pool.forecast(&options);
            };
            let paths = pool.paths(&options)?;
            paths.write(file).and_then(|()| paths.forecast())
        },
    )
}

fn probability(registry: &Registry, mut flags: arguments::Probability) -> Result<()> {
    // The first word is a run, and so is any other that compares nothing and is there.
    let is_run = |word: &&String| !word.contains(['<', '>']) && Path::new(word).is_dir();
    let runs = 1 + flags.words[1..].iter().take_while(is_run).count();
    flags.event = flags.words.split_off(runs);
    let directories: Vec<PathBuf> = flags.words.iter().map(PathBuf::from).collect();

    let mut request = flags
        .forecast
        .scenario
        .files(flags.shocks.request(&flags)?)?;
    let (tables, weights, events) = (request.tables()?, request.weights()?, request.events()?);
    let options = request.forecast()?;
    show(
        registry,
        &directories,
        flags.chart.chart.as_deref(),
        |runs, progress| {
            let pool = Pool::new(runs, &weights)?
                .tables(&tables)?
                .progress(progress);
            pool.probabilities(&events, &options)
        },
    )
}

fn news(registry: &Registry, flags: &arguments::News) -> Result<()> {
    let mut request = Request::new(flags)?.data(flags::sources(&flags.newer)?);
    let tables = request.tables()?;
    let (newer, target, reading) = request.news()?;
    show(
        registry,
        std::slice::from_ref(&flags.directory),
        flags.chart.chart.as_deref(),
        |runs, progress| {
            let run = runs[0].clone().tables(&tables)?.progress(progress);
            run.news(&newer, &target, &reading)
        },
    )
}

/// Shows a table of one run, whose options `read` takes from the request.
fn from_run<T>(
    registry: &Registry,
    (directory, chart): (&PathBuf, Option<&Path>),
    mut request: Request,
    read: impl FnOnce(Request) -> Result<T>,
    compute: impl FnOnce(&Run, &T) -> Result<ResultTable>,
) -> Result<()> {
    let tables = request.tables()?;
    let options = read(request)?;
    show(
        registry,
        std::slice::from_ref(directory),
        chart,
        |runs, progress| {
            compute(
                &runs[0].clone().tables(&tables)?.progress(progress),
                &options,
            )
        },
    )
}

/// Prints a table that is computed from some saved runs, and draws it on request.
fn show(
    registry: &Registry,
    directories: &[PathBuf],
    chart: Option<&Path>,
    compute: impl FnOnce(&[Run], Progress) -> Result<ResultTable>,
) -> Result<()> {
    let open = |directory: &PathBuf| Run::open(registry, directory);
    let runs = directories.iter().map(open).collect::<Result<Vec<_>>>()?;
    // A pool's table says which run has not converged.
    let is_said_later =
        |run: &Run, notice: &Notice| runs.len() > 1 && run.convergence_warning() == Some(notice);
    let said: Vec<&Notice> = (runs.iter())
        .flat_map(|run| {
            run.notices()
                .iter()
                .filter(|notice| !is_said_later(run, notice))
        })
        .collect();
    tell_all(said.iter().copied());

    let table = watched(|progress| compute(&runs, progress.clone()))?;
    tell_all(
        table
            .notices()
            .iter()
            .filter(|notice| !said.contains(notice)),
    );
    print_table(&table)?;
    if let Some(path) = chart {
        std::fs::write(path, table.chart()?)
            .map_err(|cause| bvar_core::Error::io(path.display(), cause))?;
    }
    Ok(())
}

fn report(registry: &Registry, flags: &arguments::Report) -> Result<()> {
    let options = flags
        .scenario
        .files(flags.shocks.request(flags)?)?
        .report()?;
    let directory = &flags.directory;
    tell_all(&watched(|progress| {
        bvar_run::write_report(registry, directory, &options, progress)
    })?);
    print(format!("{}\n", directory.join(REPORT).display()))
}

fn backtest(registry: &Registry, arguments: &arguments::Backtest) -> Result<Study> {
    let model = |file: Option<&Path>| {
        let mut model = flags::spec(
            file,
            &arguments.data,
            &ModelFlags::default(),
            &arguments.sampler,
        )?;
        model.data.delay = arguments.delay.clone().or(model.data.delay);
        Ok::<_, Error>(model)
    };
    let mut spec = BacktestSpec::new(&arguments.start);
    for path in &arguments.model {
        spec.models.push(match Contender::benchmark(path) {
            Some(benchmark) => benchmark,
            None => Contender::Model(model_name(path), Box::new(model(Some(path))?)),
        });
    }
    spec.benchmarks = model(None)?;
    spec.cold = arguments.cold;
    spec.common_view = arguments.common_view;
    spec.outside = arguments.outside.clone();
    spec.pool = arguments.pool.as_deref().map(str::parse).transpose()?;
    spec.marginal_likelihood = arguments.marginal_likelihood;
    spec.horizons = arguments.horizons.clone();
    spec.window = arguments.window;
    spec.seed = spec.benchmarks.sampler.seed.unwrap_or(spec.seed);
    Study::backtest(
        registry,
        &spec,
        &arguments.data.source()?,
        &study_options(&arguments.study),
    )
}

fn risk(registry: &Registry, arguments: &arguments::Risk) -> Result<Study> {
    let mut spec = RiskSpec::new(&arguments.design);
    spec.replications = arguments.replications;
    spec.estimators = arguments.estimators.clone().map(|names| names.0);
    spec.sampler = arguments.sampler.spec()?;
    for path in &arguments.model {
        spec.models.push((model_name(path), Spec::open(path)?));
    }
    Study::risk(registry, &spec, &study_options(&arguments.study))
}

fn model_name(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

fn study_options(flags: &StudyFlags) -> StudyOptions {
    let mut options = StudyOptions::new(&flags.out);
    options.shard = flags.shard;
    options.overwrite = flags.overwrite;
    options
}

fn finish_study(study: Study, flags: &StudyFlags) -> Result<()> {
    tell_all(study.notices());
    if let Some(results) = watched(|progress| study.progress(progress.clone()).run())? {
        tell_all(results.notices());
        print(format!(
            "{}Saved in {}.\n",
            as_flags(results.overview()),
            flags.out.display()
        ))?;
    } else if let Some((part, parts)) = flags.shard {
        tell(Notice::note(format!(
            "shard {part} of {parts} is done; the same command without --shard gathers the results"
        )));
    }
    Ok(())
}
