//! A joint update of the tails of a shock and the movement of its variance.
//!
//! Large shocks may come from few degrees of freedom or from a rough path h. Given the path, or
//! given the tail weights, neither can take over from the other. So the target here is the
//! posterior of (φ, σ², ν, μ, h) with the weights integrated out, and the path follows the
//! parameters.
//!
//! **Coordinates.** If each period gave h the precision I, then u = h − μ would have about the
//! posterior precision of the AR(1) uₜ = ρuₜ₋₁ + N(0, τ²), with ρ and τ that depend on φ and σ².
//! The move holds u at the first period and the standardised steps (uₜ − ρuₜ₋₁)/τ. That keeps the
//! slow swings, which the data see, and scales the quick ones with σ. Its Jacobian is τ for each
//! step. It also holds μ + 2 ln(1 + 1/ν), which keeps the t distribution's fit to the ordinary
//! shocks.
//!
//! **The move** is a Gibbs step on a grid along a line, as for the [`Process`].

use crate::lanes::Lanes;
use crate::process::{GRID_POINTS, Point, Process, pick};
use crate::tail::{Tail, log_constant};
use bvar_core::Random;
use bvar_core::kernels::{exp_in_place, ln_in_place, vectorised};
use std::array::from_fn;

/// I, for a t distribution with about seven degrees of freedom.
const INFORMATION: f64 = 0.35;
/// The product of so many variances stays far from overflow.
const PRODUCT_LENGTH: usize = 8;
/// The periods that are handled at once.
const CHUNK: usize = 8 * PRODUCT_LENGTH;

type Grid = Lanes<GRID_POINTS>;

/// The persistence ρ and the step size τ of the coordinates.
#[derive(Clone, Copy)]
struct Frame {
    memory: f64,
    step: f64,
}

impl Frame {
    fn new(process: &Process, point: Point) -> Self {
        let dynamics = process.dynamics_at(point);
        let persistence = dynamics.persistence;
        let diagonal = 1.0 + persistence * persistence + INFORMATION * dynamics.step_variance;
        let pivot = 0.5
            * (diagonal
                + (diagonal * diagonal - 4.0 * persistence * persistence)
                    .max(0.0)
                    .sqrt());
        Self {
            memory: persistence / pivot,
            step: (dynamics.step_variance / pivot).sqrt(),
        }
    }
}

/// One point of the grid.
#[derive(Clone, Copy)]
struct Candidate {
    point: Point,
    frame: Frame,
    /// The change in the tail's coordinate, and the ν that follows.
    tail_change: f64,
    degrees_of_freedom: f64,
    level: f64,
}

impl Candidate {
    /// With the Jacobian.
    fn log_density_of_path(self, process: &Process, squared_steps: f64) -> f64 {
        let dynamics = process.dynamics_at(self.point);
        let stationary = dynamics.stationary_variance();
        let of_first = stationary.ln() + (process.path[0] - process.level).powi(2) / stationary;
        let volume = (process.path.len() - 1) as f64
            * (self.frame.step.powi(2) / dynamics.step_variance).ln();
        0.5 * (volume - squared_steps / dynamics.step_variance - of_first)
    }

    /// From two of the [`Sums`].
    fn log_likelihood(self, rows: usize, scales: f64, kernels: f64) -> f64 {
        let nu = self.degrees_of_freedom;
        rows as f64 * (log_constant(nu) - 0.5 * self.level)
            + 0.5 * (nu * scales - (nu + 1.0) * kernels)
    }
}

/// What the shocks are.
pub(super) struct Shocks<'a> {
    /// By period; negative where there is none.
    pub squares: &'a [f64],
    pub floor: f64,
}

pub(super) fn update(
    process: &mut Process,
    tail: &mut Tail,
    shocks: &Shocks<'_>,
    random: &mut Random,
) {
    let spacing = 0.08 + 0.24 * random.uniform();
    // A rougher path goes with less persistence and with lighter tails.
    let direction = [-1.2 * random.uniform(), 1.0, 2.5 * random.uniform()];
    let place = (GRID_POINTS as f64 * random.uniform()) as usize;
    let candidates: [Candidate; GRID_POINTS] = from_fn(|k| {
        let [of_persistence, of_step, tail_change] =
            direction.map(|slope| slope * spacing * (k as f64 - place as f64));
        let point = process.point.moved(of_persistence, of_step);
        let degrees_of_freedom = tail.degrees_of_freedom_after(tail_change);
        let ratio = (1.0 + 1.0 / tail.degrees_of_freedom()) / (1.0 + 1.0 / degrees_of_freedom);
        Candidate {
            point,
            frame: Frame::new(process, point),
            tail_change,
            degrees_of_freedom,
            level: process.level
                + if process.has_free_level {
                    2.0 * ratio.ln()
                } else {
                    0.0
                },
        }
    });

    let current = candidates[place].frame;
    let sums = Sums::new(process, current, &candidates, shocks);
    let log_densities = from_fn(|k| {
        let one = candidates[k];
        let log_prior = process.log_prior(one.point)
            + process.log_prior_of_level(one.level)
            + tail.log_prior_after(one.tail_change);
        log_prior
            + one.log_density_of_path(process, sums.steps.0[k])
            + one.log_likelihood(tail.weights.len(), sums.scales.0[k], sums.kernels.0[k])
    });

    let chosen = pick(log_densities, random).unwrap_or(place);
    if chosen != place {
        let one = candidates[chosen];
        follow(process, current, one);
        tail.change(one.tail_change);
    }
}

