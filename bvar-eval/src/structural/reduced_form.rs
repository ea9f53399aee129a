//! One draw at one date, as a scheme of identification sees it.
//!
//! A direction means the same at two dates if it is the same mixture of the model's own shocks. In
//! a recursive model those are the Cholesky shocks. In any other, each date's Cholesky shocks are a
//! rotation of them, which [`ReducedForm::carry`] undoes. A model with more shocks than series
//! has no such rotation. Its own shocks at a date are taken to be those that are most correlated with
//! the last date's, which depends on neither the order nor the units of the series.

use crate::dynamics::Dynamics;
use bvar_core::draws::{CovariancePath, DatedCoefficients};
use bvar_core::kernels::{add_scaled, dot};
use bvar_core::{Draw, Error, Regressor, Result};
use faer::linalg::matmul::matmul;
use faer::linalg::solvers::DenseSolveCore;
use faer::{Accum, Col, Mat, MatRef, Par, Side};
use std::cell::OnceCell;
use std::ops::Range;
use std::rc::Rc;

/// One draw's dynamics and covariance at one date.
pub struct ReducedForm<'a> {
    shared: Rc<Shared<'a>>,
    slopes: Rc<Slopes>,
    factor: Mat<f64>,
    /// From directions at the date of identification to those here, if they differ.
    turn: OnceCell<Option<Mat<f64>>>,
}

/// What all dates share. Each part is computed when it is first needed.
struct Shared<'a> {
    draw: Draw<'a>,
    /// The factor at the date of identification.
    origin: Mat<f64>,
    covariances: OnceCell<CovariancePath<'a>>,
    own_shocks: OnceCell<Option<OwnShocks>>,
    /// By period; empty unless the slopes drift.
    dated: Vec<OnceCell<Option<DatedCoefficients>>>,
}

/// What follows from the coefficients. All dates share it, unless the slopes drift.
#[derive(Default)]
struct Slopes {
    /// By default the last.
    period: Option<usize>,
    coefficients: OnceCell<Mat<f64>>,
    dynamics: OnceCell<Dynamics>,
    multiplier: OnceCell<Mat<f64>>,
}

/// The shocks of a model that is not recursive.
struct OwnShocks {
    inverse_impact: Mat<f64>,
    /// Whether the model has more shocks than series, so that the impact is only a root of Σ.
    has_more: bool,
    /// Their directions at the date of identification.
    directions: Mat<f64>,
}

impl OwnShocks {
    /// Their directions at the date that has this factor.
    fn directions_at(&self, factor: &Mat<f64>) -> Mat<f64> {
        let relative = &self.inverse_impact * factor;
        if !self.has_more {
            return triangularising(relative.as_ref());
        }
        // The rotation that makes it symmetric. Only a covariance that is not finite has none.
        let undefined = |_| Mat::full(factor.nrows(), factor.nrows(), f64::NAN);
        (relative.svd()).map_or_else(undefined, |parts| parts.V() * parts.U().transpose())
    }
}

fn once<T>(cell: &OnceCell<T>, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    compute().map(|value| cell.get_or_init(|| value))
}

impl<'a> ReducedForm<'a> {
    pub(crate) fn new(draw: Draw<'a>, period: Option<usize>) -> Result<Self> {
        let covariances = OnceCell::new();
        let factor = match period {
            Some(period) => once(&covariances, || CovariancePath::new(draw))?.factor(period)?,
            None => draw.covariance_factor(None)?,
        };
        let dates = usize::from(draw.has_drifting_slopes()) * draw.design().periods();
        let shared = Shared {
            draw,
            origin: factor.clone(),
            covariances,
            own_shocks: OnceCell::new(),
            dated: vec![OnceCell::new(); dates],
        };
        Ok(Self {
            shared: Rc::new(shared),
            slopes: Rc::new(Slopes {
                period,
                ..Slopes::default()
            }),
            factor,
            turn: OnceCell::from(None),
        })
    }

