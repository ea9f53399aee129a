//! Drawing and updating the local variances of the normal-gamma prior.

use super::{LocalLaw, NormalGamma};
use bvar_core::distributions::log_gig;
use bvar_core::kernels::{exp, ln, ln_in_place, sum_by, vectorised};
use bvar_core::{Error, Random, Result};
use std::f64::consts::E;

impl LocalLaw for NormalGamma {
    const VARIANCE_FACTOR: f64 = 2.0;

    fn draw_log(&self, random: &mut Random) -> f64 {
        random.log_gamma(self.shape) - (0.5 * self.shape).ln()
    }

    /// Ahrens and Dieter's (1974) rejection method for small shapes. Most tries pass a cheap bound
    /// in vector lanes.
    fn fill_log(&self, out: &mut [f64], random: &mut Random) {
        let shape = self.shape;
        let log_rate = (0.5 * self.shape).ln();
        if shape >= 1.0 {
            out.fill_with(|| {
                if shape == 1.0 {
                    2.0 * random.exponential()
                } else {
                    random.gamma(shape, 0.5 * shape)
                }
            });
            return ln_in_place(out);
        }
        let area = 1.0 + shape / E;
        let inverse = 1.0 / shape;
        let mut positions = [0.0; 128];
        let mut tests = [0.0; 128];
        for chunk in out.chunks_mut(tests.len()) {
            let positions = &mut positions[..chunk.len()];
            let tests = &mut tests[..chunk.len()];
            random.fill_uniform(positions);
            random.fill_uniform(tests);
            vectorised(
                #[inline(always)]
                || {
                    chunk
                        .iter_mut()
                        .zip(&*positions)
                        .for_each(|(value, position)| *value = ln(area * position) * inverse)
                },
            );
            for ((value, position), &test) in chunk.iter_mut().zip(&*positions).zip(&*tests) {
                // x = exp(value) is kept with probability exp(−x), and x is at most (1 −
                // value/4)⁻⁴.
                if *value > 0.0 || test * (1.0 - 0.25 * *value).powi(4) < 1.0 {
                    // Beyond 1 the hat is exponential.
                    let tail =
                        (*value > 0.0).then(|| (-(area * (1.0 - position) * inverse).ln()).ln());
                    let log_chance = tail.map_or_else(|| -value.exp(), |tail| (shape - 1.0) * tail);
                    *value = if 1.0 - test <= log_chance.exp() {
                        tail.unwrap_or(*value)
                    } else {
                        random.log_gamma(shape)
                    };
                }
                *value -= log_rate;
            }
        }
    }

    fn update_log(&self, _: f64, log_square: f64, random: &mut Random) -> Result<f64> {
        log_gig(self.shape - 0.5, self.shape.ln(), log_square, random)
    }

    fn shifted_log_density<'a>(
        &self,
        log_locals: &'a [f64],
    ) -> Option<impl Fn(f64) -> f64 + use<'a>> {
        let shape = self.shape;
        let count = log_locals.len() as f64;
        let sum = sum_by(log_locals, exp);
        Some(move |shift: f64| shape * (count * shift - 0.5 * sum * shift.exp()))
    }

    fn check(&self) -> Result<()> {
        Error::require_within("shape", self.shape, 1e-300..=1e12).map(drop)
    }

    fn as_normal_gamma(&self) -> Option<Self> {
        Some(*self)
    }

    fn set_shape(&mut self, shape: f64) {
        self.shape = shape;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vector_draws_have_the_laplace_transform_of_the_gamma_distribution() {
        for shape in [0.01, 0.15, 0.7, 1.0, 2.5] {
            let mut draws = vec![0.0; 400_000];
            NormalGamma::with_shape(shape).fill_log(&mut draws, &mut Random::new(1));
            for t in [0.002, 0.1, 1.0, 1e3] {
                let transform = |t: f64| (1.0 + 2.0 * t / shape).powf(-shape);
                let mean = draws
                    .iter()
                    .map(|draw| (-t * draw.exp()).exp())
                    .sum::<f64>()
                    / draws.len() as f64;
                let error =
                    ((transform(2.0 * t) - transform(t).powi(2)) / draws.len() as f64).sqrt();
                assert!(
                    (mean - transform(t)).abs() < 4.0 * error,
                    "shape {shape}, t {t}: {mean} against {}",
                    transform(t)
                );
            }
        }
    }
}
