//! What format 1 meant differently. Its files stay as they are, and are translated as they are
//! read.

use super::manifest::Manifest;
use crate::model::plan::DesignSettings;
use crate::model::spec::values::date_range;
use bvar_core::draws::{COVARIANCE, Field, Store};
use bvar_core::faer::{Mat, MatRef, Side};
use bvar_core::{Date, Error, Frequency, Result};
use std::ops::Range;

/// In the `exclude` of quarterly data, `2007:4` was April.
pub fn design(manifest: &Manifest) -> DesignSettings {
    let mut design = manifest.design.clone();
    if manifest.format_version == 1 && manifest.sample.frequency == Frequency::Quarterly {
        let quarter = |month: &Date| {
            Date::new(
                Frequency::Quarterly,
                month.year() as i32,
                month.period().div_ceil(3) as u8,
            )
        };
        for text in &mut design.exclude {
            // Dates whose day and month could be swapped within a quarter are no months, and have
            // not changed.
            if let Ok(months) = date_range(text, Frequency::Monthly) {
                *text = format!("{}..{}", quarter(months.start()), quarter(months.end()));
            }
        }
    }
    design
}

/// Draws of `stochastic-t`, whose `Sigma` was the scale matrix, with the covariance in its place.
pub struct WithCovariance<S> {
    saved: S,
    covariance: usize,
    degrees_of_freedom: usize,
}

pub fn has_scale_matrix(manifest: &Manifest) -> bool {
    manifest.format_version == 1 && manifest.volatility == "stochastic-t"
}

impl<S: Store> WithCovariance<S> {
    pub fn new(saved: S) -> Result<Self> {
        let position = |name: &str| {
            let found = saved.fields().iter().position(|field| field.name() == name);
            found.ok_or_else(|| Error::Data(format!("the draws hold no `{name}`")))
        };
        Ok(Self {
            covariance: position(COVARIANCE)?,
            degrees_of_freedom: position("degrees_of_freedom")?,
            saved,
        })
    }

    fn covariance(&self, draw: usize) -> Result<Mat<f64>> {
        let whole = |field: usize| {
            let mut values = vec![0.0; self.fields()[field].size()];
            self.saved
                .read(field, 0..values.len(), draw..draw + 1, &mut values)
                .map(|()| values)
        };
        let scale = whole(self.covariance)?;
        let degrees = whole(self.degrees_of_freedom)?;
        let n = degrees.len();
        let singular =
            |_| Error::numerical(format!("the covariance of draw {} is singular", draw + 1));
        let factor = MatRef::from_column_major_slice(&scale, n, n)
            .llt(Side::Lower)
            .map_err(singular)?;
        let stretched = Mat::from_fn(n, n, |i, j| {
            factor.L()[(i, j)] * (degrees[j] / (degrees[j] - 2.0)).sqrt()
        });
        Ok(&stretched * stretched.transpose())
    }
}

impl<S: Store> Store for WithCovariance<S> {
    fn fields(&self) -> &[Field] {
        self.saved.fields()
    }

    fn draws(&self) -> usize {
        self.saved.draws()
    }

    fn read(
        &self,
        field: usize,
        elements: Range<usize>,
        draws: Range<usize>,
        out: &mut [f64],
    ) -> Result<()> {
        if field != self.covariance {
            return self.saved.read(field, elements, draws, out);
        }
        for (draw, out) in draws.zip(out.chunks_exact_mut(elements.len().max(1))) {
            let covariance = self.covariance(draw)?;
            let n = covariance.nrows();
            out.iter_mut()
                .zip(elements.clone())
                .for_each(|(out, element)| *out = covariance[(element % n, element / n)]);
        }
        Ok(())
    }
}
