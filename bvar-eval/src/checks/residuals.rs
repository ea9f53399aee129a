//! The posterior means of the fit and of what it leaves.

use super::errors::SampleErrors;
use crate::slab::count_step;
use bvar_core::{Posterior, Progress, Result};
use faer::{Mat, MatRef};
use rayon::prelude::*;

/// The draws are summed in so many parts, whatever the number of threads.
const PARTS: usize = 32;

/// The one-step errors of the reduced form. Each matrix has a row for each of the design's periods,
/// excluded ones too, and a column for each series.
#[derive(Clone, Debug)]
pub struct Residuals {
    actual: Mat<f64>,
    residuals: Mat<f64>,
    standardised: Mat<f64>,
}

impl Residuals {
    /// The means over all draws.
    ///
    /// # Errors
    /// If the model has paths and the draws were made without them.
    pub fn of(posterior: &Posterior, progress: &Progress) -> Result<Self> {
        let design = posterior.design();
        let (periods, n) = (design.periods(), design.series());
        let given = design.data().values().subrows(design.presample(), periods);
        let zeros = || [(); 3].map(|()| Mat::<f64>::zeros(periods, n));
        let sum_of_part = |part: usize| {
            let [mut changes, mut residuals, mut standardised] = zeros();
            for index in (part..posterior.draws()).step_by(PARTS) {
                let draw = posterior.draw(index);
                let sample = SampleErrors::new(draw)?;
                changes += draw.data()?.subrows(design.presample(), periods) - given;
                residuals += sample.errors.transpose();
                for period in 0..periods {
                    let sds = sample.sds(period)?;
                    (0..n).for_each(|i| {
                        standardised[(period, i)] += sample.errors[(i, period)] / sds[i]
                    });
                }
                count_step(progress)?;
            }
            Ok([changes, residuals, standardised])
        };

        progress.plan(posterior.draws() as u64);
        let parts: Vec<_> = ((0..PARTS).into_par_iter().map(sum_of_part)).collect::<Result<_>>()?;
        let mut sums = zeros();
        for part in parts {
            sums.iter_mut().zip(part).for_each(|(sum, own)| *sum += own);
        }
        let [changes, residuals, standardised] = sums.map(|sum| sum / posterior.draws() as f64);
        Ok(Self {
            actual: given + changes,
            residuals,
            standardised,
        })
    }

    /// The data, with the estimate of any cell that is missing or censored.
    pub fn actual(&self) -> MatRef<'_, f64> {
        self.actual.as_ref()
    }

    /// Those less what the earlier rows and the other regressors predict.
    pub fn residuals(&self) -> MatRef<'_, f64> {
        self.residuals.as_ref()
    }

    /// The residuals over their standard deviations at each date.
    pub fn standardised(&self) -> MatRef<'_, f64> {
        self.standardised.as_ref()
    }
}
