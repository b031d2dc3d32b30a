//! Interleaved timing. A ratio is taken within each round, so that drift cancels out.

use std::hint::black_box;
use std::time::Instant;

use crate::Result;

/// Does the work once, and returns the seconds that it took.
pub type Runner<'a> = Box<dyn FnMut() -> Result<f64> + 'a>;

pub fn timed<'a, T>(mut work: impl FnMut() -> Result<T> + 'a) -> Runner<'a> {
    Box::new(move || {
        // The allocator tidies up after the last runner at the first large request.
        drop(black_box(Vec::<u8>::with_capacity(4 << 10)));
        let start = Instant::now();
        // Freeing the result is no part of the work.
        let _result = black_box(work()?);
        Ok(start.elapsed().as_secs_f64())
    })
}

/// The seconds of each runner, by round.
pub struct Times(Vec<Vec<f64>>);

/// Runs each in turn, `rounds` times after one round to warm up.
pub fn race(rounds: usize, mut runners: Vec<Runner<'_>>) -> Result<Times> {
    let mut round = || runners.iter_mut().map(|runner| runner()).collect::<Result<Vec<_>>>();
    round()?;
    (0..rounds).map(|_| round()).collect::<Result<_>>().map(Times)
}

impl Times {
    fn median(&self, figure: impl Fn(&[f64]) -> f64) -> f64 {
        let mut figures: Vec<_> = self.0.iter().map(|round| figure(round)).collect();
        figures.sort_by(f64::total_cmp);
        figures[figures.len() / 2]
    }

    pub fn seconds(&self, runner: usize) -> f64 {
        self.median(|round| round[runner])
    }

    pub fn megabytes_a_second(&self, runner: usize, bytes: usize) -> f64 {
        bytes as f64 / 1e6 / self.seconds(runner)
    }

    /// How many times as fast as `peer` the first runner is.
    pub fn lead_over(&self, peer: usize) -> f64 {
        self.median(|round| round[peer] / round[0])
    }
}
