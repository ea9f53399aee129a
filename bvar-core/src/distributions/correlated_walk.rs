//! Random walks whose steps have an inverse Wishart covariance, as in Primiceri (2005).
//!
//! Given a path, the steps' covariance Q is inverse Wishart again. But a path of T steps pins Q far
//! more closely than the data do, so Metropolis steps can also move Q with the path integrated out.
//! Each multiplies Q's Cholesky factor by an elementary matrix, whose inverse is as likely to be
//! proposed.

use super::covariance::{covariance_factor, inverse_wishart_factor};
use crate::kernels::{Panel, WalkFilter, add_scaled, dot, eliminate, gram};
use crate::kernels::{subtract_combination, total};
use crate::{Error, Random, Result};
use faer::MatRef;

/// The standard deviations of the proposals: for the logarithm of a scale, and for a shear.
const SCALE_STEP: f64 = 0.45;
const SHEAR_STEP: f64 = 1.2;

/// A vector that starts from N(m, P) at the first period, and then takes steps N(0, Q) with
/// Q ~ IW(Φ, ν). It holds one value of Q and one path.
#[derive(Clone, Debug)]
pub struct CorrelatedWalk {
    mean: Vec<f64>,
    /// The lower Cholesky factors of P, of Φ and of Q.
    first_factor: Panel,
    scale_factor: Panel,
    step_factor: Panel,
    degrees_of_freedom: f64,
    /// With a column for each period.
    path: Panel,
    filter: WalkFilter,
    /// Q's factor and the path, as [`Self::save`] found them.
    saved: [Panel; 2],
    scratch: [Panel; 2],
    vector: Panel,
    normals: Vec<f64>,
}

