//! One draw, and how its covariance moves over time.

use super::field::{COEFFICIENTS, COVARIANCE, IMPUTED};
use super::properties::ErrorProperties;
use super::reordering::Sampled;
use super::shock_process::ShockProcess;
use super::store::Store;
use crate::kernels::{Panel, eliminate, gram};
use crate::{Design, Error, Random, Result};
use faer::{Mat, MatMut, MatRef, Side};
use std::borrow::Cow;

/// How the error covariance of a recorded draw moves over time. The draw's own Σ belongs to the
/// last date. The methods get each draw with its series in the order of the equations.
///
/// | if | implement |
/// |---|---|
/// | it is constant | nothing |
/// | Σₜ = L diag(dₜ²) L', where L is the Cholesky factor of Σ | `scales_at`, and `shock_processes` or `simulate_scales` |
/// | the same with another square root of Σ | `shock_impact` too, and `covariance_at` for `scales_at` |
/// | there are common shocks beside one for each series | the same, with a column of `shock_impact` for each shock, and `covariance_given_tails` |
/// | it is anything else | `covariance_at` and `simulate_covariances` |
///
/// ```
/// use bvar_core::model::ShockProcess;
/// use bvar_core::{Draw, Result, Volatility};
///
/// /// After the sample, each log variance is a random walk.
/// struct Drifting;
///
/// impl Volatility for Drifting {
///     fn shock_processes(&self, draw: &Draw<'_>) -> Result<Vec<ShockProcess>> {
///         Ok(vec![
///             ShockProcess::random_walk(0.01);
///             draw.design().series()
///         ])
///     }
/// }
/// ```
#[doc(alias("heteroskedastic", "heteroscedastic"))]
pub trait Volatility: Send + Sync + 'static {
    /// Writes dₜ for a period of the sample, over ones.
    fn scales_at(&self, _draw: &Draw<'_>, _period: usize, _scales: &mut [f64]) -> Result<()> {
        Ok(())
    }

    /// Simulates dₜ for the future, over ones: a row for each series, a column for each period
    /// ahead. By default they follow [`Self::shock_processes`].
    fn simulate_scales(
        &self,
        draw: &Draw<'_>,
        mut scales: MatMut<'_, f64>,
        random: &mut Random,
    ) -> Result<()> {
        let processes = self.shock_processes(draw)?;
        for (row, process) in scales.as_mut().row_iter_mut().zip(&processes) {
            let squares = process.squared_scales(std::iter::repeat_with(|| random.normal()));
            row.iter_mut()
                .zip(squares)
                .for_each(|(scale, square)| *scale = square.sqrt());
        }
        for (row, process) in scales.row_iter_mut().zip(&processes) {
            row.iter_mut()
                .for_each(|scale| *scale /= process.draw_weight(random).sqrt());
        }
        Ok(())
    }

    /// The future of each shock, if they are independent and of this family; otherwise none. With
    /// them, scenarios and predictive densities stay accurate far in the tails, which simulated
    /// scales rarely reach.
    fn shock_processes(&self, _draw: &Draw<'_>) -> Result<Vec<ShockProcess>> {
        Ok(Vec::new())
    }

    /// The impact at the last date of shocks with variance one, if those whose future is described
    /// are not the recursive ones. Common shocks may follow the n that the series have.
    fn shock_impact(&self, _draw: &Draw<'_>) -> Result<Option<Mat<f64>>> {
        Ok(None)
    }

    /// Σₜ at a period of the sample, in place of the scales.
    fn covariance_at(&self, _draw: &Draw<'_>, _period: usize) -> Result<Option<Mat<f64>>> {
        Ok(None)
    }

    /// Σₜ at a period of the sample, given the weights that make this draw's t shocks normal. Only a
    /// model with more shocks than series needs it: in any other, the errors reveal the shocks, and
    /// the weights can be drawn again.
    fn covariance_given_tails(&self, _draw: &Draw<'_>, _period: usize) -> Result<Option<Mat<f64>>> {
        Ok(None)
    }

    /// Simulates Σₜ for each period ahead, in place of the scales and the shock processes.
    fn simulate_covariances(
        &self,
        _draw: &Draw<'_>,
        _horizon: usize,
        _random: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        Ok(Vec::new())
    }

    /// Their lower Cholesky factors. A model that has those should give them, because Σₜ loses a
    /// shock whose variance falls below the rounding error of the others.
    fn simulate_factors(
        &self,
        draw: &Draw<'_>,
        horizon: usize,
        random: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        let covariances = self.simulate_covariances(draw, horizon, random)?;
        covariances.iter().map(|one| draw.factor(one)).collect()
    }

    /// Whether the recursive equations share no parameter of the errors, so that only a prior's
    /// hyperparameters tie their posteriors together. A joint predictive density is then found one
    /// equation at a time.
    fn has_separate_equations(&self) -> bool {
        false
    }

    /// What else priors, advice and reports should know of this model. By default it claims
    /// nothing.
    fn properties(&self) -> ErrorProperties {
        ErrorProperties::new()
    }
}

