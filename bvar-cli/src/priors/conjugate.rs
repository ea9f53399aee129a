//! The keys of the conjugate priors.

use super::{Build, CompareLags, Sections};
use crate::fitting::Job;
use crate::model_file::values::{Matrix, Tuning};
use crate::output::note;
use anyhow::{Context, Result};
use bvar_core::data::Selection;
use bvar_core::faer::Mat;
use bvar_core::model::ConjugatePrior;
use bvar_core::read::Reader;
use bvar_core::{Dataset, Model};
use bvar_priors::conjugate::{Diffuse, DummyObservations, DummyRows, Explicit, ModelBased};
use bvar_samplers::blocks::Conjugate;
use bvar_samplers::{Sweep, compare_lags};
use bvar_volatility::Homoskedastic;
use serde::Deserialize;
use std::path::PathBuf;

pub(super) const KINDS: [&str; 7] =
    ["minnesota", "dummy-observations", "normal-inverse-wishart", "model-based", "jeffreys", "rats", "uniform-irf"];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct OwnRow {
    regressors: Vec<f64>,
    responses: Vec<f64>,
}

pub(super) fn parse(kind: &str, sections: &mut Sections<'_>) -> Result<(Build, Option<CompareLags>)> {
    sections.sampler.choice("method", &["exact"])?;
    let improper = |prior: Diffuse, sections: &Sections<'_>| (assemble(prior, sections).0, None);
    Ok(match kind {
        "jeffreys" => improper(Diffuse::jeffreys(), sections),
        "rats" => improper(Diffuse::rats(), sections),
        "uniform-irf" => improper(Diffuse::uniform_irf(), sections),
        "normal-inverse-wishart" => {
            let mut matrix = |key| sections.prior.required::<Matrix>(key).map(|matrix| matrix.0);
            let (mean, regressor_covariance, scale) =
                (matrix("mean")?, matrix("regressor_covariance")?, matrix("scale")?);
            assemble(
                Explicit::new(mean, regressor_covariance, scale, sections.prior.required("degrees_of_freedom")?),
                sections,
            )
        }
        "model-based" => {
            let simulation = simulation(sections)?;
            match sections.prior.choice("variant", &["moments", "centred-minnesota"])? {
                "moments" => assemble(
                    ModelBased::new(simulation).weight(sections.prior.or::<Tuning>("weight", "estimate")?.0),
                    sections,
                ),
                _ => assemble(rows(sections, false)?.centred_on(simulation), sections),
            }
        }
        _ => assemble(rows(sections, kind != "minnesota")?.own_lag_mean(sections.own_lag_mean("auto")?), sections),
    })
}

/// The Minnesota prior's rows, which `is_free` lets the user change, switch off and add to.
fn rows(sections: &mut Sections<'_>, is_free: bool) -> Result<DummyObservations> {
    let (mut prior, keys) = (DummyObservations::new().scales(sections.scales()?), &mut *sections.prior);
    if !is_free || keys.or("coefficient_rows", true)? {
        prior = prior.with(DummyRows::coefficients(
            keys.or::<Tuning>("tightness", "estimate")?.0,
            keys.or::<Tuning>("lag_decay", 2.0)?.0,
        ));
    }
    let variance: f64 = keys.or("intercept_variance", 1e6)?;
    if !is_free || variance != f64::INFINITY {
        prior = prior.with(DummyRows::intercept(variance));
    }
    prior = prior
        .with(DummyRows::sum_of_coefficients(keys.or::<Tuning>("sum_of_coefficients", 0.0)?.0))
        .with(DummyRows::single_unit_root(keys.or::<Tuning>("single_unit_root", 0.0)?.0));
    if !is_free {
        return Ok(prior.with(DummyRows::variances(1.0, 1)));
    }
    prior = prior
        .with(DummyRows::single_unit_root_without_constant(
            keys.or::<Tuning>("single_unit_root_without_constant", 0.0)?.0,
        ))
        .with(DummyRows::variances(keys.or("variance_weight", 1.0)?, keys.or("variance_repeats", 1)?));
    let row = |values: &[f64]| Mat::from_fn(1, values.len(), |_, j| values[j]);
    let own = keys.optional::<Vec<OwnRow>>("rows")?.unwrap_or_default();
    Ok(own.iter().fold(prior, |prior, own| prior.with(DummyRows::own(row(&own.regressors), row(&own.responses)))))
}

fn simulation(sections: &mut Sections<'_>) -> Result<Dataset> {
    let path = sections.folder.join(sections.prior.required::<PathBuf>("simulation")?);
    let selected = Reader::new().file(path).and_then(|table| Selection::new().apply(&table)).context("`simulation`")?;
    selected.notes().iter().for_each(|text| note(format!("in the simulation, {text}")));
    Ok(sections.simulation.insert(selected.data().clone()).clone())
}

fn assemble<P: ConjugatePrior + Clone>(prior: P, sections: &Sections<'_>) -> (Build, Option<CompareLags>) {
    let likelihood = Homoskedastic::new().scales(sections.scales.clone());
    let parts = (prior.clone(), likelihood.clone());
    let build = move |design| {
        let model = Model::new(design, prior.clone(), likelihood.clone())?;
        let block = Conjugate::new(&model)?;
        Ok(Job { conjugate: Some(block.clone()), ..Job::new(model, Sweep::new().then(block)) })
    };
    (
        Box::new(build),
        Some(Box::new(move |data, settings, most| compare_lags(data, settings, &parts.0, &parts.1, most))),
    )
}
