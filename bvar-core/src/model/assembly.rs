//! A design, a prior and a likelihood together.

use super::{Coefficients, Drift, Earlier, Exclusions, Form, Likelihood, Precision, Prior, State};
use crate::kernels::Panel;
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
                return Err(needs_intercept());
            }
            equation.offsets = vec![0.0; self.design.periods()];
        }
        self.identity = Identity::new();
        Ok(self)
    }

    /// This model with a [`Drift`] in each equation: independent random walks from zero, before the
    /// first date, in the coefficients of regressors that are centred on their means. Nothing moves
    /// until a block draws it, and as with [offsets](Self::with_offsets), blocks must work from the
    /// residuals.
    ///
    /// In the draws, `B` and `Sigma` belong to the last date. The paths are not kept, but what they
    /// add to each equation's fit is, and [`Draw::coefficients_at`](crate::Draw::coefficients_at)
    /// draws them again given that.
    ///
    /// # Errors
    /// If an equation has no intercept.
    pub fn with_drifting_slopes(self) -> Result<Self> {
        let equations = self.start.coefficients.equations();
        if !equations.iter().all(|one| one.has_intercept(&self.design)) {
            return Err(needs_intercept());
        }
        let sample = self.design.prior_sample();
        let mut centres: Vec<f64> = (0..sample.panel().columns())
            .map(|column| sample.mean(column))
            .collect();
        centres[0] = 0.0;
        Ok(self.with_drift(&centres, true))
    }

    /// This model with a [`Drift`] in each equation whose steps may be correlated in any way, for a
    /// [`RandomWalkPrior`](super::RandomWalkPrior). The draws keep the whole paths, as
    /// [`COEFFICIENT_PATH`](crate::draws::COEFFICIENT_PATH).
    ///
    /// # Errors
    /// If the likelihood has the structural form.
    pub fn with_drifting_coefficients(self) -> Result<Self> {
        if self.likelihood.form() != Form::Reduced {
            return Err(Error::setting(
                "volatility",
                "has the structural form, and this prior lets the reduced form drift; leave it to \
                 the prior, or set `form = \"reduced\"`",
            ));
        }
        let centres = vec![0.0; self.design.regressors()];
        Ok(self.with_drift(&centres, false))
    }

    fn with_drift(mut self, centres: &[f64], has_independent_steps: bool) -> Self {
        for equation in Arc::make_mut(&mut self.start).coefficients.equations_mut() {
            let count = equation.count();
            equation.drift = Some(Drift {
                changes: Panel::zeros(self.design.periods(), count),
                centres: centres[..count].to_vec(),
                step_sds: vec![0.0; if has_independent_steps { count } else { 0 }],
            });
            equation.forget_fit();
        }
        self.identity = Identity::new();
        self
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
        let common = likelihood.common_coefficients(&errors);
        if common.is_some() && coefficients.has_left_out() {
            return Err(Error::setting(
                "volatility",
                "lets every lag reach every equation, so no coefficient can be left out; use \
                 `robust` volatility with an exogenous block or steady states",
            ));
        }
        coefficients.set_common(common);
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
            if let Some(old) = &old.drift {
                own.set_drift(|changes, step_sds| {
                    (step_sds.iter_mut().zip(&old.step_sds)).for_each(|(own, old)| *own = *old);
                    for j in 0..changes.columns() {
                        earlier.copy_periods(old.changes.column(j), changes.column_mut(j));
                    }
                });
            }
        }
        coefficients.set_common(self.likelihood.common_coefficients(errors));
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

fn needs_intercept() -> Error {
    Error::setting(
        "drift",
        "needs an intercept in every equation; add one, or do without the drift",
    )
}
