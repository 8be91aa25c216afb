//! The large arrays of a search: running out of memory is an answer, and not an abort.

/// The system has no more to give.
#[derive(Debug)]
pub struct Exhausted;

/// Past this size an array grows by a quarter at a time, so that little address space goes unused.
const LARGE: usize = 4 << 20;

pub fn reserve<T>(array: &mut Vec<T>, more: usize) -> Result<(), Exhausted> {
    if array.capacity() - array.len() >= more {
        return Ok(());
    }
    match size_of::<T>() * (array.len() + more) < LARGE {
        true => array.try_reserve(more).map_err(|_| Exhausted),
        false => {
            array.try_reserve_exact(more.max(array.len() / 4)).map_err(|_| Exhausted)?;
            ask_for_huge_pages(array);
            Ok(())
        }
    }
}

pub fn filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>, Exhausted> {
    let mut array = Vec::new();
    reserve(&mut array, len)?;
    array.resize(len, value);
    Ok(array)
}

/// For the passes over a finished graph, whose room the search has made sure of.
pub fn zeroed<T: bytemuck::Zeroable>(len: usize) -> Vec<T> {
    let array = bytemuck::zeroed_vec(len);
    if size_of::<T>() * len >= LARGE {
        ask_for_huge_pages(&array);
    }
    array
}

/// Whether this much more could be had just now.
pub fn is_available(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_available = trial.try_reserve_exact(bytes).is_ok();
    // Or the compiler may leave the trial out.
    std::hint::black_box(&mut trial);
    is_available
}

/// Random access to hundreds of megabytes otherwise spends much of its time in the page tables.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "no safe wrapper advises on memory that the allocator owns")]
fn ask_for_huge_pages<T>(array: &Vec<T>) {
    const PAGE: usize = 4096;
    // The whole mapping, the allocator's header too: advice on a part would split it, and then it could
    // grow only by being copied.
    let start = array.as_ptr().addr() / PAGE * PAGE;
    let end = array.as_ptr().addr() + array.capacity() * size_of::<T>() + size_of::<usize>();
    // SAFETY: this advice changes neither the contents nor the protection of any memory, and a range
    // that it does not suit only makes the call fail.
    unsafe { libc::madvise(std::ptr::without_provenance_mut(start), end - start, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
fn ask_for_huge_pages<T>(_: &[T]) {}
