//! The joint density of series that share common t shocks, one period ahead.
//!
//! Given the common shocks v, the series' own t shocks are independent, so only v is integrated by
//! simulation. Reweighted least squares finds the mode of v given the outcomes, and the proposal is
//! Student's t around that. Its tails are heavier than the target's, so the weights are bounded.

use crate::logs::log_sum;
use bvar_core::Random;
use bvar_core::distributions::StandardT;
use faer::linalg::solvers::Solve;
use faer::{Col, Mat, Side};

const ITERATIONS: usize = 6;
const SIMULATIONS: usize = 16;
const PROPOSAL_DEGREES_OF_FREEDOM: f64 = 4.0;

/// An unbiased estimate of the density of u + Λv at `misses`, as a logarithm. Each shock is a
/// standard t variable; `degrees_of_freedom` are those of u and then of v.
pub(super) fn log_density(
    misses: &Col<f64>,
    loadings: &Mat<f64>,
    degrees_of_freedom: &[f64],
    random: &mut Random,
) -> Option<f64> {
    let (count, factors) = loadings.shape();
    // Each shock is its target less its row of this times v.
    let rows = faer::concat![[loadings], [Mat::<f64>::identity(factors, factors)]];
    let targets = Col::from_fn(count + factors, |j| if j < count { misses[j] } else { 0.0 });

    let mut weights = Col::<f64>::ones(rows.nrows());
    let mut fit = None;
    for _ in 0..ITERATIONS {
        let weighted = weights.as_diagonal() * &rows;
        let precision = (weighted.transpose() * &rows).llt(Side::Lower).ok()?;
        let mode = precision.solve(weighted.transpose() * &targets);
        let shocks = &targets - &rows * &mode;
        for (j, nu) in degrees_of_freedom.iter().enumerate() {
            weights[j] = (1.0 + 1.0 / nu) / (1.0 + shocks[j] * shocks[j] / nu);
        }
        fit = Some((mode, precision));
    }
    let (mode, precision) = fit?;

    let log_volume: f64 = (0..factors).map(|k| precision.L()[(k, k)].ln()).sum();
    let proposal = StandardT::new(PROPOSAL_DEGREES_OF_FREEDOM, factors);
    let of_shocks: Vec<StandardT> =
        (degrees_of_freedom.iter().map(|&nu| StandardT::new(nu, 1))).collect();
    let log_weight = |_| {
        let half = 0.5 * PROPOSAL_DEGREES_OF_FREEDOM;
        let stretch = 1.0 / random.gamma(half, half).sqrt();
        let mut step = Mat::from_fn(factors, 1, |_, _| stretch * random.normal());
        let log_proposal = proposal.log_density(step.squared_norm_l2()) + log_volume;
        (precision.L().transpose()).solve_upper_triangular_in_place(&mut step);
        let shocks = &targets - &rows * (&mode + step.col(0));
        let terms = of_shocks.iter().zip(shocks.iter());
        terms
            .map(|(own, shock)| own.log_density(shock * shock))
            .sum::<f64>()
            - log_proposal
    };
    let logs: Vec<f64> = (0..SIMULATIONS).map(log_weight).collect();
    Some(log_sum(&logs) - (SIMULATIONS as f64).ln())
}

#[cfg(test)]
mod tests {
    use super::*;
    use faer::{col, mat};

    #[test]
    fn the_estimate_agrees_with_quadrature_far_into_the_tails() {
        let loadings = mat![[2.0], [-1.0], [0.5]];
        let degrees = [4.0, 6.0, f64::INFINITY, 5.0];
        for misses in [
            col![0.3, 1.0, -0.5],
            col![30.0, -14.0, 8.0],
            col![25.0, 0.5, 0.0],
        ] {
            let of =
                |j: usize, shock: f64| StandardT::new(degrees[j], 1).log_density(shock * shock);
            let given = |v: f64| {
                (0..3)
                    .map(|i| of(i, misses[i] - loadings[(i, 0)] * v))
                    .sum::<f64>()
            };
            let grid = (-6_000..6_000).map(|k| 0.01 * f64::from(k));
            let exact = log_sum(&Vec::from_iter(grid.map(|v| given(v) + of(3, v)))) + 0.01_f64.ln();

            let random = &mut Random::new(1);
            let estimate = |_| log_density(&misses, &loadings, &degrees, random).unwrap();
            let found = log_sum(&Vec::from_iter((0..400).map(estimate))) - 400.0_f64.ln();
            assert!((found - exact).abs() < 0.03, "{found} against {exact}");
        }
    }
}
