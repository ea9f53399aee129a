//! The importance weight that zero restrictions need.
//!
//! The target is the posterior of the structural parameters (A₀, A₊) restricted to the surface on
//! which the zeros z hold, with the surface's own measure. By the coarea formula that is the
//! density p·δ(z) times √det(DD'), where D is the derivative of z. Directions drawn within their
//! zeros have the density p·δ(z) times the volume that the zeros' rows span. The weight is the
//! ratio of the two factors; Arias, Rubio-Ramírez and Waggoner (2018) find it by numerical
//! differences.
//!
//! For a zero in the long run that factor grows without bound near a unit root, and a few draws
//! would get all the weight. The volume of a shock's long-run rows stands in for it, so such zeros
//! alone leave the posterior of the reduced form as it is. If they help to pin every direction, no
//! draw is weighted.
//!
//! Under block exogeneity, the domestic series have no coefficients in the foreign shocks'
//! equations, so D has no derivatives by those.

use super::forms::{Forms, Layout};
use super::rules::Rules;
use super::sequential::orthonormalise;
use bvar_core::kernels::dot;
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par, Side};

/// A zero at a finite horizon.
struct Zero {
    shock: usize,
    series: usize,
    horizon: usize,
}

/// The weights of one draw's rotations.
pub(super) struct Weights<'a> {
    zeros: Vec<Zero>,
    responses: &'a [Mat<f64>],
    lags: usize,
    foreign: usize,
    log_long_run_volume: f64,
    is_flat: bool,
}

impl<'a> Weights<'a> {
    pub fn new(rules: &Rules, layout: &Layout, forms: &'a Forms, lags: usize) -> Self {
        let n = forms.rows.nrows();
        let mut zeros = Vec::new();
        let mut log_long_run_volume = 0.0;
        let mut has_long_run = false;
        for (shock, tests) in layout.tests.iter().enumerate() {
            let mut long_run = Vec::new();
            for (response, &column) in rules.zeros(shock).zip(&tests.zeros) {
                match response.horizon {
                    Some(horizon) => zeros.push(Zero {
                        shock,
                        series: response.series,
                        horizon,
                    }),
                    None => long_run.push(column),
                }
            }
            let mut rows = Mat::from_fn(n, long_run.len(), |i, k| forms.rows[(i, long_run[k])]);
            log_long_run_volume += (0..long_run.len())
                .map(|k| orthonormalise(&mut rows, k).ln())
                .sum::<f64>();
            has_long_run |= !long_run.is_empty();
        }

        let is_pinned = |(place, &shock): (usize, &usize)| {
            layout.tests[shock].zeros.len() == rules.room_for_zeros(place)
        };
        let is_flat = has_long_run && rules.order.iter().enumerate().all(is_pinned);
        Self {
            zeros,
            responses: &forms.responses,
            lags,
            foreign: rules.block.foreign,
            log_long_run_volume,
            is_flat,
        }
    }

    /// `log_volume` is what the zeros' rows spanned while the directions were drawn.
    pub fn log_weight(&self, directions: &Mat<f64>, log_volume: f64) -> f64 {
        if self.is_flat {
            return 0.0;
        }
        log_jacobian(
            &self.zeros,
            self.responses,
            directions,
            self.lags,
            self.foreign,
        ) + self.log_long_run_volume
            - log_volume
    }
}