impl CorrelatedWalk {
    /// From m, P, Φ and ν. The path starts flat at m, and Q at Φ/ν.
    ///
    /// # Errors
    /// If P or Φ is no covariance of the size of m, or ν is too small for a proper prior.
    pub fn new(
        mean: Vec<f64>,
        first_covariance: MatRef<'_, f64>,
        scale: MatRef<'_, f64>,
        degrees_of_freedom: f64,
        periods: usize,
    ) -> Result<Self> {
        let size = mean.len();
        Error::require_within("degrees_of_freedom", degrees_of_freedom, size as f64..=1e9)?;
        let factor = |name: &str, matrix: MatRef<'_, f64>, divisor: f64| {
            let factor = covariance_factor(name, matrix, size)?;
            Ok::<_, Error>(Panel::from_fn(size, size, |i, j| factor[(i, j)] / divisor))
        };
        Ok(Self {
            first_factor: factor("first_covariance", first_covariance, 1.0)?,
            scale_factor: factor("scale", scale, 1.0)?,
            step_factor: factor("scale", scale, degrees_of_freedom.sqrt())?,
            degrees_of_freedom,
            path: Panel::from_fn(size, periods.max(1), |i, _| mean[i]),
            mean,
            filter: WalkFilter::default(),
            saved: Default::default(),
            scratch: Default::default(),
            vector: Panel::zeros(size, 1),
            normals: Vec::new(),
        })
    }

    /// The path, with a column for each period.
    pub fn path(&self) -> &Panel {
        &self.path
    }

    /// The lower Cholesky factor of Q.
    pub fn step_factor(&self) -> MatRef<'_, f64> {
        self.step_factor.as_mat()
    }

    /// Forgets the observations, and lets the next path have so many periods.
    pub fn begin(&mut self, periods: usize) {
        if periods != self.path.columns() {
            self.path = Panel::from_fn(self.mean.len(), periods, |i, _| self.mean[i]);
        }
        self.filter.reset(self.mean.len(), false);
        write_square(&self.first_factor, self.filter.covariances_mut()[0]);
    }

    /// Adds an observation z'state + N(0, `noise`), whose z `write` puts over zeros. The periods must
    /// not decrease.
    #[inline]
    pub fn observe(
        &mut self,
        period: usize,
        value: f64,
        noise: f64,
        write: impl FnOnce(&mut [f64]),
    ) {
        write(self.filter.observe(period, value, noise));
    }

    /// Takes so many Metropolis steps for Q given the observations, with the path integrated out.
    /// Together they are reversible. The path must be drawn next.
    pub fn move_steps(&mut self, proposals: usize, random: &mut Random) {
        self.filter.set_first_mean(&self.mean);
        let mut current = self.log_density_of_steps();
        for _ in 0..proposals {
            self.scratch[0].copy_from(&self.step_factor);
            let log_volume = self.propose_steps(random);
            let proposed = self.log_density_of_steps();
            if random.accept(proposed - current + log_volume) {
                current = proposed;
            } else {
                std::mem::swap(&mut self.step_factor, &mut self.scratch[0]);
            }
        }
    }

    /// Draws the path given Q and the observations.
    ///
    /// # Errors
    /// If the path overflows.
    pub fn draw_path(&mut self, random: &mut Random) -> Result<()> {
        write_square(&self.step_factor, self.filter.covariances_mut()[1]);
        self.simulate_path(random);
        self.filter.condition(&mut self.path, random);
        if total(self.path.values()).is_finite() {
            return Ok(());
        }
        Err(Error::numerical("the path of a random walk is not finite"))
    }

    /// Draws Q given the path.
    ///
    /// # Errors
    /// If the path is not finite.
    pub fn draw_steps(&mut self, random: &mut Random) -> Result<()> {
        let size = self.mean.len();
        let [scale, scratch] = &mut self.scratch;
        // The products of the steps, and of the rows of Φ's factor, add up to the posterior's scale.
        let steps = self.path.columns() - 1;
        scratch.reset(steps + size, size);
        for i in 0..size {
            let (own, of_prior) = scratch.column_mut(i).split_at_mut(steps);
            let values = self.path.values()[i..].iter().step_by(self.path.stride());
            let pairs = values.clone().skip(1).zip(values);
            (own.iter_mut().zip(pairs)).for_each(|(step, (after, before))| *step = after - before);
            (0..=i).for_each(|k| of_prior[k] = self.scale_factor.column(k)[i]);
        }
        gram(scratch, size, scale);
        if !eliminate(scale, 0..size) {
            return Err(Error::numerical(
                "the steps of a random walk have no covariance",
            ));
        }
        let degrees_of_freedom = self.degrees_of_freedom + (self.path.columns() - 1) as f64;
        let out = self.step_factor.as_mat_mut();
        inverse_wishart_factor(scale.as_mat(), degrees_of_freedom, out, scratch, random)
    }

    /// Draws Q and the path from their prior.
    ///
    /// # Errors
    /// Never, for a walk from [`Self::new`].
    pub fn draw_from_prior(&mut self, random: &mut Random) -> Result<()> {
        inverse_wishart_factor(
            self.scale_factor.as_mat(),
            self.degrees_of_freedom,
            self.step_factor.as_mat_mut(),
            &mut self.scratch[0],
            random,
        )?;
        self.simulate_path(random);
        Ok(())
    }

    /// Moves Q to a random multiple of itself, as the start of a further chain.
    pub fn disperse(&mut self, random: &mut Random) {
        let factor = random.normal().exp();
        (self.step_factor.values_mut().iter_mut()).for_each(|entry| *entry *= factor);
    }

    /// Takes Q from the same walk on an earlier sample, and each element's path as `copy` writes it
    /// from the earlier one.
    pub fn warm_start(&mut self, earlier: &Self, copy: impl Fn(&[f64], &mut [f64])) {
        self.step_factor.copy_from(&earlier.step_factor);
        let mut own = vec![0.0; self.path.columns()];
        for (i, old) in earlier.path.as_mat().row_iter().enumerate() {
            copy(&Vec::from_iter(old.iter().copied()), &mut own);
            (own.iter().enumerate()).for_each(|(t, value)| self.path.column_mut(t)[i] = *value);
        }
    }

    /// Remembers Q and the path, for a Metropolis step that may reject what follows.
    pub fn save(&mut self) {
        self.saved[0].copy_from(&self.step_factor);
        self.saved[1].copy_from(&self.path);
    }

    /// Goes back to what [`Self::save`] found.
    pub fn restore(&mut self) {
        self.step_factor.copy_from(&self.saved[0]);
        self.path.copy_from(&self.saved[1]);
    }

    /// The log likelihood of Q, plus the part −½ tr ΦQ⁻¹ of its log prior.
    fn log_density_of_steps(&mut self) -> f64 {
        let size = self.mean.len();
        let mut trace = 0.0;
        for k in 0..size {
            let solved = self.vector.column_mut(0);
            solved.copy_from_slice(self.scale_factor.column(k));
            for j in k..size {
                let column = self.step_factor.column(j);
                solved[j] /= column[j];
                (j + 1..size).for_each(|i| solved[i] -= column[i] * solved[j]);
            }
            trace += dot(solved, solved);
        }
        write_square(&self.step_factor, self.filter.covariances_mut()[1]);
        self.filter.log_likelihood() - 0.5 * trace
    }

    /// Returns the logarithm of the Jacobian times the change in the prior's power of |Q|.
    fn propose_steps(&mut self, random: &mut Random) -> f64 {
        let size = self.mean.len();
        let mut index = || ((size as f64 * random.uniform()) as usize).min(size - 1);
        let (i, j) = (index(), index());
        let mut factor = self.step_factor.as_mat_mut();
        if i > j {
            let shear = SHEAR_STEP * random.normal();
            (i..size).for_each(|row| factor[(row, j)] += shear * factor[(row, i)]);
            return 0.0;
        }
        let log_scale = SCALE_STEP * random.normal();
        let scale = log_scale.exp();
        if i == j {
            factor
                .col_mut(j)
                .iter_mut()
                .for_each(|entry| *entry *= scale);
            log_scale * ((size - j) as f64 - (j + 1) as f64 - self.degrees_of_freedom)
        } else {
            factor
                .row_mut(j)
                .iter_mut()
                .for_each(|entry| *entry *= scale);
            -log_scale * self.degrees_of_freedom
        }
    }

    fn simulate_path(&mut self, random: &mut Random) {
        let (size, stride) = (self.mean.len(), self.path.stride());
        self.normals.resize(size * self.path.columns(), 0.0);
        random.fill_normal(&mut self.normals);
        self.path.column_mut(0).copy_from_slice(&self.mean);
        for (period, normals) in self.normals.chunks_exact(size).enumerate() {
            let (earlier, own) = self.path.values_mut().split_at_mut(period * stride);
            if period == 0 {
                subtract_combination(own, &self.first_factor, normals);
            } else {
                own[..stride].copy_from_slice(&earlier[earlier.len() - stride..]);
                subtract_combination(own, &self.step_factor, normals);
            }
        }
    }
}

/// Writes both triangles of LL'.
fn write_square(factor: &Panel, out: &mut Panel) {
    for j in 0..factor.columns() {
        let column = out.padded_mut(j);
        column.fill(0.0);
        (0..=j).for_each(|k| add_scaled(column, factor.column(k)[j], factor.padded(k)));
    }
}
