//! Drawing one direction after another, each within its zeros (Arias, Rubio-Ramírez and Waggoner
//! 2018).

use super::forms::{Layout, Tests, confine};
use bvar_core::Random;
use bvar_core::kernels::{add_scaled, dot};
use faer::{Mat, MatRef};

pub(super) struct Sequential<'a> {
    layout: &'a Layout,
    order: &'a [usize],
    rows: &'a Mat<f64>,
    /// The directions so far, and then the zeros of the next, made orthonormal.
    basis: Mat<f64>,
    /// A column for each named shock, and then for the others.
    pub directions: Mat<f64>,
}

impl<'a> Sequential<'a> {
    pub fn new(layout: &'a Layout, order: &'a [usize], rows: &'a Mat<f64>) -> Self {
        let n = rows.nrows();
        Self {
            layout,
            order,
            rows,
            basis: Mat::zeros(n, n),
            directions: Mat::zeros(n, n),
        }
    }

    /// Draws each named direction uniformly among those that are orthogonal to the earlier ones and
    /// meet its zeros. If all pass their tests, returns the log volume that the zeros' rows span
    /// beside the earlier directions.
    pub fn draw(&mut self, random: &mut Random) -> Option<f64> {
        let mut log_volume = 0.0;
        for (place, &shock) in self.order.iter().enumerate() {
            log_volume += self.place(place, shock, |direction| random.fill_normal(direction));
            let direction = self.directions.col_as_slice_mut(shock);
            if failures(&self.layout.tests[shock], self.rows, direction)
                .next()
                .is_some()
            {
                return None;
            }
        }
        Some(log_volume)
    }

    /// Draws the directions that have no name.
    pub fn complete(&mut self, random: &mut Random) {
        for place in self.order.len()..self.rows.nrows() {
            self.place(place, place, |direction| random.fill_normal(direction));
        }
    }

    /// The directions nearest to some others that meet the zeros.
    pub fn project(mut self, others: MatRef<'_, f64>) -> Mat<f64> {
        for place in 0..others.ncols() {
            let shock = self.order.get(place).copied().unwrap_or(place);
            self.place(place, shock, |direction| {
                direction
                    .iter_mut()
                    .zip(others.col(shock).iter())
                    .for_each(|(slot, value)| *slot = *value)
            });
        }
        self.directions.subcols(0, others.ncols()).to_owned()
    }

    /// The columns whose tests one shock fails, if it is drawn alone.
    pub fn try_alone(&mut self, shock: usize, random: &mut Random) -> Vec<usize> {
        self.place(0, shock, |direction| random.fill_normal(direction));
        failures(
            &self.layout.tests[shock],
            self.rows,
            self.directions.col_as_slice_mut(shock),
        )
        .collect()
    }

    /// Makes the vector that `fill` writes a shock's direction, and returns its zeros' log volume.
    fn place(&mut self, place: usize, shock: usize, fill: impl FnOnce(&mut [f64])) -> f64 {
        let zeros = self
            .layout
            .tests
            .get(shock)
            .map_or(&[][..], |tests| &tests.zeros);
        let mut log_volume = 0.0;
        for (next, &zero) in (place..).zip(zeros) {
            self.basis
                .col_as_slice_mut(next)
                .copy_from_slice(self.rows.col_as_slice(zero));
            log_volume += orthonormalise(&mut self.basis, next).ln();
        }

        let next = place + zeros.len();
        fill(self.basis.col_as_slice_mut(next));
        confine(self.basis.col_as_slice_mut(next), &self.layout.sides[shock]);
        orthonormalise(&mut self.basis, next);
        self.directions
            .col_as_slice_mut(shock)
            .copy_from_slice(self.basis.col_as_slice(next));
        self.basis
            .col_as_slice_mut(place)
            .copy_from_slice(self.directions.col_as_slice(shock));
        log_volume
    }
}

/// A direction and its opposite are equally likely, so this first turns it into the better of the
/// two.
fn failures<'a>(
    tests: &'a Tests,
    rows: &'a Mat<f64>,
    direction: &'a mut [f64],
) -> impl Iterator<Item = usize> + 'a {
    let balance: f64 = tests
        .signs
        .iter()
        .map(|&k| dot(rows.col_as_slice(k), direction).signum())
        .sum();
    if balance < 0.0 {
        direction.iter_mut().for_each(|entry| *entry = -*entry);
    }
    let direction = &*direction;
    let value = move |k: usize| dot(rows.col_as_slice(k), direction);
    let signs = tests.signs.iter().filter(move |&&k| value(k) <= 0.0);
    signs
        .chain(
            tests
                .ratios
                .iter()
                .filter(move |&&k| value(k) * value(k + 1) <= 0.0),
        )
        .copied()
}

/// Overwrites a square matrix with a uniform rotation.
pub(super) fn draw_rotation(rotation: &mut Mat<f64>, random: &mut Random) {
    for column in 0..rotation.ncols() {
        random.fill_normal(rotation.col_as_slice_mut(column));
        orthonormalise(rotation, column);
    }
}

/// Makes a column a unit vector orthogonal to those before it, and returns the length of its
/// orthogonal part.
pub(super) fn orthonormalise(basis: &mut Mat<f64>, column: usize) -> f64 {
    let (earlier, rest) = basis.split_at_col_mut(column);
    let Some(vector) = rest
        .col_mut(0)
        .try_as_col_major_mut()
        .map(|vector| vector.as_slice_mut())
    else {
        return f64::NAN;
    };
    let earlier = || {
        earlier
            .as_ref()
            .col_iter()
            .filter_map(|other| other.try_as_col_major())
            .map(|other| other.as_slice())
    };
    // A second pass removes what rounding left of the first.
    earlier()
        .chain(earlier())
        .for_each(|other| add_scaled(vector, -dot(vector, other), other));
    let length = dot(vector, vector).sqrt();
    vector.iter_mut().for_each(|value| *value /= length);
    length
}
