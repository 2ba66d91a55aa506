//! Lanes of 64 bytes, on x86-64.

use std::arch::x86_64::{
    __m128i, __m512i, _mm512_add_epi32, _mm512_cmpeq_epi8_mask, _mm512_cmplt_epi8_mask,
    _mm512_cvtepu8_epi32, _mm512_maskz_compress_epi8, _mm512_set1_epi8, _mm512_set1_epi32,
};
use std::mem::transmute;

use super::avx2::Avx2;
use super::{CHUNK, Lanes, Work};

const PLACES: [u8; CHUNK] = {
    let (mut places, mut place) = ([0; CHUNK], 0);
    while place < CHUNK {
        places[place] = place as u8;
        place += 1;
    }
    places
};

/// Exists only if the processor has AVX-512 with its instructions on bytes.
#[derive(Clone, Copy)]
pub(super) struct Avx512(Avx2);

impl Avx512 {
    pub(super) fn detect(narrower: Avx2) -> Option<Avx512> {
        let has_all =
            is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vbmi2");
        has_all.then_some(Avx512(narrower))
    }

    pub(super) fn run<W: Work>(self, work: W) -> W::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt,avx512bw,avx512vbmi2")]
        fn compiled<W: Work>(work: W, lanes: Avx512) -> W::Output {
            work.run(lanes)
        }
        // SAFETY: `self` shows that the processor has these features.
        unsafe { compiled(work, self) }
    }
}

#[inline(always)]
fn vector(bytes: [u8; CHUNK]) -> __m512i {
    // SAFETY: any 64 bytes are a vector.
    unsafe { transmute(bytes) }
}

impl Lanes for Avx512 {
    #[inline(always)]
    fn same(self, bytes: &[u8; 32], others: &[u8; 32]) -> u32 {
        self.0.same(bytes, others)
    }

    #[inline(always)]
    fn below(self, bytes: &[u8; 32], bound: i8) -> u32 {
        self.0.below(bytes, bound)
    }

    #[inline(always)]
    fn chunk_equal(self, chunk: &[u8; CHUNK], byte: u8) -> u64 {
        // SAFETY: `self` shows that the processor has AVX-512.
        unsafe { _mm512_cmpeq_epi8_mask(vector(*chunk), _mm512_set1_epi8(byte.cast_signed())) }
    }

    #[inline(always)]
    fn chunk_below(self, chunk: &[u8; CHUNK], bound: i8) -> u64 {
        // SAFETY: `self` shows that the processor has AVX-512.
        unsafe { _mm512_cmplt_epi8_mask(vector(*chunk), _mm512_set1_epi8(bound)) }
    }

    #[inline(always)]
    fn list(self, bits: u64, base: u32, places: &mut [u32; CHUNK]) {
        const AT_ONCE: usize = 16;
        if bits.count_ones() as usize > AT_ONCE {
            return self.0.list(bits, base, places);
        }
        // SAFETY: `self` shows that the processor has AVX-512, and any bits are a vector or numbers.
        let listed: [u32; AT_ONCE] = unsafe {
            let [bytes, ..]: [__m128i; 4] =
                transmute(_mm512_maskz_compress_epi8(bits, vector(PLACES)));
            transmute(_mm512_add_epi32(
                _mm512_cvtepu8_epi32(bytes),
                _mm512_set1_epi32(base.cast_signed()),
            ))
        };
        places[..AT_ONCE].copy_from_slice(&listed);
    }
}
