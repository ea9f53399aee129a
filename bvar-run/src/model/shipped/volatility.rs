//! The keys of the models of the errors.

use bvar_run::bvar_core::Scales;
use bvar_run::bvar_volatility::{
    Common, Constant, Factor, OrderInvariant, Pandemic, Robust, Stochastic, StochasticT,
};
use bvar_run::{Error, Result};
use bvar_run::{Registry, VolatilitySettings};

/// The prior mean of the step variance in the default model.
const ADAPTIVE_STEP_VARIANCE: f64 = 0.1;

pub(super) fn register(registry: Registry) -> Registry {
    registry
        .volatility("robust", robust)
        .volatility("stochastic", stochastic)
        .volatility("stochastic-t", stochastic_t)
        .volatility("constant", |settings| {
            Ok(Constant::new().scales(settings.scales().unwrap_or_default()))
        })
        .volatility("order-invariant", |settings| {
            shocks(settings).map(OrderInvariant::new)
        })
        .volatility("factor", factor)
        .scaled_volatility("common", common)
        .scaled_volatility("pandemic", pandemic)
}

fn robust(settings: &mut VolatilitySettings<'_>) -> Result<Robust> {
    let robust = shocks_with_levels(settings)?;
    Ok(settings
        .keys()
        .optional("initial_mean")?
        .into_iter()
        .fold(robust, Robust::initial_mean))
}

fn factor(settings: &mut VolatilitySettings<'_>) -> Result<Factor> {
    let factor = Factor::new(shocks_with_levels(settings)?);
    let prior = settings.keys().gamma_prior("kappa_factor_prior")?;
    let factor = prior.into_iter().fold(factor, Factor::kappa_factor_prior);
    let count = settings
        .keys()
        .unless("factors", "auto", "a whole number")?;
    Ok(count.into_iter().fold(factor, Factor::factors))
}

fn common(settings: &mut VolatilitySettings<'_>) -> Result<Common> {
    let mut common = Common::new().scales(settings.scales().unwrap_or_default());
    if let Some(mean) = settings.keys().optional("step_variance_mean")? {
        common = common.step_variance_mean(mean);
    }
    let persistence = settings
        .keys()
        .unless("persistence", "estimate", "a number")?;
    if let Some([a, b]) = settings.keys().beta_prior("persistence_prior")? {
        require_estimated("persistence", persistence)?;
        common = common.persistence_prior(a, b);
    }
    Ok(persistence.into_iter().fold(common, Common::persistence))
}

fn pandemic(settings: &mut VolatilitySettings<'_>) -> Result<Pandemic> {
    let mut pandemic = Pandemic::new().scales(settings.scales().unwrap_or_default());
    let keys = settings.keys();
    if let Some(date) = keys.text("start")? {
        pandemic = pandemic.from(date);
    }
    if let Some(factors) = keys.unless::<Vec<f64>>("factors", "estimate", "three numbers")? {
        let refusal =
            |_| Error::Specification("`factors` must be three numbers or \"estimate\"".into());
        pandemic = pandemic.factors(factors.try_into().map_err(refusal)?);
    }
    let decay = keys.unless("decay", "estimate", "a number")?;
    if let Some([a, b]) = keys.beta_prior("decay_prior")? {
        require_estimated("decay", decay)?;
        pandemic = pandemic.decay_prior(a, b);
    }
    Ok(decay.into_iter().fold(pandemic, Pandemic::decay))
}

fn shocks_with_levels(settings: &mut VolatilitySettings<'_>) -> Result<Robust> {
    let robust = shocks(settings)?;
    let variance = settings.keys().optional("level_variance")?;
    Ok(variance.into_iter().fold(robust, Robust::level_variance))
}

fn shocks(settings: &mut VolatilitySettings<'_>) -> Result<Robust> {
    let mut robust = Robust::new().scales(settings.scales().unwrap_or(Scales::Robust));
    let is_adaptive = settings.is_adaptive();
    let keys = settings.keys();
    let step_variance = if is_adaptive {
        Some(keys.or("step_variance_mean", ADAPTIVE_STEP_VARIANCE)?)
    } else {
        keys.optional("step_variance_mean")?
    };
    robust = step_variance
        .into_iter()
        .fold(robust, Robust::step_variance_mean);
    if let Some(floor) = keys.unless("floor", "auto", "a number")? {
        robust = robust.floor(floor);
    }
    let degrees_of_freedom = keys.unless("degrees_of_freedom", "estimate", "a number")?;
    if let Some(prior) = keys.gamma_prior("degrees_of_freedom_prior")? {
        require_estimated("degrees_of_freedom", degrees_of_freedom)?;
        robust = robust.degrees_of_freedom_prior(prior);
    }
    robust = (degrees_of_freedom.into_iter()).fold(robust, Robust::degrees_of_freedom);
    let persistence = keys.unless("persistence", "estimate", "a number")?;
    if let Some([a, b]) = keys.beta_prior("persistence_prior")? {
        require_estimated("persistence", persistence)?;
        robust = robust.persistence_prior(a, b);
    }
    Ok(persistence.into_iter().fold(robust, Robust::persistence))
}

/// Refuses the hyperprior of a parameter that has been given a value.
fn require_estimated(key: &str, value: Option<f64>) -> Result<()> {
    value.map_or(Ok(()), |value| {
        Err(Error::Specification(format!(
            "`{key}_prior` has no effect while `{key}` is fixed at {value}; remove one of them"
        )))
    })
}

fn stochastic(settings: &mut VolatilitySettings<'_>) -> Result<Stochastic> {
    let mut stochastic = Stochastic::new()
        .scales(settings.scales().unwrap_or_default())
        .collapse(!settings.is_plain());
    if let Some(mean) = settings.keys().optional("initial_mean")? {
        stochastic = stochastic.initial_mean(mean);
    }
    if let Some(variance) = settings.keys().optional("initial_variance")? {
        stochastic = stochastic.initial_variance(variance);
    }
    let prior = settings.keys().gamma_prior("step_variance_prior")?;
    Ok(prior
        .into_iter()
        .fold(stochastic, Stochastic::step_variance_prior))
}

fn stochastic_t(settings: &mut VolatilitySettings<'_>) -> Result<StochasticT> {
    let errors = StochasticT::new(stochastic(settings)?);
    let prior = settings.keys().gamma_prior("degrees_of_freedom_prior")?;
    Ok(prior
        .into_iter()
        .fold(errors, StochasticT::degrees_of_freedom_prior))
}
