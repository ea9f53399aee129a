//! The random generator that every block receives.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng, TryRng};
use rand_distr::{Distribution, Exp1, Gamma, Open01, StandardNormal};
use std::convert::Infallible;

/// A seeded xoshiro256++ generator. It implements `rand`'s traits, so any `rand_distr` distribution
/// can draw from it.
#[derive(Clone, Debug)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// The generator for a seed.
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// One of many independent generators for a seed. Work that takes its stream by index gives the
    /// same result on any number of threads.
    pub fn stream(seed: u64, index: u64) -> Self {
        Self::new(Self::new(seed).seed() ^ Self::new(!index).seed().rotate_left(17))
    }

    /// A fresh seed, to hand to [`Random::stream`].
    pub fn seed(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform on the open interval (0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        Open01.sample(&mut self.0)
    }

    /// Standard normal.
    #[inline(always)]
    pub fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    /// Exponential with mean one.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        Exp1.sample(&mut self.0)
    }

    /// Gamma with mean `shape / rate`; NaN if the shape is not positive.
    pub fn gamma(&mut self, shape: f64, rate: f64) -> f64 {
        Gamma::new(shape, 1.0).map_or(f64::NAN, |distribution| {
            distribution.sample(&mut self.0) / rate
        })
    }

    /// The logarithm of a gamma variable with rate one, exact also where the variable itself would
    /// underflow.
    pub fn log_gamma(&mut self, shape: f64) -> f64 {
        self.gamma(shape + 1.0, 1.0).ln() - self.exponential() / shape
    }

    /// The Metropolis–Hastings decision for a log acceptance ratio. NaN rejects.
    #[inline]
    pub fn accept(&mut self, log_ratio: f64) -> bool {
        -self.exponential() < log_ratio
    }

    /// Fills a slice with standard normals.
    pub fn fill_normal(&mut self, out: &mut [f64]) {
        // A local copy stays in registers.
        let mut local = self.clone();
        out.iter_mut().for_each(|value| *value = local.normal());
        *self = local;
    }

    /// Fills a slice with uniforms on (0, 1).
    pub fn fill_uniform(&mut self, out: &mut [f64]) {
        let mut local = self.clone();
        out.iter_mut().for_each(|value| *value = local.uniform());
        *self = local;
    }
}

impl TryRng for Random {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}
