//! The unknown cells near the end of the sample, given one draw's parameters.
//!
//! A figure for the current quarter says something of its months that lie within the sample, and a
//! revision moves them. With D the directions in which those cells may move, and G what each
//! direction adds to the whitened errors, the cells are normal with the precision G'G = LL' along D.
//! So they are their mean plus DL⁻ᵀz for standard normal z, which conditions treat like any shock.
//! Earlier cells keep the draw's own values.

use super::condition::Condition;
use super::future::Future;
use crate::dynamics::Dynamics;
use crate::structural::ReducedForm;
use bvar_core::draws::DatedCoefficients;
use bvar_core::{Dataset, Design, Error, Random, Result};
use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Mat, Side};
use std::borrow::Cow;

/// The cells are redrawn from so many rows before the first that matters directly. What is learnt
/// of a quarter fades by about three quarters from each to the one before.
const ROWS_BEHIND: usize = 36;

/// A row and a series.
type Cell = (usize, usize);

/// Which cells are redrawn. That is the same for every draw.
pub(super) struct Window {
    /// The design's data with the revisions of a newer vintage, if it has any.
    revised: Option<Dataset>,
    /// The first row whose errors count.
    first_row: usize,
    /// The first row that those errors or a condition depend on.
    pub base: usize,
    directions: Vec<Vec<(Cell, f64)>>,
    /// The cells that no equation explains, each with the mean and the standard deviation of its
    /// prior.
    unexplained: Vec<(Cell, (f64, f64))>,
}

impl Window {
    pub fn new(design: &Design, revised: Option<Dataset>, conditions: &[Condition]) -> Self {
        let data = revised.as_ref().unwrap_or(design.data());
        let rows = conditions
            .iter()
            .flat_map(|one| &one.terms)
            .map(|(row, _)| *row);
        let nearest = rows.fold(data.rows() - design.lags(), usize::min);
        let first_row = nearest.saturating_sub(ROWS_BEHIND).max(design.presample());

        let mut directions: Vec<Vec<(Cell, f64)>> = Vec::new();
        let mut unexplained = Vec::new();
        if let Some(unknowns) = data
            .unknowns()
            .filter(|_| revised.is_some() || !conditions.is_empty())
        {
            let cells = unknowns.cells();
            let recent = unknowns
                .directions()
                .iter()
                .filter(|terms| cells[terms[0].0].0 >= first_row);
            directions.extend(recent.map(|terms| {
                terms
                    .iter()
                    .map(|&(cell, weight)| (cells[cell], weight))
                    .collect()
            }));
            let is_unexplained =
                |&k: &usize| cells[k].0 >= first_row && design.row_explaining(cells[k].0).is_none();
            unexplained.extend(
                (0..cells.len())
                    .filter(is_unexplained)
                    .map(|k| (cells[k], unknowns.prior(k))),
            );
        }
        if !directions
            .iter()
            .flatten()
            .any(|((row, _), _)| *row >= nearest)
        {
            directions.clear();
        }
        Self {
            revised,
            first_row,
            base: nearest.min(first_row - design.lags()),
            directions,
            unexplained,
        }
    }

    /// Whether paths must be simulated with care even if nothing is given.
    pub fn is_revised(&self) -> bool {
        self.revised.is_some()
    }

    /// A draw's completed data, moved so that they agree with the revised figures.
    fn revise(&self, fitted: &Dataset, past: &mut Cow<'_, Mat<f64>>) {
        let Some(revised) = &self.revised else { return };
        let mut moved = revised.matrix().clone();
        for &(row, series) in revised
            .unknowns()
            .map_or(&[][..], |unknowns| unknowns.cells())
        {
            let drawn = past[(row, series)];
            match revised
                .lower_bound(series)
                .filter(|bound| revised.observed(series)[row] <= *bound)
            {
                Some(bound) if drawn <= bound => moved[(row, series)] = drawn,
                Some(_) => {}
                // Both first guesses meet their own figures, and the draw differs by what is free.
                None => moved[(row, series)] += drawn - fitted.column(series)[row],
            }
        }
        *past = Cow::Owned(moved);
    }
}

