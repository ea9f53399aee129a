//! The keys of the priors with separate parts for the coefficients and the covariance.

use bvar_run::Keys;
use bvar_run::Result;
use bvar_run::bvar_core::model::{FixedPrior, IsotropicPrior};
use bvar_run::bvar_core::{Design, Model};
use bvar_run::bvar_priors::independent::{
    CoefficientPrior, Covariance, Flat, Independent, Litterman, Shrinkage,
};
use bvar_run::bvar_samplers::Sweep;
use bvar_run::bvar_samplers::blocks::{
    CovarianceGibbs, FastCoefficients, FixedCoefficients, HitAndRun, IsotropicCoefficients,
    IsotropicEquations,
};
use bvar_run::bvar_volatility::Homoskedastic;
use bvar_run::prelude::ModelResult;
use bvar_run::{PriorSettings, Recipe, Registry};

const COVARIANCES: [&str; 5] = [
    "jeffreys",
    "rats",
    "reference",
    "general",
    "inverse-wishart",
];

/// Starts a sweep with the block for the coefficients, given whether there are steady states.
type FirstBlock<P> = fn(&Model<P, Homoskedastic>, bool) -> ModelResult<Sweep<P, Homoskedastic>>;

pub(super) fn register(registry: Registry) -> Registry {
    registry
        .prior("litterman", |settings| {
            Ok(litterman(settings)?.with_shared_memory(decompositions))
        })
        .prior("flat", flat)
        .prior("shrinkage", shrinkage)
}

/// The bytes of the decomposition that the sampler keeps of each equation's regressors.
fn decompositions(design: &Design) -> f64 {
    let rows = design.periods() as f64;
    let regressors = design.regressors() as f64;
    8.0 * design.series() as f64 * rows.min(regressors) * (rows + regressors)
}

fn flat(settings: &mut PriorSettings<'_>) -> Result<Recipe> {
    let covariance = covariance_kind(settings.keys(), "jeffreys")?;
    join(Flat::new(), covariance, isotropic, settings).map(Recipe::with_least_squares_mean)
}

fn shrinkage(settings: &mut PriorSettings<'_>) -> Result<Recipe> {
    let mut prior = Shrinkage::new();
    if let Some(exponent) = settings.keys().optional("exponent")? {
        prior = prior.exponent(exponent);
    }
    let covariance = covariance_kind(settings.keys(), "reference")?;
    join(prior, covariance, isotropic, settings)
}

fn litterman(settings: &mut PriorSettings<'_>) -> Result<Recipe> {
    let prior = litterman_coefficients(settings)?;
    let covariance = covariance_kind(settings.keys(), "fixed")?;
    if covariance != "fixed" {
        return join(prior, covariance, fixed, settings);
    }

    let likelihood = settings.homoskedastic()?;
    settings.method(&["gibbs"])?;
    settings.allow_left_out();
    let has_steady_states = settings.has_steady_states();
    Ok(Recipe::structured(
        prior,
        likelihood,
        settings,
        move |model| fixed(model, has_steady_states),
    ))
}

fn litterman_coefficients(settings: &mut PriorSettings<'_>) -> Result<Litterman> {
    let preset = settings
        .keys()
        .choice("preset", &["original", "tight", "loose"])?;
    let mut prior;
    if preset == "original" {
        prior = Litterman::new()
            .own_lag_mean(settings.own_lag_mean("auto")?)
            .scales(settings.scales("autoregression")?);
        if let Some(variance) = settings.keys().optional("intercept_variance")? {
            prior = prior.intercept_variance(variance);
        }
    } else {
        prior = Litterman::tight()
            .own_lag_mean(settings.own_lag_mean(1)?)
            .intercept_variance(settings.keys().or("intercept_variance", 1.0)?);
    }

    let power = if preset == "original" { 2.0 } else { 1.0 };
    let keys = settings.keys();
    Ok(prior
        .own_variance(keys.or("own_variance", if preset == "loose" { 0.81 } else { 0.04 })?)
        .cross_ratio(keys.or("cross_ratio", 0.5)?)
        .lag_decay(keys.or("lag_decay", power)?)
        .scale_power(keys.or("scale_power", power)?))
}

fn covariance_kind(keys: &mut Keys, default: &'static str) -> Result<&'static str> {
    let others = COVARIANCES.into_iter().filter(|kind| *kind != default);
    keys.choice(
        "covariance",
        &std::iter::once(default).chain(others).collect::<Vec<_>>(),
    )
}

fn isotropic<P: IsotropicPrior>(
    model: &Model<P, Homoskedastic>,
    _: bool,
) -> ModelResult<Sweep<P, Homoskedastic>> {
    if model.start().coefficients.has_left_out() {
        return Ok(Sweep::new().then(IsotropicEquations::new()));
    }
    Ok(Sweep::new().then(IsotropicCoefficients::new(model.design())?))
}

fn fixed<P: FixedPrior>(
    model: &Model<P, Homoskedastic>,
    has_steady_states: bool,
) -> ModelResult<Sweep<P, Homoskedastic>> {
    // Data that change would be decomposed again in every sweep.
    if has_steady_states || model.design().data().unknowns().is_some() {
        return Ok(Sweep::new().then(FastCoefficients::new()));
    }
    Ok(Sweep::new().then(FixedCoefficients::new(model)?))
}

fn join<C: CoefficientPrior + Clone>(
    coefficients: C,
    covariance: &str,
    first_block: FirstBlock<Independent<C>>,
    settings: &mut PriorSettings<'_>,
) -> Result<Recipe> {
    let keys = settings.keys();
    let covariance = match covariance {
        "jeffreys" => Covariance::jeffreys(),
        "rats" => Covariance::rats(),
        "reference" => Covariance::reference(),
        "general" => Covariance::general(
            keys.required("determinant_power")?,
            keys.required("gap_power")?,
        ),
        _ => {
            Covariance::inverse_wishart(keys.matrix("scale")?, keys.required("degrees_of_freedom")?)
        }
    };
    let prior = Independent::new(coefficients, covariance);
    let likelihood = settings.homoskedastic()?;
    let is_gibbs = settings.method(&["gibbs", "hit-and-run"])? == "gibbs";

    settings.allow_left_out();
    let has_steady_states = settings.has_steady_states();
    Ok(Recipe::structured(
        prior,
        likelihood,
        settings,
        move |model| {
            let sweep = first_block(model, has_steady_states)?;
            Ok(if is_gibbs {
                sweep.then(CovarianceGibbs::new(model.design()))
            } else {
                sweep.then(HitAndRun::new(model.design()))
            })
        },
    ))
}
