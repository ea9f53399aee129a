//! The trait behind every way to identify shocks.

use super::reduced_form::ReducedForm;
use crate::logs::log_add;
use bvar_core::{Design, Random, Result};
use faer::{Mat, MatRef};
use std::fmt::Debug;

/// A way to turn one draw of the reduced form into shocks.
///
/// With P the Cholesky factor of the errors' covariance, a scheme chooses orthonormal directions Q,
/// one for each shock that it names, and their impact is PQ. Responses, decompositions and
/// scenarios follow from that.
///
/// ```
/// use bvar_core::{Design, Random, Result};
/// use bvar_eval::structural::{Candidates, Identification, Identifier, ReducedForm};
///
/// /// The shock that moves the first series most in the long run.
/// #[derive(Debug)]
/// struct Permanent;
///
/// impl Identifier for Permanent {
///     fn names(&self, _: &Design) -> Result<Vec<String>> {
///         Ok(vec!["permanent".into()])
///     }
///
///     fn identify(&self, form: &ReducedForm, found: &mut Candidates, _: &mut Random) -> Result<()> {
///         let effects = form.long_run()?.subrows(0, 1).transpose().to_owned();
///         found.add(form.factor() * &effects / effects.norm_l2());
///         Ok(())
///     }
///
///     fn needs_long_run(&self) -> bool {
///         true
///     }
/// }
///
/// let identification = Identification::by(Permanent);
/// ```
pub trait Identifier: Debug + Send + Sync + 'static {
    /// The names of the shocks. It is called once, before any work, so this is the place to refuse
    /// a design.
    fn names(&self, design: &Design) -> Result<Vec<String>>;

    /// Adds this draw's impact matrix to `found`: a row for each series, a column for each shock.
    /// A scheme that [searches](Self::searches) adds every one that succeeds.
    fn identify(
        &self,
        form: &ReducedForm<'_>,
        found: &mut Candidates,
        random: &mut Random,
    ) -> Result<()>;

    /// Whether the scheme tries rotations at random. It must then make exactly
    /// [`Candidates::tries`] tries, so that a draw counts in proportion to how many suit it.
    fn searches(&self) -> bool {
        false
    }

    /// Whether the scheme calls [`ReducedForm::long_run`]. Draws with a unit root, which have none,
    /// are then left out and counted.
    fn needs_long_run(&self) -> bool {
        false
    }

    /// The impact at another date, under changing volatility, of the shocks that have these
    /// directions. By default the directions stay.
    fn impact_at(&self, form: &ReducedForm<'_>, directions: MatRef<'_, f64>) -> Result<Mat<f64>> {
        Ok(form.factor() * directions)
    }
}

/// The impact matrices that were found for one draw. It keeps one, in proportion to its weight.
#[derive(Debug)]
pub struct Candidates {
    pub(super) tries: usize,
    pub(super) chosen: Option<Mat<f64>>,
    pub(super) count: usize,
    /// The logarithms of the sums of the weights, and of their squares.
    pub(super) log_total: f64,
    pub(super) log_squares: f64,
    random: Random,
}

impl Candidates {
    pub(super) fn new(random: Random) -> Self {
        Self {
            tries: 1,
            chosen: None,
            count: 0,
            log_total: f64::NEG_INFINITY,
            log_squares: f64::NEG_INFINITY,
            random,
        }
    }

    /// The number of rotations to try.
    pub fn tries(&self) -> usize {
        self.tries
    }

    /// Adds an impact matrix with the weight 1.
    pub fn add(&mut self, impact: Mat<f64>) {
        self.add_weighted(0.0, || impact);
    }

    /// Adds one with an importance weight. It is computed only if it is kept.
    pub fn add_weighted(&mut self, log_weight: f64, impact: impl FnOnce() -> Mat<f64>) {
        self.count += 1;
        self.log_total = if log_weight.is_nan() || self.log_total.is_nan() {
            f64::NAN
        } else {
            log_add(self.log_total, log_weight)
        };
        self.log_squares = log_add(self.log_squares, 2.0 * log_weight);
        if self.chosen.is_none() || self.random.accept(log_weight - self.log_total) {
            self.chosen = Some(impact());
        }
    }
}