pub(super) struct Recent<'a> {
    window: &'a Window,
    series: usize,
    /// For each row of the window, the matrix that makes its errors standard normal.
    whiteners: Vec<Mat<f64>>,
    /// The lag matrices of those rows, if any cell is redrawn.
    dynamics: Option<Dynamics>,
    /// G: the rows of the window, and then the unexplained cells.
    effects: Mat<f64>,
    /// L.
    factor: Mat<f64>,
    /// A draw of z: unless the data were revised, the one that gives the draw's own cells.
    pub free: Vec<f64>,
}

impl<'a> Recent<'a> {
    /// Also moves the past of `future` to the mean of the cells. `tails` draws the weights of past t
    /// shocks.
    pub fn new(
        window: &'a Window,
        future: &mut Future<'_>,
        tails: &mut Random,
        random: &mut Random,
    ) -> Result<Self> {
        let draw = future.draw;
        let design = draw.design();
        let n = design.series();
        window.revise(design.data(), &mut future.past);
        let mut recent = Self {
            window,
            series: n,
            whiteners: Vec::new(),
            dynamics: None,
            effects: Mat::new(),
            factor: Mat::new(),
            free: Vec::new(),
        };
        if window.directions.is_empty() {
            return Ok(recent);
        }

        let periods = window.first_row - design.presample()..design.periods();
        let form = ReducedForm::new(draw, None)?;
        let mut errors = form.errors(periods.clone())?;
        recent.whiteners = whiteners(&form, periods.start, &errors, tails)?;
        if window.is_revised() {
            errors = form.errors_of(&future.past, periods.clone())?;
        }
        let dynamics = form.dynamics_over(periods)?;
        recent.effects = recent.effects_of_directions(&dynamics);
        recent.dynamics = Some(dynamics);

        let mut residuals = Mat::zeros(recent.effects.nrows(), 1);
        for (t, whitener) in recent.whiteners.iter().enumerate() {
            residuals
                .col_mut(0)
                .subrows_mut(t * n, n)
                .copy_from(whitener * errors.col(t));
        }
        for (k, &(cell, (mean, sd))) in (errors.ncols() * n..).zip(&window.unexplained) {
            residuals[(k, 0)] = (future.past[cell] - mean) / sd;
        }
        let precision = recent.effects.transpose() * &recent.effects;
        let singular =
            |_| Error::numerical("the last missing values have no distribution in a draw");
        recent.factor = precision.llt(Side::Lower).map_err(singular)?.L().to_owned();

        let mut own = recent.effects.transpose() * residuals;
        recent.factor.solve_lower_triangular_in_place(&mut own);
        recent.add(
            &own.col(0).iter().map(|z| -z).collect::<Vec<_>>(),
            &mut future.past,
        );
        recent.free = own.col_as_slice(0).to_vec();
        if window.is_revised() {
            random.fill_normal(&mut recent.free);
        }
        Ok(recent)
    }

    /// Adds DL⁻ᵀz to some completed data.
    pub fn add(&self, z: &[f64], past: &mut Cow<'_, Mat<f64>>) {
        if z.is_empty() {
            return;
        }
        let mut steps = Mat::from_fn(z.len(), 1, |k, _| z[k]);
        self.factor
            .transpose()
            .solve_upper_triangular_in_place(&mut steps);
        let past = past.to_mut();
        for (terms, step) in self.window.directions.iter().zip(steps.col_as_slice(0)) {
            terms
                .iter()
                .for_each(|&(cell, weight)| past[cell] += weight * step);
        }
    }

    /// The loadings of some conditions on z.
    pub fn loadings(&self, future: &Future<'_>, conditions: &[Condition]) -> Mat<f64> {
        if self.free.is_empty() {
            return Mat::zeros(0, conditions.len());
        }
        self.loadings_of(&future.slopes_on_past(conditions, self.window.base))
    }

    /// How the expected sums of some conditions move with each cell from the window's base on, once
    /// the unknown cells have followed it.
    pub fn total_slopes(&self, future: &Future<'_>, conditions: &[Condition]) -> Mat<f64> {
        let mut slopes = future.slopes_on_past(conditions, self.window.base);
        let Some(dynamics) = &self.dynamics else {
            return slopes;
        };
        let n = self.series;
        let mut steps = self.loadings_of(&slopes);
        self.factor
            .transpose()
            .solve_upper_triangular_in_place(&mut steps);
        let whitened = &self.effects * steps;
        for (t, whitener) in self.whiteners.iter().enumerate() {
            let pull = whitener.transpose() * whitened.subrows(t * n, n);
            let row = self.window.first_row + t - self.window.base;
            let mut own = slopes.subrows_mut(row * n, n);
            own -= &pull;
            for lag in 1..=future.draw.design().lags() {
                let mut earlier = slopes.subrows_mut((row - lag) * n, n);
                earlier += dynamics.lag_at(t, lag).transpose() * &pull;
            }
        }
        slopes
    }

