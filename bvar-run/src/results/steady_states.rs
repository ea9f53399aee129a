//! Each steady state's prior beside its posterior.

use crate::error::Result;
use crate::presentation::TextTable;
use crate::presentation::text::at_resolution;
use crate::storage::SavedRun;
use bvar_core::draws::STEADY_STATE;

/// None if the model has no steady states.
pub fn table(run: &SavedRun) -> Result<Option<TextTable>> {
    let priors = &run.manifest.model[STEADY_STATE];
    let axes = run.posterior.field(STEADY_STATE).map(|field| field.axes());
    let (Ok([series, terms]), true) = (axes, priors.is_object()) else {
        return Ok(None);
    };

    let mut table = TextTable::new(2, ["steady state", "of", "prior", "posterior"]);
    for (k, term) in terms.labels().iter().enumerate() {
        for (i, name) in series.labels().iter().enumerate() {
            let mut draws = run
                .posterior
                .trace(STEADY_STATE, i * terms.labels().len() + k)?;
            draws.sort_by(f64::total_cmp);
            let posterior =
                [0.025, 0.5, 0.975].map(|share| draws[(share * draws.len() as f64) as usize]);
            let [low, high] =
                [0, 1].map(|end| priors[term][name][end].as_f64().unwrap_or(f64::NAN));

            let show = at_resolution(0.25 * (posterior[2] - posterior[0]));
            let cell = |[low, middle, high]: [f64; 3]| {
                format!("{} [{}, {}]", show(middle), show(low), show(high))
            };
            table.push([
                term.clone(),
                name.clone(),
                cell([low, 0.5 * (low + high), high]),
                cell(posterior),
            ]);
        }
    }
    Ok(Some(table))
}
