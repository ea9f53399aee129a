//! The distribution of one shock after the sample.

use crate::Random;

/// A shock that is Student's t with ν degrees of freedom and a squared scale in proportion to
/// exp(xₜ) + c, where xₜ = μ + φ(xₜ₋₁ − μ) + N(0, σ²) is 0 at the last date. Scales are relative to
/// the standard deviation at that date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShockProcess {
    step_sd: f64,
    level: f64,
    persistence: f64,
    floor: f64,
    degrees_of_freedom: f64,
}

impl ShockProcess {
    /// A normal shock whose log variance is a random walk with steps of variance σ².
    pub fn random_walk(step_variance: f64) -> Self {
        Self {
            step_sd: step_variance.sqrt(),
            level: 0.0,
            persistence: 1.0,
            floor: 0.0,
            degrees_of_freedom: f64::INFINITY,
        }
    }

    /// Lets x revert to μ, with persistence φ.
    pub fn reverting(self, level: f64, persistence: f64) -> Self {
        Self {
            level,
            persistence,
            ..self
        }
    }

    /// Sets the floor c of the variance.
    pub fn above(self, floor: f64) -> Self {
        Self { floor, ..self }
    }

    /// Sets ν, which must be above 2.
    pub fn student(self, degrees_of_freedom: f64) -> Self {
        Self {
            degrees_of_freedom,
            ..self
        }
    }

    /// ν; infinite for a normal shock.
    pub fn degrees_of_freedom(&self) -> f64 {
        self.degrees_of_freedom
    }

    /// The squared scale at each period ahead, given the standard normal steps of x.
    pub fn squared_scales(self, steps: impl IntoIterator<Item = f64>) -> impl Iterator<Item = f64> {
        let unit = (1.0 - 2.0 / self.degrees_of_freedom) / (1.0 + self.floor);
        steps.into_iter().scan(0.0, move |x: &mut f64, step| {
            *x = self.level + self.persistence * (*x - self.level) + self.step_sd * step;
            Some(unit * (x.exp() + self.floor))
        })
    }

    /// Draws a weight w ~ G(ν/2, ν/2). Given it, the shock is normal, and its variance is the
    /// squared scale over w.
    pub fn draw_weight(&self, random: &mut Random) -> f64 {
        let half = 0.5 * self.degrees_of_freedom;
        if half.is_finite() {
            random.gamma(half, half)
        } else {
            1.0
        }
    }
}
