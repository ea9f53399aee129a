//! The keys of the conjugate priors.

use super::hyperpriors::with_hyperpriors;
use bvar_run::bvar_core::Scales;
use bvar_run::bvar_core::faer::Mat;
use bvar_run::bvar_core::model::Choice;
use bvar_run::bvar_priors::conjugate::{
    Diffuse, DummyObservations, DummyRows, Explicit, ModelBased,
};
use bvar_run::{Error, Keys, PriorSettings, Recipe, Registry, Result};
use serde::Deserialize;

const INTERCEPT_VARIANCE: f64 = 1e6;
const HYPERPRIORS: [&str; 6] = [
    "tightness_prior",
    "lag_decay_prior",
    "sum_of_coefficients_prior",
    "single_unit_root_prior",
    "single_unit_root_without_constant_prior",
    "long_run_tightness_prior",
];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OwnRow {
    regressors: Vec<f64>,
    responses: Vec<f64>,
}

pub(super) fn register(registry: Registry) -> Registry {
    registry
        .prior("minnesota", |settings| {
            let prior = minnesota_rows(settings)?.own_lag_mean(settings.own_lag_mean("auto")?);
            Recipe::conjugate(prior, settings)
        })
        .prior("dummy-observations", dummy_observations)
        .prior("asymmetric-conjugate", asymmetric)
        .prior("normal-inverse-wishart", normal_inverse_wishart)
        .prior("model-based", model_based)
        .prior("jeffreys", |settings| {
            improper(Diffuse::jeffreys(), settings)
        })
        .prior("rats", |settings| improper(Diffuse::rats(), settings))
        .prior("uniform-irf", |settings| {
            improper(Diffuse::uniform_irf(), settings)
        })
}

fn improper(prior: Diffuse, settings: &mut PriorSettings<'_>) -> Result<Recipe> {
    Recipe::conjugate(prior, settings).map(Recipe::improper)
}

fn asymmetric(settings: &mut PriorSettings<'_>) -> Result<Recipe> {
    let prior = DummyObservations::new()
        .scales(scales(settings)?)
        .own_lag_mean(settings.own_lag_mean("auto")?);
    let keys = settings.keys();
    let own = keys.tuning("kappa_own", "optimise")?;
    let prior = prior
        .with(DummyRows::asymmetric(
            own,
            keys.tuning("kappa_cross", "optimise")?,
        ))
        .with(DummyRows::intercept(keys.or("intercept_variance", 100.0)?))
        .with(DummyRows::variances(1.0, 1));
    let known = ["kappa_own_prior", "kappa_cross_prior"];
    let prior = with_hyperpriors(prior, keys, &known, DummyObservations::hyperprior)?;
    settings.allow_equation_order();
    Recipe::conjugate(prior, settings)
}

fn normal_inverse_wishart(settings: &mut PriorSettings<'_>) -> Result<Recipe> {
    let keys = settings.keys();
    let prior = Explicit::new(
        keys.matrix("mean")?,
        keys.matrix("regressor_covariance")?,
        keys.matrix("scale")?,
        keys.required("degrees_of_freedom")?,
    );
    Recipe::conjugate(prior, settings)
}

fn model_based(settings: &mut PriorSettings<'_>) -> Result<Recipe> {
    let simulation = settings.dataset("simulation")?;
    if settings
        .keys()
        .choice("variant", &["moments", "centred-minnesota"])?
        == "moments"
    {
        let weight = settings.keys().tuning("weight", "estimate")?;
        let mut prior = ModelBased::new(simulation).weight(weight);
        if let Some(hyperprior) = settings.keys().gamma_prior("weight_prior")? {
            prior = prior.weight_prior(hyperprior);
        }
        Recipe::conjugate(prior, settings)
    } else {
        Recipe::conjugate(minnesota_rows(settings)?.centred_on(simulation), settings)
    }
}

fn minnesota_rows(settings: &mut PriorSettings<'_>) -> Result<DummyObservations> {
    let prior = DummyObservations::new().scales(scales(settings)?);
    let keys = settings.keys();
    let prior = prior
        .with(coefficient_rows(keys)?)
        .with(DummyRows::intercept(
            keys.or("intercept_variance", INTERCEPT_VARIANCE)?,
        ));
    Ok(with_unit_roots(prior, keys)?.with(DummyRows::variances(1.0, 1)))
}

