//! The normal mixture that stands for the logarithm of a χ²(1) variable.

use bvar_core::kernels::{exp, ln, sum_by, total, vectorised};

// The ten components of Omori, Chib, Shephard and Nakajima (2007).
const WEIGHTS: [f64; 10] = [
    0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115,
];
const MEANS: [f64; 10] = [
    1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65,
];
const VARIANCES: [f64; 10] = [
    0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342,
];

/// 2ˣ for x ≤ 0, to a relative error of 4·10⁻⁶; zero far down.
#[inline(always)]
fn power_of_two(x: f32) -> f32 {
    const ROUNDER: f32 = 12_582_912.0;
    let rounded = x + ROUNDER;
    let r = (x - (rounded - ROUNDER)) * std::f32::consts::LN_2;
    let series =
        (1.0 + r) + r * r * ((0.5 + r * (1.0 / 6.0)) + r * r * (1.0 / 24.0 + r * (1.0 / 120.0)));
    if x < -120.0 {
        0.0
    } else {
        series * f32::from_bits(rounded.to_bits().wrapping_add(127) << 23)
    }
}

/// Draws a component for each value of ln ε² − h. `uniforms` come in and leave as the components'
/// precisions; the values leave as the components' means.
///
/// The probabilities are in single precision, whose error is a hundredth of the mixture's own.
pub(crate) fn draw_components(values: &mut [f64], uniforms: &mut [f64]) {
    let heights: [f32; 10] = std::array::from_fn(|c| (WEIGHTS[c] / VARIANCES[c].sqrt()) as f32);
    let steepness = VARIANCES.map(|variance| (-0.5 * std::f64::consts::LOG2_E / variance) as f32);
    let precisions = VARIANCES.map(f64::recip);
    vectorised(
        #[inline(always)]
        || {
            for (values, uniforms) in values.chunks_mut(64).zip(uniforms.chunks_mut(64)) {
                let mut points = [0.0; 64];
                let mut cumulative = [[0.0; 64]; 11];
                let mut components = [0_u32; 64];
                let count = values.len().min(64);
                points
                    .iter_mut()
                    .zip(&*values)
                    .for_each(|(point, value)| *point = *value as f32);
                for c in 0..10 {
                    for t in 0..count {
                        let distance = points[t] - MEANS[c] as f32;
                        cumulative[c + 1][t] = cumulative[c][t]
                            + heights[c] * power_of_two(steepness[c] * distance * distance);
                    }
                }
                // Far out every density is zero, which picks the widest component, as it should.
                for (t, uniform) in uniforms.iter().enumerate().take(count) {
                    let level = *uniform as f32 * cumulative[10][t];
                    components[t] = (1..10).map(|c| u32::from(level >= cumulative[c][t])).sum();
                }
                for ((value, uniform), component) in values.iter_mut().zip(uniforms).zip(components)
                {
                    (*value, *uniform) =
                        (MEANS[component as usize], precisions[component as usize]);
                }
            }
        },
    );
}

/// The sum over some values of ln ε² − h of the logarithm of their true density over the mixture's.
/// A path that was drawn under the mixture is exact if it is accepted by the change in that.
pub(crate) fn log_correction(values: &[f64]) -> f64 {
    let heights: [f64; 10] = std::array::from_fn(|c| WEIGHTS[c] / VARIANCES[c].sqrt());
    let steepness = VARIANCES.map(|variance| -0.5 / variance);
    let of_some = |values: &[f64]| {
        let mixtures = &mut [0.0; 64][..values.len()];
        vectorised(
            #[inline(always)]
            || {
                for c in 0..10 {
                    for (mixture, x) in mixtures.iter_mut().zip(values) {
                        *mixture +=
                            heights[c] * exp(steepness[c] * (x - MEANS[c]) * (x - MEANS[c]));
                    }
                }
            },
        );
        0.5 * (total(values) - sum_by(values, exp)) - sum_by(mixtures, ln)
    };
    values.chunks(64).map(of_some).sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;
    use std::f64::consts::PI;

    /// Times √(2π).
    fn component(c: usize, x: f64) -> f64 {
        WEIGHTS[c] * (-0.5 * (x - MEANS[c]).powi(2) / VARIANCES[c]).exp() / VARIANCES[c].sqrt()
    }

    fn mixture(x: f64) -> f64 {
        (0..10).map(|c| component(c, x)).sum()
    }

    #[test]
    fn components_are_drawn_with_their_posterior_probabilities() {
        for x in [-60.0, -12.0, -3.0, 0.0, 2.5, 40.0] {
            let (mut means, mut uniforms): (Vec<f64>, Vec<f64>) = (0..100_000)
                .map(|k| (x, (f64::from(k) + 0.5) / 1e5))
                .unzip();
            draw_components(&mut means, &mut uniforms);
            for c in 0..10 {
                let share = means.iter().filter(|&&mean| mean == MEANS[c]).count() as f64 / 1e5;
                assert_abs_diff_eq!(share, component(c, x) / mixture(x), epsilon = 2e-5);
            }
        }
    }

    #[test]
    fn the_correction_is_the_true_density_over_the_mixtures() {
        let values = Vec::from_iter((0..70).map(|k| 3.5 - 0.4 * f64::from(k)));
        let log_ratio = |x: &f64| 0.5 * (x - x.exp()) - mixture(*x).ln();
        let expected: f64 = values.iter().map(log_ratio).sum();
        assert_abs_diff_eq!(log_correction(&values), expected, epsilon = 1e-10);
    }

    #[test]
    fn the_mixture_has_the_density_of_log_chi_squared() {
        for x in (-150..30).map(|k| f64::from(k) / 10.0) {
            let difference = mixture(x) - (0.5 * (x - x.exp())).exp();
            assert_abs_diff_eq!(difference / (2.0 * PI).sqrt(), 0.0, epsilon = 5e-4);
        }
    }
}
