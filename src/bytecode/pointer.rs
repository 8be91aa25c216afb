//! A pointer is one word that also says how far it may be followed, so every access is checked.

use super::Address;

/// From the low end: 32 bits of address, 29 bits of extent, and two tags. Null is 0, with no extent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pointer(pub i64);

const EXTENT_MASK: i64 = (1 << 29) - 1;
const TEXT: i64 = 1 << 61;
const PRIVATE: i64 = 1 << 62;

impl Pointer {
    #[inline]
    pub fn shared(address: Address, cells: u32) -> Self {
        Self(i64::from(address) | (i64::from(cells) & EXTENT_MASK) << 32)
    }

    /// Into the process's own memory, which no other process can reach.
    pub fn private(offset: u32, cells: u32) -> Self {
        Self(Self::shared(offset, cells).0 | PRIVATE)
    }

    /// A string literal, by its index in the program's texts. It can be printed, and not followed.
    pub fn text(index: u32) -> Self {
        Self(i64::from(index) | TEXT)
    }

    pub fn as_text(self) -> Option<usize> {
        (self.0 >> 32 == TEXT >> 32).then_some(self.address() as usize)
    }

    pub fn is_null(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn is_private(self) -> bool {
        self.0 & PRIVATE != 0
    }

    #[inline]
    pub fn address(self) -> Address {
        self.0 as u32
    }

    /// The cells from here to the end of the variable or array.
    #[inline]
    pub fn extent(self) -> u32 {
        (self.0 >> 32 & EXTENT_MASK) as u32
    }

    #[inline]
    pub fn narrowed(self, offset: u32, cells: u32) -> Option<Self> {
        (offset.checked_add(cells)? <= self.extent())
            .then(|| Self(Self::shared(self.address().wrapping_add(offset), cells).0 | self.0 & PRIVATE))
    }

    /// The pointer to element `index`, which keeps the rest of the array within reach.
    #[inline]
    pub fn element(self, index: i64, stride: u32) -> Option<Self> {
        let offset = u32::try_from(index).ok()?.checked_mul(stride)?;
        let rest = self.extent().checked_sub(offset).filter(|&rest| rest >= stride)?;
        self.narrowed(offset, rest)
    }
}
