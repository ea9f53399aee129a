//! The shadow rate behind values at a lower bound (Carriero, Clark, Marcellino and Mertens 2025).
//!
//! Given everything else, the censored cells are N(μ, S) cut off above at their bounds. With a
//! velocity v ~ N(0, S), Hamiltonian motion takes their deviation a from μ along a cos t + v sin t,
//! and reflects it where a cell meets its bound (Pakman and Paninski 2014). The motion is exact and
//! reversible, and keeps the energy and the volume, so its end after the time π/2 is always
//! accepted. Without a reflection it is an independent draw.

use super::conditional::Conditional;
use crate::blocks::buffers::refill;
use bvar_core::data::Unknowns;
use bvar_core::kernels::{BandedCholesky, add_scaled};
use bvar_core::model::Handover;
use bvar_core::{DataBlock, Likelihood, Model, Prior, Random, Recorder, Result, State};

/// A path with more reflections than this for each cell is given up. Its reverse has as many, so
/// that keeps the distribution.
const MOST_REFLECTIONS: usize = 200;

/// Draws the censored cells. [`MissingValues`](super::MissingValues) records them.
#[derive(Clone, Default)]
pub struct ShadowRates {
    /// A copy, so that the data can change while it is read. Each chain has a block of its own.
    censored: Option<Unknowns>,
    conditional: Option<Conditional>,
    means: Vec<f64>,
    motion: Motion,
    has_stayed: bool,
}

impl ShadowRates {
    pub(crate) fn draw<P: Prior, L: Likelihood>(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        censored: &Unknowns,
        random: &mut Random,
    ) -> Result<()> {
        let design = model.design();
        let conditional = match &mut self.conditional {
            Some(conditional) => conditional,
            none => none.insert(Conditional::new(design, censored)?),
        };
        conditional.fit(design, censored, &mut state.coefficients, &state.precision)?;
        let (factor, whitened_means) = conditional.moments();
        refill(&mut self.means, whitened_means.iter().copied());
        factor.solve_transposed(&mut self.means);

        // The means are measured from the current values.
        let room = |(&cell, mean): (&(usize, usize), &f64)| {
            let bound = design.data().lower_bound(cell.1).unwrap_or(f64::INFINITY);
            bound - design.offset(cell) - design.data().values()[cell] - mean
        };
        let motion = &mut self.motion;
        refill(
            &mut motion.walls,
            censored.cells().iter().zip(&self.means).map(room),
        );
        refill(&mut motion.position, self.means.iter().map(|mean| -mean));

        self.has_stayed = !motion.run(factor, random);
        if self.has_stayed {
            return Ok(());
        }
        add_scaled(&mut motion.position, 1.0, &self.means);
        model.shift_cells(censored.cells(), &motion.position, &mut state.coefficients)
    }
}

/// The cells' deviations from their unbounded means.
#[derive(Clone, Default)]
struct Motion {
    position: Vec<f64>,
    velocity: Vec<f64>,
    /// The highest position of each.
    walls: Vec<f64>,
    column: Vec<f64>,
}

/// A time of at most π/2.
#[derive(Clone, Copy)]
struct Angle {
    cosine: f64,
    sine: f64,
}

impl Motion {
    /// Returns false if the path was given up.
    fn run(&mut self, factor: &BandedCholesky, random: &mut Random) -> bool {
        let count = self.position.len();
        self.velocity.resize(count, 0.0);
        random.fill_normal(&mut self.velocity);
        factor.solve_transposed(&mut self.velocity);

        let mut left = Angle {
            cosine: 0.0,
            sine: 1.0,
        };
        for _ in 0..MOST_REFLECTIONS * count {
            let Some((cell, time)) = self.first_meeting(left) else {
                self.advance(left);
                // Rounding could let a cell slip through where two walls meet.
                return self
                    .position
                    .iter()
                    .zip(&self.walls)
                    .all(|(at, wall)| at < wall);
            };
            self.advance(time);
            left = Angle {
                cosine: left.cosine * time.cosine + left.sine * time.sine,
                sine: left.sine * time.cosine - left.cosine * time.sine,
            };

            refill(
                &mut self.column,
                (0..count).map(|other| f64::from(other == cell)),
            );
            factor.solve(&mut self.column);
            factor.solve_transposed(&mut self.column);
            let change = -2.0 * self.velocity[cell] / self.column[cell];
            add_scaled(&mut self.velocity, change, &self.column);
        }
        false
    }

    /// The cell that first rises to its wall within some time, and when.
    fn first_meeting(&self, mut within: Angle) -> Option<(usize, Angle)> {
        let mut first = None;
        let cells = self.position.iter().zip(&self.velocity).zip(&self.walls);
        for (cell, ((at, speed), wall)) in cells.enumerate() {
            let squared_reach = at * at + speed * speed;
            // NaN, and so no meeting, if the wall is out of reach.
            let speed_there = (squared_reach - wall * wall).sqrt();
            let time = Angle {
                cosine: (at * wall + speed * speed_there) / squared_reach,
                sine: (speed * wall - at * speed_there) / squared_reach,
            };
            if time.sine > 0.0 && time.sine * within.cosine < within.sine * time.cosine {
                within = time;
                first = Some((cell, time));
            }
        }
        first
    }

    fn advance(&mut self, Angle { cosine, sine }: Angle) {
        for (at, speed) in self.position.iter_mut().zip(&mut self.velocity) {
            (*at, *speed) = (*at * cosine + *speed * sine, *speed * cosine - *at * sine);
        }
    }
}

impl<P: Prior, L: Likelihood> DataBlock<P, L> for ShadowRates {
    fn name(&self) -> &'static str {
        "shadow rates"
    }

    fn update(
        &mut self,
        model: &mut Model<P, L>,
        state: &mut State<P, L>,
        random: &mut Random,
    ) -> Result<()> {
        let censored = match self.censored.take() {
            Some(known) => Some(known),
            None => model
                .design()
                .data()
                .unknowns()
                .and_then(Unknowns::censored)
                .cloned(),
        };
        let outcome = (censored.as_ref()).map(|cells| self.draw(model, state, cells, random));
        self.censored = censored;
        outcome.unwrap_or(Ok(()))
    }

    fn record(&self, _: &Model<P, L>, recorder: &mut Recorder<'_>) {
        let wording = "the shadow rates moved in {percent}% of the sweeps";
        recorder.monitor_with_wording("shadow_rates_moved", f64::from(!self.has_stayed), wording);
    }

    fn handover(&self) -> Option<Handover> {
        Some(Box::new(()))
    }
}
