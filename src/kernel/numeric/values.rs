//! Integers of 1 to 8 bytes in either byte order, and the exceptions among them.

use crate::kernel::Cpu;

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

/// The least and the greatest of `numbers`.
#[inline(always)]
pub fn extremes(numbers: impl Iterator<Item = i64>) -> (i64, i64) {
    numbers.fold((i64::MAX, i64::MIN), |(least, greatest), it| (least.min(it), greatest.max(it)))
}

impl ValueType {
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

    /// The value at the start of `bytes`, of which there are at least 8.
    #[inline(always)]
    pub fn read(self, bytes: &[u8]) -> u64 {
        self.reorder(u64::from_le_bytes(*bytes.first_chunk().expect("there are 8 bytes")))
    }
}

/// The low bytes of `word`, little-endian.
#[inline(always)]
pub fn narrow<const SIZE: usize>(word: u64) -> [u8; SIZE] {
    *word.to_le_bytes().first_chunk().expect("at most 8 bytes")
}

/// Turns each of `values`, which have `size` bytes, to the other byte order.
pub fn swap_bytes(cpu: Cpu, size: usize, values: &mut [u8]) {
    cpu.run(
        #[inline(always)]
        || {
            with_size!(size, |SIZE| for value in values.as_chunks_mut::<SIZE>().0 {
                *value = narrow(widen(value).swap_bytes() >> (64 - 8 * SIZE));
            }, 2 4 8)
        },
    );
}

/// Fills `exceptions` with each of `values` that `bitmap` marks. Its latent becomes the one before
/// it, so that differences stay small. Exceptions at the very start get `first_latent`.
pub fn take_exceptions(
    [latent_size, value_size]: [usize; 2],
    bitmap: &[u8],
    values: &[u8],
    first_latent: u64,
    latents: &mut [u8],
    exceptions: &mut [u8],
) {
    with_size!(latent_size, |LATENT| with_size!(value_size, |VALUE| {
        let (values, latents) = (values.as_chunks::<VALUE>().0, latents.as_chunks_mut().0);
        let mut slots = exceptions.as_chunks_mut().0.iter_mut();
        let (mut before, mut run_end): ([u8; LATENT], usize) = (narrow(first_latent), 0);
        for_each_mark(bitmap, |index| {
            *slots.next().expect("one for each mark") = values[index];
            // Within a run of exceptions, this would wait for the store before it.
            if index != run_end {
                before = latents[index - 1];
            }
            (latents[index], run_end) = (before, index + 1);
        });
    }, 2 4 8))
}

/// Copies one of `exceptions` over each of `values` that `bitmap` marks. Both have `size` bytes each.
pub fn patch(size: usize, bitmap: &[u8], exceptions: &[u8], values: &mut [u8]) {
    with_size!(size, |SIZE| {
        let mut exceptions = exceptions.as_chunks::<SIZE>().0.iter();
        let values = values.as_chunks_mut::<SIZE>().0;
        for_each_mark(bitmap, |index| values[index] = *exceptions.next().expect("one for each mark"));
    }, 2 4 8)
}

/// Visits the place of each set bit, in rising order.
#[inline(always)]
fn for_each_mark(bitmap: &[u8], mut visit: impl FnMut(usize)) {
    let (words, rest) = bitmap.as_chunks::<8>();
    let last = rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    for index in 0..=words.len() {
        let mut marks = words.get(index).map_or(last, widen);
        while marks != 0 {
            visit(64 * index + marks.trailing_zeros() as usize);
            marks &= marks - 1;
        }
    }
}