    /// The draw.
    pub fn draw(&self) -> Draw<'a> {
        self.shared.draw
    }

    /// P, the lower Cholesky factor of the errors' covariance.
    pub fn factor(&self) -> MatRef<'_, f64> {
        self.factor.as_ref()
    }

    /// The responses to the Cholesky shocks at the horizons 0 to `horizon`, each with a row for
    /// each series.
    pub fn responses(&self, horizon: usize) -> Result<Vec<Mat<f64>>> {
        if horizon == 0 {
            return Ok(vec![self.factor.clone()]);
        }
        let paths = self.dynamics()?.responses(self.factor(), horizon + 1);
        Ok((0..=horizon)
            .map(|step| paths.at(step).to_owned())
            .collect())
    }

    /// Their sum over all horizons, (I − ΣΠₗ)⁻¹P.
    pub fn long_run(&self) -> Result<Mat<f64>> {
        let multiplier = once(&self.slopes.multiplier, || {
            self.dynamics()?.long_run_multiplier().ok_or_else(|| {
                Error::numerical(
                    "a draw has a unit root, and so no long run; difference the series that trend",
                )
            })
        })?;
        Ok(multiplier * &self.factor)
    }

    /// Pₜ⁻¹eₜ, a column for each period of the sample. The shock with the direction q is q' times
    /// that.
    pub fn whitened_errors(&self) -> Result<Mat<f64>> {
        let periods = self.draw().design().periods();
        let mut errors = self.errors(0..periods)?;
        for period in 0..periods {
            let form = self.at(period)?;
            form.factor
                .solve_lower_triangular_in_place(errors.subcols_mut(period, 1));
            if let Some(turn) = form.turn() {
                let turned = turn.transpose() * errors.col(period);
                errors.col_mut(period).copy_from(turned);
            }
        }
        Ok(errors)
    }

    pub(crate) fn coefficients(&self) -> Result<&Mat<f64>> {
        once(&self.slopes.coefficients, || {
            let dated = self.slopes.period.map(|period| self.dated(period));
            match dated.transpose()?.flatten() {
                Some(dated) => Ok(dated.coefficients().to_owned()),
                None => self.draw().coefficients(),
            }
        })
    }

    pub(crate) fn has_drifting_slopes(&self) -> bool {
        !self.shared.dated.is_empty()
    }

    /// The coefficients at a period of the sample, if the slopes drift.
    pub(crate) fn dated(&self, period: usize) -> Result<Option<&DatedCoefficients>> {
        let Some(cell) = self.shared.dated.get(period) else {
            return Ok(None);
        };
        let compute = || {
            let path = self.covariances()?.coefficients();
            path.map(|path| path.at(period)).transpose()
        };
        Ok(once(cell, compute)?.as_ref())
    }

    /// B at each of some periods; none unless the slopes drift.
    fn coefficients_over(&self, periods: Range<usize>) -> Result<Vec<MatRef<'_, f64>>> {
        let dated = periods.filter_map(|period| self.dated(period).transpose());
        dated.map(|dated| Ok(dated?.coefficients())).collect()
    }

    /// The lag matrices as history went, with a step for each of some periods.
    pub(crate) fn dynamics_over(&self, periods: Range<usize>) -> Result<Dynamics> {
        let design = self.draw().design();
        Ok(match self.coefficients_over(periods)?.split_first() {
            Some((first, later)) => Dynamics::by_step(design, *first, later.iter().copied()),
            None => Dynamics::of(design, self.coefficients()?),
        })
    }

    pub(crate) fn covariances(&self) -> Result<&CovariancePath<'a>> {
        once(&self.shared.covariances, || {
            CovariancePath::new(self.draw())
        })
    }

    pub(crate) fn dynamics(&self) -> Result<&Dynamics> {
        once(&self.slopes.dynamics, || {
            Ok(Dynamics::of(self.draw().design(), self.coefficients()?))
        })
    }

    /// This draw at a period of the sample.
    pub(crate) fn at(&self, period: usize) -> Result<Self> {
        let mut form = self.with_root(self.covariances()?.factor(period)?)?;
        if self.has_drifting_slopes() {
            form.slopes = Rc::new(Slopes {
                period: Some(period),
                ..Slopes::default()
            });
        }
        Ok(form)
    }

    /// This draw with the covariance of which `root` is a square root.
    pub(crate) fn with_root(&self, root: Mat<f64>) -> Result<Self> {
        let factor = if root.ncols() > root.nrows() {
            let singular = |_| Error::numerical("a covariance of the errors is singular");
            let covariance = &root * root.transpose();
            covariance
                .llt(Side::Lower)
                .map_err(singular)?
                .L()
                .to_owned()
        } else if is_lower(&root) {
            root
        } else {
            lower_part(&root * triangularising(root.as_ref()))
        };
        self.own_shocks()?;
        Ok(Self {
            shared: self.shared.clone(),
            slopes: self.slopes.clone(),
            factor,
            turn: OnceCell::new(),
        })
    }

    fn turn(&self) -> Option<&Mat<f64>> {
        let find = || {
            let own = self.shared.own_shocks.get()?.as_ref()?;
            Some(own.directions_at(&self.factor) * own.directions.transpose())
        };
        self.turn.get_or_init(find).as_ref()
    }

    /// What directions at the date of identification are at this one.
    pub(crate) fn carry(&self, directions: MatRef<'_, f64>) -> Mat<f64> {
        self.turn()
            .map_or_else(|| directions.to_owned(), |turn| turn * directions)
    }

    /// P⁻¹ times some errors or impacts.
    pub(crate) fn whiten(&self, errors: MatRef<'_, f64>) -> Mat<f64> {
        let mut whitened = errors.to_owned();
        self.factor.solve_lower_triangular_in_place(&mut whitened);
        whitened
    }

    /// The sizes of the shocks with this impact in some errors: impact' Σ⁻¹ errors.
    pub(crate) fn sizes(&self, impact: MatRef<'_, f64>, errors: MatRef<'_, f64>) -> Mat<f64> {
        let mut solved = self.whiten(errors);
        self.factor
            .transpose()
            .solve_upper_triangular_in_place(&mut solved);
        impact.transpose() * solved
    }

    /// Multiplies one vector by Σ⁻¹, at a fraction of the cost of a general solver.
    pub(crate) fn solve(&self, values: &mut [f64]) {
        for j in 0..values.len() {
            let column = self.factor.col_as_slice(j);
            let solved = values[j] / column[j];
            values[j] = solved;
            add_scaled(&mut values[j + 1..], -solved, &column[j + 1..]);
        }
        for j in (0..values.len()).rev() {
            let column = self.factor.col_as_slice(j);
            values[j] = (values[j] - dot(&values[j + 1..], &column[j + 1..])) / column[j];
        }
    }

    /// What the regressors that are no lags add in some periods, with those that are not `counted`
    /// at a step of them at zero.
    pub(crate) fn drift(
        &self,
        periods: Range<usize>,
        counted: impl Fn(Regressor, usize) -> bool,
    ) -> Result<Mat<f64>> {
        let design = self.draw().design();
        let first = design.presample() + periods.start;
        let mut outside = Mat::zeros(design.regressors(), periods.len());
        for j in design.outside_columns() {
            for t in (0..periods.len()).filter(|&t| counted(design.regressor(j), t)) {
                outside[(j, t)] = design.regressor_value(j, first + t).unwrap_or(f64::NAN);
            }
        }
        if self.has_drifting_slopes() {
            let mut effects = Mat::zeros(design.series(), periods.len());
            for (t, coefficients) in self.coefficients_over(periods)?.iter().enumerate() {
                (effects.col_mut(t)).copy_from(coefficients.transpose() * outside.col(t));
            }
            return Ok(effects);
        }
        self.draw()
            .outside_effects(self.coefficients()?.as_ref(), outside.as_ref(), first)
    }

    /// eₜ, a column for each of some periods.
    pub(crate) fn errors(&self, periods: Range<usize>) -> Result<Mat<f64>> {
        self.errors_of(&*self.draw().data()?, periods)
    }

    /// The errors at some periods if the data had other values.
    pub(crate) fn errors_of(&self, data: &Mat<f64>, periods: Range<usize>) -> Result<Mat<f64>> {
        let design = self.draw().design();
        let first = design.presample() + periods.start;
        let lagged = |lag: usize| data.subrows(first - lag, periods.len()).transpose();

        let mut errors = lagged(0) - self.drift(periods.clone(), |_, _| true)?;
        if self.has_drifting_slopes() {
            let (n, lags) = (design.series(), design.lag_columns());
            for (t, coefficients) in self.coefficients_over(periods)?.iter().enumerate() {
                let values = Col::from_fn(lags.len(), |j| data[(first + t - 1 - j / n, j % n)]);
                let mut own = errors.col_mut(t);
                own -= coefficients.subrows(lags.start, lags.len()).transpose() * values;
            }
            return Ok(errors);
        }
        for lag in 1..=design.lags() {
            let slopes = self.dynamics()?.lag(lag);
            matmul(&mut errors, Accum::Add, slopes, lagged(lag), -1.0, Par::Seq);
        }
        Ok(errors)
    }

    fn own_shocks(&self) -> Result<&Option<OwnShocks>> {
        once(&self.shared.own_shocks, || {
            let mut impact = self.draw().shock_impact()?;
            let has_more = impact.ncols() > impact.nrows();
            if has_more {
                impact = self.draw().covariance_factor(None)?;
            } else if is_lower(&impact) {
                return Ok(None);
            }
            let mut own = OwnShocks {
                inverse_impact: impact.partial_piv_lu().inverse(),
                has_more,
                directions: Mat::new(),
            };
            own.directions = own.directions_at(&self.shared.origin);
            Ok(Some(own))
        })
    }
}

/// The rotation Q that makes MQ lower triangular, with a positive diagonal.
pub(super) fn triangularising(matrix: MatRef<'_, f64>) -> Mat<f64> {
    let qr = matrix.transpose().qr();
    let mut rotation = qr.compute_Q();
    for (j, column) in rotation.col_iter_mut().enumerate() {
        let sign = qr.R()[(j, j)].signum();
        column.iter_mut().for_each(|entry| *entry *= sign);
    }
    rotation
}

/// Without what rounding has left above the diagonal.
pub(super) fn lower_part(mut matrix: Mat<f64>) -> Mat<f64> {
    (0..matrix.ncols()).for_each(|j| matrix.col_as_slice_mut(j)[..j].fill(0.0));
    matrix
}

fn is_lower(matrix: &Mat<f64>) -> bool {
    (0..matrix.ncols()).all(|j| {
        matrix.col_as_slice(j)[..j]
            .iter()
            .all(|&entry| entry == 0.0)
    })
}
