//! A cell's samples, their median and spread, and what they say of the ratio of two times.

use serde::{Deserialize, Serialize};

use crate::interval::{Interval, LAYOUT_MARGIN};
use crate::results::grouped;

/// However wide its interval, a ratio further from 1 than this is no tie.
const WIDEST_TIE: f64 = 1.1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Timing {
    pub(crate) median_ms: f64,
    /// The lower quartile.
    pub(crate) low_ms: f64,
    /// The upper quartile.
    pub(crate) high_ms: f64,
    /// In the order in which they were taken.
    pub(crate) samples_ms: Vec<f64>,
    /// For each sample, the number of the process that took it.
    #[serde(default)]
    pub(crate) processes: Vec<u32>,
}

impl Timing {
    /// Adds one process's samples, of which there is at least one.
    pub(crate) fn add(&mut self, process: u32, samples_ms: &[f64]) {
        self.samples_ms.extend(samples_ms);
        self.processes.resize(self.samples_ms.len(), process);
        [self.low_ms, self.median_ms, self.high_ms] = quartiles(self.samples_ms.clone());
    }

    /// The time of two phases of the same runs together.
    pub(crate) fn plus(mut self, other: &Timing) -> Timing {
        self.samples_ms.iter_mut().zip(&other.samples_ms).for_each(|(sum, part)| *sum += part);
        [self.low_ms, self.median_ms, self.high_ms] = quartiles(self.samples_ms.clone());
        self
    }

    /// The logarithm of the time in milliseconds.
    pub(crate) fn level(&self) -> Interval {
        let logarithms = |(_, samples): (u32, Vec<f64>)| samples.into_iter().map(f64::ln).collect();
        estimate(self.by_process().into_iter().map(logarithms).collect())
    }

    /// The logarithm of this time over another of the same row. Samples are paired by their process
    /// and their round, so that what slowed both cancels out.
    pub(crate) fn ratio(&self, other: &Timing) -> Interval {
        let others = other.by_process();
        let pair = |(process, samples): (u32, Vec<f64>)| {
            let (_, rivals) = others.iter().find(|(number, _)| *number == process)?;
            Some(samples.iter().zip(rivals).map(|(time, rival)| (time / rival).ln()).collect())
        };
        estimate(self.by_process().into_iter().filter_map(pair).collect())
    }

    /// Whether two times of one row are near, and cannot be told apart.
    pub(crate) fn ties(&self, other: &Timing) -> bool {
        let ratio = self.ratio(other).widened(LAYOUT_MARGIN);
        ratio.centre.abs() <= ratio.radius && self.is_within(other, WIDEST_TIE.ln())
    }

    /// Whether two times of different runs, whose samples are no pairs, differ by more than noise.
    pub(crate) fn differs_from(&self, other: &Timing) -> bool {
        let overlap = self.low_ms <= other.high_ms && other.low_ms <= self.high_ms;
        !overlap && !self.is_within(other, LAYOUT_MARGIN)
    }

    /// Half the distance between the quartiles, as a share of the median.
    pub(crate) fn spread(&self) -> f64 {
        (self.high_ms - self.low_ms) / 2.0 / self.median_ms
    }

    fn is_within(&self, other: &Timing, logarithm: f64) -> bool {
        (self.median_ms / other.median_ms).ln().abs() <= logarithm
    }

    pub(crate) fn by_process(&self) -> Vec<(u32, Vec<f64>)> {
        let numbered =
            self.processes.iter().copied().chain(std::iter::repeat(0)).zip(&self.samples_ms);
        let samples = |(process, pairs): (u32, Vec<(u32, &f64)>)| {
            (process, pairs.iter().map(|pair| *pair.1).collect())
        };
        grouped(numbered, |pair| pair.0).into_iter().map(samples).collect()
    }
}

/// The samples of one process share its addresses and its heap, so they are not independent, and
/// each process counts once. Only if there is just one do its samples have to serve.
fn estimate(mut by_process: Vec<Vec<f64>>) -> Interval {
    match by_process.len() {
        1 => Interval::around_mean(by_process.remove(0)),
        _ => Interval::around_mean(
            by_process.into_iter().map(|values| quartiles(values)[1]).collect(),
        ),
    }
}

pub(crate) fn quartiles(mut samples: Vec<f64>) -> [f64; 3] {
    samples.sort_by(f64::total_cmp);
    [0.25, 0.5, 0.75].map(|share| {
        let rank = share * (samples.len() - 1) as f64;
        let (below, above) = (samples[rank.floor() as usize], samples[rank.ceil() as usize]);
        below + (above - below) * rank.fract()
    })
}

#[cfg(test)]
impl Timing {
    pub(crate) fn of(by_process: &[&[f64]]) -> Timing {
        let mut timing = Timing::default();
        (0..).zip(by_process).for_each(|(process, samples)| timing.add(process, samples));
        timing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_outlier_moves_neither_median_nor_quartiles() {
        assert_eq!(quartiles(vec![3.0, 900.0, 1.0, 2.0, 4.0]), [2.0, 3.0, 4.0]);
        assert_eq!(quartiles(vec![1.0, 3.0]), [1.5, 2.0, 2.5]);
    }

    #[test]
    fn pairing_cancels_what_slows_both() {
        let slow = Timing::of(&[&[2.0, 8.0], &[20.0, 6.0], &[4.0, 4.0]]);
        let ratio = slow.ratio(&Timing::of(&[&[1.0, 4.0], &[10.0, 3.0], &[2.0, 2.0]]));
        assert!((ratio.centre.exp() - 2.0).abs() < 1e-9 && ratio.radius < 1e-9);
    }

    #[test]
    fn many_samples_do_not_hide_that_processes_disagree() {
        let unsteady = Timing::of(&[&[0.8; 50], &[1.5; 50], &[1.4; 50]]);
        let ratio = unsteady.ratio(&Timing::of(&[&[1.0; 50][..]; 3]));
        assert!(ratio.radius > ratio.centre);
    }

    #[test]
    fn a_tie_is_near_and_inside_the_noise() {
        let timing = |samples: &[f64]| Timing::of(&[samples]);
        assert!(timing(&[10.0; 3]).ties(&timing(&[10.2; 3])));
        assert!(!timing(&[10.0; 3]).ties(&timing(&[10.5; 3])));
        assert!(timing(&[9.0, 10.0, 12.0]).ties(&timing(&[12.0, 10.5, 9.0])));
        assert!(!timing(&[8.0, 10.0, 30.0]).ties(&timing(&[10.0, 15.0, 16.0])));
    }
}