/// The Minnesota prior's rows, for the user to change, switch off and add to.
fn dummy_observations(settings: &mut PriorSettings<'_>) -> Result<Recipe> {
    let mut prior = DummyObservations::new()
        .scales(scales(settings)?)
        .own_lag_mean(settings.own_lag_mean("auto")?);
    let keys = settings.keys();

    if keys.or("coefficient_rows", true)? {
        prior = prior.with(coefficient_rows(keys)?);
    }
    let variance: f64 = keys.or("intercept_variance", INTERCEPT_VARIANCE)?;
    if variance != f64::INFINITY {
        prior = prior.with(DummyRows::intercept(variance));
    }
    let weight = keys.tuning("single_unit_root_without_constant", 0.0)?;
    prior = with_unit_roots(prior, keys)?
        .with(DummyRows::single_unit_root_without_constant(weight))
        .with(DummyRows::variances(
            keys.or("variance_weight", 1.0)?,
            keys.or("variance_repeats", 1)?,
        ));

    let as_row = |values: &[f64]| Mat::from_fn(1, values.len(), |_, j| values[j]);
    for own in keys.optional::<Vec<OwnRow>>("rows")?.unwrap_or_default() {
        prior = prior.with(DummyRows::own(
            as_row(&own.regressors),
            as_row(&own.responses),
        ));
    }
    Recipe::conjugate(prior, settings)
}

/// Where the volatility absorbs outliers, they should not set the prior's scales either.
fn scales(settings: &mut PriorSettings<'_>) -> Result<Scales> {
    let is_heteroskedastic = settings.is_heteroskedastic()?;
    settings.scales(if is_heteroskedastic {
        "robust"
    } else {
        "autoregression"
    })
}

fn coefficient_rows(keys: &mut Keys) -> Result<DummyRows> {
    Ok(DummyRows::coefficients(
        keys.tuning("tightness", "estimate")?,
        keys.tuning("lag_decay", 2.0)?,
    ))
}

fn with_unit_roots(prior: DummyObservations, keys: &mut Keys) -> Result<DummyObservations> {
    const TARGET: &str = "sum_of_coefficients_target";
    let weight = keys.tuning("sum_of_coefficients", 0.0)?;
    // The default is not recorded, so that the studies of earlier releases still resume.
    let is_centred = keys.optional::<String>(TARGET)?.is_some()
        && keys.choice(TARGET, &["unit-root", "own-lag-mean"])? == "own-lag-mean";
    let sums = if is_centred {
        DummyRows::centred_sum_of_coefficients(weight)
    } else {
        DummyRows::sum_of_coefficients(weight)
    };
    let single = DummyRows::single_unit_root(keys.tuning("single_unit_root", 0.0)?);
    let prior = (long_run(keys, weight)?.into_iter())
        .fold(prior.with(sums).with(single), DummyObservations::with);
    with_hyperpriors(prior, keys, &HYPERPRIORS, DummyObservations::hyperprior)
}

fn long_run(keys: &mut Keys, sum_of_coefficients: Choice) -> Result<Option<DummyRows>> {
    const TIGHTNESS: &str = "long_run_tightness";
    let is_given = keys.optional::<Vec<Vec<f64>>>("long_run")?.is_some();
    let refuse = |problem: &str| Err(Error::Specification(problem.into()));
    if !is_given {
        return match keys.optional::<serde::de::IgnoredAny>(TIGHTNESS)? {
            Some(_) => {
                refuse("`long_run_tightness` needs the rows of `long_run`; add them, or remove it")
            }
            None => Ok(None),
        };
    } else if sum_of_coefficients != Choice::Fixed(0.0) {
        return refuse("`long_run` replaces `sum_of_coefficients`; remove one of them");
    }
    let combinations = keys.matrix("long_run")?;
    Ok(Some(DummyRows::long_run(
        combinations,
        keys.tuning(TIGHTNESS, "estimate")?,
    )))
}
