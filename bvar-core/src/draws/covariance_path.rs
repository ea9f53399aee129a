//! One draw's covariance at many dates.

use super::coefficient_path::CoefficientPath;
use super::draw::Draw;
use super::field::Field;
use super::reordering::Sampled;
use super::store::Store;
use crate::Result;
use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use std::ops::Range;
use std::sync::OnceLock;

/// Gives what [`Draw::covariance_factor`] gives, but reads each field and factors Σ only once.
pub struct CovariancePath<'a> {
    cache: Cache<'a>,
    /// In the order of the equations.
    last: Mat<f64>,
    coefficients: Option<CoefficientPath<'a>>,
    /// For n shocks that are not recursive: their impact at the last date, and its inverse.
    rotated: OnceLock<Option<[Mat<f64>; 2]>>,
}

impl<'a> CovariancePath<'a> {
    /// The path of a draw.
    pub fn new(draw: Draw<'a>) -> Result<Self> {
        Ok(Self {
            last: draw.as_sampled(|draw| draw.covariance_factor(None))?,
            coefficients: CoefficientPath::new(draw)?,
            rotated: OnceLock::new(),
            cache: Cache {
                draw,
                values: vec![OnceLock::new(); draw.store.fields().len()],
            },
        })
    }

    /// The lower Cholesky factor at a period of the sample.
    pub fn factor(&self, period: usize) -> Result<Mat<f64>> {
        let factor = self.as_cached(|draw| draw.moved_factor(self.last.clone(), period))?;
        self.mixed(factor, period)
    }

    /// A square root of the covariance at a period of the sample. If the model has one shock for each
    /// series, the columns are their impacts, in the order of [`Draw::shock_processes`].
    pub fn root(&self, period: usize) -> Result<Mat<f64>> {
        let mut root = self.as_cached(|draw| draw.moved_factor(self.last.clone(), period))?;
        if let Some([impact, inverse]) = self.rotated()? {
            let shocks = inverse * root;
            let sds = faer::Col::from_fn(shocks.nrows(), |j| shocks.row(j).norm_l2());
            root = impact * sds.as_diagonal();
        }
        Ok(self
            .cache
            .draw
            .in_given_order(self.with_mixing(root, period)))
    }

    /// The lower Cholesky factor [given the weights of the t shocks](super::Volatility::covariance_given_tails),
    /// if the model keeps those.
    pub fn factor_given_tails(&self, period: usize) -> Result<Option<Mat<f64>>> {
        let draw = self.cache.draw;
        draw.require_in_sample(period)?;
        let covariance =
            self.as_cached(|own| draw.volatility.covariance_given_tails(own, period))?;
        (covariance.map(|covariance| self.mixed(draw.factor(&covariance)?, period))).transpose()
    }

    /// The path of the coefficients, if the slopes drift. The covariance may depend on it, so it is
    /// here already.
    pub fn coefficients(&self) -> Option<&CoefficientPath<'a>> {
        self.coefficients.as_ref()
    }

    /// From a factor under the last date's coefficients, in the order of the equations.
    fn mixed(&self, factor: Mat<f64>, period: usize) -> Result<Mat<f64>> {
        (self.cache.draw).factor_in_given_order(self.with_mixing(factor, period))
    }

    fn with_mixing(&self, root: Mat<f64>, period: usize) -> Mat<f64> {
        let path = self.coefficients.as_ref();
        match path.and_then(|path| path.mixing_as_sampled(period)) {
            Some(mixing) => mixing * root,
            None => root,
        }
    }

    fn rotated(&self) -> Result<&Option<[Mat<f64>; 2]>> {
        if let Some(rotated) = self.rotated.get() {
            return Ok(rotated);
        }
        let impact = self.as_cached(|draw| draw.volatility.shock_impact(draw))?;
        let square = impact.filter(|impact| impact.shape() == self.last.shape());
        let with_inverse = |impact: Mat<f64>| [impact.clone(), impact.partial_piv_lu().inverse()];
        Ok(self.rotated.get_or_init(|| square.map(with_inverse)))
    }

    fn as_cached<T>(&self, read: impl FnOnce(&Draw<'_>) -> T) -> T {
        self.cache.draw.as_sampled(|&draw| {
            read(&Draw {
                store: &self.cache,
                index: 0,
                ..draw
            })
        })
    }
}

impl Draw<'_> {
    pub(super) fn covariance_factor_at(&self, period: usize) -> Result<Mat<f64>> {
        CovariancePath::new(*self)?.factor(period)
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
