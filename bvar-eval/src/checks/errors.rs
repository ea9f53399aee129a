//! One draw's errors in the sample, and the distribution that it gives each.

use crate::structural::ReducedForm;
use bvar_core::distributions::StandardT;
use bvar_core::model::ShockProcess;
use bvar_core::{Draw, Random, Result};
use faer::linalg::solvers::Solve;
use faer::{Col, ColRef, Mat};

pub(super) struct SampleErrors<'a> {
    form: ReducedForm<'a>,
    /// A column for each period.
    pub errors: Mat<f64>,
    processes: Vec<ShockProcess>,
}

/// The errors of one period are `root` times independent shocks of variance one.
pub(super) struct ErrorDistribution<'a> {
    root: Mat<f64>,
    /// For their tails; none if they are normal.
    processes: &'a [ShockProcess],
}

impl<'a> SampleErrors<'a> {
    pub fn new(draw: Draw<'a>) -> Result<Self> {
        let form = ReducedForm::new(draw, None)?;
        Ok(Self {
            errors: form.errors(0..draw.design().periods())?,
            processes: draw.shock_processes()?,
            form,
        })
    }

    pub fn sds(&self, period: usize) -> Result<Col<f64>> {
        Ok(row_lengths(&self.form.covariances()?.root(period)?))
    }

    /// Given the draw's volatility there. With more shocks than series, the errors do not reveal the
    /// shocks, so it is also given the weights that make those normal.
    pub fn distribution(&self, period: usize) -> Result<ErrorDistribution<'_>> {
        let covariances = self.form.covariances()?;
        if let Some(root) = covariances.factor_given_tails(period)? {
            return Ok(ErrorDistribution {
                root,
                processes: &[],
            });
        }
        let is_square = self.processes.len() == self.errors.nrows();
        Ok(ErrorDistribution {
            root: covariances.root(period)?,
            processes: if is_square { &self.processes } else { &[] },
        })
    }
}

impl ErrorDistribution<'_> {
    pub fn sds(&self) -> Col<f64> {
        row_lengths(&self.root)
    }

    pub fn draw(&self, random: &mut Random) -> Col<f64> {
        let shock = |j: usize| {
            let weight = (self.processes.get(j)).map_or(1.0, |process| process.draw_weight(random));
            random.normal() * (self.squared_scale(j) / weight).sqrt()
        };
        &self.root * Col::from_fn(self.root.ncols(), shock)
    }

    pub fn log_density(&self, errors: ColRef<'_, f64>) -> f64 {
        let factored = self.root.partial_piv_lu();
        let shocks = factored.solve(errors);
        let of_shock = |j: usize| {
            let square = self.squared_scale(j);
            let standard = StandardT::new(self.degrees_of_freedom(j), 1);
            standard.log_density(shocks[j].powi(2) / square)
                - 0.5 * square.ln()
                - factored.U()[(j, j)].abs().ln()
        };
        (0..shocks.nrows()).map(of_shock).sum()
    }

    fn degrees_of_freedom(&self, shock: usize) -> f64 {
        (self.processes.get(shock)).map_or(f64::INFINITY, ShockProcess::degrees_of_freedom)
    }

    /// That of a t variable with variance one.
    fn squared_scale(&self, shock: usize) -> f64 {
        1.0 - 2.0 / self.degrees_of_freedom(shock)
    }
}

fn row_lengths(root: &Mat<f64>) -> Col<f64> {
    let mut squares = Col::<f64>::zeros(root.nrows());
    for column in root.col_iter() {
        (squares.iter_mut().zip(column.iter())).for_each(|(sum, entry)| *sum += entry * entry);
    }
    Col::from_fn(squares.nrows(), |i| squares[i].sqrt())
}
