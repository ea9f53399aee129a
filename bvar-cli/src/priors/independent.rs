//! The keys of the priors with separate parts for the coefficients and the covariance.

use super::{Build, Sections};
use crate::fitting::Job;
use crate::model_file::values::Matrix;
use anyhow::Result;
use bvar_core::Model;
use bvar_core::model::{FixedPrior, IsotropicPrior};
use bvar_priors::independent::{CoefficientPrior, Covariance, Flat, Independent, Litterman, Shrinkage};
use bvar_samplers::Sweep;
use bvar_samplers::blocks::{CovarianceGibbs, FixedCoefficients, HitAndRun, IsotropicCoefficients};
use bvar_volatility::Homoskedastic;

type FirstBlock<P> = fn(&Model<P, Homoskedastic>) -> bvar_core::Result<Sweep<P, Homoskedastic>>;

pub(super) fn parse(kind: &str, sections: &mut Sections<'_>) -> Result<Build> {
    let mut covariances = ["jeffreys", "rats", "reference", "general", "inverse-wishart"];
    if kind == "flat" {
        return join(Flat::new(), sections.prior.choice("covariance", &covariances)?, isotropic, sections);
    } else if kind == "shrinkage" {
        let prior = sections.prior.optional("exponent")?.into_iter().fold(Shrinkage::new(), Shrinkage::exponent);
        // The first is the default.
        covariances.swap(0, 2);
        return join(prior, sections.prior.choice("covariance", &covariances)?, isotropic, sections);
    }
    let prior = litterman(sections)?;
    match sections.prior.choice("covariance", &[&["fixed"], &covariances[..]].concat())? {
        "fixed" => {
            sections.sampler.choice("method", &["gibbs"])?;
            let likelihood = Homoskedastic::new().scales(sections.scales.clone());
            Ok(Box::new(move |design| {
                let model = Model::new(design, prior.clone(), likelihood.clone())?;
                fixed(&model).map(|sweep| Job::new(model, sweep))
            }))
        }
        covariance => join(prior, covariance, fixed, sections),
    }
}

fn litterman(sections: &mut Sections<'_>) -> Result<Litterman> {
    let preset = sections.prior.choice("preset", &["original", "tight", "loose"])?;
    let (prior, power, intercept) = match preset {
        "original" => (
            Litterman::new().own_lag_mean(sections.own_lag_mean("auto")?).scales(sections.scales()?),
            2.0,
            sections.prior.optional("intercept_variance")?,
        ),
        _ => (
            Litterman::tight().own_lag_mean(sections.own_lag_mean(1)?),
            1.0,
            Some(sections.prior.or("intercept_variance", 1.0)?),
        ),
    };
    let keys = &mut *sections.prior;
    Ok((intercept.into_iter().fold(prior, Litterman::intercept_variance))
        .own_variance(keys.or("own_variance", if preset == "loose" { 0.81 } else { 0.04 })?)
        .cross_ratio(keys.or("cross_ratio", 0.5)?)
        .lag_decay(keys.or("lag_decay", power)?)
        .scale_power(keys.or("scale_power", power)?))
}

fn isotropic<P: IsotropicPrior>(model: &Model<P, Homoskedastic>) -> bvar_core::Result<Sweep<P, Homoskedastic>> {
    Ok(Sweep::new().then(IsotropicCoefficients::new(model.design())?))
}

fn fixed<P: FixedPrior>(model: &Model<P, Homoskedastic>) -> bvar_core::Result<Sweep<P, Homoskedastic>> {
    Ok(Sweep::new().then(FixedCoefficients::new(model)?))
}

fn join<C: CoefficientPrior + Clone>(
    coefficients: C,
    covariance: &str,
    first: FirstBlock<Independent<C>>,
    sections: &mut Sections<'_>,
) -> Result<Build> {
    let keys = &mut *sections.prior;
    let covariance = match covariance {
        "jeffreys" => Covariance::jeffreys(),
        "rats" => Covariance::rats(),
        "reference" => Covariance::reference(),
        "general" => Covariance::general(keys.required("determinant_power")?, keys.required("gap_power")?),
        _ => Covariance::inverse_wishart(keys.required::<Matrix>("scale")?.0, keys.required("degrees_of_freedom")?),
    };
    let (prior, likelihood) =
        (Independent::new(coefficients, covariance), Homoskedastic::new().scales(sections.scales.clone()));
    let is_gibbs = sections.sampler.choice("method", &["gibbs", "hit-and-run"])? == "gibbs";
    Ok(Box::new(move |design| {
        let model = Model::new(design, prior.clone(), likelihood.clone())?;
        let sweep = first(&model)?;
        let sweep = if is_gibbs {
            sweep.then(CovarianceGibbs::new(model.design()))
        } else {
            sweep.then(HitAndRun::new(model.design()))
        };
        Ok(Job::new(model, sweep))
    }))
}
