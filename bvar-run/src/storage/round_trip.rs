//! Whether a model would be the same once its run is saved and opened.

use super::draws_writer::COUNTERS;
use super::manifest::Manifest;
use super::saved_run::rebuild;
use crate::error::{Error, Result};
use crate::model::registry::Registry;
use bvar_core::draws::{Field, IMPUTED};
use bvar_core::faer::Mat;
use bvar_core::{Dataset, Design, Posterior, Random};

/// Refuses a posterior whose fields cannot be stored, or whose design or errors are not those that
/// the manifest would give again. One draw is enough to tell.
pub fn require_savable(
    posterior: &Posterior,
    manifest: &Manifest,
    data: &Dataset,
    registry: &Registry,
) -> Result<()> {
    let refuse = |problem: String| {
        Err(Error::specification(format!(
            "this model cannot be saved: {problem}"
        )))
    };
    if let Some(problem) = fault_in(posterior.fields()) {
        return refuse(problem);
    }
    if posterior.design().data().unknowns().is_some() && posterior.field(IMPUTED).is_err() {
        return refuse(format!(
            "the block that draws the missing values does not record `{IMPUTED}`; let it call the \
             `record` of `MissingValues`"
        ));
    }

    let (design, volatility) = rebuild(manifest, data, registry)?;
    if !is_same_design(posterior.design(), design.as_given()) {
        return refuse(
            "its design is not the one that its data and its settings give; keep the design, and \
             record latent series as fields"
                .into(),
        );
    }

    // A draw from before the burn-in may be singular, which says nothing about saving.
    let outcome = |posterior: &Posterior| covariances(posterior).map_err(|error| error.to_string());
    if outcome(posterior) == outcome(&posterior.clone().with_volatility(volatility)) {
        return Ok(());
    }
    refuse(format!(
        "its errors are not the `{}` volatility that its run would be opened with; register them \
         with `Registry::volatility`, and name them under [volatility] or with \
         `PriorSettings::default_volatility`",
        manifest.volatility
    ))
}

fn fault_in(fields: &[Field]) -> Option<String> {
    fields.iter().enumerate().find_map(|(position, field)| {
        let name = field.name();
        let is_taken =
            COUNTERS.contains(&name) || fields[..position].iter().any(|one| one.name() == name);
        if is_taken {
            Some(format!(
                "the name `{name}` is used twice in a draw; rename one field, or declare that \
                 your block draws the missing values if it does"
            ))
        } else {
            (field.size() == 0).then(|| format!("the field `{name}` is empty; leave it out"))
        }
    })
}

fn is_same_design(one: &Design, other: &Design) -> bool {
    one.names() == other.names()
        && one.regressor_names() == other.regressor_names()
        && one.row_periods() == other.row_periods()
        && one.presample() == other.presample()
        && one.y() == other.y()
}

/// All that results take from the errors of the first draw: in the past, and in the future.
fn covariances(posterior: &Posterior) -> bvar_core::Result<Vec<Mat<f64>>> {
    const HORIZON: usize = 2;
    let draw = posterior.draw(0);
    let random = &mut Random::new(1);
    let mut found = draw.simulate_covariance_factors(HORIZON, random)?;
    if found.is_empty() {
        found.push(draw.simulate_scales(HORIZON, random)?);
    }
    found.extend([draw.covariance_factor(Some(0))?, draw.shock_impact()?]);
    Ok(found)
}
