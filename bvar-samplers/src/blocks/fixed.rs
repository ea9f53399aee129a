//! Coefficients under a Gaussian prior that never changes.
//!
//! An equation's scores z have a standard normal prior. With its regressors times their prior
//! standard deviations written as U diag(d) V', the data see only the coordinates c = V'z, so the
//! rest of z is drawn from the prior. The coordinates of all equations are normal with precision
//! I + [(Σ⁻¹)ᵢⱼ dᵢUᵢ'Uⱼdⱼ]. Its diagonal blocks are diagonal, and both draws here are exact.

use super::buffers::refill;
use super::failures::indefinite;
use bvar_core::kernels::{Panel, Pool, back_substitute, dot, eliminate, subtract_combination};
use bvar_core::model::Handover;
use bvar_core::model::{ConstantCovariance, Equation, FixedPrior, Regression};
use bvar_core::{
    Design, Error, GibbsBlock, Identity, Likelihood, Model, Precision, Prior, Random, Result, State,
};
use faer::Mat;
use rayon::prelude::*;
use std::sync::Arc;

/// Up to so many coefficients, one joint draw is cheaper than the autocorrelation of separate ones.
const JOINT: usize = 128;

/// Draws B given Σ: jointly in a small model, and otherwise one equation given the others.
///
/// Each equation's regressors, scaled by their prior standard deviations, are decomposed once. In
/// those coordinates its conditional precision is diagonal, so a sweep of a large model factors
/// nothing.
#[derive(Clone)]
pub struct FixedCoefficients {
    /// Of the model and of its design, which the bases belong to.
    identities: [Identity; 2],
    bases: Arc<[Basis]>,
    /// For the joint draw: the inner products of the columns of all the bases' `images`.
    products: Option<Arc<Mat<f64>>>,
    system: Panel,
    shocks: Panel,
    coordinates: Pool<Vec<f64>>,
}

/// X diag(sd) = U diag(d) V'.
struct Basis {
    /// U diag(d).
    images: Panel,
    squares: Vec<f64>,
    /// The right singular vectors V.
    directions: Panel,
}

impl Basis {
    fn new(design: &Design, equation: &Equation) -> Result<Self> {
        let rows = design.rows();
        let m = design.regressors();
        let scaled = Mat::from_fn(rows, m, |t, j| {
            design.x()[(t, j)] * (0.5 * equation.log_variances()[j]).exp()
        });
        let svd = scaled
            .thin_svd()
            .map_err(|_| Error::numerical("the regressors' singular values did not converge"))?;
        let rank = rows.min(m);
        let singular = svd.S().column_vector();
        Ok(Self {
            images: Panel::from_fn(rows, rank, |t, k| svd.U()[(t, k)] * singular[k]),
            squares: singular.iter().map(|value| value * value).collect(),
            directions: Panel::from_fn(m, rank, |j, k| svd.V()[(j, k)]),
        })
    }

    /// Sets the scores to `coordinate(k, current, a standard normal)` along direction k, and to a
    /// prior draw elsewhere.
    fn assign(
        &self,
        equation: &mut Equation,
        work: &mut Vec<f64>,
        random: &mut Random,
        coordinate: impl Fn(usize, f64, f64) -> f64,
    ) {
        let stride = self.directions.stride();
        let m = equation.count();
        work.clear();
        work.resize(stride + self.squares.len(), 0.0);
        let (scores, factors) = work.split_at_mut(stride);
        random.fill_normal(&mut scores[..m]);
        for (k, factor) in factors.iter_mut().enumerate() {
            let noise = dot(self.directions.padded(k), scores);
            *factor =
                noise - coordinate(k, dot(equation.scores(), self.directions.padded(k)), noise);
        }
        subtract_combination(scores, &self.directions, factors);
        equation.set_standardised(|_, out| out.copy_from_slice(&scores[..m]));
    }

    fn draw_given_others(
        &self,
        regression: Regression<'_>,
        equation: &mut Equation,
        work: &mut Vec<f64>,
        random: &mut Random,
    ) {
        let weight = regression.weights()[0];
        self.assign(equation, work, random, |k, current, noise| {
            let variance = 1.0 / (1.0 + weight * self.squares[k]);
            variance
                * weight
                * (dot(self.images.padded(k), regression.residuals()) + self.squares[k] * current)
                + variance.sqrt() * noise
        });
    }
}

