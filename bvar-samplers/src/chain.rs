//! One chain: a state, its blocks, its data and its generator.

use crate::sweep::{Failure, Sweep};
use bvar_core::draws::Field;
use bvar_core::kernels::total;
use bvar_core::model::Earlier;
use bvar_core::{Error, Likelihood, Model, Prior, Random, Recorder, Result, State};

/// No first coefficient moves its series by more standard deviations than this. A draw from a
/// nearly flat prior would leave residuals that are all rounding error.
const FURTHEST_START: f64 = 1e4;

/// One chain that you step yourself, to watch it or to put it inside another algorithm.
///
/// ```
/// # use bvar_core::{Dataset, Design, Model, Random, faer::Mat};
/// # use bvar_priors::global_local::{GlobalLocal, Horseshoe};
/// use bvar_samplers::{Chain, Sweep};
///
/// # let mut random = Random::new(1);
/// # let data = Dataset::unnamed(Mat::from_fn(80, 3, |_, _| random.normal()))?;
/// # let prior = GlobalLocal::minnesota(Horseshoe::new());
/// # let model = Model::new(Design::new(&data, 2)?, prior, bvar_volatility::Robust::new())?;
/// let mut chain = Chain::new(&model, &Sweep::fast(), 1);
/// for _ in 0..100 {
///     chain.step()?;
///     println!(
///         "first intercept {}",
///         chain.state().coefficients.equations()[0].values()[0]
///     );
/// }
/// # Ok::<(), bvar_core::Error>(())
/// ```
pub struct Chain<P: Prior, L: Likelihood> {
    pub(crate) model: Model<P, L>,
    pub(crate) state: State<P, L>,
    pub(crate) sweep: Sweep<P, L>,
    pub(crate) random: Random,
    index: usize,
    sweeps_done: usize,
}

impl<P: Prior, L: Likelihood> Chain<P, L> {
    /// A chain at the model's first state: the first one of a [`Sampler`](crate::Sampler) with this
    /// seed.
    pub fn new(model: &Model<P, L>, sweep: &Sweep<P, L>, seed: u64) -> Self {
        Self::numbered(model, sweep, seed, 0)
    }

    /// Runs every block once.
    pub fn step(&mut self) -> Result<()> {
        self.sweeps_done += 1;
        self.sweep
            .update(&mut self.model, &mut self.state, &mut self.random)
            .map_err(|failure| self.locate(failure))
    }

    /// Tells the blocks and the likelihood, before the first step, that they may tune themselves for
    /// so many sweeps.
    pub fn expect_warm_up(&mut self, sweeps: usize) {
        self.sweep.expect_warm_up(sweeps);
        (self.model.likelihood()).expect_warm_up(&mut self.state.errors, sweeps);
    }

    /// Before the first step, moves to where a chain of the same model stands on an earlier sample.
    ///
    /// Returns false, and changes nothing, if the regressors differ, or if the prior, the
    /// likelihood or a block cannot [start warm](Prior::warm_start).
    pub fn warm_start(&mut self, earlier: &Self) -> Result<bool> {
        let design = self.model.design();
        let Some(whole) = Earlier::new(earlier.model.design(), &earlier.state.coefficients, design)
        else {
            return Ok(false);
        };
        let Some(state) = self.model.warm_start(whole.part(&earlier.state)) else {
            return Ok(false);
        };
        if !self
            .sweep
            .warm_start(&self.model, whole.part(&earlier.sweep))
        {
            return Ok(false);
        }

        self.state = state;
        self.sweep
            .update_data(&mut self.model, &mut self.state, &mut self.random)
            .map_err(|failure| self.locate(failure))?;
        Ok(true)
    }

    /// Where the chain stands.
    pub fn state(&self) -> &State<P, L> {
        &self.state
    }

    /// The chain's own model, with the data as its blocks have left them.
    pub fn model(&self) -> &Model<P, L> {
        &self.model
    }

    /// The model, the state and the generator, for a step of your own between sweeps.
    pub fn parts_mut(&mut self) -> (&mut Model<P, L>, &mut State<P, L>, &mut Random) {
        (&mut self.model, &mut self.state, &mut self.random)
    }

    /// Records the state as a draw, with whatever the blocks add.
    pub fn record(&mut self, recorder: &mut Recorder<'_>) {
        self.state.record(&self.model, recorder);
        self.sweep.record(&self.model, recorder);
    }

    pub(crate) fn numbered(
        model: &Model<P, L>,
        sweep: &Sweep<P, L>,
        seed: u64,
        index: usize,
    ) -> Self {
        let mut chain = Self {
            model: model.clone(),
            state: model.start().clone(),
            sweep: sweep.completed_for(model.design()),
            random: Random::stream(seed, index as u64),
            index,
            sweeps_done: 0,
        };
        chain.limit_start();
        chain
    }

    /// Moves away from the model's first state.
    pub(crate) fn disperse(&mut self) -> Result<()> {
        self.sweep
            .disperse(&mut self.model, &mut self.state, &mut self.random)
            .map_err(|failure| self.locate(failure))?;
        self.limit_start();
        Ok(())
    }

    fn limit_start(&mut self) {
        let design = self.model.design();
        for (i, equation) in self
            .state
            .coefficients
            .equations_mut()
            .iter_mut()
            .enumerate()
        {
            let spread = design.variance(design.regressors() + i).sqrt();
            for j in 0..equation.count() {
                let reach =
                    FURTHEST_START * spread / design.variance(j).sqrt().hypot(design.mean(j));
                let deviation = equation.values()[j] - equation.means()[j];
                if deviation.abs() > reach {
                    equation.set_value(j, equation.means()[j] + reach.copysign(deviation));
                }
            }
        }
    }

    pub(crate) fn fields(&mut self, paths: bool) -> Vec<Field> {
        let model = self.model.clone();
        let mut fields = Vec::new();
        self.record(
            &mut Recorder::new(model.design(), &mut Vec::new())
                .paths(paths)
                .describing(&mut fields),
        );
        fields
    }

    /// Refuses a draw that does not match the fields or is not finite.
    pub(crate) fn check(&self, fields: &[Field], draw: &[f64]) -> Result<()> {
        let refuse = |problem: String| {
            Err(self.locate(Failure {
                block: "record",
                error: Error::numerical(problem),
            }))
        };
        if draw.len() != fields.iter().map(Field::size).sum::<usize>() {
            return refuse("the fields of a draw changed along the chain".into());
        }
        if total(draw).is_finite() {
            return Ok(());
        }
        let elements = fields
            .iter()
            .flat_map(|field| (0..field.size()).map(move |element| (field, element)));
        match elements.zip(draw).find(|(_, value)| !value.is_finite()) {
            Some(((field, element), value)) => {
                refuse(format!("`{}` is {value}", field.element_name(element)))
            }
            None => Ok(()),
        }
    }

    fn locate(&self, failure: Failure) -> Error {
        failure
            .error
            .in_sweep(self.index + 1, self.sweeps_done, failure.block)
    }
}
