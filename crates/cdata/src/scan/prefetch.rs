//! Asks the processor for memory before it is needed.

/// How far ahead a scan asks. The processor's own prefetching stops at the end of each page.
pub(super) const PREFETCH_DISTANCE: usize = 8 << 10;

/// `offset` may lie past the end of `bytes`: nothing is read, and a wrong guess does no harm.
#[inline(always)]
pub(super) fn prefetch(bytes: &[u8], offset: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = fearless_simd::Level::baseline().as_sse2() {
        into_second_level(sse2, bytes.as_ptr().wrapping_add(offset));
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (bytes, offset);
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn into_second_level(_sse2: Sse2, address: *const u8) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
);
