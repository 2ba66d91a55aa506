//! Lanes of 32 bytes, on x86-64.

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
        unsafe { _mm256_movemask_epi8(_mm256_cmpgt_epi8(_mm256_set1_epi8(bound), bytes)) as u32 }
    }
}
