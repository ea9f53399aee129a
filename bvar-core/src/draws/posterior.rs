//! The result of a fit.

use super::draw::{Draw, Volatility};
use super::field::{COEFFICIENTS, COVARIANCE, Field};
use super::recorder::Recorder;
use super::reordering::Sampled;
use super::store::{Memory, Sink, Store};
use crate::distributions::MultivariateT;
use crate::{Design, Error, Result};
use faer::Mat;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// Draws from any model, with the design that they explain. Clones share the draws.
///
/// ```
/// use bvar_core::{
///     Dataset, Design, Posterior,
///     faer::{Mat, mat},
/// };
///
/// let data = Dataset::unnamed(Mat::from_fn(20, 1, |t, _| (t as f64).sin()))?;
/// let draw = |index: usize| Ok((mat![[0.0], [0.25 * index as f64]], mat![[1.0]]));
/// let posterior = Posterior::of_matrices(Design::new(&data, 1)?, 3, draw)?;
/// assert_eq!(posterior.field("B")?.element_name(1), "B[y1,y1.l1]");
/// assert_eq!(posterior.trace("B", 1)?, [0.0, 0.25, 0.5]);
/// # Ok::<(), bvar_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Posterior {
    design: Arc<Design>,
    store: Arc<dyn Store>,
    volatility: Arc<dyn Volatility>,
    /// If the equations were in another order than the series.
    sampled: Option<Arc<Sampled>>,
    chains: usize,
    next_period: Arc<[MultivariateT]>,
    /// Whether the sampler is known to have drawn nothing that ties the equations together.
    has_separate_sampler: bool,
    is_frozen: bool,
    /// For each draw, once its roots have been examined.
    pub(super) explosive: Arc<[OnceLock<bool>]>,
}

impl Posterior {
    /// Joins stored draws from `chains` equally long chains with their design and their model of
    /// volatility. If the design was [reordered](Design::reordered), the draws must be in the order
    /// of the columns, as a sampler hands them on.
    pub fn new(
        design: Design,
        store: impl Store + 'static,
        volatility: Arc<dyn Volatility>,
        chains: usize,
    ) -> Result<Self> {
        let m = design.regressors();
        let n = design.series();
        let draws = store.draws();
        let given = design.as_given().clone();
        let is_reordered = given.names() != design.names();
        let is_in_given_order = |field: &Field| {
            field.name() != COVARIANCE
                || field
                    .axes()
                    .iter()
                    .all(|axis| axis.labels() == given.names())
        };
        if is_reordered && !store.fields().iter().all(is_in_given_order) {
            return Err(Error::Data(
                "the draws of a reordered design must be in the order of the columns; pass them \
                 through a `Reordering`"
                    .into(),
            ));
        }

        let posterior = Self {
            design: Arc::new(given),
            sampled: is_reordered.then(|| Arc::new(Sampled::new(design, store.fields()))),
            store: Arc::new(store),
            volatility,
            chains,
            next_period: Arc::default(),
            has_separate_sampler: false,
            is_frozen: false,
            explosive: vec![OnceLock::new(); draws].into(),
        };
        let sizes = (
            posterior.field(COEFFICIENTS)?.size(),
            posterior.field(COVARIANCE)?.size(),
        );
        if sizes != (m * n, n * n) || draws == 0 || !draws.is_multiple_of(chains) {
            return Err(Error::Data(format!(
                "{draws} draws do not fit {chains} chains of a model with {n} series"
            )));
        }
        Ok(posterior)
    }

    /// One chain with a constant covariance, from the B (m × n) and Σ (n × n) that `draw` gives for
    /// each index: fixed parameters, or draws made elsewhere.
    pub fn of_matrices(
        design: Design,
        draws: usize,
        mut draw: impl FnMut(usize) -> Result<(Mat<f64>, Mat<f64>)>,
    ) -> Result<Self> {
        struct Steady;
        impl Volatility for Steady {}
        let design = design.as_given().clone();
        let m = design.regressors();
        let n = design.series();
        let mut memory = Memory::default();
        let mut fields = Vec::new();
        let mut values = Vec::new();
        let zeros = vec![0.0; m];
        let mut recorder = Recorder::new(&design, &mut values).describing(&mut fields);
        recorder.coefficients(std::iter::repeat_n(&zeros[..], n));
        recorder.covariance();
        recorder.set_sampled(COEFFICIENTS, false);
        recorder.set_sampled(COVARIANCE, false);
        memory.begin(&fields, draws)?;
        for index in 0..draws {
            let (coefficients, covariance) = draw(index)?;
            if coefficients.shape() != (m, n) || covariance.shape() != (n, n) {
                return Err(Error::Data(format!(
                    "each draw must have {m} × {n} coefficients and an {n} × {n} covariance"
                )));
            }
            let columns = coefficients.col_iter().chain(covariance.col_iter());
            values
                .iter_mut()
                .zip(columns.flat_map(|column| column.iter()))
                .for_each(|(slot, value)| *slot = *value);
            memory.append(&values)?;
        }
        Ok(Self::new(design, memory, Arc::new(Steady), 1)?.with_separate_equations(true))
    }

