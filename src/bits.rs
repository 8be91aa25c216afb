//! A word as a set of small numbers.

/// The positions of the bits that are set, the lowest first.
#[inline]
pub fn ones(mut word: u64) -> impl Iterator<Item = u32> + Clone {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros());
        word &= word.wrapping_sub(1);
        bit
    })
}

/// A bit for each number, modulo 64. Sets whose masks do not meet have nothing in common.
pub fn mask(numbers: impl Iterator<Item = u32>) -> u64 {
    numbers.fold(0, |mask, number| mask | 1 << (number % 64))
}
