//! The search of one draw for rotations that meet all restrictions.

use super::exchange::{self, Pool};
use super::forms::{Forms, Layout};
use super::narrative::Narrative;
use super::rules::Rules;
use super::sequential::Sequential;
use super::shock::Shock;
use super::{conflicts, volume};
use crate::slab::spread;
use crate::structural::block::Block;
use crate::structural::identifier::{Candidates, Identifier};
use crate::structural::reduced_form::ReducedForm;
use crate::structural::search::{SHARED_ROUND, stream};
use bvar_core::{Design, Posterior, Random, Result};
use faer::{Mat, MatRef};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The draws, and the tries for each, that tell which restriction is the hardest.
const PILOT: usize = 50;

#[derive(Debug)]
pub struct Restricted {
    rules: Rules,
    layout: Layout,
    /// If the search may exchange columns.
    pool: Option<Pool>,
    /// The rotations that reached the narrative, and how many of them broke each rule.
    judged: AtomicUsize,
    broken: Vec<AtomicUsize>,
}

impl Restricted {
    pub fn new(
        shocks: &[Shock],
        block: Block,
        design: &Design,
        is_plain: bool,
        seed: u64,
    ) -> Result<Self> {
        let rules = Rules::new(shocks, block, design)?;
        conflicts::check(&rules, design)?;
        let may_exchange = !is_plain && !rules.has_zeros();
        Ok(Self {
            layout: Layout::new(&rules),
            pool: may_exchange
                .then(|| Pool::new(design.series(), &mut stream(seed, SHARED_ROUND, 0))),
            judged: AtomicUsize::new(0),
            broken: rules.all.iter().map(|_| AtomicUsize::new(0)).collect(),
            rules,
        })
    }

    /// The restriction with the largest share of failures, in words. Those on responses are tried
    /// for each shock alone, and narrative ones were counted during the search.
    pub fn hardest(
        &self,
        posterior: &Posterior,
        rows: &[usize],
        period: Option<usize>,
        seed: u64,
    ) -> Result<Option<String>> {
        let judged = self.judged.load(Relaxed).max(1) as f64;
        let mut shares: Vec<f64> = self
            .broken
            .iter()
            .map(|count| count.load(Relaxed) as f64 / judged)
            .collect();
        let random = &mut stream(seed, SHARED_ROUND, 1);
        let draws = spread(rows.len(), PILOT);
        for &index in &draws {
            let forms = Forms::new(
                &self.layout,
                &ReducedForm::new(posterior.draw(rows[index]), period)?,
            )?;
            let mut sequential = Sequential::new(&self.layout, &self.rules.order, &forms.rows);
            for &shock in self
                .rules
                .order
                .iter()
                .cycle()
                .take(PILOT * self.rules.order.len())
            {
                for column in sequential.try_alone(shock, random) {
                    shares[self.layout.columns[column].0] += 1.0 / (PILOT * draws.len()) as f64;
                }
            }
        }
        let hardest = (0..shares.len())
            .filter(|&k| shares[k] > 0.0)
            .max_by(|&a, &b| shares[a].total_cmp(&shares[b]));
        Ok(hardest.map(|k| self.rules.describe(&self.rules.all[k], posterior.design())))
    }

    /// The log weight that the narrative gives a whole rotation, if that passes.
    fn judge(
        &self,
        narrative: &Narrative<'_, '_>,
        directions: &Mat<f64>,
        random: &mut Random,
    ) -> Result<Option<f64>> {
        self.judged.fetch_add(1, Relaxed);
        let verdict = narrative.judge(directions, random)?;
        Ok(verdict
            .map_err(|rule| self.broken[rule].fetch_add(1, Relaxed))
            .ok())
    }
}

impl Identifier for Restricted {
    fn names(&self, _: &Design) -> Result<Vec<String>> {
        Ok(self.rules.names.clone())
    }

    fn identify(
        &self,
        form: &ReducedForm<'_>,
        found: &mut Candidates,
        random: &mut Random,
    ) -> Result<()> {
        let design = form.draw().design();
        let named = self.rules.names.len();
        let forms = Forms::new(&self.layout, form)?;
        let narrative = Narrative::new(&self.rules, &self.layout, form)?;

        if let Some(pool) = &self.pool {
            return exchange::search(
                pool,
                &self.layout,
                &forms.rows,
                found.tries(),
                random,
                |one, random| {
                    let verdict = if narrative.is_empty() {
                        Some(0.0)
                    } else {
                        self.judge(&narrative, &one.directions(design.series()), random)?
                    };
                    if let Some(log_weight) = verdict {
                        found.add_weighted(log_weight + one.log_weight, || {
                            form.factor() * one.directions(named)
                        });
                    }
                    Ok(())
                },
            );
        }

        let weights = volume::Weights::new(&self.rules, &self.layout, &forms, design.lags());
        let mut sequential = Sequential::new(&self.layout, &self.rules.order, &forms.rows);
        for _ in 0..found.tries() {
            let Some(log_volume) = sequential.draw(random) else {
                continue;
            };
            let verdict = if narrative.is_empty() {
                Some(0.0)
            } else {
                sequential.complete(random);
                self.judge(&narrative, &sequential.directions, random)?
            };
            if let Some(log_weight) = verdict {
                let directions = &sequential.directions;
                found.add_weighted(
                    log_weight + weights.log_weight(directions, log_volume),
                    || form.factor() * directions.subcols(0, named),
                );
            }
        }
        Ok(())
    }

    fn searches(&self) -> bool {
        true
    }

    fn needs_long_run(&self) -> bool {
        self.layout.has_long_run
    }

    /// The zeros hold at every date.
    fn impact_at(&self, form: &ReducedForm<'_>, directions: MatRef<'_, f64>) -> Result<Mat<f64>> {
        if !self.rules.has_zeros() {
            return Ok(form.factor() * directions);
        }
        let forms = Forms::new(&self.layout, form)?;
        Ok(form.factor()
            * Sequential::new(&self.layout, &self.rules.order, &forms.rows).project(directions))
    }
}
