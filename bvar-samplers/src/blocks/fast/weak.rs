//! Coefficients about which the data say little or nothing.
//!
//! The target is their joint posterior with their variances, with the intercept integrated out. A
//! batch proposes both from the prior, so its Metropolis–Hastings ratio is that of the likelihoods.
//! A single coefficient first swaps its variance on the marginal likelihood, and is then drawn
//! given it.

use super::fit::{Fit, accepts_swap};
use bvar_core::Random;
use bvar_core::kernels::{INVISIBLE, add_scaled, select, subtract_columns, weighted_products};

/// A batch closes once its signal-to-noise ratios add up to this, which keeps most batches
/// acceptable.
const BUDGET: f64 = 0.15;

#[derive(Default)]
pub(super) struct Batch {
    /// Each member's column and proposed change.
    terms: Vec<(usize, f64)>,
    change: Vec<f64>,
}

impl Batch {
    pub fn draw_negligible(
        &mut self,
        fit: &mut Fit<'_>,
        mut columns: &[usize],
        random: &mut Random,
    ) {
        while !columns.is_empty() {
            let sites = fit.sites;
            let mut spent = 0.0;
            let overspends = |&j: &usize| {
                spent += sites.signal_to_noise[j];
                spent > BUDGET
            };
            let size = columns
                .iter()
                .position(overspends)
                .map_or(columns.len(), |last| last + 1);
            let members = &columns[..size];
            columns = &columns[size..];

            let term = |&j: &usize| {
                let change = sites.proposed_sds[j] * sites.normals[j] - sites.deviations[j];
                ((j, change), sites.signal_to_noise[j] > INVISIBLE)
            };
            select(&mut self.terms, members.iter().map(term));
            self.decide(fit, members, random);
        }
    }

    fn decide(&mut self, fit: &mut Fit<'_>, members: &[usize], random: &mut Random) {
        self.change.clear();
        self.change.resize(fit.residuals.len(), 0.0);
        subtract_columns(&mut self.change, fit.design.panel(), &self.terms);
        let [sum, square, product] = weighted_products(fit.weights, &self.change, fit.residuals);
        let absorbed_by_intercept = fit.intercept_variance * sum * (fit.level + 0.5 * sum);
        if random.accept(absorbed_by_intercept - product - 0.5 * square) {
            add_scaled(fit.residuals, 1.0, &self.change);
            fit.level += sum;
            for &j in members {
                (fit.log_variances[j], fit.scores[j]) =
                    (fit.sites.proposals[j], fit.sites.normals[j]);
            }
        }
    }
}

pub(super) fn draw_one(fit: &mut Fit<'_>, j: usize, random: &mut Random) {
    let sites = fit.sites;
    let column = fit.design.panel().padded(j);
    let [sum, square, product] = weighted_products(fit.weights, column, fit.residuals);
    let precision = square - fit.intercept_variance * sum * sum;
    let pull = product - fit.intercept_variance * sum * fit.level + precision * sites.deviations[j];

    let mut sd = sites.sds[j];
    let proposed_sd = sites.proposed_sds[j];
    if sites.proposals[j] != fit.log_variances[j]
        && accepts_swap(precision, pull, sd * sd, proposed_sd * proposed_sd, random)
    {
        (fit.log_variances[j], sd) = (sites.proposals[j], proposed_sd);
    }

    let shrinkage = 1.0 / (1.0 + precision * sd * sd);
    fit.scores[j] = pull * sd * shrinkage + sites.normals[j] * shrinkage.sqrt();
    let change = sites.deviations[j] - sd * fit.scores[j];
    add_scaled(fit.residuals, change, column);
    fit.level += change * sum;
}
