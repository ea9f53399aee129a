//! The keys of the global-local priors.

use super::hyperpriors::with_hyperpriors;
use bvar_run::Keys;
use bvar_run::bvar_core::model::Choice;
use bvar_run::bvar_priors::global_local::{
    DirichletLaplace, GlobalLocal, Horseshoe, LocalLaw, NoLocal, NormalGamma, R2d2, Ssvs, StudentT,
};
use bvar_run::{Error, Result};
use bvar_run::{PriorSettings, Recipe, Registry};

const HYPERPRIORS: [&str; 7] = [
    "kappa_own_prior",
    "kappa_cross_prior",
    "kappa_prior",
    "kappa_lag_prior",
    "kappa_contemporaneous_prior",
    "kappa_intercept_prior",
    "shape_prior",
];

#[derive(Clone, Copy)]
enum Structure {
    Minnesota,
    Exchangeable,
}

pub(super) fn register(registry: Registry) -> Registry {
    use Structure::{Exchangeable, Minnesota};

    let horseshoe = |_: &mut Keys| Ok(Horseshoe::new());
    let lasso = |_: &mut Keys| Ok(NormalGamma::lasso());
    registry
        .prior("minnesota-normal-gamma", with(Minnesota, normal_gamma))
        .prior(
            "minnesota-adaptive",
            with(Minnesota, |_| Ok(NoLocal::new())),
        )
        .prior("minnesota-horseshoe", with(Minnesota, horseshoe))
        .prior(
            "minnesota-dirichlet-laplace",
            with(Minnesota, dirichlet_laplace),
        )
        .prior("minnesota-lasso", with(Minnesota, lasso))
        .prior("minnesota-t", with(Minnesota, student))
        .prior("minnesota-r2d2", with(Minnesota, r2d2))
        .prior("minnesota-ssvs", ssvs)
        .prior("normal-gamma", with(Exchangeable, normal_gamma))
        .prior("horseshoe", with(Exchangeable, horseshoe))
        .prior("dirichlet-laplace", with(Exchangeable, dirichlet_laplace))
        .prior("lasso", with(Exchangeable, lasso))
        .prior("t", with(Exchangeable, student))
}

fn normal_gamma(keys: &mut Keys) -> Result<NormalGamma> {
    match keys.tuning("shape", "estimate")? {
        Choice::Fixed(shape) => Ok(NormalGamma::with_shape(shape)),
        Choice::Estimate => Ok(NormalGamma::new()),
        _ => Err(Error::Specification(
            "`shape` must be a number or \"estimate\"".into(),
        )),
    }
}

fn dirichlet_laplace(keys: &mut Keys) -> Result<DirichletLaplace> {
    Ok(DirichletLaplace::new().concentration(keys.or("concentration", 0.5)?))
}

fn student(keys: &mut Keys) -> Result<StudentT> {
    Ok(StudentT::new().degrees_of_freedom(keys.or("degrees_of_freedom", 3.0)?))
}

fn r2d2(keys: &mut Keys) -> Result<R2d2> {
    let distribution = R2d2::new().concentration(keys.or("concentration", 0.1)?);
    Ok(distribution.tail(keys.or("tail", 0.5)?))
}

fn ssvs(settings: &mut PriorSettings<'_>) -> Result<Recipe> {
    let slab = prior(Structure::Minnesota, NoLocal::new(), settings)?;
    let keys = settings.keys();
    let mut prior = Ssvs::new(slab).spike_variance(keys.or("spike_variance", 1e-4)?);
    if let Some([a, b]) = keys.beta_prior("inclusion_rate_prior")? {
        prior = prior.inclusion_rate_prior(a, b);
    }
    Recipe::gaussian(prior, settings)
}

fn with<W: LocalLaw>(
    structure: Structure,
    read_distribution: fn(&mut Keys) -> Result<W>,
) -> impl Fn(&mut PriorSettings<'_>) -> Result<Recipe> {
    move |settings| {
        let distribution = read_distribution(settings.keys())?;
        Recipe::gaussian(prior(structure, distribution, settings)?, settings)
    }
}

fn prior<W: LocalLaw>(
    structure: Structure,
    distribution: W,
    settings: &mut PriorSettings<'_>,
) -> Result<GlobalLocal<W>> {
    settings.adapt_by_default();

    // Other errors keep the defaults of the papers.
    let is_robust = settings.error_properties()?.is_robust();
    let tightness = |keys: &mut Keys, key, in_papers: f64| {
        if is_robust {
            keys.tuning(key, "estimate")
        } else {
            keys.tuning(key, in_papers)
        }
    };

    let prior = match structure {
        Structure::Minnesota => {
            GlobalLocal::minnesota(distribution).own_lag_mean(settings.own_lag_mean("auto")?)
        }
        Structure::Exchangeable => {
            GlobalLocal::exchangeable(distribution).own_lag_mean(settings.own_lag_mean(0)?)
        }
    };
    let scales = settings.scales(if is_robust {
        "robust"
    } else {
        "autoregression"
    })?;
    let keys = settings.keys();
    let mut prior = prior
        .scales(scales)
        .intercept_tightness(tightness(keys, "intercept_tightness", 100.0)?)
        .contemporaneous_tightness(tightness(keys, "contemporaneous_tightness", 1.0)?)
        .shrink_by_lag(keys.or("shrink_by_lag", false)?);
    prior = with_hyperpriors(prior, keys, &HYPERPRIORS, GlobalLocal::hyperprior)?;

    if !W::IS_CONSTANT
        && let Some(floor) = keys.optional("local_floor")?
    {
        prior = prior.local_floor(floor);
        settings.method(&["plain"])?;
    }
    settings.allow_left_out();
    Ok(prior)
}
