//! The asymmetric conjugate prior of Chan (2022).

use super::dummy_rows::{Anchors, DummyRows, RowSet};
use bvar_core::distributions::Rows;
use bvar_core::model::{Choice, GammaPrior, Hyperparameter};
use bvar_core::{Design, Error, Result};

/// Each tightness with its prior mean.
const USUAL: [(&str, f64); 2] = [("kappa_own", 0.04), ("kappa_cross", 0.04 * 0.04)];
/// Under this prior the mode is that of the marginal likelihood, unless that lies at zero.
const NEARLY_FLAT: GammaPrior = GammaPrior::new(1.01, 0.01);

impl DummyRows {
    /// In place of [`Self::coefficients`]: lag ℓ of series j gets the variance κ/(ℓ²s²ⱼ) times that of
    /// a recursive equation's shock, with one κ in its own equation and another in the others (Chan
    /// 2022). Draws stay independent and the marginal likelihood exact, but **the order of the series
    /// matters** unless the two are equal.
    ///
    /// A current value enters less its own prior mean, so the reduced form is centred on the own-lag
    /// means. If estimated, `kappa_own` and `kappa_cross` are exponential with the means 0.04 and
    /// 0.04². If optimised, they maximise the marginal likelihood.
    ///
    /// ```
    /// use bvar_core::model::Choice;
    /// use bvar_priors::conjugate::{DummyObservations, DummyRows};
    ///
    /// let chan = DummyObservations::new()
    ///     .with(DummyRows::asymmetric(Choice::Optimise, Choice::Optimise))
    ///     .with(DummyRows::intercept(100.0))
    ///     .with(DummyRows::variances(1.0, 1));
    /// ```
    pub fn asymmetric(own: impl Into<Choice>, cross: impl Into<Choice>) -> Self {
        Self::of(Asymmetric([own.into(), cross.into()]))
    }
}

#[derive(Debug)]
struct Asymmetric([Choice; 2]);

impl RowSet for Asymmetric {
    fn hyperparameters(&self, design: &Design) -> Result<Vec<Hyperparameter>> {
        let tightness = |((name, mean), choice): ((&'static str, f64), Choice)| {
            let prior = match choice {
                Choice::Optimise => NEARLY_FLAT,
                _ => GammaPrior::new(1.0, 1.0 / mean),
            };
            let mut one = Hyperparameter::new(name, choice, prior)?;
            one.set_coordinate(mean.ln());
            // Beyond this range, one tightness is lost in the rounding error of the other.
            Error::require_within(name, one.value(), 1e-8..=1e4).map(|_| one)
        };
        let all = USUAL.into_iter().zip(self.0);
        all.take(design.series()).map(tightness).collect()
    }

    fn push(
        &self,
        design: &Design,
        anchors: &Anchors,
        next: &mut dyn FnMut() -> f64,
        rows: &mut Rows,
    ) {
        let n = design.series();
        let own = next();
        let cross = if n > 1 { next() } else { own };
        for (k, column) in design.lag_columns().enumerate() {
            let (lag, series) = (k / n + 1, k % n);
            let unit = lag as f64 * anchors.scales[series];
            let mean = anchors.centre[(column, series)];

            let (x, y) = rows.push(design.regressors(), n, 1.0);
            x[column] = unit / cross.sqrt();
            y[series] = x[column] * mean;
            rows.add_precision(
                series,
                column,
                unit * unit * (1.0 / own - 1.0 / cross),
                mean,
            );
        }
    }
}
