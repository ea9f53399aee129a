//! The keys of the global-local priors.

use crate::error::{Error, Result};
use crate::model::registry::{PriorSettings, Recipe, Registry};
use crate::model::spec::Keys;
use bvar_core::model::Choice;
use bvar_priors::global_local::{
    DirichletLaplace, GlobalLocal, Horseshoe, LocalLaw, NoLocal, NormalGamma, StudentT,
};
use toml::Value;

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
        _ => Err(Error::specification(
            "`shape` must be a number or \"estimate\"",
        )),
    }
}

fn dirichlet_laplace(keys: &mut Keys) -> Result<DirichletLaplace> {
    Ok(DirichletLaplace::new().concentration(keys.or("concentration", 0.5)?))
}

fn student(keys: &mut Keys) -> Result<StudentT> {
    Ok(StudentT::new().degrees_of_freedom(keys.or("degrees_of_freedom", 3.0)?))
}

fn with<W: LocalLaw>(
    structure: Structure,
    read_law: fn(&mut Keys) -> Result<W>,
) -> impl Fn(&mut PriorSettings<'_>) -> Result<Recipe> {
    move |settings| recipe(structure, read_law(settings.keys())?, settings)
}

fn recipe<W: LocalLaw>(
    structure: Structure,
    law: W,
    settings: &mut PriorSettings<'_>,
) -> Result<Recipe> {
    // The other kinds of volatility are the papers' models, and keep the papers' defaults.
    let is_robust = matches!(settings.volatility()?, "robust" | "order-invariant");
    let tightness = |in_papers: f64| {
        if is_robust {
            Value::from("estimate")
        } else {
            in_papers.into()
        }
    };

    let prior = match structure {
        Structure::Minnesota => {
            GlobalLocal::minnesota(law).own_lag_mean(settings.own_lag_mean("auto")?)
        }
        Structure::Exchangeable => {
            GlobalLocal::exchangeable(law).own_lag_mean(settings.own_lag_mean(0)?)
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
        .intercept_tightness(keys.tuning("intercept_tightness", tightness(100.0))?)
        .contemporaneous_tightness(keys.tuning("contemporaneous_tightness", tightness(1.0))?)
        .shrink_by_lag(keys.or("shrink_by_lag", false)?);

    if !W::IS_CONSTANT
        && let Some(floor) = keys.optional("local_floor")?
    {
        prior = prior.local_floor(floor);
        settings.method(&["plain"])?;
    }
    settings.allow_left_out();
    Recipe::gaussian(prior, settings)
}
