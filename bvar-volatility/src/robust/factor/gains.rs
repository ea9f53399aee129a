//! The factors' shocks v given the errors e = Λv + u, one series after another.
//!
//! At each row this is a Kalman filter over the series. Its innovations are independent, so they are
//! the shocks of a triangular contemporaneous matrix, and every coefficient block sees the errors
//! with the factors integrated out. All rows are filtered at once, as columns. The filter holds a
//! square root S of the covariance (Potter's form), which no rounding can make indefinite.

use bvar_core::Random;
use bvar_core::kernels::{Panel, add_scaled, vectorised};
use faer::MatRef;

#[derive(Clone, Debug, Default)]
pub(super) struct Gains {
    /// For each series, a column for each factor.
    gains: Panel,
    /// S, with a column for each entry.
    root: Panel,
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
        self.gains.reset(rows, n * r);
        self.root.reset(rows, r * r);
        for k in 0..r {
            let sds = self.root.column_mut(k * r + k).iter_mut();
            (sds.zip(weights.column(n + k))).for_each(|(out, weight)| *out = 1.0 / weight.sqrt());
        }

        for i in 0..n {
            // The columns are S'λ, and the share of the gain that S loses.
            self.vectors.reset(rows, r + 1);
            let stride = self.vectors.stride();
            let (effects, share) = self.vectors.values_mut().split_at_mut(r * stride);
            for (l, effect) in effects.chunks_exact_mut(stride).enumerate() {
                (0..r).for_each(|k| {
                    add_scaled(effect, loadings[(i, k)], self.root.padded(k * r + l))
                });
                add_product(share, 1.0, effect, effect);
            }
            let own = precisions.column_mut(i).iter_mut().zip(weights.column(i));
            vectorised(
                #[inline(always)]
                || {
                    for ((precision, weight), share) in own.zip(&mut *share) {
                        let left = 1.0 / (1.0 + weight * *share);
                        *precision = weight * left;
                        *share = 1.0 / (1.0 + left.sqrt());
                    }
                },
            );

            for k in 0..r {
                let gain = self.gains.padded_mut(i * r + k);
                for (l, effect) in effects.chunks_exact(stride).enumerate() {
                    add_product(gain, 1.0, self.root.padded(k * r + l), effect);
                }
                let entries = self.root.values_mut()[k * r * stride..].chunks_exact_mut(stride);
                vectorised(
                    #[inline(always)]
                    || {
                        (gain.iter_mut().zip(precisions.padded(i))).for_each(|(g, p)| *g *= p);
                        for (entry, effect) in entries.zip(effects.chunks_exact(stride)) {
                            let terms = entry.iter_mut().zip(effect).zip(&*gain).zip(&*share);
                            terms.for_each(|(((out, x), gain), share)| *out -= share * gain * x);
                        }
                    },
                );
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
