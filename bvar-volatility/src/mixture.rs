//! The normal mixture that stands for the logarithm of a χ²(1) variable.

use bvar_core::kernels::{exp, vectorised};

// The ten components of Omori, Chib, Shephard and Nakajima (2007).
const WEIGHTS: [f64; 10] = [0.00609, 0.04775, 0.13057, 0.20674, 0.22715, 0.18842, 0.12047, 0.05591, 0.01575, 0.00115];
const MEANS: [f64; 10] = [1.92677, 1.34744, 0.73504, 0.02266, -0.85173, -1.97278, -3.46788, -5.55246, -8.68384, -14.65];
const VARIANCES: [f64; 10] = [0.11265, 0.17788, 0.26768, 0.40611, 0.62699, 0.98583, 1.57469, 2.54498, 4.16591, 7.33342];

/// Draws a component for each value of ln ε² − h. `uniforms` come in and leave as the components' precisions; the
/// values leave as the components' means.
pub(crate) fn draw_components(values: &mut [f64], uniforms: &mut [f64]) {
    let heights: [f64; 10] = std::array::from_fn(|c| WEIGHTS[c] / VARIANCES[c].sqrt());
    vectorised(
        #[inline(always)]
        || {
            for (values, uniforms) in values.as_chunks_mut::<8>().0.iter_mut().zip(uniforms.as_chunks_mut::<8>().0) {
                let (mut cumulative, mut total) = ([[0.0; 8]; 10], [0.0; 8]);
                for c in 0..10 {
                    let steepness = -0.5 / VARIANCES[c];
                    for lane in 0..8 {
                        let distance = values[lane] - MEANS[c];
                        total[lane] += heights[c] * exp(steepness * distance * distance);
                    }
                    cumulative[c] = total;
                }
                // Far out every density underflows, and the widest component is the right one.
                let (mut means, mut precisions) = ([MEANS[9]; 8], [1.0 / VARIANCES[9]; 8]);
                for c in (0..9).rev() {
                    for lane in 0..8 {
                        let is_below = uniforms[lane] * total[lane] < cumulative[c][lane];
                        means[lane] = if is_below { MEANS[c] } else { means[lane] };
                        precisions[lane] = if is_below { 1.0 / VARIANCES[c] } else { precisions[lane] };
                    }
                }
                (*values, *uniforms) = (means, precisions);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;
    use std::f64::consts::PI;

    #[test]
    fn the_mixture_has_the_density_of_log_chi_squared() {
        for x in (-150..30).map(|k| f64::from(k) / 10.0) {
            let component =
                |c: usize| WEIGHTS[c] * (-0.5 * (x - MEANS[c]).powi(2) / VARIANCES[c]).exp() / VARIANCES[c].sqrt();
            let difference = (0..10).map(component).sum::<f64>() - (0.5 * (x - x.exp())).exp();
            assert_abs_diff_eq!(difference / (2.0 * PI).sqrt(), 0.0, epsilon = 5e-4);
        }
    }
}
