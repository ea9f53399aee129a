//! The chain from which a chain on a later sample starts.

use super::Coefficients;
use crate::Design;
use std::any::Any;

/// What a block [hands over](crate::GibbsBlock::handover) to its successor.
pub type Handover = Box<dyn Any + Send + Sync>;

/// Part of the state of a chain on an earlier sample, for a warm start. The two samples have the
/// same series and regressors, and the later one may have lost rows at its start.
///
/// A warm start only chooses where a chain begins, so no choice makes it wrong: a poor one needs a
/// longer burn-in.
pub struct Earlier<'a, S: ?Sized> {
    state: &'a S,
    coefficients: &'a Coefficients,
    design: &'a Design,
    pub(super) later: &'a Design,
    /// The periods that the later sample has lost at its start.
    lost: usize,
}

impl<S: ?Sized> Clone for Earlier<'_, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S: ?Sized> Copy for Earlier<'_, S> {}

impl<'a> Earlier<'a, ()> {
    /// A chain on `design` with these coefficients, unless `later` has other series or regressors,
    /// or begins sooner.
    pub fn new(
        design: &'a Design,
        coefficients: &'a Coefficients,
        later: &'a Design,
    ) -> Option<Self> {
        let lost = later.date(0).since(design.date(0))?;
        design.has_regressors_of(later).then_some(Self {
            state: &(),
            coefficients,
            design,
            later,
            lost,
        })
    }
}

impl<'a, S: ?Sized> Earlier<'a, S> {
    /// The earlier state.
    pub fn state(&self) -> &'a S {
        self.state
    }

    /// The same chain with another part of its state, for a model that holds another.
    pub fn part<T: ?Sized>(&self, state: &'a T) -> Earlier<'a, T> {
        Earlier {
            state,
            coefficients: self.coefficients,
            design: self.design,
            later: self.later,
            lost: self.lost,
        }
    }

    /// The earlier coefficients, with their prior moments.
    pub fn coefficients(&self) -> &'a Coefficients {
        self.coefficients
    }

    /// Copies a path with a value for each period to the later sample. New periods repeat the last
    /// value.
    pub fn copy_periods(&self, path: &[f64], out: &mut [f64]) {
        let Some(last) = path.last() else { return };
        for (period, value) in (self.lost..).zip(out) {
            *value = *path.get(period).unwrap_or(last);
        }
    }

    /// Copies a value for each regression row to the later sample. New rows keep what they have.
    pub fn copy_rows(&self, values: &[f64], out: &mut [f64]) {
        for (period, value) in self.later.row_periods().iter().zip(out) {
            let data_row = self.design.presample() + self.lost + period;
            let row = self.design.row_explaining(data_row);
            *value = *row.and_then(|row| values.get(row)).unwrap_or(value);
        }
    }
}
