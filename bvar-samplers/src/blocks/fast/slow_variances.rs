//! Finding the coefficients whose variances would hold the chain back.
//!
//! Under a sparse prior, few proposals are large enough for the data to see. A variance with
//! likelihood L times that of zero is then seldom found, and takes about L sweeps to be given up.
//! So the first sweeps average L for each, and those where it is high count as *slow*, and get
//! more candidates from then on.
//! Any fixed choice leaves the posterior as it is.

use bvar_core::model::Equation;

/// One sweep counts for no more than this L.
const MOST_ODDS: f64 = 30.0;
/// A coefficient is slow if its mean L − 1 is above this.
const SLOW_ODDS: f64 = 2.0;
/// What is left of the earlier sweeps' weight after each choice.
const MEMORY: f64 = 0.25;

/// For one equation.
#[derive(Clone, Default)]
pub(super) struct SlowVariances {
    /// In ascending order.
    columns: Vec<usize>,
    /// The sum of L − 1 for each coefficient; empty once the choice is final.
    odds: Vec<f64>,
    visits: f64,
}

impl SlowVariances {
    pub fn new(equation: &Equation) -> Self {
        Self {
            odds: vec![0.0; equation.count()],
            ..Self::default()
        }
    }

    #[cfg(test)]
    pub fn of(columns: &[usize]) -> Self {
        Self {
            columns: columns.to_vec(),
            ..Self::default()
        }
    }

    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    pub fn count_visit(&mut self) {
        self.visits += 1.0;
    }

    pub fn observe(&mut self, column: usize, log_odds: impl FnOnce() -> f64) {
        if let Some(sum) = self.odds.get_mut(column) {
            *sum += log_odds().exp().clamp(1.0, MOST_ODDS) - 1.0;
        }
    }

    /// Chooses among `eligible`.
    pub fn choose(&mut self, eligible: impl Iterator<Item = usize>, is_final: bool) {
        self.columns.clear();
        self.columns
            .extend(eligible.filter(|&j| self.odds.get(j) > Some(&(SLOW_ODDS * self.visits))));
        self.visits *= MEMORY;
        self.odds.iter_mut().for_each(|sum| *sum *= MEMORY);
        if is_final {
            self.odds.clear();
        }
    }
}
