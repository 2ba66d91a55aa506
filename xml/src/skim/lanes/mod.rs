//! Tests on many bytes at once, by the widest instructions that the processor has.

#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;

use wide::{CmpEq, CmpLt, i8x16};

/// The bytes that give a word of bits.
pub(super) const CHUNK: usize = 64;
/// So many bits are listed at a time, whether they are there or not, since a branch would cost more.
const USUAL_BITS: usize = 4;

/// Each test gives a bit for each byte, the first in the lowest.
pub(super) trait Lanes: Copy {
    fn same(self, bytes: &[u8; 32], others: &[u8; 32]) -> u32;

    #[inline(always)]
    fn equal(self, bytes: &[u8; 32], byte: u8) -> u32 {
        self.same(bytes, &[byte; 32])
    }

    /// The bytes that are below `bound`, or else are not ASCII.
    fn below(self, bytes: &[u8; 32], bound: i8) -> u32;

    #[inline(always)]
    fn chunk_equal(self, chunk: &[u8; CHUNK], byte: u8) -> u64 {
        let halves = chunk.as_chunks().0;
        u64::from(self.equal(&halves[0], byte)) | u64::from(self.equal(&halves[1], byte)) << 32
    }

    #[inline(always)]
    fn chunk_below(self, chunk: &[u8; CHUNK], bound: i8) -> u64 {
        let halves = chunk.as_chunks().0;
        u64::from(self.below(&halves[0], bound)) | u64::from(self.below(&halves[1], bound)) << 32
    }

    /// Writes the place of each bit that is set, counted from `base`. It may write anything after those.
    #[inline(always)]
    fn list(self, mut bits: u64, base: u32, places: &mut [u32; CHUNK]) {
        for group in places.as_chunks_mut::<USUAL_BITS>().0 {
            for place in group {
                *place = base.wrapping_add(bits.trailing_zeros());
                bits &= bits.wrapping_sub(1);
            }
            if bits == 0 {
                break;
            }
        }
    }
}

/// A loop that is compiled once for each kind of lanes. All that it calls should be inlined into it.
pub(super) trait Work {
    type Output;

    fn run(self, lanes: impl Lanes) -> Self::Output;
}

pub(super) fn with_widest<W: Work>(work: W) -> W::Output {
    #[cfg(target_arch = "x86_64")]
    if let Some(lanes) = avx2::Avx2::detect() {
        return match avx512::Avx512::detect(lanes) {
            Some(wider) => wider.run(work),
            None => lanes.run(work),
        };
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
                    (0..CHUNK).fold(0, |bits, place| bits | u64::from(test(bytes[place])) << place)
                };
                let unusual = plain(|byte| !(0x20..0x80).contains(&byte));
                assert_eq!(lanes.chunk_equal(&bytes, 0xEF), plain(|byte| byte == 0xEF));
                assert_eq!(lanes.chunk_below(&bytes, 0x20), unusual);
                for bits in
                    [unusual, plain(|byte| byte % 5 == 0), plain(|byte| byte > 200), 0, u64::MAX]
                {
                    let mut places = [0; CHUNK];
                    lanes.list(bits, 1000, &mut places);
                    let expected = (1000..1064).filter(|place| bits >> (place - 1000) & 1 != 0);
                    assert_eq!(places[..bits.count_ones() as usize], Vec::from_iter(expected));
                }
            }
        }
    }

    #[test]
    fn all_lanes_agree_with_a_plain_test() {
        Check.run(Portable);
        #[cfg(target_arch = "x86_64")]
        avx2::Avx2::detect().into_iter().for_each(|lanes| lanes.run(Check));
        with_widest(Check);
    }
}
