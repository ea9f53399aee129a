//! Exact draws under a conjugate prior.
//!
//! The hyperparameters θ take an independence Metropolis–Hastings step on p(Y | θ)p(θ), in which B
//! and Σ are integrated out. B and Σ are then drawn afresh given θ, so their old values play no
//! part and the pair of steps leaves the joint posterior invariant.

use super::marginal::{Marginal, free_hyperparameters, hold_optimised, set_optimised};
use super::mode;
use super::proposal::Proposal;
use crate::blocks::acceptance::record_acceptance;
use crate::blocks::failures::require_all_coefficients;
use bvar_core::distributions::{MultivariateT, NormalInverseWishart};
use bvar_core::draws::COVARIANCE;
use bvar_core::kernels::Panel;
use bvar_core::model::Handover;
use bvar_core::model::{Choice, ConjugatePrior, ConstantCovariance, Hyperparameter};
use bvar_core::{GibbsBlock, Identity, Model, Random, Recorder, Result, State};
use faer::Mat;

/// Most proposals are accepted, and each that is forgets the start.
const SETTLING_STEPS: usize = 20;

/// Draws B and Σ from their normal-inverse-Wishart posterior, after the estimated hyperparameters.
///
/// Those are proposed, independently of their current values, from a t distribution that is fitted
/// at the mode of their marginal posterior, so there is nothing to tune. The monitor `acceptance`
/// gives the rate.
///
/// Run on another model than the one it was made for, the block starts afresh for that one.
#[derive(Clone)]
pub struct Conjugate {
    model: Identity,
    marginal: Marginal,
    /// The hyperparameters at their mode.
    mode: Vec<Hyperparameter>,
    log_marginal_likelihood: Option<f64>,
    /// Whether cells are missing, so that nothing has a closed form.
    has_gaps: bool,
    proposal: Option<Proposal>,
    /// The posterior at `coordinates`, for the `design`, and those coordinates' log density.
    posterior: NormalInverseWishart,
    design: Identity,
    coordinates: Vec<f64>,
    log_density: f64,
    is_accepted: bool,
    coefficients: Mat<f64>,
    factor: Mat<f64>,
    scratch: Panel,
}

impl Conjugate {
    /// Finds the mode of any free hyperparameters. Refuses a posterior that is improper.
    pub fn new<P: ConjugatePrior, L: ConstantCovariance>(model: &Model<P, L>) -> Result<Self> {
        require_all_coefficients(&model.start().coefficients)?;
        let design = model.design();
        let prior = model.prior();
        let mut state = model.start().prior.clone();
        let mut marginal = Marginal::new(design);
        let mut free = free_hyperparameters(model, &mut marginal, &mut state)?;
        hold_optimised(model, &mut state, &mut free, |first| {
            Ok(Self::new(first)?.mode)
        })?;
        let start = free
            .iter()
            .map(|&k| prior.hyperparameters(&mut state)[k].coordinate())
            .collect();
        let (peak, curvature) = mode::find(start, |point| {
            let hyperparameters = prior.hyperparameters(&mut state);
            free.iter()
                .zip(point)
                .for_each(|(&k, &coordinate)| hyperparameters[k].set_coordinate(coordinate));
            marginal.log_density(model, &mut state)
        })?;
        free.iter().zip(&peak).for_each(|(&k, &coordinate)| {
            prior.hyperparameters(&mut state)[k].set_coordinate(coordinate)
        });

        let log_marginal_likelihood = marginal.evaluate(model, &state);
        let has_gaps = design.data().unknowns().is_some();
        marginal.require_proper(has_gaps && log_marginal_likelihood.is_none())?;
        let m = design.regressors();
        let n = design.series();
        let posterior = marginal.posterior().clone();
        let mode = prior.hyperparameters(&mut state).to_vec();
        let sampled: Vec<usize> = (0..free.len())
            .filter(|&k| mode[free[k]].choice() == Choice::Estimate)
            .collect();
        let curvature = Mat::from_fn(sampled.len(), sampled.len(), |i, j| {
            curvature[(sampled[i], sampled[j])]
        });
        let members = sampled.iter().map(|&k| (free[k], peak[k])).collect();
        Ok(Self {
            proposal: (!sampled.is_empty())
                .then(|| Proposal::new(members, curvature))
                .transpose()?,
            coordinates: mode.iter().map(Hyperparameter::coordinate).collect(),
            log_density: marginal.log_density(model, &mut state),
            model: model.identity(),
            design: design.identity(),
            marginal,
            mode,
            log_marginal_likelihood: log_marginal_likelihood.filter(|_| !has_gaps),
            has_gaps,
            posterior,
            is_accepted: false,
            coefficients: Mat::zeros(m, n),
            factor: Mat::zeros(n, n),
            scratch: Panel::default(),
        })
    }

    /// The hyperparameters, with the free ones at their joint mode.
    pub fn mode(&self) -> &[Hyperparameter] {
        &self.mode
    }

