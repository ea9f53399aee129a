//! The prior for the long run of Giannone, Lenza and Primiceri (2019).

use super::dummy_rows::{Anchors, DummyRows, RowSet};
use bvar_core::distributions::Rows;
use bvar_core::model::{Choice, GammaPrior, Hyperparameter};
use bvar_core::{Design, Error, Result};
use faer::Mat;

const KEY: &str = "long_run";
const TIGHTNESS: &str = "long_run_tightness";
/// Combinations of unit length are dependent if a singular value is below this.
const DEPENDENT: f64 = 1e-8;

impl DummyRows {
    /// In place of [`Self::sum_of_coefficients`], for series in log levels on one scale. Each row Hᵢ of
    /// `combinations`, such as a common trend or a great ratio, gets an observation which says that
    /// it corrects nothing: (Hᵢȳ/φᵢ) times column i of H⁻¹, as the responses and at every lag
    /// (Giannone, Lenza and Primiceri 2019). So the further a combination starts from zero, the less
    /// it may pull the series back.
    ///
    /// With fewer rows than series, the part of ȳ that they leave gets one
    /// [single-unit-root](Self::single_unit_root) observation of weight 1/φ. If estimated, each φ is
    /// gamma with mode 1 and standard deviation 1, and is recorded in `long_run_tightness`.
    ///
    /// ```
    /// use bvar_core::{faer::mat, model::Choice};
    /// use bvar_priors::conjugate::DummyRows;
    ///
    /// // Output and consumption share a trend, and their ratio may revert.
    /// let rows = DummyRows::long_run(mat![[1.0, 1.0], [-1.0, 1.0]], Choice::Estimate);
    /// ```
    pub fn long_run(combinations: Mat<f64>, tightness: impl Into<Choice>) -> Self {
        // Scaling a row changes nothing.
        let unit = Mat::from_fn(combinations.nrows(), combinations.ncols(), |i, j| {
            combinations[(i, j)] / combinations.row(i).norm_l2()
        });
        let is_usable = unit.is_all_finite() && (1..=unit.ncols()).contains(&unit.nrows());
        let svd = is_usable.then(|| unit.thin_svd().ok()).flatten();
        let regular = svd.filter(|svd| svd.S().column_vector().iter().all(|one| *one > DEPENDENT));
        Self::of(LongRun {
            inverse: regular.map_or(Mat::new(), |svd| svd.pseudoinverse()),
            combinations: unit,
            tightness: tightness.into(),
        })
    }
}

#[derive(Debug)]
struct LongRun {
    combinations: Mat<f64>,
    /// Their columns of H⁻¹ if H is completed from their null space; empty if they are dependent.
    inverse: Mat<f64>,
    tightness: Choice,
}

impl RowSet for LongRun {
    fn hyperparameters(&self, design: &Design) -> Result<Vec<Hyperparameter>> {
        let n = design.series();
        if self.combinations.ncols() != n {
            let names = design.names().join(", ");
            let problem = format!("must have rows of {n} numbers, one for each of {names}");
            return Err(Error::setting(KEY, problem));
        } else if self.inverse.ncols() == 0 {
            return Err(Error::setting(
                KEY,
                "has a row that is zero, not finite or a combination of the others; remove it",
            ));
        }
        let one = Hyperparameter::new(TIGHTNESS, self.tightness, GammaPrior::with_mode(1.0, 1.0))?;
        Error::require_within(TIGHTNESS, one.value(), 1e-8..=1e300)?;
        Ok(vec![one; n.min(self.combinations.nrows() + 1)])
    }

    fn push(
        &self,
        design: &Design,
        anchors: &Anchors,
        next: &mut dyn FnMut() -> f64,
        rows: &mut Rows,
    ) {
        let (given, n) = self.combinations.shape();
        let lags = design.lag_columns();
        let initial = &anchors.initial[lags.start..][..n];
        let level =
            |i: usize| -> f64 { (0..n).map(|j| self.combinations[(i, j)] * initial[j]).sum() };

        for row in 0..n.min(given + 1) {
            let weight = 1.0 / next();
            let (x, y) = rows.push(design.regressors(), n, 1.0);
            let mut add = |i: usize, factor: f64| {
                (0..n).for_each(|j| y[j] += factor * self.inverse[(j, i)]);
            };
            if row < given {
                add(row, weight * level(row));
            } else {
                (0..given).for_each(|i| add(i, -weight * level(i)));
                (0..n).for_each(|j| y[j] += weight * initial[j]);
                (design.outside_columns()).for_each(|j| x[j] = weight * anchors.initial[j]);
            }
            (x[lags.clone()].chunks_exact_mut(n)).for_each(|lag| lag.copy_from_slice(y));
        }
    }

    fn note(&self, design: &Design, anchors: &Anchors) -> Option<String> {
        let names = anchors.without_unit_root(design)?;
        Some(format!(
            "`{KEY}` is for series in levels, and pulls {names} towards a unit root although the \
             own-lag mean is not 1"
        ))
    }
}
