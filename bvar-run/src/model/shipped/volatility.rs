//! The keys of the models of the errors.

use crate::error::Result;
use crate::model::registry::{Registry, VolatilitySettings};
use crate::model::spec::values::{Automatic, Estimated, Factors, Text};
use bvar_core::Scales;
use bvar_volatility::{
    Common, Constant, OrderInvariant, Pandemic, Robust, Stochastic, StochasticT,
};

pub(super) fn register(registry: Registry) -> Registry {
    registry
        .volatility("robust", robust)
        .volatility("stochastic", stochastic)
        .volatility("stochastic-t", |settings| {
            stochastic(settings).map(StochasticT::new)
        })
        .volatility("constant", |settings| {
            Ok(Constant::new().scales(settings.scales().unwrap_or_default()))
        })
        .volatility("order-invariant", |settings| {
            shocks(settings).map(OrderInvariant::new)
        })
        .scaled_volatility("common", common)
        .scaled_volatility("pandemic", pandemic)
}

fn robust(settings: &mut VolatilitySettings<'_>) -> Result<Robust> {
    let robust = shocks(settings)?;
    Ok(settings
        .keys()
        .optional("initial_mean")?
        .into_iter()
        .fold(robust, Robust::initial_mean))
}

fn common(settings: &mut VolatilitySettings<'_>) -> Result<Common> {
    let common = Common::new().scales(settings.scales().unwrap_or_default());
    let Estimated(persistence) = settings.keys().or("persistence", "estimate")?;
    Ok(persistence.into_iter().fold(common, Common::persistence))
}

fn pandemic(settings: &mut VolatilitySettings<'_>) -> Result<Pandemic> {
    let mut pandemic = Pandemic::new().scales(settings.scales().unwrap_or_default());
    let keys = settings.keys();
    if let Some(Text(date)) = keys.optional("start")? {
        pandemic = pandemic.from(date);
    }
    if let Factors(Some(factors)) = keys.or("factors", "estimate")? {
        pandemic = pandemic.factors(factors);
    }
    if let Estimated(Some(decay)) = keys.or("decay", "estimate")? {
        pandemic = pandemic.decay(decay);
    }
    Ok(pandemic)
}

fn shocks(settings: &mut VolatilitySettings<'_>) -> Result<Robust> {
    let mut robust = Robust::new().scales(settings.scales().unwrap_or(Scales::Robust));
    let keys = settings.keys();
    if let Automatic(Some(floor)) = keys.or("floor", "auto")? {
        robust = robust.floor(floor);
    }
    if let Estimated(Some(degrees_of_freedom)) = keys.or("degrees_of_freedom", "estimate")? {
        robust = robust.degrees_of_freedom(degrees_of_freedom);
    }
    if let Estimated(Some(persistence)) = keys.or("persistence", "estimate")? {
        robust = robust.persistence(persistence);
    }
    Ok(robust)
}

fn stochastic(settings: &mut VolatilitySettings<'_>) -> Result<Stochastic> {
    let mut stochastic = Stochastic::new()
        .scales(settings.scales().unwrap_or_default())
        .collapse(!settings.is_plain());
    if let Some(mean) = settings.keys().optional("initial_mean")? {
        stochastic = stochastic.initial_mean(mean);
    }
    Ok(stochastic)
}