/// ln √det(DD'), from the Cholesky responses C and the shocks' directions.
///
/// The responses L are the inverse of the structural lag polynomial, so the derivative of Lₕ[r, s]
/// by its matrix at lag ℓ is Σ Lₐ[r, ·]' L_b[·, s]' over a + b = h − ℓ, up to sign. Inner products
/// of rows are the same for L and C.
fn log_jacobian(
    zeros: &[Zero],
    responses: &[Mat<f64>],
    directions: &Mat<f64>,
    lags: usize,
    foreign: usize,
) -> f64 {
    if zeros.is_empty() {
        return 0.0;
    }
    // Every zero has a column for each horizon up to its own, so that two products hold all inner
    // products.
    let mut starts = vec![0];
    zeros
        .iter()
        .for_each(|zero| starts.push(starts[starts.len() - 1] + zero.horizon + 1));
    let mut rows = Mat::zeros(directions.nrows(), starts[zeros.len()]);
    let mut columns = rows.clone();
    for (zero, start) in zeros.iter().zip(&starts) {
        for step in 0..=zero.horizon {
            rows.col_mut(start + step)
                .copy_from(responses[step].row(zero.series).transpose());
            let reversed = columns.col_mut(start + zero.horizon - step);
            matmul(
                reversed,
                Accum::Replace,
                &responses[step],
                directions.col(zero.shock),
                1.0,
                Par::Seq,
            );
        }
    }
    let products = |rows: MatRef<'_, f64>, columns: MatRef<'_, f64>| {
        [rows.transpose() * rows, columns.transpose() * columns]
    };
    let all = products(rows.as_ref(), columns.as_ref());
    let excluded =
        (foreign > 0).then(|| products(rows.get(..foreign, ..), columns.get(foreign.., ..)));
    let product = |[rows, columns]: &[Mat<f64>; 2], i: usize, j: usize| {
        let u = starts[i]..starts[i + 1];
        let v = starts[j]..starts[j + 1];
        let mut sum = 0.0;
        for lag in 0..=lags.min(u.len() - 1).min(v.len() - 1) {
            for c in v.start..v.end - lag {
                sum += dot(
                    &rows.col_as_slice(c)[u.start..u.end - lag],
                    &columns.col_as_slice(c + lag)[u.start + lag..u.end],
                );
            }
        }
        sum
    };
    let products = Mat::from_fn(zeros.len(), zeros.len(), |i, j| {
        if i < j {
            return 0.0;
        }
        product(&all, i, j) - excluded.as_ref().map_or(0.0, |some| product(some, i, j))
    });
    products.llt(Side::Lower).map_or(f64::NAN, |factor| {
        factor
            .L()
            .diagonal()
            .column_vector()
            .iter()
            .map(|pivot| pivot.ln())
            .sum()
    })
}

#[cfg(test)]
mod tests {
    use super::super::sequential::Sequential;
    use super::super::shock::Shock;
    use super::*;
    use crate::dynamics::Dynamics;
    use crate::structural::block::Block;
    use crate::structural::reduced_form::ReducedForm;
    use bvar_core::{Dataset, Design, Posterior, Random};
    use faer::linalg::solvers::DenseSolveCore;

    const N: usize = 3;

    /// A₀ and the two lag matrices, with y'A₀ = x'A₊ + ε', as one vector.
    fn pack(lag_rows: &Mat<f64>, impact: &Mat<f64>) -> Vec<f64> {
        let a0 = impact.partial_piv_lu().inverse().transpose().to_owned();
        [a0.clone(), lag_rows * a0]
            .iter()
            .flat_map(|matrix| matrix.col_iter().flat_map(|column| column.iter().copied()))
            .collect()
    }

    fn unpack(point: &[f64]) -> (Mat<f64>, Mat<f64>) {
        let inverse = Mat::from_fn(N, N, |i, j| point[j * N + i])
            .partial_piv_lu()
            .inverse();
        (
            Mat::from_fn(2 * N, N, |i, j| point[N * N + j * 2 * N + i]) * &inverse,
            inverse.transpose().to_owned(),
        )
    }

    fn derivative(point: &[f64], function: impl Fn(&[f64]) -> Vec<f64>) -> Mat<f64> {
        let moved = |j: usize, step: f64| {
            function(
                &point
                    .iter()
                    .enumerate()
                    .map(|(k, x)| x + f64::from(k == j) * step)
                    .collect::<Vec<_>>(),
            )
        };
        Mat::from_fn(function(point).len(), point.len(), |i, j| {
            (moved(j, 1e-6)[i] - moved(j, -1e-6)[i]) / 2e-6
        })
    }

    fn zero_values(point: &[f64], zeros: &[Zero]) -> Vec<f64> {
        let (lag_rows, impact) = unpack(point);
        let responses = Dynamics::new(lag_rows.as_ref()).responses(impact.as_ref(), 4);
        let value = |zero: &Zero| responses.at(zero.horizon)[(zero.series, zero.shock)];
        zeros.iter().map(value).collect()
    }

    /// The paper's weight: |det A₀|^−(2n + m + 1) over the volume element of the map to (B, Σ, the
    /// spheres).
    fn numerical_log_weight(point: &[f64], zeros: &[Zero], filler: &Mat<f64>) -> f64 {
        let coordinates = |point: &[f64]| {
            let (lag_rows, impact) = unpack(point);
            let covariance = &impact * impact.transpose();
            let factor = covariance.llt(Side::Lower).unwrap().L().to_owned();
            let rotation = factor.partial_piv_lu().inverse() * &impact;
            let responses = Dynamics::new(lag_rows.as_ref()).responses(factor.as_ref(), 4);
            let mut out: Vec<f64> = [&lag_rows, &covariance]
                .iter()
                .flat_map(|matrix| matrix.col_iter().flat_map(|c| c.iter().copied()))
                .collect();
            for shock in 0..N {
                let mut spanned: Vec<_> = (0..shock).map(|j| rotation.col(j).to_owned()).collect();
                spanned.extend(zeros.iter().filter(|zero| zero.shock == shock).map(|zero| {
                    responses
                        .at(zero.horizon)
                        .row(zero.series)
                        .transpose()
                        .to_owned()
                }));
                let qr = Mat::from_fn(N, N, |i, j| {
                    spanned.get(j).map_or(filler[(i, j)], |column| column[i])
                })
                .qr();
                out.extend((spanned.len()..N).map(|j| {
                    qr.R()[(j, j)].signum()
                        * (qr.compute_Q().col(j).transpose() * rotation.col(shock))
                }));
            }
            out
        };
        let tangent = derivative(point, |point| zero_values(point, zeros))
            .transpose()
            .qr()
            .compute_Q()
            .subcols(zeros.len(), point.len() - zeros.len())
            .to_owned();
        let along = derivative(point, coordinates) * tangent;
        (2 * N + 2 * N + 1) as f64 * unpack(point).1.determinant().abs().ln()
            - 0.5 * (along.transpose() * &along).determinant().ln()
    }