impl FixedCoefficients {
    /// Decomposes each equation's regressors.
    pub fn new<P: FixedPrior, L: ConstantCovariance>(model: &Model<P, L>) -> Result<Self> {
        let equations = model.start().coefficients.equations();
        let bases: Vec<Basis> = equations
            .par_iter()
            .map(|equation| Basis::new(model.design(), equation))
            .collect::<Result<_>>()?;
        let rank = bases[0].squares.len();
        let size = rank * bases.len();
        let image = |k: usize| bases[k / rank].images.padded(k % rank);
        let products = (size <= JOINT)
            .then(|| Arc::new(Mat::from_fn(size, size, |i, j| dot(image(i), image(j)))));
        Ok(Self {
            identities: [model.identity(), model.design().identity()],
            bases: bases.into(),
            products,
            system: Panel::default(),
            shocks: Panel::default(),
            coordinates: Pool::default(),
        })
    }

    /// Solves for the change in every coordinate at once.
    fn draw_jointly<P: Prior, L: Likelihood>(
        &mut self,
        products: &Mat<f64>,
        design: &Design,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let size = products.nrows();
        let rank = size / design.series();
        state
            .precision
            .shocks(state.coefficients.residuals(design), &mut self.shocks);
        self.write_system(products, &state.precision, state.coefficients.equations());
        if !eliminate(&mut self.system, 0..size) {
            return Err(indefinite());
        }

        self.coordinates.with(|changes| {
            refill(
                changes,
                (0..size).map(|k| self.system.column(k)[size] + random.normal()),
            );
            back_substitute(&self.system, 0..size, changes);
            for (j, equation) in state.coefficients.equations_mut().iter_mut().enumerate() {
                let moved = |k: usize, current: f64, _| current + changes[j * rank + k];
                self.coordinates
                    .with(|work| self.bases[j].assign(equation, work, random, moved));
            }
        });
        Ok(())
    }

    /// The lower triangle of the coordinates' precision, over a last row with the slope of their
    /// log density. Σ⁻¹ is A'WA, with the mixing A and the shocks' weights W.
    fn write_system(&mut self, products: &Mat<f64>, precision: &Precision, equations: &[Equation]) {
        let size = products.nrows();
        let n = equations.len();
        let rank = size / n;
        let mixing = |i: usize, j: usize| {
            precision
                .mixing()
                .map_or(f64::from(i == j), |mixing| mixing[(i, j)])
        };
        let pull = |shock: usize, j: usize| mixing(shock, j) * precision.weights().column(shock)[0];

        self.system.reset(size + 1, size + 1);
        for (j, basis) in self.bases.iter().enumerate() {
            for i in j..n {
                let inverse_covariance: f64 =
                    (i..n).map(|shock| pull(shock, j) * mixing(shock, i)).sum();
                for column in j * rank..(j + 1) * rank {
                    let entries = self.system.column_mut(column);
                    for row in i * rank..(i + 1) * rank {
                        entries[row] = inverse_covariance * products[(row, column)];
                    }
                }
            }

            for k in 0..rank {
                let along = |shock: usize| dot(basis.images.padded(k), self.shocks.padded(shock));
                let slope: f64 = (j..n).map(|shock| pull(shock, j) * along(shock)).sum();
                let column = self.system.column_mut(j * rank + k);
                column[j * rank + k] += 1.0;
                column[size] = slope - dot(equations[j].scores(), basis.directions.padded(k));
            }
        }
    }
}

impl<P: FixedPrior, L: ConstantCovariance> GibbsBlock<P, L> for FixedCoefficients {
    fn name(&self) -> &'static str {
        "fixed coefficients"
    }

    fn update(
        &mut self,
        model: &Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        if self.identities != [model.identity(), model.design().identity()] {
            *self = Self::new(model)?;
        }
        if let Some(products) = self.products.clone() {
            return self.draw_jointly(&products, model.design(), state, random);
        }
        state.coefficients.update_equations(
            model.design(),
            &state.precision,
            random,
            |regression, equation, random| {
                self.coordinates.with(|work| {
                    self.bases[regression.index()]
                        .draw_given_others(regression, equation, work, random)
                });
                Ok(())
            },
        )
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}
