//! Fits, saved runs and studies, and kinds of one's own.

use approx::assert_relative_eq;
use bvar_run::Error;
use bvar_run::bvar_core::faer::MatMut;
use bvar_run::bvar_core::kernels::Panel;
use bvar_run::bvar_eval::forecast::Forecaster;
use bvar_run::bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_run::bvar_volatility::{Constant, ReducedForm, Robust, Stochastic};
use bvar_run::prelude::*;

const SMALL: &str = "lags = 1
    data = { columns = ['gdp', 'prices', 'rate'], transform = 'growth', transforms.rate = 'level' }
    sampler = { draws = 200, burn = 50, chains = 2, seed = 3 }";

pub fn spec(more: &str) -> Spec {
    format!("{SMALL}\n{more}").parse().unwrap()
}

pub fn fit(registry: &Registry, more: &str) -> Result<Run> {
    Fit::new(registry, &spec(more), &Source::sample())?.run()
}

pub fn refusal<T>(outcome: Result<T>) -> Error {
    outcome.err().expect("it should be refused")
}

/// Going by name must change no draw, and lose nothing that a forecast needs.
fn assert_same_as_in_code(more: &str, likelihood: impl Likelihood) {
    let run = fit(&Registry::standard(), more).unwrap();
    let prior = GlobalLocal::minnesota(NormalGamma::new());
    let model = Model::new(run.posterior().design().clone(), prior, likelihood).unwrap();
    let sampler = Sampler::new().draws(200).burn(50).chains(2).seed(3);
    let direct = sampler.run(&model, &Sweep::fast()).unwrap();

    assert_eq!(
        run.posterior().trace("B", 2).unwrap(),
        direct.trace("B", 2).unwrap()
    );
    let forecast = Forecaster::new(8).seed(3).run(&direct).unwrap();
    let table = run.forecast(&ForecastOptions::default()).unwrap();
    assert_relative_eq!(
        table.numbers("q95").unwrap()[7],
        forecast.series(0)[7].q95,
        max_relative = 1e-6
    );
}

#[test]
fn a_kind_by_name_is_the_model_that_code_would_make() {
    assert_same_as_in_code("volatility.kind = 'stochastic'", Stochastic::new());
    assert_same_as_in_code(
        "volatility = { kind = 'constant', form = 'reduced' }",
        ReducedForm::new(Constant::new()),
    );
    let papers = "prior = { scales = 'autoregression', intercept_tightness = 100, \
                  contemporaneous_tightness = 1 }\nvolatility.kind = 'robust'";
    assert_same_as_in_code(papers, Robust::new().scales(Scales::Autoregression));
}

#[test]
fn a_run_is_saved_and_opens_with_the_same_tables() {
    let registry = Registry::standard();
    let folder = tempfile::tempdir().unwrap();
    let run = fit(&registry, "prior = { kind = 'minnesota', tightness = 0.2 }").unwrap();
    let copy = run
        .save(&Destination::new(folder.path().join("run")).unwrap())
        .unwrap();
    let forecast = run.forecast(&ForecastOptions::default()).unwrap().to_csv();

    let temporary = run.directory().to_owned();
    drop(run);
    assert!(!temporary.exists());

    let opened = Run::open(&registry, &copy).unwrap();
    let file = |name: &str| std::fs::read_to_string(copy.join(name)).unwrap();
    assert_eq!(
        opened
            .forecast(&ForecastOptions::default())
            .unwrap()
            .to_csv(),
        forecast
    );
    assert_eq!(file("forecast.csv"), forecast);
    assert_eq!(opened.summary().unwrap().to_csv(), file("summary.csv"));
    assert!(opened.is_converged().unwrap());
    assert!(matches!(Destination::new(&copy), Err(Error::Occupied(_))));
}

#[test]
fn a_run_that_was_replaced_writes_nothing_over_its_successor() {
    let registry = Registry::standard();
    let folder = tempfile::tempdir().unwrap();
    let [older, newer] = ["jeffreys", "rats"].map(|prior| {
        let spec = spec(&format!("prior.kind = '{prior}'"));
        let fit = Fit::new(&registry, &spec, &Source::sample()).unwrap();
        fit.run_into(&Destination::replacing(folder.path()).unwrap())
            .unwrap()
    });

    let outcome = older.write_report(&Default::default());
    assert!(matches!(outcome, Err(Error::Occupied(text)) if text.contains("another run")));
    let page = std::fs::read(folder.path().join("report.html")).unwrap();
    assert!(
        page == newer.file("report.html").unwrap() && page != older.file("report.html").unwrap()
    );
}