    /// These draws with another model of volatility.
    pub fn with_volatility(self, volatility: Arc<dyn Volatility>) -> Self {
        Self { volatility, ..self }
    }

    /// These draws with intercepts and slopes that stay after the sample as they are at its end. The
    /// volatility goes on changing.
    pub fn with_frozen_coefficients(self) -> Self {
        Self {
            is_frozen: true,
            ..self
        }
    }

    /// Says whether every block of the sampler
    /// [kept the equations separate](crate::GibbsBlock::keeps_equations_separate). By default that
    /// is not known.
    pub fn with_separate_equations(self, are_separate: bool) -> Self {
        Self {
            has_separate_sampler: are_separate,
            ..self
        }
    }

    /// Whether both the sampler and the [errors](Volatility::has_separate_equations) keep the
    /// recursive equations separate, so that a joint predictive density is a product over them.
    pub fn has_separate_equations(&self) -> bool {
        self.has_separate_sampler && self.volatility.has_separate_equations()
    }

    /// Adds the [distribution of the next period](crate::GibbsBlock::next_period).
    pub fn with_next_period(self, parts: Vec<MultivariateT>) -> Self {
        Self {
            next_period: parts.into(),
            ..self
        }
    }

    /// The parts of the [distribution of the next period](crate::GibbsBlock::next_period); none if
    /// only draws can tell it.
    pub fn next_period(&self) -> &[MultivariateT] {
        &self.next_period
    }

    /// The model of volatility.
    pub fn volatility(&self) -> &dyn Volatility {
        &*self.volatility
    }

    /// The design.
    pub fn design(&self) -> &Design {
        &self.design
    }

    /// The names of the series in the order of their equations, which is that of the design unless
    /// it was [reordered](Design::reordered).
    pub fn equation_order(&self) -> &[String] {
        let sampled = self.sampled.as_ref();
        sampled.map_or(self.design.names(), |sampled| sampled.design.names())
    }

    /// The number of chains. Draw k belongs to chain k modulo this.
    pub fn chains(&self) -> usize {
        self.chains
    }

    /// The number of draws over all chains.
    pub fn draws(&self) -> usize {
        self.store.draws()
    }

    /// What each draw holds.
    pub fn fields(&self) -> &[Field] {
        self.store.fields()
    }

    /// The description of a field.
    pub fn field(&self, name: &str) -> Result<&Field> {
        self.store.field(name)
    }

    /// Writes some elements of a field for some draws, a draw at a time.
    pub fn read(
        &self,
        name: &str,
        elements: Range<usize>,
        draws: Range<usize>,
        out: &mut [f64],
    ) -> Result<()> {
        self.store.read_checked(name, elements, draws, out)
    }

    /// Every draw of one element of a field; 0 for a scalar.
    pub fn trace(&self, name: &str, element: usize) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.draws()];
        self.read(
            name,
            element..element.saturating_add(1),
            0..self.draws(),
            &mut values,
        )
        .map(|()| values)
    }

    /// The posterior mean of each element of a field.
    pub fn mean(&self, name: &str) -> Result<Vec<f64>> {
        let mut means = vec![0.0; self.field(name)?.size()];
        for index in 0..self.draws() {
            means
                .iter_mut()
                .zip(self.draw(index).values(name)?)
                .for_each(|(sum, value)| *sum += value);
        }
        Ok(means
            .into_iter()
            .map(|sum| sum / self.draws() as f64)
            .collect())
    }

    /// One draw. Nothing is read until it is asked for.
    pub fn draw(&self, index: usize) -> Draw<'_> {
        Draw {
            design: &self.design,
            store: &*self.store,
            volatility: &*self.volatility,
            index,
            sampled: self.sampled.as_deref(),
            is_frozen: self.is_frozen,
        }
    }
}
