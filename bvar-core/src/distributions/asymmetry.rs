//! A conjugate distribution in which each recursive equation has a precision of its own (Chan 2022).
//!
//! A normal-inverse-Wishart distribution with the root R is a product over the recursive equations.
//! Equation i regresses on the q = m + i columns before its own. With r the first q entries of its
//! column and ρ its pivot, its coefficients θ and its variance have
//!
//! ```text
//! z = Rθ − r ~ N(0, σ²I)   and   σ² ~ IG((ν − n + i + 1)/2, ρ²/2).
//! ```
//!
//! A further precision d on θⱼ − μ multiplies that by exp(−d(g + w'z)²/2σ²), where w = R⁻ᵀeⱼ and
//! g = w'r − μ. With c = 1 + dw'w, the result is of the same form in z', where
//!
//! ```text
//! z = z' + (β w'z' − dg/c) w   and   β = (1/√c − 1)/w'w,
//! ```
//!
//! and ρ² has grown by dg²/c. So all equations share one factor, and d may be negative.

use crate::Random;
use crate::kernels::{Panel, add_scaled, dot};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_unit_lower_triangular_in_place,
    solve_upper_triangular_in_place,
};
use faer::{MatMut, MatRef, Par};

/// A precision on one coefficient of one recursive equation.
#[derive(Clone, Copy, Debug)]
pub(super) struct FurtherPrecision {
    pub equation: usize,
    pub regressor: usize,
    pub precision: f64,
    pub mean: f64,
}

/// β and −dg/c of one further precision.
#[derive(Clone, Copy, Debug)]
struct Map {
    stretch: f64,
    shift: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Asymmetry {
    /// By equation.
    precisions: Vec<FurtherPrecision>,
    maps: Vec<Map>,
    /// Each w, in the coordinates that the earlier maps of its equation leave.
    directions: Panel,
    /// ρ² of each equation.
    squares: Vec<f64>,
    /// The sum of ln c.
    log_volume: f64,
}

impl Asymmetry {
    pub fn is_empty(&self) -> bool {
        self.precisions.is_empty()
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.precisions.clone_from(&other.precisions);
        self.maps.clone_from(&other.maps);
        self.directions.copy_from(&other.directions);
        self.squares.clone_from(&other.squares);
        self.log_volume = other.log_volume;
    }

    /// Takes some further precisions, and follows a new root. Whatever depends on them is NaN if they
    /// leave an equation improper.
    pub fn update(&mut self, further: &mut Vec<FurtherPrecision>, root: MatRef<'_, f64>, m: usize) {
        self.precisions.append(further);
        if self.is_empty() {
            return;
        }
        (self.precisions).sort_unstable_by_key(|one| (one.equation, one.regressor));
        self.directions.reset(root.nrows(), self.precisions.len());
        for (k, one) in self.precisions.iter().enumerate() {
            self.directions.column_mut(k)[one.regressor] = 1.0;
        }
        solve_lower_triangular_in_place(root.transpose(), self.directions.as_mat_mut(), Par::Seq);

        self.squares.clear();
        (self.squares).extend((m..root.nrows()).map(|q| root[(q, q)].powi(2)));
        self.maps.clear();
        self.log_volume = 0.0;
        let stride = self.directions.stride();
        for (k, one) in self.precisions.iter().enumerate() {
            let q = m + one.equation;
            let (earlier, own) = self.directions.values_mut().split_at_mut(k * stride);
            let own = &mut own[..stride];
            own[q..].fill(0.0);
            let mut gap = (0..q).map(|j| own[j] * root[(j, q)]).sum::<f64>() - one.mean;

            let first = (self.precisions).partition_point(|other| other.equation < one.equation);
            for (map, other) in self
                .maps
                .iter()
                .zip(earlier.chunks_exact(stride))
                .skip(first)
            {
                let overlap = dot(own, other);
                gap += map.shift * overlap;
                add_scaled(own, map.stretch * overlap, other);
            }

            let length = dot(own, own);
            let volume = 1.0 + one.precision * length;
            self.squares[one.equation] += one.precision * gap * gap / volume;
            self.log_volume += volume.ln();
            self.maps.push(Map {
                stretch: (volume.sqrt().recip() - 1.0) / length,
                shift: -one.precision * gap / volume,
            });
        }
    }

    /// What the further precisions add to the logarithm of the normalising constant.
    pub fn log_normaliser(&self, root: MatRef<'_, f64>, degrees_of_freedom: f64) -> f64 {
        let of_equation = |(i, square): (usize, &f64)| {
            let q = root.nrows() - self.squares.len() + i;
            self.degrees_of(i, degrees_of_freedom) * (square / root[(q, q)].powi(2)).ln()
        };
        let of_variances: f64 = self.squares.iter().enumerate().map(of_equation).sum();
        -0.5 * (self.log_volume + of_variances)
    }

    /// Draws every equation, and writes the reduced form's B and the lower Cholesky factor of Σ.
    pub fn draw(
        &self,
        (root, degrees_of_freedom): (MatRef<'_, f64>, f64),
        mut coefficients: MatMut<'_, f64>,
        mut factor: MatMut<'_, f64>,
        scratch: &mut Panel,
        random: &mut Random,
    ) {
        let (m, n) = coefficients.shape();
        scratch.reset(m + n, n);
        factor.fill(0.0);
        for (i, square) in self.squares.iter().enumerate() {
            let shape = 0.5 * self.degrees_of(i, degrees_of_freedom);
            factor[(i, i)] = random.gamma(shape, 0.5 * square).sqrt().recip();
            (scratch.column_mut(i)[..m + i]).fill_with(|| factor[(i, i)] * random.normal());
        }
        for (k, (one, map)) in self.precisions.iter().zip(&self.maps).enumerate().rev() {
            let (noise, direction) = (scratch.padded_mut(one.equation), self.directions.padded(k));
            add_scaled(
                noise,
                map.stretch * dot(noise, direction) + map.shift,
                direction,
            );
        }

        // R turns (θ, −1, 0, …) into (z, −ρ, 0, …).
        (0..n).for_each(|i| scratch.column_mut(i)[m + i] = -root[(m + i, m + i)]);
        solve_upper_triangular_in_place(root, scratch.as_mat_mut(), Par::Seq);
        (0..n).for_each(|i| scratch.column_mut(i)[m..].iter_mut().for_each(|a| *a = -*a));

        let (of_regressors, of_series) = scratch.as_mat().split_at_row(m);
        let contemporaneous = of_series.transpose();
        coefficients.copy_from(of_regressors);
        solve_unit_lower_triangular_in_place(
            contemporaneous,
            coefficients.transpose_mut(),
            Par::Seq,
        );
        solve_unit_lower_triangular_in_place(contemporaneous, factor, Par::Seq);
    }

    fn degrees_of(&self, equation: usize, degrees_of_freedom: f64) -> f64 {
        degrees_of_freedom - (self.squares.len() - 1 - equation) as f64
    }
}
