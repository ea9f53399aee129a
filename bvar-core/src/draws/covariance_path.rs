//! One draw's covariance at many dates.

use super::draw::Draw;
use super::field::Field;
use super::reordering::Sampled;
use super::store::Store;
use crate::Result;
use faer::Mat;
use std::ops::Range;
use std::sync::OnceLock;

/// Gives what [`Draw::covariance_factor`] gives, but reads each field and factors Σ only once.
pub struct CovariancePath<'a> {
    cache: Cache<'a>,
    /// In the order of the equations.
    last: Mat<f64>,
}

impl<'a> CovariancePath<'a> {
    /// The path of a draw.
    pub fn new(draw: Draw<'a>) -> Result<Self> {
        Ok(Self {
            last: draw.as_sampled(|draw| draw.covariance_factor(None))?,
            cache: Cache {
                draw,
                values: vec![OnceLock::new(); draw.store.fields().len()],
            },
        })
    }

    /// The lower Cholesky factor at a period of the sample.
    pub fn factor(&self, period: usize) -> Result<Mat<f64>> {
        let factor = self.cache.draw.as_sampled(|&draw| {
            let cached = Draw {
                store: &self.cache,
                index: 0,
                ..draw
            };
            cached.moved_factor(self.last.clone(), period)
        })?;
        self.cache.draw.factor_in_given_order(factor)
    }
}

/// A store of one draw as it was sampled, with the fields that were asked for so far.
struct Cache<'a> {
    draw: Draw<'a>,
    values: Vec<OnceLock<Vec<f64>>>,
}

impl Store for Cache<'_> {
    fn fields(&self) -> &[Field] {
        (self.draw.sampled).map_or(self.draw.store.fields(), Sampled::fields)
    }

    fn draws(&self) -> usize {
        1
    }

    fn read(
        &self,
        field: usize,
        elements: Range<usize>,
        _: Range<usize>,
        out: &mut [f64],
    ) -> Result<()> {
        let values = match self.values[field].get() {
            Some(values) => values,
            None => {
                let name = self.fields()[field].name();
                let values = self.draw.as_sampled(|draw| draw.values(name))?;
                self.values[field].get_or_init(|| values)
            }
        };
        out.copy_from_slice(&values[elements]);
        Ok(())
    }
}