/// One draw of a [`Posterior`](crate::Posterior).
#[derive(Clone, Copy)]
pub struct Draw<'a> {
    pub(super) design: &'a Design,
    pub(super) store: &'a dyn Store,
    pub(super) volatility: &'a dyn Volatility,
    pub(super) index: usize,
    /// If the equations were in another order than the series.
    pub(super) sampled: Option<&'a Sampled>,
    /// Whether the coefficients stay after the sample as they are at its end.
    pub(super) is_frozen: bool,
}

impl<'a> Draw<'a> {
    /// The design.
    pub fn design(&self) -> &'a Design {
        self.design
    }

    /// All elements of a field.
    pub fn values(&self, name: &str) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.store.field(name)?.size()];
        let draws = self.index..self.index.saturating_add(1);
        self.store
            .read_checked(name, 0..values.len(), draws, &mut values)?;
        Ok(values)
    }

    /// The elements of a [path](super::Role::Path) at one period of the sample.
    pub fn values_at(&self, name: &str, period: usize) -> Result<Vec<f64>> {
        self.require_in_sample(period)?;
        let periods = self.design.periods();
        let field = self.store.position(name)?;
        let mut values = vec![0.0; self.store.fields()[field].size() / periods];
        let draws = self.index..self.index.saturating_add(1);
        if draws.end > self.store.draws() {
            return Err(Error::Data(format!("there is no draw {}", draws.end)));
        }
        for (path, value) in values.chunks_exact_mut(1).enumerate() {
            let element = path * periods + period;
            (self.store).read(field, element..element + 1, draws.clone(), value)?;
        }
        Ok(values)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.store.fields().iter().any(|field| field.name() == name)
    }

    pub(super) fn require_in_sample(&self, period: usize) -> Result<()> {
        if period < self.design.periods() {
            return Ok(());
        }
        let date = self.design.date(period);
        Err(Error::Data(format!("{date} is after the sample")))
    }

    /// The design's data, with this draw's own values in the cells that were not observed.
    pub fn data(&self) -> Result<Cow<'a, Mat<f64>>> {
        let data = self.design.data();
        let Some(unknowns) = data.unknowns() else {
            return Ok(Cow::Borrowed(data.matrix()));
        };
        let mut completed = data.matrix().clone();
        for (&cell, value) in unknowns.cells().iter().zip(self.values(IMPUTED)?) {
            completed[cell] = value;
        }
        Ok(Cow::Owned(completed))
    }

    /// The reduced-form B: a row for each regressor, a column for each equation.
    pub fn coefficients(&self) -> Result<Mat<f64>> {
        self.matrix(COEFFICIENTS, self.design.regressors())
    }

    /// The lower Cholesky factor of the error covariance at a period of the sample, or by default
    /// at the last.
    pub fn covariance_factor(&self, period: Option<usize>) -> Result<Mat<f64>> {
        let Some(period) = period else {
            return self.factor(&self.matrix(COVARIANCE, self.design.series())?);
        };
        self.covariance_factor_at(period)
    }

    /// The position of a series' equation, and so of its shock, in a recursive model. It is that of
    /// the series unless the design was [reordered](Design::reordered).
    pub fn equation_of(&self, series: usize) -> usize {
        let equation = |sampled: &Sampled| sampled.equations.get(series).copied();
        self.sampled.and_then(equation).unwrap_or(series)
    }

    /// Lets `read` see this draw with its series in the order of the equations.
    pub(super) fn as_sampled<T>(&self, read: impl FnOnce(&Draw<'_>) -> T) -> T {
        let Some(sampled) = self.sampled else {
            return read(self);
        };
        read(&Draw {
            design: &sampled.design,
            store: &sampled.view(self.store),
            sampled: None,
            ..*self
        })
    }

    /// Puts rows that are in the order of the equations into that of the series.
    pub(super) fn in_given_order(&self, rows: Mat<f64>) -> Mat<f64> {
        match self.sampled {
            None => rows,
            Some(sampled) => Mat::from_fn(rows.nrows(), rows.ncols(), |i, j| {
                rows[(sampled.equations[i], j)]
            }),
        }
    }

    /// From a Cholesky factor in the order of the equations, the one in the order of the series.
    pub(super) fn factor_in_given_order(&self, factor: Mat<f64>) -> Result<Mat<f64>> {
        let Some(sampled) = self.sampled else {
            return Ok(factor);
        };
        // A history does this at every date, and at this size our kernels are quicker than faer.
        let n = factor.nrows();
        let mut rows = Panel::zeros(factor.ncols(), n);
        for (series, &equation) in sampled.equations.iter().enumerate() {
            let entries = rows
                .column_mut(series)
                .iter_mut()
                .zip(factor.row(equation).iter());
            entries.for_each(|(out, entry)| *out = *entry);
        }
        let mut products = Panel::zeros(n, n);
        gram(&rows, n, &mut products);
        if eliminate(&mut products, 0..n) {
            let mut lower = factor;
            for j in 0..n {
                let (above, own) = lower.col_as_slice_mut(j).split_at_mut(j);
                above.fill(0.0);
                own.copy_from_slice(&products.column(j)[j..]);
            }
            return Ok(lower);
        }

        // This is slower, but does not square the range of the variances.
        let parts = rows.as_mat().qr();
        let upper = parts.thin_R();
        let lower = Mat::from_fn(n, n, |i, j| upper[(j, i)] * upper[(j, j)].signum());
        ((0..n).all(|i| lower[(i, i)] > 0.0).then_some(lower)).ok_or_else(|| self.singular())
    }

    /// The factor at a period, from that at the last. The draw must be as it was sampled.
    pub(super) fn moved_factor(&self, mut factor: Mat<f64>, period: usize) -> Result<Mat<f64>> {
        let n = self.design.series();
        self.require_in_sample(period)?;
        if let Some(covariance) = self.volatility.covariance_at(self, period)? {
            return self.factor(&covariance);
        }

        let mut scales = vec![1.0; n];
        self.volatility.scales_at(self, period, &mut scales)?;
        for (j, scale) in scales.iter().enumerate() {
            factor
                .col_as_slice_mut(j)
                .iter_mut()
                .for_each(|value| *value *= scale);
        }
        Ok(factor)
    }

    /// The impact at the last date of the shocks that [`Self::simulate_scales`] scales. They are in
    /// the [order of the equations](Self::equation_of), and any common shocks follow.
    pub fn shock_impact(&self) -> Result<Mat<f64>> {
        let n = self.design.series();
        let impact = self.as_sampled(|draw| match self.volatility.shock_impact(draw)? {
            None => draw.covariance_factor(None),
            Some(impact) if impact.nrows() == n && impact.ncols() >= n => Ok(impact),
            Some(_) => Err(Error::Data(format!(
                "the model of volatility must give an impact of {n} × {n}"
            ))),
        })?;
        Ok(self.in_given_order(impact))
    }

    /// The [future of each shock](Volatility::shock_processes), or none.
    pub fn shock_processes(&self) -> Result<Vec<ShockProcess>> {
        let processes = self.as_sampled(|draw| self.volatility.shock_processes(draw))?;
        if !processes.is_empty() && processes.len() != self.shocks()? {
            return Err(Error::Data(
                "the model of volatility must give one shock process for each shock".into(),
            ));
        }
        Ok(processes)
    }

    /// The number of shocks.
    fn shocks(&self) -> Result<usize> {
        let impact = self.as_sampled(|draw| self.volatility.shock_impact(draw))?;
        Ok(impact.map_or(self.design.series(), |impact| impact.ncols()))
    }

    /// Simulates the shocks' standard deviations relative to the last date: a row for each shock,
    /// a column for each period ahead.
    pub fn simulate_scales(&self, horizon: usize, random: &mut Random) -> Result<Mat<f64>> {
        let mut scales = Mat::ones(self.shocks()?, horizon);
        self.as_sampled(|draw| {
            self.volatility
                .simulate_scales(draw, scales.as_mut(), random)
        })?;
        Ok(scales)
    }

    /// The lower Cholesky factors of [simulated covariances](Volatility::simulate_covariances), one
    /// for each period ahead. There are none if scales describe the future.
    pub fn simulate_covariance_factors(
        &self,
        horizon: usize,
        random: &mut Random,
    ) -> Result<Vec<Mat<f64>>> {
        let n = self.design.series();
        let factors =
            self.as_sampled(|draw| self.volatility.simulate_factors(draw, horizon, random))?;
        if ![0, horizon].contains(&factors.len()) || factors.iter().any(|one| one.shape() != (n, n))
        {
            return Err(Error::Data(
                "the model of volatility must give one covariance for each period ahead".into(),
            ));
        }
        factors
            .into_iter()
            .map(|factor| self.factor_in_given_order(factor))
            .collect()
    }

    pub(super) fn matrix(&self, name: &str, rows: usize) -> Result<Mat<f64>> {
        Ok(
            MatRef::from_column_major_slice(&self.values(name)?, rows, self.design.series())
                .to_owned(),
        )
    }

    pub(super) fn factor(&self, covariance: &Mat<f64>) -> Result<Mat<f64>> {
        let n = self.design.series();
        if covariance.shape() != (n, n) {
            return Err(Error::Data(format!(
                "the model of volatility must give {n} × {n} covariances"
            )));
        }
        Ok(covariance
            .llt(Side::Lower)
            .map_err(|_| self.singular())?
            .L()
            .to_owned())
    }

    fn singular(&self) -> Error {
        let number = self.index + 1;
        Error::numerical(format!("the covariance of draw {number} is singular"))
    }
}
