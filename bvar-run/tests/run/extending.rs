//! A user's kinds and blocks are treated as the shipped ones are.

use crate::application::{fit, refusal, spec};
use bvar_run::bvar_priors::global_local::{GlobalLocal, NormalGamma};
use bvar_run::bvar_samplers::blocks::Interweave;
use bvar_run::bvar_volatility::{Robust, Stochastic};
use bvar_run::prelude::*;

/// Records its own count of sweeps under a name, and moves nothing.
#[derive(Clone)]
struct Counter {
    field: &'static str,
    sweeps: f64,
}

impl<P: Prior, L: Likelihood> GibbsBlock<P, L> for Counter {
    fn name(&self) -> &'static str {
        "counter"
    }

    fn update(&mut self, _: &Model<P, L>, _: &mut State<P, L>, _: &mut Random) -> ModelResult<()> {
        self.sweeps += 1.0;
        Ok(())
    }

    fn record(&self, recorder: &mut Recorder<'_>) {
        recorder.monitor(self.field, self.sweeps);
    }
}

fn counting(base: &'static str, field: &'static str) -> Registry {
    Registry::standard().extending("counting", base, move |recipe, _| {
        Ok(recipe.then(Counter { field, sweeps: 0.0 }))
    })
}

fn trace(run: &Run) -> Vec<f64> {
    run.posterior().trace("B", 2).unwrap()
}

#[test]
fn a_block_joins_every_shipped_recipe_which_keeps_its_keys_and_its_structure() {
    let structure = "block_exogenous = ['gdp']\nsteady_state.const = { gdp = [2, 4], prices = [1, 5], rate = [2, 6] }";
    let standard = Registry::standard();
    let keys = |base| match base {
        "minnesota-normal-gamma" => format!("prior.shape = 2\n{structure}"),
        "litterman" => format!("prior.covariance = 'jeffreys'\n{structure}"),
        "minnesota" => "volatility.kind = 'common'".into(),
        _ => String::new(),
    };
    // These two need a file and matrices.
    let is_ready = |base: &&str| !["model-based", "normal-inverse-wishart"].contains(base);
    for base in standard.priors().into_iter().filter(is_ready) {
        let shipped = fit(&standard, &format!("prior.kind = '{base}'\n{}", keys(base))).unwrap();
        let extended = fit(
            &counting(base, "sweeps"),
            &format!("prior.kind = 'counting'\n{}", keys(base)),
        )
        .unwrap();

        assert!(trace(&extended) == trace(&shipped), "{base}");
        assert_eq!(
            extended.posterior().trace("sweeps", 0).unwrap()[399],
            250.0,
            "{base}"
        );
        assert!(!extended.posterior().has_separate_equations(), "{base}");
    }
}

#[test]
fn the_equations_are_separate_only_if_every_block_says_so_and_a_saved_run_remembers() {
    let registry = counting("minnesota-normal-gamma", "sweeps").extending(
        "interwoven",
        "minnesota-normal-gamma",
        |recipe, _| Ok(recipe.with_gaussian_sweep(|_, sweep| Ok(sweep.then(Interweave::new())))),
    );
    for (kind, are_separate) in [
        ("minnesota-normal-gamma", true),
        ("interwoven", true),
        ("counting", false),
    ] {
        let run = fit(&registry, &format!("prior.kind = '{kind}'")).unwrap();
        let opened = Run::open(&Registry::standard(), run.directory()).unwrap();
        assert_eq!(
            opened.posterior().has_separate_equations(),
            are_separate,
            "{kind}"
        );
    }
}

#[test]
fn errors_under_another_name_get_the_same_defaults_draws_and_advice() {
    let registry = Registry::standard()
        .volatility("stochastic-but-robust", |settings| {
            Ok(Robust::new().scales(settings.scales().unwrap_or_default()))
        })
        .volatility("mine", |_| Ok(Stochastic::new()));
    for (own, shipped) in [("stochastic-but-robust", "robust"), ("mine", "stochastic")] {
        let [own, shipped] = [own, shipped]
            .map(|kind| fit(&registry, &format!("volatility.kind = '{kind}'")).unwrap());
        assert!(trace(&own) == trace(&shipped));
        assert_eq!(own.notices(), shipped.notices());
    }
}

#[test]
fn a_recipe_that_cannot_be_saved_is_refused_before_it_samples() {
    let problem = |registry: &Registry, kind: &str| {
        let spec = spec(&format!("prior.kind = '{kind}'"));
        refusal(Fit::new(registry, &spec, &Source::sample())).to_string()
    };
    for field in ["B", "chain"] {
        assert!(problem(&counting("jeffreys", field), "counting").contains("is used twice"));
    }
    assert!(problem(&counting("nothing", "sweeps"), "counting").contains("not registered"));

    let other_errors = Registry::standard().prior("other", |settings| {
        settings.likelihood()?;
        Ok(Recipe::new(|design| {
            let prior = GlobalLocal::minnesota(NormalGamma::new());
            Ok((Model::new(design, prior, Stochastic::new())?, Sweep::fast()))
        }))
    });
    assert!(problem(&other_errors, "other").contains("are not the `robust` volatility"));
}

#[test]
fn a_posterior_from_a_sweep_composed_by_hand_becomes_a_run() {
    let registry = Registry::standard();
    let settings = "trend = true\nexclude = '2001Q3'\nvolatility.kind = 'stochastic'";
    let fitted = fit(&registry, settings).unwrap();
    let prior = GlobalLocal::minnesota(NormalGamma::new());
    let model = Model::new(
        fitted.posterior().design().clone(),
        prior,
        Stochastic::new(),
    )
    .unwrap();
    let sampler = Sampler::new().draws(200).burn(50).chains(2).seed(3);
    let posterior = sampler.run(&model, &Sweep::fast()).unwrap();

    let run = Run::from_posterior(&registry, &posterior, &spec(settings)).unwrap();
    let opened = Run::open(&registry, run.directory()).unwrap();
    for file in ["forecast.csv", "summary.csv"] {
        assert!(
            opened.file(file).unwrap() == fitted.file(file).unwrap(),
            "{file}"
        );
    }
    let responses = |run: &Run| run.responses(&Default::default()).unwrap().to_csv();
    assert_eq!(responses(&opened), responses(&fitted));

    let wrong = refusal(Run::from_posterior(&registry, &posterior, &spec("")));
    assert!(
        wrong
            .to_string()
            .contains("are not the `robust` volatility")
    );
}

#[test]
fn a_remedy_is_a_setting_and_a_value() {
    let run = fit(&Registry::standard(), "prior.kind = 'jeffreys'").unwrap();
    let remedies = refusal(Destination::new(run.directory())).remedies();
    let found: Vec<_> = remedies
        .iter()
        .map(|one| (one.setting(), one.value::<bool>()))
        .collect();
    assert_eq!(found, [("overwrite", Some(true)), ("out", None)]);
}
