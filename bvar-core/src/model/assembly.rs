//! A design, a prior and a likelihood together.

use super::{Coefficients, Earlier, Exclusions, Likelihood, Precision, Prior, State};
use crate::{Design, Error, Identity, Result};
use faer::{MatMut, MatRef};
use std::sync::Arc;

/// A design, a prior and a likelihood that have accepted each other. Clones are cheap, and share
/// their data until one rewrites them.
pub struct Model<P: Prior, L: Likelihood> {
    pub(super) design: Arc<Design>,
    pub(super) prior: Arc<P>,
    pub(super) likelihood: Arc<L>,
    pub(super) start: Arc<State<P, L>>,
    pub(super) revision: u64,
    pub(super) identity: Identity,
}

impl<P: Prior, L: Likelihood> Clone for Model<P, L> {
    fn clone(&self) -> Self {
        Self {
            design: self.design.clone(),
            prior: self.prior.clone(),
            likelihood: self.likelihood.clone(),
            start: self.start.clone(),
            ..*self
        }
    }
}

impl<P: Prior, L: Likelihood> Model<P, L> {
    /// Fits the settings to the data, or says why they cannot work.
    ///
    /// # Errors
    /// If a setting of the prior or the likelihood is out of range, or the sample is too short for
    /// them.
    pub fn new(design: Design, prior: P, likelihood: L) -> Result<Self> {
        Self::with_exclusions(design, prior, likelihood, &Exclusions::new())
    }

    /// A model without some coefficients. The prior must not count those when it draws its
    /// hyperparameters; the global-local and the independent priors do not.
    pub fn with_exclusions(
        design: Design,
        prior: P,
        likelihood: L,
        exclusions: &Exclusions,
    ) -> Result<Self> {
        let mut coefficients = Coefficients::new(&design, likelihood.form());
        exclusions.apply(&design, &mut coefficients)?;
        Self::assemble(design, Arc::new(prior), Arc::new(likelihood), coefficients)
    }

    /// This model with an [offset](super::Equation::offsets) on each equation: a latent series that
    /// is added to its intercept, and to no lag. The offsets are zero until a block draws them.
    ///
    /// Blocks that work from the [residuals](Coefficients::residuals) allow for them. Those that
    /// read the responses from the design, as the conjugate ones do, must not be used.
    ///
    /// In the draws, `B` has the intercepts of the last date, and
    /// [`INTERCEPT`](crate::draws::INTERCEPT) those of every date.
    ///
    /// # Errors
    /// If an equation has no intercept.
    pub fn with_offsets(mut self) -> Result<Self> {
        for equation in Arc::make_mut(&mut self.start).coefficients.equations_mut() {
            if !equation.has_intercept(&self.design) {
                return Err(Error::setting(
                    "drift",
                    "needs an intercept in every equation; add one, or do without the drift",
                ));
            }
            equation.offsets = vec![0.0; self.design.periods()];
        }
        self.identity = Identity::new();
        Ok(self)
    }

    /// This model on the [sample that its prior is taken from](Design::prior_sample), if that is an
    /// earlier one. A block that chooses a hyperparameter from the data must choose it there.
    pub fn on_prior_sample(&self) -> Result<Option<Self>> {
        let design = self.design.prior_sample();
        if design.identity() == self.design.identity() {
            return Ok(None);
        }
        let mut coefficients = Coefficients::new(design, self.likelihood.form());
        let equations = coefficients.equations_mut().iter_mut();
        for (equation, own) in equations.zip(self.start.coefficients.equations()) {
            (own.left_out().iter()).for_each(|&column| equation.leave_out(column));
        }
        let prior = self.prior.clone();
        Self::assemble(design.clone(), prior, self.likelihood.clone(), coefficients).map(Some)
    }

    fn assemble(
        design: Design,
        prior: Arc<P>,
        likelihood: Arc<L>,
        mut coefficients: Coefficients,
    ) -> Result<Self> {
        let mut precision = Precision::new(&design);
        let prior_state = prior.start(design.prior_sample(), &mut coefficients)?;
        let errors = likelihood.start(&design, &mut precision)?;
        Ok(Self {
            design: Arc::new(design),
            prior,
            likelihood,
            start: Arc::new(State::new(coefficients, precision, prior_state, errors)),
            revision: 0,
            identity: Identity::new(),
        })
    }

