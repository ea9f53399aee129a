//! What a structural model's simulation says about a VAR.

use bvar_core::distributions::NormalInverseWishart;
use bvar_core::{Dataset, Design, Error, Result};

/// The design's regression, run on a simulation.
pub(super) fn simulated_distribution(
    simulation: &Dataset,
    design: &Design,
) -> Result<NormalInverseWishart> {
    let unusable = |error: Error| Error::setting("simulation", format!("cannot be used: {error}"));
    let names = [
        design.names(),
        design.exogenous().map_or(&[], Dataset::names),
    ]
    .concat();
    let simulated = simulation
        .select(&names)
        .and_then(|data| design.settings().build(&data))
        .map_err(unusable)?;
    let distribution = NormalInverseWishart::of_data(&simulated);
    match distribution.first_dependent_column() {
        Some(_) => Err(Error::setting(
            "simulation",
            "is singular; simulate more periods, with a shock for every series",
        )),
        None => Ok(distribution),
    }
}
