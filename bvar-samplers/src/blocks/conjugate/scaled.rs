//! Draws under a conjugate prior when all variances move together.
//!
//! Given the path h, the rows divided by exp(hₜ/2) are an ordinary sample. So the prior's
//! hyperparameters and the path's coordinates take a Metropolis–Hastings step with B and Σ
//! integrated out, which are then drawn afresh. Where the coordinates determine the path, the
//! proposal is a t distribution that is fitted at their mode. Otherwise their conditional moves
//! with the path, and the proposal is a random walk of that distribution's shape.

use super::marginal::{Marginal, free_hyperparameters, hold_optimised, set_optimised};
use super::mode;
use super::proposal::Proposal;
use crate::blocks::acceptance::record_acceptance;
use crate::blocks::buffers::refill;
use crate::blocks::failures::require_all_coefficients;
use bvar_core::distributions::NormalInverseWishart;
use bvar_core::kernels::Panel;
use bvar_core::model::Handover;
use bvar_core::model::{Choice, ConjugatePrior, Hyperparameter, ScaledCovariance};
use bvar_core::{GibbsBlock, Identity, Model, Random, Recorder, Result, State};
use faer::Mat;

/// The sweeps that find a typical path, at which the mode is sought.
const PILOT_SWEEPS: usize = 40;

/// Draws the hyperparameters, the coordinates of the rows' scales, B and Σ. Follow it by
/// [`Errors`](crate::blocks::Errors), which draws the rest of the path.
///
/// Where there is such a rest, optimised hyperparameters are at their mode given one draw of it,
/// from a short chain with a seed of its own.
#[derive(Clone)]
pub struct ScaledConjugate {
    model: Identity,
    marginal: Marginal,
    /// For an improper prior, a posterior to which others are compared.
    reference: Option<NormalInverseWishart>,
    hyperparameters: Vec<Hyperparameter>,
    mode: Vec<(&'static str, f64)>,
    log_marginal_likelihood: Option<f64>,
    proposal: Option<Proposal>,
    has_latent_path: bool,
    is_accepted: bool,
    /// The coordinates of all hyperparameters and then those of the scales.
    point: Vec<f64>,
    posterior: NormalInverseWishart,
    coefficients: Mat<f64>,
    factor: Mat<f64>,
    scratch: Panel,
    proposed: Vec<f64>,
}

impl ScaledConjugate {
    /// Finds the mode. Refuses a posterior that is improper.
    pub fn new<P: ConjugatePrior, L: ScaledCovariance>(model: &Model<P, L>) -> Result<Self> {
        require_all_coefficients(&model.start().coefficients)?;
        let design = model.design();
        let state = &mut model.start().clone();
        let mut marginal = Marginal::new(design);
        let mut free = free_hyperparameters(model, &mut marginal, &mut state.prior)?;
        hold_optimised(model, &mut state.prior, &mut free, |first| {
            Ok(Self::new(first)?.hyperparameters)
        })?;
        let is_proper = marginal.evaluate(model, &state.prior).is_some();
        let has_gaps = design.data().unknowns().is_some();
        marginal.require_proper(has_gaps && !is_proper)?;
        if !is_proper {
            marginal.require_proper_level(design, model.likelihood().scales(&mut state.errors))?;
        }

        let posterior = marginal.posterior().clone();
        let mut block = Self {
            model: model.identity(),
            marginal,
            reference: (!is_proper).then(|| posterior.clone()),
            hyperparameters: model.prior().hyperparameters(&mut state.prior).to_vec(),
            mode: Vec::new(),
            log_marginal_likelihood: None,
            proposal: None,
            has_latent_path: model
                .likelihood()
                .scales(&mut state.errors)
                .parameters()
                .is_none(),
            is_accepted: false,
            point: Vec::new(),
            posterior,
            coefficients: Mat::zeros(design.regressors(), design.series()),
            factor: Mat::zeros(design.series(), design.series()),
            scratch: Panel::default(),
            proposed: Vec::new(),
        };
        block.run_pilot(model, state)?;
        block.find_mode(model, state, free)?;

        let scales = model.likelihood().scales(&mut state.errors);
        if let Some(parameters) = scales.parameters().filter(|_| !has_gaps) {
            let log_jacobian = block.marginal.rescale(design, scales.log_variances());
            block.log_marginal_likelihood = block
                .marginal
                .evaluate(model, &state.prior)
                .map(|of_rows| of_rows + log_jacobian);
            block.mode.extend(parameters);
        }
        Ok(block)
    }

