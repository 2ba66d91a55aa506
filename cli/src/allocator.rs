//! The allocator of the `twiq` command: mimalloc, with huge pages for large blocks alone.
//!
//! A table that outgrows the cache is filled and probed about a fifth faster on huge pages. For the
//! whole heap they would add a fifth to the peak memory of loading a large file.

#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;

const HUGE_PAGE: usize = 2 << 20;

pub(crate) struct Allocator;

// SAFETY: each call goes to mimalloc as it is, and the advice changes no byte.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's duties are the same.
        advised(unsafe { MiMalloc.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's duties are the same.
        advised(unsafe { MiMalloc.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's duties are the same.
        advised(unsafe { MiMalloc.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's duties are the same.
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

/// Asks for huge pages for as much of a new block as they can cover.
#[inline]
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= 2 * HUGE_PAGE && !block.is_null() {
        let skipped = block.addr().wrapping_neg() % HUGE_PAGE;
        ask_for_huge_pages(block.wrapping_add(skipped), (size - skipped) / HUGE_PAGE * HUGE_PAGE);
    }
    block
}

#[cfg(target_os = "linux")]
#[cold]
fn ask_for_huge_pages(start: *mut u8, bytes: usize) {
    // SAFETY: the pages lie in a block that has just been allocated. A refusal changes nothing.
    let _ = unsafe { rustix::mm::madvise(start.cast(), bytes, rustix::mm::Advice::LinuxHugepage) };
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages(_: *mut u8, _: usize) {}