    fn loadings_of(&self, slopes: &Mat<f64>) -> Mat<f64> {
        let directions = &self.window.directions;
        let mut loadings = Mat::from_fn(directions.len(), slopes.ncols(), |k, j| {
            let term = |&((row, series), weight): &(Cell, f64)| {
                weight * slopes[((row - self.window.base) * self.series + series, j)]
            };
            directions[k].iter().map(term).sum()
        });
        self.factor.solve_lower_triangular_in_place(&mut loadings);
        loadings
    }

    fn effects_of_directions(&self, dynamics: &Dynamics) -> Mat<f64> {
        let Window {
            first_row,
            directions,
            unexplained,
            ..
        } = self.window;
        let n = self.series;
        let rows = self.whiteners.len();
        let mut effects = Mat::zeros(rows * n + unexplained.len(), directions.len());
        for (k, terms) in directions.iter().enumerate() {
            for &((row, series), weight) in terms {
                let t = row - first_row;
                effects[(t * n + series, k)] += weight;
                for lag in 1..=dynamics.lags().min(rows - 1 - t) {
                    let slopes = dynamics.lag_at(t + lag, lag).col(series);
                    (0..n).for_each(|i| effects[((t + lag) * n + i, k)] -= weight * slopes[i]);
                }
                if let Some(j) = unexplained
                    .iter()
                    .position(|(cell, _)| *cell == (row, series))
                {
                    effects[(rows * n + j, k)] += weight / unexplained[j].1.1;
                }
            }
        }
        for (t, whitener) in self.whiteners.iter().enumerate() {
            let whitened = whitener * effects.subrows(t * n, n);
            effects.subrows_mut(t * n, n).copy_from(whitened);
        }
        effects
    }
}

/// For the periods from `first` on, whose errors are given. Unless a draw keeps the weights of its
/// t shocks, they are drawn given those errors. An excluded period has zeros.
fn whiteners(
    form: &ReducedForm<'_>,
    first: usize,
    errors: &Mat<f64>,
    random: &mut Random,
) -> Result<Vec<Mat<f64>>> {
    let draw = form.draw();
    let design = draw.design();
    let n = design.series();
    let covariances = form.covariances()?;
    let processes = draw.shock_processes()?;
    let impact = draw.shock_impact()?;
    let last_inverse = (impact.ncols() == n).then(|| impact.partial_piv_lu().inverse());

    let whitener = |(period, errors): (usize, faer::ColRef<'_, f64>)| {
        if design.row_explaining(design.presample() + period).is_none() {
            return Ok(Mat::zeros(n, n));
        }
        let inverse = |factor: Mat<f64>| factor.partial_piv_lu().solve(Mat::<f64>::identity(n, n));
        if let Some(factor) = covariances.factor_given_tails(period)? {
            return Ok(inverse(factor));
        }
        let factor = covariances.factor(period)?;
        if processes.is_empty() {
            return Ok(inverse(factor));
        }
        let mut to_shocks = last_inverse.clone().ok_or_else(|| {
            Error::Data(
                "a model of volatility with more shocks than series must give \
                 `covariance_given_tails`"
                    .into(),
            )
        })?;
        if let Some(mixing) = form.dated(period)?.and_then(DatedCoefficients::mixing) {
            to_shocks = &to_shocks * inverse(mixing.to_owned());
        }
        let (roots, shocks) = (&to_shocks * factor, &to_shocks * errors);
        let mut whitener = to_shocks;
        for (j, process) in processes.iter().enumerate() {
            let nu = process.degrees_of_freedom();
            let squared_scale = roots.row(j).squared_norm_l2() * (1.0 - 2.0 / nu);
            let rate = 0.5 * (nu + shocks[j].powi(2) / squared_scale);
            let weight = if nu.is_finite() {
                random.gamma(0.5 * (nu + 1.0), rate)
            } else {
                1.0
            };
            (whitener.row_mut(j).iter_mut())
                .for_each(|entry| *entry *= (weight / squared_scale).sqrt());
        }
        Ok(whitener)
    };
    (first..).zip(errors.col_iter()).map(whitener).collect()
}
