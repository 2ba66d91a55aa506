//! Tests on 32 bytes at once, by the widest instructions that the processor has.

#![allow(unsafe_code)]

use wide::{CmpEq, CmpLt, i8x16};

/// Each test gives a bit for each byte, the first in the lowest.
pub(super) trait Lanes: Copy {
    fn same(self, bytes: &[u8; 32], others: &[u8; 32]) -> u32;

    #[inline(always)]
    fn equal(self, bytes: &[u8; 32], byte: u8) -> u32 {
        self.same(bytes, &[byte; 32])
    }

    /// The bytes that are below `bound`, or else are not ASCII.
    fn below(self, bytes: &[u8; 32], bound: i8) -> u32;
}

/// A loop that is compiled once for each kind of lanes. All that it calls should be inlined into it.
pub(super) trait Work {
    type Output;

    fn run(self, lanes: impl Lanes) -> Self::Output;
}

pub(super) fn with_widest<W: Work>(work: W) -> W::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(lanes) = avx2::Avx2::detect() {
        return lanes.run(work);
    }
    work.run(Portable)
}

/// What every processor of the target has.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Portable {
    #[inline(always)]
    fn test(bytes: &[u8; 32], others: &[u8; 32], test: impl Fn(i8x16, i8x16) -> i8x16) -> u32 {
        let [bytes, others]: [[i8x16; 2]; 2] = bytemuck::cast([*bytes, *others]);
        test(bytes[0], others[0]).to_bitmask() | test(bytes[1], others[1]).to_bitmask() << 16
    }
}

impl Lanes for Portable {
    #[inline(always)]
    fn same(self, bytes: &[u8; 32], others: &[u8; 32]) -> u32 {
        Portable::test(bytes, others, CmpEq::simd_eq)
    }

    #[inline(always)]
    fn below(self, bytes: &[u8; 32], bound: i8) -> u32 {
        Portable::test(bytes, &[bound as u8; 32], CmpLt::simd_lt)
    }
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{
        _mm256_cmpeq_epi8, _mm256_cmpgt_epi8, _mm256_movemask_epi8, _mm256_set1_epi8,
    };

    use super::{Lanes, Work};

    /// Exists only if the processor has AVX2, and the instructions on bits that came with it.
    #[derive(Clone, Copy)]
    pub(super) struct Avx2(());

    impl Avx2 {
        pub(super) fn detect() -> Option<Avx2> {
            let has_all = is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("popcnt");
            has_all.then_some(Avx2(()))
        }

        pub(super) fn run<W: Work>(self, work: W) -> W::Output {
            #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
            fn compiled<W: Work>(work: W, lanes: Avx2) -> W::Output {
                work.run(lanes)
            }
            // SAFETY: `self` shows that the processor has these features.
            unsafe { compiled(work, self) }
        }
    }

    impl Lanes for Avx2 {
        #[inline(always)]
        fn same(self, bytes: &[u8; 32], others: &[u8; 32]) -> u32 {
            let [bytes, others] = [bytemuck::cast(*bytes), bytemuck::cast(*others)];
            // SAFETY: `self` shows that the processor has AVX2.
            unsafe { _mm256_movemask_epi8(_mm256_cmpeq_epi8(bytes, others)) as u32 }
        }

        #[inline(always)]
        fn below(self, bytes: &[u8; 32], bound: i8) -> u32 {
            let bytes = bytemuck::cast(*bytes);
            // SAFETY: `self` shows that the processor has AVX2.
            unsafe {
                _mm256_movemask_epi8(_mm256_cmpgt_epi8(_mm256_set1_epi8(bound), bytes)) as u32
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Check;

    impl Work for Check {
        type Output = ();

        fn run(self, lanes: impl Lanes) {
            for first in 0..=255_u8 {
                let bytes = std::array::from_fn(|place| first.wrapping_add(place as u8 * 3));
                let plain = |test: fn(u8) -> bool| {
                    (0..32).fold(0, |bits, place| bits | u32::from(test(bytes[place])) << place)
                };
                assert_eq!(lanes.equal(&bytes, 0xEF), plain(|byte| byte == 0xEF));
                assert_eq!(lanes.below(&bytes, 0x20), plain(|byte| !(0x20..0x80).contains(&byte)));
            }
        }
    }

    #[test]
    fn all_lanes_agree_with_a_plain_test() {
        Check.run(Portable);
        with_widest(Check);
    }
}
