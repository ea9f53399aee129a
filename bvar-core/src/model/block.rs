//! The steps of a sampler.

use super::{Earlier, Handover, Likelihood, Model, Prior, State};
use crate::distributions::MultivariateT;
use crate::{Random, Recorder, Result};
use std::any::Any;

/// One step of a sampler: it redraws part of the state and leaves the posterior invariant.
///
/// Bounds on `P` and `L` say which models a block can serve. Each chain works on its own clone.
///
/// ```
/// use bvar_core::{GibbsBlock, Likelihood, Model, Prior, Random, Result, State};
///
/// /// Gives the likelihood its turn.
/// #[derive(Clone)]
/// struct Variances;
///
/// impl<P: Prior, L: Likelihood> GibbsBlock<P, L> for Variances {
///     fn name(&self) -> &'static str {
///         "variances"
///     }
///
///     fn update(
///         &mut self,
///         model: &Model<P, L>,
///         state: &mut State<P, L>,
///         random: &mut Random,
///     ) -> Result<()> {
///         let residuals = state.coefficients.residuals(model.design());
///         model
///             .likelihood()
///             .update(&mut state.errors, residuals, &mut state.precision, random)
///     }
/// }
/// ```
pub trait GibbsBlock<P: Prior, L: Likelihood>: Send + Sync {
    /// The name that error messages give.
    fn name(&self) -> &'static str;

    /// Takes the step.
    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()>;

    /// Moves what the block draws to a random starting point, more widely spread than the
    /// posterior. Every chain but the first calls it once, because chains that start together can
    /// agree on the wrong answer.
    fn disperse(&mut self, _model: &Model<P, L>, _state: &mut State<P, L>, _random: &mut Random) {}

    /// Says, before the first step, how long the warm-up is. A block that tunes itself should be
    /// done after so many sweeps. A chain that is stepped by hand may never say.
    fn expect_warm_up(&mut self, _sweeps: usize) {}

    /// What the same block needs to know for a warm start on a later sample: its tuning, or
    /// parameters that it keeps itself. A block that keeps nothing returns `Some(Box::new(()))`.
    ///
    /// By default it returns `None`, and a backtest starts every origin afresh.
    fn handover(&self) -> Option<Handover> {
        None
    }

    /// Takes that handover, before the first step on the later model.
    fn warm_start(&mut self, _model: &Model<P, L>, _earlier: Earlier<'_, dyn Any>) {}

    /// Adds figures of the block's own, such as an acceptance rate, to each draw.
    fn record(&self, _recorder: &mut Recorder<'_>) {}

    /// Whether the block brings no parameter that several recursive equations share. Only if every
    /// block says so is a joint predictive density found one equation at a time, which is more
    /// accurate. The default is safe for any block.
    fn keeps_equations_separate(&self) -> bool {
        false
    }

    /// For the joint-distribution test and a fit of the prior alone: draws the parts of the state whose
    /// prior only this block knows, such as [offsets](super::Equation::offsets).
    fn draw_from_prior(
        &mut self,
        _model: &Model<P, L>,
        _state: &mut State<P, L>,
        _random: &mut Random,
    ) -> Result<()> {
        Ok(())
    }

    /// For a block that is a whole sampler and can integrate B and Σ out: the distribution of the
    /// period after the sample, as an even mixture of at most `most` parts. One part is exact.
    /// Exogenous series stay at their last values.
    fn next_period(
        &self,
        _model: &Model<P, L>,
        _most: usize,
        _random: &mut Random,
    ) -> Result<Vec<MultivariateT>> {
        Ok(Vec::new())
    }
}

/// A step that redraws part of the data: missing values, a shadow rate, or the means that are taken
/// off.
///
/// Each chain has its own copy of the model. The block changes it with [`Model::rewrite_data`], and
/// every other block then works on the new data.
///
/// ```
/// use bvar_core::{DataBlock, Likelihood, Model, Prior, Random, Recorder, Result, State};
///
/// /// The last value of the last series is unknown. For the structural form.
/// #[derive(Clone)]
/// struct LateRelease;
///
/// impl<P: Prior, L: Likelihood> DataBlock<P, L> for LateRelease {
///     fn name(&self) -> &'static str {
///         "late release"
///     }
///
///     fn update(
///         &mut self,
///         model: &mut Model<P, L>,
///         state: &mut State<P, L>,
///         random: &mut Random,
///     ) -> Result<()> {
///         let series = model.design().series() - 1;
///         let row = model.design().rows() - 1;
///         let old_error = state.coefficients.residuals(model.design()).column(series)[row];
///         let new_error = random.normal() / state.precision.weights().column(series)[row].sqrt();
///         model.rewrite_data(|mut data| {
///             let last = data.nrows() - 1;
///             data[(last, series)] += new_error - old_error;
///         })
///     }
///
///     fn record(&self, model: &Model<P, L>, recorder: &mut Recorder<'_>) {
///         let data = model.design().data();
///         recorder.scalar(
///             "late",
///             data.values()[(data.rows() - 1, data.names().len() - 1)],
///         );
///     }
/// }
/// ```
pub trait DataBlock<P: Prior, L: Likelihood>: Send + Sync {
    /// The name that error messages give.
    fn name(&self) -> &'static str;

    /// Takes the step.
    fn update(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()>;

    /// Moves what the block draws to a random starting point. See [`GibbsBlock::disperse`].
    fn disperse(&mut self, _model: &mut Model<P, L>, _random: &mut Random) -> Result<()> {
        Ok(())
    }

    /// Says how long the warm-up is. See [`GibbsBlock::expect_warm_up`].
    fn expect_warm_up(&mut self, _sweeps: usize) {}

    /// What the block needs for a warm start. See [`GibbsBlock::handover`].
    fn handover(&self) -> Option<Handover> {
        None
    }

    /// Takes that handover. The block then takes a step before any other, since the later model
    /// has its data as they were given.
    fn warm_start(&mut self, _model: &Model<P, L>, _earlier: Earlier<'_, dyn Any>) {}

    /// Adds what was drawn to each draw. A posterior keeps the data as they were given, so a block
    /// that transforms them also restates the [recorded
    /// coefficients](Recorder::recorded_coefficients).
    fn record(&self, _model: &Model<P, L>, _recorder: &mut Recorder<'_>) {}

    /// Whether the block draws all of the data's [unknown cells](crate::Dataset::unknowns), and
    /// records them as [`IMPUTED`](crate::draws::IMPUTED). A sweep in which no block does gets one
    /// that draws them without bounds.
    ///
    /// The default is false, except under the name "missing values", by which the blocks of earlier
    /// releases say so.
    fn draws_missing_values(&self) -> bool {
        self.name() == "missing values"
    }

    /// For the joint-distribution test, which simulates the fitted rows itself, and for a fit of the
    /// prior alone: draws the block's own parameters from their prior, and rewrites the initial rows to
    /// match.
    fn simulate(&mut self, _model: &mut Model<P, L>, _random: &mut Random) -> Result<()> {
        Ok(())
    }
}
