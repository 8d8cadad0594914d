//! Seeded choices that favour the extremes.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// A time in nanoseconds since the plant started.
pub type Nanos = i64;

pub fn nanos(seconds: f64) -> Nanos {
    (seconds * 1e9).round() as Nanos
}

pub fn seconds(time: Nanos) -> f64 {
    time as f64 / 1e9
}

pub struct Dice(SmallRng);

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice(SmallRng::seed_from_u64(seed))
    }

    /// Dice of their own for one part of the loop, so that its draws do not shift the others'.
    pub fn split(&mut self) -> Dice {
        Dice::new(self.0.random())
    }

    /// The same, without shifting the draws of these dice either.
    pub fn aside(&self) -> Dice {
        Dice(self.0.clone()).split()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.random::<f64>() < probability
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.random_range(0..count)
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    /// A short decimal. Half are tenths, so that timers, ticks and messages often coincide.
    pub fn number(&mut self, low: f64, high: f64) -> f64 {
        let scale = if high - low >= 0.3 && self.chance(0.5) { 10.0 } else { 1000.0 };
        ((self.between(low, high) * scale).round() / scale).clamp(low, high)
    }

    pub fn lean(&mut self) -> Lean {
        self.pick(&[Lean::Low, Lean::High, Lean::Ends, Lean::Ends, Lean::Anywhere])
    }

    pub fn within(&mut self, lean: Lean, low: f64, high: f64) -> f64 {
        match lean {
            Lean::Low => low,
            Lean::High => high,
            Lean::Ends => self.pick(&[low, high]),
            Lean::Anywhere => self.between(low, high),
        }
    }

    pub fn instant(&mut self, lean: Lean, first: Nanos, last: Nanos) -> Nanos {
        self.within(lean, first as f64, last as f64) as Nanos
    }
}

/// Where in its bounds something keeps for a whole run.
#[derive(Clone, Copy, Debug)]
pub enum Lean {
    Low,
    High,
    Ends,
    Anywhere,
}