fn follow(process: &mut Process, old: Frame, new: Candidate) {
    let stretch = new.frame.step / old.step;
    let mut was = process.path[0] - process.level;
    let mut deviation = was;
    process.path[0] = new.level + deviation;
    for value in &mut process.path[1..] {
        let step = *value - process.level - old.memory * was;
        was = *value - process.level;
        deviation = new.frame.memory * deviation + stretch * step;
        *value = new.level + deviation;
    }
    process.level = new.level;
    process.point = new.point;
}

/// For each candidate, with squared scales s and squared shocks in units of exp μ.
struct Sums {
    /// The sum of squared steps, Σ (uₜ − φuₜ₋₁)².
    steps: Grid,
    /// The sum of the log scales, Σ ln s.
    scales: Grid,
    /// Σ ln(s + shock²/ν).
    kernels: Grid,
}

impl Sums {
    fn new(
        process: &Process,
        current: Frame,
        candidates: &[Candidate; GRID_POINTS],
        shocks: &Shocks<'_>,
    ) -> Self {
        let each = |value: &dyn Fn(Candidate) -> f64| Lanes(candidates.map(value));
        let memory = each(&|one| one.frame.memory);
        let stretch = each(&|one| one.frame.step / current.step);
        let persistence = each(&|one| process.dynamics_at(one.point).persistence);
        let unit = each(&|one| (-one.level).exp());
        let floor = unit * Lanes::all(shocks.floor);
        let weight = unit / each(&|one| one.degrees_of_freedom);

        let zero = Lanes::all(0.0);
        let mut sums = Self {
            steps: zero,
            scales: zero,
            kernels: zero,
        };
        let mut was = process.path[0] - process.level;
        let mut deviation = Lanes::all(was);
        let mut excesses = [deviation.0; CHUNK];
        for (chunk, (path, squares)) in process
            .path
            .chunks(CHUNK)
            .zip(shocks.squares.chunks(CHUNK))
            .enumerate()
        {
            let excesses = &mut excesses[..path.len()];
            let entries = excesses.iter_mut().zip(path).skip(usize::from(chunk == 0));
            let start = (was, deviation, sums.steps);
            (was, deviation, sums.steps) = vectorised(
                #[inline(always)]
                || {
                    let (mut was, mut deviation, mut steps) = start;
                    for (out, value) in entries {
                        let step = Lanes::all(value - process.level - current.memory * was);
                        let next = memory * deviation + stretch * step;
                        let innovation = next - persistence * deviation;
                        steps = steps + innovation * innovation;
                        was = value - process.level;
                        deviation = next;
                        *out = next.0;
                    }
                    (was, deviation, steps)
                },
            );
            exp_in_place(excesses.as_flattened_mut());
            sums.add_logs(excesses, squares, floor, weight);
        }
        sums
    }

    fn add_logs(
        &mut self,
        excesses: &[[f64; GRID_POINTS]],
        squares: &[f64],
        floor: Grid,
        weight: Grid,
    ) {
        let mut products = [[[1.0; GRID_POINTS]; 2]; CHUNK / PRODUCT_LENGTH];
        let parts = excesses
            .chunks(PRODUCT_LENGTH)
            .zip(squares.chunks(PRODUCT_LENGTH));
        vectorised(
            #[inline(always)]
            || {
                for (out, (excesses, squares)) in products.iter_mut().zip(parts) {
                    let [mut scales, mut kernels] = [Lanes::all(1.0); 2];
                    for (&excess, &square) in excesses
                        .iter()
                        .zip(squares)
                        .filter(|(_, square)| **square >= 0.0)
                    {
                        let scale = Lanes(excess) + floor;
                        scales = scales * scale;
                        kernels = kernels * (scale + weight * Lanes::all(square));
                    }
                    *out = [scales.0, kernels.0];
                }
            },
        );
        ln_in_place(products.as_flattened_mut().as_flattened_mut());
        for [scales, kernels] in products {
            self.scales = self.scales + Lanes(scales);
            self.kernels = self.kernels + Lanes(kernels);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use bvar_core::faer::Mat;

    /// A joint-distribution test hardly sees the Jacobian, which is near 1 for smooth paths.
    #[test]
    fn a_candidate_has_the_density_of_its_path_times_the_numerical_jacobian() {
        let mut process = Process::new(0.3, 0.0, Default::default(), 6);
        process.path = vec![0.5, -0.2, 0.9, 1.4, 0.1, -0.7];
        let current = Frame::new(&process, process.point);
        let candidates: [Candidate; GRID_POINTS] = from_fn(|k| {
            let point = process.point.moved(-0.4 * k as f64, 0.9 * k as f64);
            Candidate {
                point,
                frame: Frame::new(&process, point),
                tail_change: 0.0,
                degrees_of_freedom: 7.0,
                level: 0.1 * k as f64,
            }
        });
        let shocks = Shocks {
            squares: &[1.0; 6],
            floor: 0.1,
        };
        let steps = Sums::new(&process, current, &candidates, &shocks).steps;

        let gaps: [f64; GRID_POINTS] = from_fn(|k| {
            let moved = |raised: Option<usize>| {
                let mut moved = process.clone();
                raised.into_iter().for_each(|t| moved.path[t] += 1.0);
                follow(&mut moved, current, candidates[k]);
                moved
            };
            let base = moved(None);
            let jacobian = Mat::from_fn(6, 6, |i, j| moved(Some(j)).path[i] - base.path[i]);
            let dynamics = base.dynamics();
            let log_volume =
                dynamics.stationary_variance().ln() + 5.0 * dynamics.step_variance.ln();
            base.log_density_of_path() - 0.5 * log_volume + jacobian.determinant().ln()
                - candidates[k].log_density_of_path(&process, steps.0[k])
        });
        assert!(
            gaps.iter().all(|gap| (gap - gaps[0]).abs() < 1e-9),
            "{gaps:?}"
        );
    }
}
