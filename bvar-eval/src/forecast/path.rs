//! One simulated history.

use faer::Mat;
use std::borrow::Cow;

/// One draw's completed data, and what follows them.
pub(super) struct Path<'a> {
    pub past: Cow<'a, Mat<f64>>,
    /// With a column for each step.
    pub future: Mat<f64>,
}

impl Path<'_> {
    pub fn value(&self, series: usize, row: usize) -> f64 {
        match row.checked_sub(self.past.nrows()) {
            Some(step) => self.future[(series, step)],
            None => self.past[(row, series)],
        }
    }

    pub fn set(&mut self, series: usize, row: usize, value: f64) {
        match row.checked_sub(self.past.nrows()) {
            Some(step) => self.future[(series, step)] = value,
            None => self.past.to_mut()[(row, series)] = value,
        }
    }
}
