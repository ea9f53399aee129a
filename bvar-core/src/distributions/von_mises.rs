//! The von Mises distribution on the circle.

use crate::Random;
use std::f64::consts::PI;

/// Draws an angle in (−π, π) with density ∝ exp(`concentration` · cos θ); NaN for a concentration
/// that is not finite.
///
/// Rejection from a wrapped Cauchy distribution (Best and Fisher 1979), written in tan(θ/2) so that
/// it keeps its accuracy at any concentration.
pub fn von_mises(concentration: f64, random: &mut Random) -> f64 {
    if !(concentration.is_finite() && concentration >= 0.0) {
        return f64::NAN;
    }
    // The proposal has density ∝ 1/c with c = floor + κ(1 − cos θ), and the target ∝ exp(−c).
    let twice = 2.0 * concentration;
    let floor = 0.5 * (1.0 + 1.0 / (twice.hypot(1.0) + twice));
    let width = (floor / (floor + twice)).sqrt();
    loop {
        let tangent = width * (PI * (random.uniform() - 0.5)).tan();
        let c = floor + twice * tangent * tangent / (1.0 + tangent * tangent);
        let uniform = random.uniform();
        if uniform < c * (2.0 - c) || uniform < c * (1.0 - c).exp() {
            return 2.0 * tangent.atan();
        }
    }
}
