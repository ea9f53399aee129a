//! Moving variances with all strong coefficients integrated out.
//!
//! Correlated regressors can stand in for each other, but only if one may leave while the others
//! adjust. The target is the posterior of the variances alone, and the coefficients are drawn
//! afterwards given them, which keeps the joint posterior. There are three moves:
//!
//! - An ordinary variance is swapped for its proposal from the prior, on the ratio of likelihoods.
//! - A slow one chooses among many [`Candidates`].
//! - Two slow ones exchange their ψ, again on the ratio of likelihoods, as the prior holds them
//!   alike. The pairs are those with correlated regressors, whatever their variances are.

use super::candidates::Candidates;
use super::collapsed::Collapsed;
use super::fit::{Fit, accepts_swap};
use crate::blocks::buffers::refill;
use bvar_core::Random;
use bvar_core::kernels::{Panel, exp};

/// Regressors are a pair if their squared correlation, given those with fixed variances, is above
/// this.
const CLOSE: f64 = 0.5;

#[derive(Default)]
pub(super) struct Variances {
    collapsed: Collapsed,
    candidates: Candidates,
    pairs: Vec<[usize; 2]>,
    /// For the slow variances.
    log_scales: Vec<f64>,
}

impl Variances {
    /// `products` ends with the lower triangle of Z'Z for `columns`, which start with the slow
    /// ones, and the response. Updates `sds` and the fit.
    pub fn update(
        &mut self,
        products: &Panel,
        fit: &mut Fit<'_>,
        columns: &[usize],
        sds: &mut [f64],
        random: &mut Random,
    ) {
        let slow = &columns[..fit.slow.columns().len()];
        self.collapsed.start(products, sds);
        for (k, &j) in columns.iter().enumerate().skip(slow.len()) {
            let site = self.collapsed.site(k);
            let proposed = fit.sites.proposed_sds[j].powi(2);
            if accepts_swap(
                site.precision,
                site.pull,
                self.collapsed.variance(k),
                proposed,
                random,
            ) {
                fit.log_variances[j] = fit.sites.proposals[j];
                self.collapsed.set_variance(k, proposed);
            }
        }
        if let Some(distribution) = fit.distribution.filter(|_| !slow.is_empty()) {
            let log_scales = distribution.log_scales(fit.index);
            let first = distribution.columns().start;
            refill(
                &mut self.log_scales,
                slow.iter().map(|j| log_scales[j - first]),
            );
            self.candidates.draw(distribution, random);
            self.choose_locals(fit, slow, random);

            self.find_pairs(products, products.columns() - 1 - columns.len(), slow.len());
            self.exchange_locals(fit, slow, random);
        }

        for (k, (&j, sd)) in columns.iter().zip(sds).enumerate() {
            let variance = self.collapsed.variance(k);
            *sd = variance.sqrt();
            fit.slow
                .observe(j, || self.collapsed.site(k).evidence(variance));
        }
    }

    fn find_pairs(&mut self, products: &Panel, first: usize, count: usize) {
        let entry = |row: usize, column: usize| products.column(first + column)[first + row];
        self.pairs.clear();
        for k in 0..count {
            let bar = CLOSE * entry(k, k);
            let partners = (k + 1..count).filter(|&l| entry(l, k).powi(2) > bar * entry(l, l));
            self.pairs.extend(partners.map(|l| [k, l]));
        }
    }

    fn choose_locals(&mut self, fit: &mut Fit<'_>, slow: &[usize], random: &mut Random) {
        for (k, (&j, &log_scale)) in slow.iter().zip(&self.log_scales).enumerate() {
            let current = fit.log_variances[j] - log_scale;
            let chosen = self
                .candidates
                .choose(self.collapsed.site(k), log_scale, current, random);
            if chosen != current {
                fit.log_variances[j] = log_scale + chosen;
                self.collapsed.set_variance(k, exp(fit.log_variances[j]));
            }
        }
    }

    fn exchange_locals(&mut self, fit: &mut Fit<'_>, slow: &[usize], random: &mut Random) {
        for &[k, l] in &self.pairs {
            let gap = self.log_scales[k] - self.log_scales[l];
            let logs = [
                fit.log_variances[slow[l]] + gap,
                fit.log_variances[slow[k]] - gap,
            ];
            let proposed = logs.map(exp);

            let pair = self.collapsed.pair(k, l);
            let old = pair.likelihood([k, l].map(|k| self.collapsed.variance(k)));
            let new = pair.likelihood(proposed);
            // Two that the data cannot see have nothing to exchange.
            let is_seen = old.volume.max(new.volume) > 2.0;
            if is_seen
                && random.uniform().powi(2) * new.volume < old.volume * exp(new.fit - old.fit)
            {
                for (side, k) in [k, l].into_iter().enumerate() {
                    fit.log_variances[slow[k]] = logs[side];
                    self.collapsed.set_variance(k, proposed[side]);
                }
            }
        }
    }
}
