//! The generalised inverse Gaussian distribution, on the log scale.

use crate::{Error, Random, Result};
use std::f64::consts::LN_2;

/// Draws ln x, where x has density ∝ x^(`order` − 1) exp(−(ax + b/x)/2), from ln a and ln b.
///
/// The density of ln x is concave on the log scale, so a flat top with two tangent tails bounds it
/// (the idea of Devroye 2014). Nothing is formed that could underflow, however small a or b is.
pub fn log_gig(order: f64, log_a: f64, log_b: f64, random: &mut Random) -> Result<f64> {
    // About its mode the log density is −A(eˣ − 1 − x) − B(e⁻ˣ − 1 + x), with A − B = order and 4AB
    // = ab.
    let log_root = 0.5 * (log_a + log_b);
    let log_larger = if order == 0.0 {
        log_root - LN_2
    } else {
        (0.5 * (order.abs() + (order * order + (2.0 * log_root).exp()).sqrt())).ln()
    };
    let larger = Wall::new(log_larger);
    let smaller = Wall::new(2.0 * (log_root - LN_2) - log_larger);
    let (right, left, mode) = if order >= 0.0 {
        (larger, smaller, log_larger + LN_2 - log_a)
    } else {
        (smaller, larger, log_b - LN_2 - log_larger)
    };
    let drop = |x: f64| right.height(x) + left.height(-x);
    let tail = |steep: &Wall, gentle: &Wall| {
        let at = steep.steep_reach().min(gentle.gentle_reach());
        let scale = 1.0 / (steep.slope(at) - gentle.slope(-at));
        (at - scale * (steep.height(at) + gentle.height(-at)), scale)
    };
    let (high, right_scale) = tail(&right, &left);
    let (low, left_scale) = tail(&left, &right);
    let flat = high + low;
    let total = high + low + right_scale + left_scale;
    if !(mode.is_finite() && total.is_finite() && total > 0.0) {
        return Err(Error::numerical(format!(
            "no GIG distribution has order {order}, ln a = {log_a} and ln b = {log_b}"
        )));
    }
    loop {
        let position = random.uniform() * total;
        let (x, hat_drop) = if position < flat {
            (position - low, 0.0)
        } else {
            let depth = random.exponential();
            (
                if position < flat + right_scale {
                    high + right_scale * depth
                } else {
                    -low - left_scale * depth
                },
                depth,
            )
        };
        if random.accept(hat_drop - drop(x)) {
            return Ok(mode + x);
        }
    }
}

/// The function w(eˣ − 1 − x): steep to the right, gentle to the left.
#[derive(Clone, Copy)]
struct Wall {
    weight: f64,
    log_weight: f64,
}

impl Wall {
    fn new(log_weight: f64) -> Self {
        Self {
            weight: log_weight.exp(),
            log_weight,
        }
    }

    fn slope(&self, x: f64) -> f64 {
        // The exponential is four times as fast as `exp_m1`, which only a heavy weight needs.
        if x > 30.0 || self.weight < 1e4 {
            (self.log_weight + x).exp() - self.weight
        } else {
            self.weight * x.exp_m1()
        }
    }

    fn height(&self, x: f64) -> f64 {
        self.slope(x) - self.weight * x
    }

    /// Roughly how far to the right the height reaches one.
    fn steep_reach(&self) -> f64 {
        if self.log_weight < -30.0 {
            -self.log_weight
        } else {
            (1.0 + self.gentle_reach()).ln()
        }
    }

    /// Roughly how far to the left the height reaches one.
    fn gentle_reach(&self) -> f64 {
        1.0 / self.weight + (2.0 / self.weight).sqrt()
    }
}
