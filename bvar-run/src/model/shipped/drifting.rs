//! The keys of Primiceri's prior and of his errors.

use bvar_run::bvar_core::Model;
use bvar_run::bvar_priors::Primiceri;
use bvar_run::bvar_samplers::Sweep;
use bvar_run::bvar_samplers::blocks::{DriftingCoefficients, Errors};
use bvar_run::bvar_volatility::DriftingCovariance;
use bvar_run::{PriorSettings, Recipe, Registry, Result, VolatilitySettings};

/// The name of both.
const KIND: &str = "primiceri";
const DRIFT: &str = "coefficient_drift";
/// Ten years of quarters, as in the paper.
const TRAINING_ROWS: usize = 40;

pub(super) fn register(registry: Registry) -> Registry {
    registry.prior(KIND, prior).volatility(KIND, errors)
}

fn prior(settings: &mut PriorSettings<'_>) -> Result<Recipe> {
    let drift = (settings.keys()).or(DRIFT, Primiceri::USUAL_DRIFT)?;
    settings.drift_by_key(DRIFT)?;
    let prior = Primiceri::new().coefficient_drift(drift);
    settings.train_on_rows(TRAINING_ROWS)?;
    settings.default_volatility(KIND)?;
    let errors = settings.likelihood()?;
    Ok(Recipe::new(move |design| {
        let model = Model::new(design, prior.clone(), errors.clone())?;
        let sweep = Sweep::new().then(DriftingCoefficients::new());
        Ok((
            model.with_drifting_coefficients()?,
            sweep.then(Errors::new()),
        ))
    }))
}

fn errors(settings: &mut VolatilitySettings<'_>) -> Result<DriftingCovariance> {
    let keys = settings.keys();
    let of_rows = keys.or(
        "covariance_drift",
        DriftingCovariance::USUAL_COVARIANCE_DRIFT,
    )?;
    let of_variances = keys.or(
        "volatility_drift",
        DriftingCovariance::USUAL_VOLATILITY_DRIFT,
    )?;
    Ok(DriftingCovariance::new()
        .covariance_drift(of_rows)
        .volatility_drift(of_variances))
}