    /// The free hyperparameters and parameters of the scales, by name, at their joint mode.
    pub fn mode(&self) -> &[(&'static str, f64)] {
        &self.mode
    }

    /// ln p(Y) at that mode; `None` if the prior is improper, values are missing or the path is
    /// latent.
    pub fn log_marginal_likelihood(&self) -> Option<f64> {
        self.log_marginal_likelihood
    }

    /// Whether anything besides B, Σ and a latent path is sampled.
    pub fn samples_hyperparameters(&self) -> bool {
        self.proposal.is_some()
    }

    /// Whether the scales' coordinates leave part of the path open.
    pub fn has_latent_path(&self) -> bool {
        self.has_latent_path
    }

    fn run_pilot<P: ConjugatePrior, L: ScaledCovariance>(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
    ) -> Result<()> {
        let random = &mut Random::new(0);
        for _ in 0..PILOT_SWEEPS * usize::from(self.has_latent_path) {
            self.update(model, state, random)?;
            let residuals = state.coefficients.residuals(model.design());
            model.likelihood().update(
                &mut state.errors,
                residuals,
                &mut state.precision,
                random,
            )?;
        }
        Ok(())
    }

    /// Leaves the state at the mode. `free` has the positions of the hyperparameters that are.
    fn find_mode<P: ConjugatePrior, L: ScaledCovariance>(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        mut free: Vec<usize>,
    ) -> Result<()> {
        self.read_point(model, state);
        let mut point = self.point.clone();
        let named = free.clone();
        free.extend(self.hyperparameters.len()..point.len());
        let start = free.iter().map(|&k| point[k]).collect();
        let mut height = |values: &[f64]| {
            free.iter()
                .zip(values)
                .for_each(|(&k, &value)| point[k] = value);
            self.log_density(model, state, &point)
        };
        let (peak, curvature) = mode::find(start, &mut height)?;
        height(&peak);

        self.hyperparameters = model.prior().hyperparameters(&mut state.prior).to_vec();
        self.mode = named
            .iter()
            .map(|&k| {
                (
                    self.hyperparameters[k].name(),
                    self.hyperparameters[k].value(),
                )
            })
            .collect();
        let is_sampled = |&k: &usize| {
            self.hyperparameters
                .get(free[k])
                .is_none_or(|one| one.choice() == Choice::Estimate)
        };
        let sampled: Vec<usize> = (0..free.len()).filter(is_sampled).collect();
        if !sampled.is_empty() {
            let curvature = Mat::from_fn(sampled.len(), sampled.len(), |i, j| {
                curvature[(sampled[i], sampled[j])]
            });
            self.proposal = Some(Proposal::new(
                sampled.iter().map(|&k| (free[k], peak[k])).collect(),
                curvature,
            )?);
        }
        Ok(())
    }

    fn read_point<P: ConjugatePrior, L: ScaledCovariance>(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
    ) {
        let own = model
            .prior()
            .hyperparameters(&mut state.prior)
            .iter()
            .zip(&self.hyperparameters);
        let coordinate = |(own, mode): (&Hyperparameter, &Hyperparameter)| {
            if mode.choice() == Choice::Optimise {
                mode.coordinate()
            } else {
                own.coordinate()
            }
        };
        refill(&mut self.point, own.map(coordinate));
        model
            .likelihood()
            .scales(&mut state.errors)
            .push_coordinates(&mut self.point);
    }

    /// Moves the state to a point, and leaves the posterior there in `marginal`.
    fn log_density<P: ConjugatePrior, L: ScaledCovariance>(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        point: &[f64],
    ) -> f64 {
        let log_prior = move_to(model, state, point);
        let log_variances = model.likelihood().scales(&mut state.errors).log_variances();
        let log_jacobian = self.marginal.rescale(model.design(), log_variances);
        let of_rows = self.marginal.log_density(model, &mut state.prior);
        let relative = |reference: &NormalInverseWishart| {
            reference
                .log_marginal_likelihood(self.marginal.posterior())
                .unwrap_or(f64::NEG_INFINITY)
        };
        log_prior + log_jacobian + self.reference.as_ref().map_or(of_rows, relative)
    }

    /// Leaves in `posterior` the distribution of B and Σ at the new point.
    fn move_point<P: ConjugatePrior, L: ScaledCovariance>(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) {
        self.read_point(model, state);
        let mut point = std::mem::take(&mut self.proposed);
        point.clone_from(&self.point);
        let current = self.log_density(model, state, &point);
        self.posterior.copy_from(self.marginal.posterior());

        if let Some(proposal) = &mut self.proposal {
            let mut correction = 0.0;
            if self.has_latent_path {
                proposal.step(&mut point, random);
            } else {
                correction = proposal.replace(&mut point, random);
            }
            self.is_accepted =
                random.accept(self.log_density(model, state, &point) - current + correction);
            if self.is_accepted {
                self.posterior.copy_from(self.marginal.posterior());
            } else {
                move_to(model, state, &self.point);
            }
        }
        self.proposed = point;
    }
}

/// Returns the log prior density of the scales' coordinates.
fn move_to<P: ConjugatePrior, L: ScaledCovariance>(
    model: &Model<P, L>,
    state: &mut State<P, L>,
    point: &[f64],
) -> f64 {
    let hyperparameters = model.prior().hyperparameters(&mut state.prior);
    hyperparameters
        .iter_mut()
        .zip(point)
        .for_each(|(one, &coordinate)| one.set_coordinate(coordinate));
    model
        .likelihood()
        .scales(&mut state.errors)
        .set_coordinates(&point[hyperparameters.len()..])
}

impl<P: ConjugatePrior, L: ScaledCovariance> GibbsBlock<P, L> for ScaledConjugate {
    fn name(&self) -> &'static str {
        "scaled conjugate"
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        if self.model != model.identity() {
            *self = Self::new(model)?;
        }
        self.move_point(model, state, random);
        self.posterior.draw(
            self.coefficients.as_mut(),
            self.factor.as_mut(),
            &mut self.scratch,
            random,
        )?;
        state.coefficients.set_matrix(self.coefficients.as_ref());
        state.precision.set_covariance_factor(self.factor.as_ref());
        let log_variances = model.likelihood().scales(&mut state.errors).log_variances();
        state
            .precision
            .scale_variances(model.design().row_periods(), log_variances);
        Ok(())
    }

    fn disperse(&mut self, model: &Model<P, L>, state: &mut State<P, L>, random: &mut Random) {
        self.read_point(model, state);
        if let Some(proposal) = self
            .proposal
            .as_mut()
            .filter(|_| self.model == model.identity())
        {
            proposal.replace(&mut self.point, random);
            move_to(model, state, &self.point);
        }
    }

    fn draw_from_prior(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        _: &mut Random,
    ) -> Result<()> {
        let own = model.prior().hyperparameters(&mut state.prior);
        set_optimised(own, &self.hyperparameters);
        Ok(())
    }

    fn record(&self, recorder: &mut Recorder<'_>) {
        for held in self
            .hyperparameters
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
