//! The factors' shocks v given the errors e = Λv + u, one series after another.
//!
//! At each row this is a Kalman filter over the series. Its innovations are independent, so they are
//! the shocks of a triangular contemporaneous matrix, and every coefficient block sees the errors
//! with the factors integrated out. All rows are filtered at once, as columns.

use bvar_core::Random;
use bvar_core::kernels::{Panel, add_scaled, vectorised};
use faer::MatRef;

#[derive(Clone, Debug, Default)]
pub(super) struct Gains {
    /// For each series, a column for each factor.
    gains: Panel,
    /// The covariance of v, and then other columns.
    covariance: Panel,
    vectors: Panel,
}

/// out += factor · a ∘ b.
pub(super) fn add_product(out: &mut [f64], factor: f64, a: &[f64], b: &[f64]) {
    vectorised(
        #[inline(always)]
        || (out.iter_mut().zip(a).zip(b)).for_each(|((out, a), b)| *out += factor * a * b),
    );
}

impl Gains {
    /// `weights` has the precisions of u and then of v. Writes those of the innovations, and the
    /// entries of the contemporaneous matrix.
    pub fn find(
        &mut self,
        loadings: MatRef<'_, f64>,
        weights: &Panel,
        precisions: &mut Panel,
        entries: &mut Panel,
    ) {
        let (n, r) = loadings.shape();
        let rows = weights.rows();
        let position = |k: usize, l: usize| k.max(l) * (k.max(l) + 1) / 2 + k.min(l);
        self.gains.reset(rows, n * r);
        self.covariance.reset(rows, r * (r + 1) / 2);
        for k in 0..r {
            let variances = self.covariance.column_mut(position(k, k)).iter_mut();
            (variances.zip(weights.column(n + k))).for_each(|(out, weight)| *out = 1.0 / weight);
        }

        for i in 0..n {
            self.vectors.reset(rows, r + 1);
            for k in 0..r {
                for l in 0..r {
                    let covariance = self.covariance.padded(position(k, l));
                    add_scaled(self.vectors.padded_mut(k), loadings[(i, l)], covariance);
                }
            }
            let precision = precisions.column_mut(i);
            precision.fill(0.0);
            (0..r).for_each(|k| add_scaled(precision, loadings[(i, k)], self.vectors.column(k)));
            let own = precision.iter_mut().zip(weights.column(i));
            vectorised(
                #[inline(always)]
                || own.for_each(|(out, weight)| *out = weight / (1.0 + weight * *out)),
            );
            for k in 0..r {
                let gain = self.gains.padded_mut(i * r + k);
                add_product(gain, 1.0, self.vectors.padded(k), precisions.padded(i));
                for l in 0..=k {
                    let covariance = self.covariance.padded_mut(position(k, l));
                    add_product(covariance, -1.0, gain, self.vectors.padded(l));
                }
            }
        }
        self.write_entries(loadings, entries);
    }

    /// Follows the effect of each error on the filtered mean of v through the later series.
    fn write_entries(&mut self, loadings: MatRef<'_, f64>, entries: &mut Panel) {
        let (n, r) = loadings.shape();
        let stride = self.gains.stride();
        for j in 0..n {
            let effects = &mut self.vectors.values_mut()[..r * stride];
            effects.copy_from_slice(&self.gains.values()[j * r * stride..][..r * stride]);
            for i in j + 1..n {
                let entry = entries.padded_mut(i * (i - 1) / 2 + j);
                let gains = self.gains.values()[i * r * stride..].chunks_exact(stride);
                vectorised(
                    #[inline(always)]
                    || {
                        entry.fill(0.0);
                        for (effect, &loading) in
                            effects.chunks_exact(stride).zip(loadings.row(i).iter())
                        {
                            (entry.iter_mut().zip(effect)).for_each(|(out, x)| *out -= loading * x);
                        }
                        for (effect, gain) in effects.chunks_exact_mut(stride).zip(gains) {
                            let terms = effect.iter_mut().zip(gain).zip(&*entry);
                            terms.for_each(|((out, gain), entry)| *out += gain * entry);
                        }
                    },
                );
            }
        }
    }

    /// After [`Self::find`], writes a draw of u and then v. It starts from a draw of both from their
    /// prior, and filters what that leaves of the errors.
    pub fn draw(
        &mut self,
        loadings: MatRef<'_, f64>,
        weights: &Panel,
        errors: &Panel,
        shocks: &mut Panel,
        random: &mut Random,
    ) {
        let (n, r) = loadings.shape();
        shocks.reset(errors.rows(), n + r);
        for j in 0..n + r {
            random.fill_normal(shocks.column_mut(j));
            let values = shocks.column_mut(j).iter_mut().zip(weights.column(j));
            vectorised(
                #[inline(always)]
                || values.for_each(|(value, weight)| *value /= weight.sqrt()),
            );
        }

        let stride = shocks.stride();
        let (own, common) = shocks.values_mut().split_at_mut(n * stride);
        let take_off_common = |i: usize, common: &[f64], out: &mut [f64]| {
            for (k, values) in common.chunks_exact(stride).enumerate() {
                add_scaled(out, -loadings[(i, k)], values);
            }
        };
        for (i, own) in own.chunks_exact(stride).enumerate() {
            let innovation = self.vectors.padded_mut(r);
            innovation.copy_from_slice(errors.padded(i));
            add_scaled(innovation, -1.0, own);
            take_off_common(i, common, innovation);
            for (k, values) in common.chunks_exact_mut(stride).enumerate() {
                add_product(values, 1.0, self.gains.padded(i * r + k), innovation);
            }
        }
        for (i, own) in own.chunks_exact_mut(stride).enumerate() {
            own.copy_from_slice(errors.padded(i));
            take_off_common(i, common, own);
        }
    }
}
