//! Independent draws from the prior, in place of a sweep.

use bvar_core::draws::{Axis, IMPUTED};
use bvar_core::{Design, Error, Likelihood, Model, Prior, Random, Recorder, Result, State};
use faer::linalg::solvers::DenseSolveCore;
use faer::{MatRef, Side};

/// A covariance is singular to working precision if a series' variance is more than so many times
/// its variance given the others.
const LARGEST_INFLATION: f64 = 1e11;
const MOST_TRIES: usize = 1_000;

#[derive(Clone, Default)]
pub(crate) struct PriorDraws {
    /// The first guesses at the unknown cells, which stay.
    guesses: Vec<f64>,
    has_begun: bool,
    /// The singular draws before the last one.
    redrawn: usize,
    values: Vec<f64>,
}

impl PriorDraws {
    pub fn new(design: &Design) -> Self {
        let data = design.data();
        let cells = data.unknowns().into_iter().flat_map(|all| all.cells());
        Self {
            guesses: cells.map(|&cell| data.values()[cell]).collect(),
            ..Self::default()
        }
    }

    /// `of_blocks` draws the parameters whose prior only a block knows.
    pub fn draw<P: Prior, L: Likelihood>(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
        mut of_blocks: impl FnMut(&mut Model<P, L>, &mut State<P, L>, &mut Random) -> Result<()>,
    ) -> Result<()> {
        // A block puts optimised hyperparameters in place, and the first draw needs them too.
        if !std::mem::replace(&mut self.has_begun, true) {
            of_blocks(model, state, random)?;
        }
        for redrawn in 0..MOST_TRIES {
            let State {
                coefficients,
                precision,
                prior,
                errors,
                ..
            } = state;
            match (model.prior()).draw_from_prior(prior, coefficients, precision, random) {
                Err(Error::Numerical { .. }) => continue,
                drawn => drawn?,
            }
            (model.likelihood()).draw_from_prior(errors, precision, random)?;
            of_blocks(model, state, random)?;
            if self.has_regular_covariance(model, state) {
                self.redrawn = redrawn;
                return Ok(());
            }
        }
        Err(Error::numerical(
            "nearly every draw from this prior is singular; make the prior tighter",
        ))
    }

    pub fn record(&self, design: &Design, recorder: &mut Recorder<'_>) {
        if !self.guesses.is_empty() {
            let axes = |_: &Design| vec![Axis::new("cell", design.unknown_names())];
            recorder.array(IMPUTED, axes, self.guesses.iter().copied());
            recorder.set_sampled(IMPUTED, false);
        }
        recorder.monitor_with_wording(
            "singular_draws",
            self.redrawn as f64,
            "for each draw that was kept, {count} were singular to working precision, and were \
             drawn again",
        );
    }

    fn has_regular_covariance<P: Prior, L: Likelihood>(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
    ) -> bool {
        let design = model.design();
        self.values.clear();
        state.record(
            model,
            &mut Recorder::new(design, &mut self.values).paths(false),
        );

        // A draw starts with B and then Σ.
        let n = design.series();
        let values = &self.values[design.regressors() * n..][..n * n];
        let covariance = MatRef::from_column_major_slice(values, n, n);
        covariance.llt(Side::Lower).is_ok_and(|factor| {
            let inverse = factor.inverse();
            (0..n).all(|i| covariance[(i, i)] * inverse[(i, i)] < LARGEST_INFLATION)
        })
    }
}
