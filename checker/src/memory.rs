//! Large lists, and how to wait less for them.

use allocator_api2::alloc::System;

/// The system's allocator grows a large block in place and gives a freed one back at once. One that
/// is tuned for small blocks, as the program's may be, would take half as much memory again.
pub(crate) type List<T> = allocator_api2::vec::Vec<T, System>;

pub(crate) fn filled<T: Clone>(value: T, len: usize) -> List<T> {
    let mut list = List::new_in(System);
    list.resize(len, value);
    list
}

pub(crate) fn empty<T>() -> List<T> {
    List::new_in(System)
}

#[inline(always)]
pub(crate) fn prefetch<T>(data: *const T) {
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code, reason = "the store's lookups wait on memory unless they are prefetched")]
    // SAFETY: a prefetch changes nothing, whatever the address, and every x86-64 processor has the instruction.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(data.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = data;
}
