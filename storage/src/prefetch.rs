//! Asking the processor for memory before it is needed.

#![allow(unsafe_code)]

/// Starts to load `values[index]` into the cache, if there is one.
#[inline(always)]
pub fn prefetch<T>(values: &[T], index: usize) {
    if let Some(value) = values.get(index) {
        prefetch_address(value);
    }
}

/// Says that a short text will be read soon. A comparison loads a whole vector from its last word on, and so
/// often needs the next line of the cache too.
#[inline(always)]
pub(crate) fn prefetch_short_text(start: *const u8) {
    const REACH: usize = 48;
    prefetch_address(start);
    prefetch_address(start.wrapping_add(REACH - 1));
}

/// It has no effect but on the cache, so the portable twin does nothing.
#[inline(always)]
pub(crate) fn prefetch_address<T>(address: *const T) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults, whatever the address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
