//! Integers of 1 to 8 bytes in either byte order, to and from 64 bits. The compiler vectorises this.

use crate::kernel::Cpu;

/// Values are mapped in tiles of this many, which stay in the first cache.
pub const TILE_VALUES: usize = 512;

/// How an integer, or the bits of a float, lie in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ValueType {
    /// 1, 2, 4 or 8 bytes.
    pub size: usize,
    /// Whether the highest byte comes first.
    pub is_big_endian: bool,
}

/// Evaluates `$work` with the constant `$name` set to `$size`, which is 1, 2, 4 or 8.
macro_rules! with_size {
    ($size:expr, |$name:ident| $work:expr) => {
        with_size!($size, |$name| $work, 1 2 4 8)
    };
    ($size:expr, |$name:ident| $work:expr, $($sizes:literal)+) => {
        match $size {
            $($sizes => {
                const $name: usize = $sizes;
                $work
            })+
            size => unreachable!("no value has {size} bytes"),
        }
    };
}
pub(super) use with_size;

/// A little-endian integer.
#[inline(always)]
pub fn widen<const SIZE: usize>(bytes: &[u8; SIZE]) -> u64 {
    let mut word = [0; 8];
    word[..SIZE].copy_from_slice(bytes);
    u64::from_le_bytes(word)
}

impl ValueType {
    /// Little-endian.
    pub fn of_size(size: usize) -> Self {
        Self { size, is_big_endian: false }
    }

    /// The bits of 64 that such a value leaves unused.
    #[inline(always)]
    pub fn spare_bits(self) -> u32 {
        64 - 8 * self.size as u32
    }

    /// The value that the low bytes of `word` hold, if that was read as little-endian. On a value,
    /// it is its own inverse.
    #[inline(always)]
    pub fn reorder(self, word: u64) -> u64 {
        let top = if self.is_big_endian { word.swap_bytes() } else { word << self.spare_bits() };
        top >> self.spare_bits()
    }

    /// Reads the values of `bytes` into the start of `tile`, and returns that.
    pub fn load<'a>(self, cpu: Cpu, bytes: &[u8], tile: &'a mut [u64]) -> &'a mut [u64] {
        let tile = &mut tile[..bytes.len() / self.size];
        cpu.run(
            #[inline(always)]
            || {
                with_size!(self.size, |SIZE| {
                    let pairs = tile.iter_mut().zip(bytes.as_chunks::<SIZE>().0);
                    if self.is_big_endian {
                        pairs.for_each(|(value, bytes)| {
                            *value = widen(bytes).swap_bytes() >> (64 - 8 * SIZE)
                        });
                    } else {
                        pairs.for_each(|(value, bytes)| *value = widen(bytes));
                    }
                })
            },
        );
        tile
    }

    /// Fills the start of `bytes` with the low bytes of `values`.
    pub fn store(self, cpu: Cpu, values: &[u64], bytes: &mut [u8]) {
        cpu.run(
            #[inline(always)]
            || {
                with_size!(self.size, |SIZE| {
                    let pairs = bytes.as_chunks_mut::<SIZE>().0.iter_mut().zip(values);
                    if self.is_big_endian {
                        pairs.for_each(|(bytes, value)| {
                            bytes.copy_from_slice(&value.to_be_bytes()[8 - SIZE..])
                        });
                    } else {
                        pairs.for_each(|(bytes, value)| {
                            bytes.copy_from_slice(&value.to_le_bytes()[..SIZE])
                        });
                    }
                })
            },
        );
    }
}

/// Copies one of `exceptions` over each of `values` that `bitmap` marks. Both have `size` bytes each.
pub fn patch(size: usize, bitmap: &[u8], exceptions: &[u8], values: &mut [u8]) {
    with_size!(size, |SIZE| {
        let mut exceptions = exceptions.as_chunks::<SIZE>().0.iter();
        for (values, marks) in values.as_chunks_mut::<SIZE>().0.chunks_mut(64).zip(bitmap.chunks(8))
        {
            let mut marks = marks.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
            while marks != 0 {
                values[marks.trailing_zeros() as usize] =
                    *exceptions.next().expect("one for each mark");
                marks &= marks - 1;
            }
        }
    })
}