    /// ln p(Y) given the hyperparameters of [`Self::mode`]; `None` if the prior is improper.
    pub fn log_marginal_likelihood(&self) -> Option<f64> {
        self.log_marginal_likelihood
    }

    /// Whether anything besides B and Σ is sampled.
    pub fn samples_hyperparameters(&self) -> bool {
        self.proposal.is_some()
    }

    /// The posterior in closed form, unless hyperparameters are sampled, values are missing or it is
    /// [asymmetric](NormalInverseWishart::is_asymmetric).
    pub fn exact_posterior(&self) -> Option<&NormalInverseWishart> {
        let is_exact = self.proposal.is_none() && !self.has_gaps;
        (is_exact && !self.posterior.is_asymmetric()).then_some(&self.posterior)
    }

    /// Leaves in `posterior` the distribution of B and Σ given the new hyperparameters.
    fn move_hyperparameters<P: ConjugatePrior, L: ConstantCovariance>(
        &mut self,
        model: &Model<P, L>,
        own: &mut P::State,
        random: &mut Random,
    ) -> Result<()> {
        if self.model != model.identity() {
            *self = Self::new(model)?;
        }
        let prior = model.prior();
        set_optimised(prior.hyperparameters(own), &self.mode);

        // Another block may have changed the data or the hyperparameters since the last step.
        let has_new_data = self.design != model.design().identity();
        if has_new_data {
            self.design = model.design().identity();
            self.marginal = Marginal::new(model.design());
        }
        let coordinates = prior
            .hyperparameters(own)
            .iter()
            .map(Hyperparameter::coordinate);
        if has_new_data || !coordinates.eq(self.coordinates.iter().copied()) {
            let log_density = self.marginal.log_density(model, own);
            self.adopt(prior.hyperparameters(own), log_density);
        }

        if let Some(proposal) = &mut self.proposal {
            let correction = proposal.replace_in(prior.hyperparameters(own), random);
            let log_density = self.marginal.log_density(model, own);
            self.is_accepted = random.accept(log_density - self.log_density + correction);
            if self.is_accepted {
                self.adopt(prior.hyperparameters(own), log_density);
            }
            prior
                .hyperparameters(own)
                .iter_mut()
                .zip(&self.coordinates)
                .for_each(|(one, &kept)| one.set_coordinate(kept));
        }
        Ok(())
    }

    /// Takes the marginal's last evaluation as the current one.
    fn adopt(&mut self, hyperparameters: &[Hyperparameter], log_density: f64) {
        self.posterior.copy_from(self.marginal.posterior());
        self.coordinates
            .iter_mut()
            .zip(hyperparameters)
            .for_each(|(slot, one)| *slot = one.coordinate());
        self.log_density = log_density;
    }
}

impl<P: ConjugatePrior, L: ConstantCovariance> GibbsBlock<P, L> for Conjugate {
    fn name(&self) -> &'static str {
        "conjugate"
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        self.move_hyperparameters(model, &mut state.prior, random)?;
        self.posterior.draw(
            self.coefficients.as_mut(),
            self.factor.as_mut(),
            &mut self.scratch,
            random,
        )?;
        state.coefficients.set_matrix(self.coefficients.as_ref());
        state.precision.set_covariance_factor(self.factor.as_ref());
        Ok(())
    }

    fn disperse(&mut self, model: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        if let Some(proposal) = self
            .proposal
            .as_mut()
            .filter(|_| self.model == model.identity())
        {
            proposal.replace_in(model.prior().hyperparameters(&mut state.prior), random);
        }
    }

    fn draw_from_prior(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        _: &mut Random,
    ) -> Result<()> {
        set_optimised(model.prior().hyperparameters(&mut state.prior), &self.mode);
        Ok(())
    }

    fn next_period(
        &self,
        model: &Model<P, L>,
        most: usize,
        random: &mut Random,
    ) -> Result<Vec<MultivariateT>> {
        if self.posterior.is_asymmetric() {
            return Ok(Vec::new());
        }
        let mut block = self.clone();
        let mut state = model.start().prior.clone();
        let regressors = model.design().next_regressors();
        block.move_hyperparameters(model, &mut state, random)?;
        if block.proposal.is_none() {
            return Ok(vec![block.posterior.predictive(&regressors)]);
        }
        (0..SETTLING_STEPS)
            .try_for_each(|_| block.move_hyperparameters(model, &mut state, random))?;
        let mut part = || {
            block
                .move_hyperparameters(model, &mut state, random)
                .map(|()| block.posterior.predictive(&regressors))
        };
        (0..most).map(|_| part()).collect()
    }

    fn record(&self, recorder: &mut Recorder<'_>) {
        recorder.set_sampled(COVARIANCE, true);
        for held in self
            .mode
            .iter()
            .filter(|one| one.choice() != Choice::Estimate)
        {
            recorder.set_sampled(held.name(), false);
        }
        if self.proposal.is_some() {
            record_acceptance(self.is_accepted, recorder);
        }
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}
