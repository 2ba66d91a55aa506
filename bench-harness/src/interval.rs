//! Confidence intervals, by Student's t on a trimmed mean (Tukey and McLaughlin, 1963).

/// What the layout of code and data alone moves the logarithm of a time by. Samples of one
/// executable cannot show it.
pub(crate) const LAYOUT_MARGIN: f64 = 0.03;

/// The share of the values that is dropped at each end, rounded down.
const TRIMMED: f64 = 0.2;

/// The 97.5% quantile of Student's t for 1, 2, 3… degrees of freedom. The last serves for more.
const T_QUANTILES: [f64; 15] = [
    12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228, 2.201, 2.179, 2.160,
    2.145, 2.131,
];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Interval {
    pub(crate) centre: f64,
    pub(crate) radius: f64,
}

impl Interval {
    pub(crate) fn exact(centre: f64) -> Interval {
        Interval { centre, radius: 0.0 }
    }

    /// The 95% interval of independent values. That of fewer than two is endless.
    pub(crate) fn around_mean(mut values: Vec<f64>) -> Interval {
        values.sort_by(f64::total_cmp);
        let cut = (values.len() as f64 * TRIMMED) as usize;
        let kept = &values[cut..values.len() - cut];
        let [lowest, .., highest] = *kept else {
            return Interval {
                centre: kept.first().copied().unwrap_or(0.0),
                radius: f64::INFINITY,
            };
        };
        let winsorized: Vec<_> = values.iter().map(|value| value.clamp(lowest, highest)).collect();
        let middle = mean(&winsorized);
        let squares: f64 = winsorized.iter().map(|value| (value - middle).powi(2)).sum();
        let standard_error = (squares / (kept.len() * (kept.len() - 1)) as f64).sqrt();
        let quantile = T_QUANTILES[(kept.len() - 2).min(T_QUANTILES.len() - 1)];
        Interval { centre: mean(kept), radius: quantile * standard_error }
    }

    /// A weighted sum of independent estimates.
    pub(crate) fn sum(terms: impl Iterator<Item = (f64, Interval)> + Clone) -> Interval {
        let terms = terms.filter(|(weight, _)| *weight != 0.0);
        let centre = terms.clone().map(|(weight, term)| weight * term.centre).sum();
        let squares: f64 = terms.map(|(weight, term)| (weight * term.radius).powi(2)).sum();
        Interval { centre, radius: squares.sqrt() }
    }

    pub(crate) fn widened(self, margin: f64) -> Interval {
        Interval { radius: self.radius + margin, ..self }
    }
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[cfg(test)]
mod tests {
    use rand_chacha::ChaCha8Rng;
    use rand_chacha::rand_core::{RngCore, SeedableRng};

    use super::*;

    #[test]
    fn nineteen_in_twenty_intervals_hold_the_true_mean() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        // The sum of twelve uniform numbers is close to normal.
        let mut normal = || {
            (0..12).map(|_| f64::from(random.next_u32()) / f64::from(u32::MAX)).sum::<f64>() - 6.0
        };
        for size in [2, 3, 4, 6, 12] {
            let intervals =
                (0..4000).map(|_| Interval::around_mean((0..size).map(|_| normal()).collect()));
            let hits =
                intervals.filter(|interval| interval.centre.abs() <= interval.radius).count();
            assert!((3700..3900).contains(&hits), "{hits} of 4000 with {size} values");
        }
    }

    #[test]
    fn one_wild_value_in_five_is_dropped() {
        let interval = Interval::around_mean(vec![1.0, 1.0, 50.0, 1.0, 1.0]);
        assert_eq!((interval.centre, interval.radius), (1.0, 0.0));
        assert!(Interval::around_mean(vec![1.0]).radius.is_infinite());
    }
}