    #[test]
    fn under_block_exogeneity_the_jacobian_leaves_out_the_excluded_coefficients() {
        let mut random = Random::new(2);
        let mut entry = |is_free: bool| f64::from(is_free) * random.normal();
        // The first series is foreign, and the other two are rotated.
        let lag_rows = Mat::from_fn(2 * N, N, |i, j| 0.4 * entry(j > 0 || i % N == 0));
        let factor = Mat::from_fn(N, N, |i, j| f64::from(i == j) + 0.3 * entry(i >= j));
        let directions = faer::mat![[1.0, 0.0, 0.0], [0.0, 0.6, -0.8], [0.0, 0.8, 0.6]];
        let zeros = [(0, 2, 1), (1, 1, 2)].map(|(shock, series, horizon)| Zero {
            shock,
            series,
            horizon,
        });

        let point = pack(&lag_rows, &(&factor * &directions));
        let mut numerical = derivative(&point, |point| zero_values(point, &zeros));
        // The first column of A₀ and that of A₊ are the foreign shock's equation.
        for excluded in (0..N).chain(N * N..N * N + 2 * N).filter(|k| k % N > 0) {
            numerical.col_mut(excluded).fill(0.0);
        }
        let expected = 0.5 * (&numerical * numerical.transpose()).determinant().ln();

        let paths = Dynamics::new(lag_rows.as_ref()).responses(factor.as_ref(), 3);
        let responses: Vec<_> = (0..3).map(|step| paths.at(step).to_owned()).collect();
        let found = |foreign| log_jacobian(&zeros, &responses, &directions, 2, foreign);
        assert!((found(1) - expected).abs() < 1e-6 && (found(0) - expected).abs() > 1e-2);
    }

    #[test]
    fn weights_are_proportional_to_the_papers_numerical_ones() {
        let mut random = Random::new(1);
        let data = Dataset::unnamed(Mat::from_fn(30, N, |_, _| random.normal())).unwrap();
        let design = Design::builder(2).intercept(false).build(&data).unwrap();
        let shocks = [
            Shock::new("a").zero("y2", 3..=3),
            Shock::new("b").zero("y1", 0..=0),
            Shock::new("c"),
        ];
        let rules = Rules::new(&shocks, Block::new(&[], &design).unwrap(), &design).unwrap();
        let layout = Layout::new(&rules);
        let filler = Mat::from_fn(N, N, |_, _| random.normal());
        let log_ratios = [(); 6].map(|()| {
            let lag_rows = Mat::from_fn(2 * N, N, |_, _| 0.4 * random.normal());
            let factor = Mat::from_fn(N, N, |i, j| {
                if i == j {
                    0.5 + random.uniform()
                } else {
                    f64::from(i > j) * random.normal()
                }
            });
            let posterior = Posterior::of_matrices(design.clone(), 1, |_| {
                Ok((lag_rows.clone(), &factor * factor.transpose()))
            })
            .unwrap();
            let forms =
                Forms::new(&layout, &ReducedForm::new(posterior.draw(0), None).unwrap()).unwrap();
            let weights = Weights::new(&rules, &layout, &forms, 2);
            let mut sequential = Sequential::new(&layout, &rules.order, &forms.rows);
            let log_volume = sequential.draw(&mut random).unwrap();
            weights.log_weight(&sequential.directions, log_volume)
                - numerical_log_weight(
                    &pack(&lag_rows, &(&factor * &sequential.directions)),
                    &weights.zeros,
                    &filler,
                )
        });
        assert!(
            log_ratios
                .iter()
                .all(|ratio| (ratio - log_ratios[0]).abs() < 1e-4),
            "{log_ratios:?}"
        );
    }
}