    /// The design.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// The prior.
    pub fn prior(&self) -> &P {
        &self.prior
    }

    /// The likelihood.
    pub fn likelihood(&self) -> &L {
        &self.likelihood
    }

    /// The state from which the first chain starts; the others are
    /// [dispersed](super::GibbsBlock::disperse) around it.
    pub fn start(&self) -> &State<P, L> {
        &self.start
    }

    /// The state from which a chain starts warm, if both the prior and the likelihood can.
    pub fn warm_start(&self, earlier: Earlier<'_, State<P, L>>) -> Option<State<P, L>> {
        let old = earlier.state();
        let mut state = self.start().clone();
        let State {
            coefficients,
            precision,
            prior,
            errors,
            ..
        } = &mut state;
        let is_warm = self.design.has_regressors_of(earlier.later)
            && coefficients.form() == old.coefficients.form()
            && self
                .prior
                .warm_start(prior, coefficients, earlier.part(&old.prior))
            && self
                .likelihood
                .warm_start(errors, precision, earlier.part(&old.errors));
        if !is_warm {
            return None;
        }

        let equations = coefficients.equations_mut().iter_mut();
        for (own, old) in equations.zip(old.coefficients.equations()) {
            own.take_values(old);
            own.set_offsets(old.offset_step_sd, |offsets| {
                earlier.copy_periods(&old.offsets, offsets);
            });
        }
        Some(state)
    }

    /// What the prior and the likelihood chose for the user, and their warnings.
    pub fn notes(&self) -> Vec<String> {
        [
            self.prior.notes(&self.start.prior),
            self.likelihood.notes(&self.start.errors),
        ]
        .concat()
    }

    /// Differs from that of any other model. It stays when the data change; [`Design::identity`]
    /// changes then.
    pub fn identity(&self) -> Identity {
        self.identity
    }

    /// How often the data have changed.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    /// Lets `edit` change the explained series: a row for each date of [`Design::data`], the
    /// initial ones included. The responses and the lags follow, and so do residuals and the caches
    /// of blocks.
    ///
    /// What the prior and the likelihood took from the data at the start, such as scales, stays. If
    /// it followed the draws, there would be no joint distribution.
    pub fn rewrite_data(&mut self, edit: impl FnOnce(MatMut<'_, f64>)) -> Result<()> {
        self.design_mut().rewrite_data(edit)
    }

    /// Adds a shift to each of some cells, given by their rows of [`Design::data`] and their
    /// series. For few cells this is much cheaper than [`Self::rewrite_data`], because it also
    /// adjusts the residuals of `coefficients`.
    pub fn shift_cells(
        &mut self,
        cells: &[(usize, usize)],
        shifts: &[f64],
        coefficients: &mut Coefficients,
    ) -> Result<()> {
        let data = self.design.data();
        let is_inside =
            |&(row, series): &(usize, usize)| row < data.rows() && series < data.names().len();
        if !cells.iter().all(is_inside) || !shifts.iter().all(|shift| shift.is_finite()) {
            return Err(Error::numerical(
                "a shifted cell is outside the data, or not finite",
            ));
        }
        coefficients.residuals(&self.design);
        self.design_mut().shift_cells(cells, shifts);
        coefficients.follow_shifts(&self.design, cells, shifts);
        Ok(())
    }

    /// Rewrites the data as deviations from some means, in place of any that were taken off before.
    /// `means` has the shape of [`Design::data`], and [`Design::offset`] gives them back.
    pub fn take_off(&mut self, means: MatRef<'_, f64>) -> Result<()> {
        if means.shape() != self.design.data().values().shape() {
            return Err(Error::numerical(
                "the means do not have the shape of the data",
            ));
        }
        self.design_mut().take_off(means)
    }

    pub(super) fn design_mut(&mut self) -> &mut Design {
        self.revision += 1;
        Arc::make_mut(&mut self.design)
    }
}