#[test]
fn a_specification_passes_through_serde_and_mistakes_have_their_kind() {
    let original = spec("exclude = 2001\nprior = { kind = 'minnesota', tightness = 'optimise' }");
    let json = serde_json::to_string(&original).unwrap();
    assert_eq!(serde_json::from_str::<Spec>(&json).unwrap(), original);

    let registry = Registry::standard();
    assert!(
        matches!("lag = 2".parse::<Spec>(), Err(Error::Specification(text)) if text.contains("`lags`"))
    );
    assert!(matches!(
        refusal(fit(&registry, "prior.kind = 'minesota'")),
        Error::Specification(_)
    ));
    assert!(matches!(
        refusal(fit(&registry, "training_rows = 900")),
        Error::Model { .. }
    ));
    assert!(matches!(
        refusal(Run::open(&registry, "nowhere")),
        Error::Unreadable(_)
    ));
}

/// Unit variances in the sample, and standard deviations of `later` after it.
#[derive(Clone)]
struct Jump {
    later: f64,
}

impl Likelihood for Jump {
    type State = ();

    fn start(&self, design: &Design, precision: &mut Precision) -> ModelResult<()> {
        (0..design.series()).for_each(|series| precision.set_variance(series, 1.0));
        Ok(())
    }

    fn update(&self, _: &mut (), _: &Panel, _: &mut Precision, _: &mut Random) -> ModelResult<()> {
        Ok(())
    }
}

impl Volatility for Jump {
    fn simulate_scales(
        &self,
        _: &Draw<'_>,
        mut scales: MatMut<'_, f64>,
        _: &mut Random,
    ) -> ModelResult<()> {
        scales.fill(self.later);
        Ok(())
    }
}

#[test]
fn a_users_errors_get_keys_and_keep_them_in_a_saved_run() {
    let registry = Registry::standard().volatility("jump", |settings| {
        Ok(Jump {
            later: settings.keys().or("later", 1.0)?,
        })
    });
    let run = fit(&registry, "volatility = { kind = 'jump', later = 50 }").unwrap();

    let opened = Run::open(&registry, run.directory()).unwrap();
    let forecast = opened.forecast(&ForecastOptions::default()).unwrap();
    assert_relative_eq!(
        forecast.numbers("sd").unwrap()[0],
        50.0,
        max_relative = 0.12
    );
    let unknown = refusal(Run::open(&Registry::standard(), run.directory()));
    assert!(unknown.to_string().contains("knows no volatility `jump`"));
}

#[test]
fn a_recipe_has_a_sweep_of_its_own_but_no_nameless_errors() {
    let prior = || GlobalLocal::minnesota(NormalGamma::new());
    let registry = Registry::standard()
        .prior("own-sweep", move |settings| {
            let errors = settings.likelihood()?;
            Ok(Recipe::new(move |design| {
                Ok((Model::new(design, prior(), errors.clone())?, Sweep::plain()))
            }))
        })
        .prior("nameless", move |_| {
            Ok(Recipe::new(move |design| {
                Ok((Model::new(design, prior(), Robust::new())?, Sweep::fast()))
            }))
        });
    assert!(
        fit(&registry, "prior.kind = 'own-sweep'")
            .unwrap()
            .posterior()
            .field("log_variance")
            .is_ok()
    );
    assert!(
        refusal(fit(&registry, "prior.kind = 'nameless'"))
            .to_string()
            .contains("must take its errors")
    );
}

#[test]
fn a_study_stops_on_request_and_resumes() {
    let folder = tempfile::tempdir().unwrap();
    let mut race = BacktestSpec::new("2008Q1");
    race.models.push(Contender::Model(
        "conjugate".into(),
        Box::new(spec("prior.kind = 'minnesota'")),
    ));
    let study = |shard| {
        let mut options = StudyOptions::new(folder.path());
        options.shard = shard;
        Study::backtest(&Registry::standard(), &race, &Source::sample(), &options)
    };

    let stopped = Progress::new();
    stopped.cancel();
    assert!(study(None).unwrap().progress(stopped).run().is_err());
    assert!(matches!(
        refusal(study(Some((0, 2)))),
        Error::Specification(_)
    ));
    assert!(study(Some((1, 2))).unwrap().run().unwrap().is_none());

    // The shard had the one stretch of warm starts, and every other autoregression.
    let rest = study(None).unwrap();
    assert!(
        rest.notices()
            .iter()
            .any(|notice| notice.text() == "10 of 14 pieces were done already")
    );
    let scores = rest
        .run()
        .unwrap()
        .unwrap()
        .table("scores")
        .unwrap()
        .to_csv();
    assert_eq!(
        scores,
        std::fs::read_to_string(folder.path().join("scores.csv")).unwrap()
    );
}
