//! The intercepts and the least shrunk coefficients of all equations, from their joint normal
//! conditional.
//!
//! Where series share most of their errors, as under a factor, each equation holds the others'
//! coefficients in place. Drawn in turn, they would take thousands of sweeps to move together. The
//! coefficients are chosen without regard to their values, so this is a Gibbs step.

use crate::blocks::buffers::refill;
use bvar_core::kernels::{Panel, back_substitute, centre_and_scale, dot, eliminate};
use bvar_core::model::Equation;
use bvar_core::{Coefficients, Design, Precision, Random};

/// The most coefficients beside the intercepts, over the number of series.
const MOST_PER_SERIES: usize = 4;

#[derive(Clone, Copy)]
struct Member {
    equation: usize,
    column: usize,
    /// The logarithm of its prior variance times the precision that the data give it.
    strength: f64,
}

#[derive(Clone, Default)]
pub(super) struct AcrossEquations {
    /// By equation.
    members: Vec<Member>,
    shocks: Panel,
    /// For one error, its entry of A times the weight, for each shock.
    weighted: Panel,
    /// An entry of Σ⁻¹ at each row, and that times a regressor.
    vectors: Panel,
    /// The precision of the members, with their right-hand side as a last row.
    products: Panel,
    values: Vec<f64>,
}

impl AcrossEquations {
    /// The contemporaneous matrix must be lower triangular.
    pub fn draw(
        &mut self,
        design: &Design,
        coefficients: &mut Coefficients,
        precision: &Precision,
        random: &mut Random,
    ) {
        precision.shocks(coefficients.residuals(design), &mut self.shocks);
        let equations = coefficients.equations_mut();
        self.choose(design, equations, precision);
        let count = self.members.len();
        self.products.reset(count + 1, count + 1);
        (0..equations.len()).for_each(|i| self.add_equation(design, i, precision));

        let sd = |one: &Member| (0.5 * equations[one.equation].log_variances()[one.column]).exp();
        refill(&mut self.values, self.members.iter().map(sd).chain([1.0]));
        for (k, member) in self.members.iter().enumerate() {
            let column = &mut self.products.column_mut(k)[k..];
            let entries = column.iter_mut().zip(&self.values[k..]);
            entries.for_each(|(entry, sd)| *entry *= sd * self.values[k]);
            column[0] += 1.0;
            column[count - k] -= equations[member.equation].scores()[member.column];
        }
        // Whether the factor exists does not depend on the values either, so they may simply stay.
        if !eliminate(&mut self.products, 0..count) {
            return;
        }

        let changes = (0..count).map(|k| self.products.column(k)[count] + random.normal());
        refill(&mut self.values, changes);
        back_substitute(&self.products, 0..count, &mut self.values);
        let mut changes = self.values.iter();
        for own in self.members.chunk_by(|a, b| a.equation == b.equation) {
            equations[own[0].equation].set_standardised(|_, scores| {
                (own.iter().zip(&mut changes))
                    .for_each(|(one, change)| scores[one.column] += change);
            });
        }
    }

    fn choose(&mut self, design: &Design, equations: &[Equation], precision: &Precision) {
        self.members.clear();
        for (i, equation) in equations.iter().enumerate() {
            self.weigh(i, precision);
            self.write_inverse_covariance(i, i, precision);
            let of_rows: f64 = self.vectors.column(0).iter().sum();
            let member = |column: usize| Member {
                equation: i,
                column,
                strength: if column == 0 && equation.has_intercept(design) {
                    f64::INFINITY
                } else {
                    equation.log_variances()[column] + (of_rows * design.variance(column)).ln()
                },
            };
            let all = (0..equation.count()).map(member);
            self.members.extend(all.filter(|one| one.strength > 0.0));
        }
        let most = (MOST_PER_SERIES + 1) * equations.len();
        if self.members.len() > most {
            (self.members).select_nth_unstable_by(most, |a, b| b.strength.total_cmp(&a.strength));
            self.members.truncate(most);
            (self.members).sort_unstable_by_key(|one| (one.equation, one.column));
        }
    }

    fn weigh(&mut self, error: usize, precision: &Precision) {
        let n = self.shocks.columns();
        self.weighted.reset(self.shocks.rows(), n - error);
        for shock in error..n {
            let (weights, out) = (
                precision.weights().padded(shock),
                self.weighted.padded_mut(shock - error),
            );
            precision.add_to_shock(shock, error, weights, out);
        }
    }

    /// After [`Self::weigh`] of `error`, writes its entry with one that is no later.
    fn write_inverse_covariance(&mut self, error: usize, other: usize, precision: &Precision) {
        self.vectors.reset(self.shocks.rows(), 2);
        for k in 0..self.weighted.columns() {
            let (weighted, out) = (self.weighted.padded(k), self.vectors.padded_mut(0));
            precision.add_to_shock(error + k, other, weighted, out);
        }
    }

    /// Writes the rows of one equation's members, and their right-hand side.
    fn add_equation(&mut self, design: &Design, equation: usize, precision: &Precision) {
        let members_of = |members: &[Member], i: usize| {
            members.partition_point(|one| one.equation < i)
                ..members.partition_point(|one| one.equation <= i)
        };
        let regressor = |member: Member| design.panel().padded(member.column);
        let (own, last) = (members_of(&self.members, equation), self.members.len());
        let stride = self.shocks.stride();
        self.weigh(equation, precision);

        for other in 0..=equation {
            self.write_inverse_covariance(equation, other, precision);
            let (entries, scaled) = self.vectors.values_mut().split_at_mut(stride);
            for k in own.clone() {
                centre_and_scale(scaled, regressor(self.members[k]), 0.0, entries);
                for l in members_of(&self.members, other).take_while(|&l| l <= k) {
                    self.products.column_mut(l)[k] = dot(scaled, regressor(self.members[l]));
                }
            }
        }

        for later in 0..self.weighted.columns() {
            let (shocks, scaled) = (
                self.shocks.padded(equation + later),
                self.vectors.padded_mut(1),
            );
            centre_and_scale(scaled, shocks, 0.0, self.weighted.padded(later));
            for k in own.clone() {
                self.products.column_mut(k)[last] += dot(scaled, regressor(self.members[k]));
            }
        }
    }
}
