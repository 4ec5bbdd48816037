//! [`Instructions`] in plain, safe Rust, so that tests can run the AVX-512 loops on any processor.

use super::instructions::{Bytes, Instructions, VECTOR_BYTES};
use crate::kernel::{Cpu, Tier};
use std::array::from_fn;

/// The model, which is slow.
#[derive(Clone, Copy)]
pub struct Model;

impl Model {
    /// Whether the library can run over it. A release build does not carry its copy of each loop.
    pub const IS_BUILT_IN: bool = cfg!(debug_assertions);

    /// `None` unless `cpu` runs the model.
    #[inline(always)]
    pub fn of(cpu: Cpu) -> Option<Self> {
        (Self::IS_BUILT_IN && cpu.0 == Tier::Model).then_some(Self)
    }

    /// Runs `work` as a function of its own, as the processor does.
    #[inline(never)]
    pub fn run<Output>(self, work: impl FnOnce() -> Output) -> Output {
        work()
    }
}

fn element<const BITS: u32>(vector: &Bytes, index: usize) -> u64 {
    let (size, mut word): (usize, [u8; 8]) = (BITS as usize / 8, [0; 8]);
    word[..size].copy_from_slice(&vector[index * size..][..size]);
    u64::from_le_bytes(word)
}

/// The vector whose elements are the low bits of `value_at`.
fn build<const BITS: u32>(mut value_at: impl FnMut(usize) -> u64) -> Bytes {
    let (size, mut vector): (usize, Bytes) = (BITS as usize / 8, [0; VECTOR_BYTES]);
    for (index, bytes) in vector.chunks_exact_mut(size).enumerate() {
        bytes.copy_from_slice(&value_at(index).to_le_bytes()[..size]);
    }
    vector
}

fn combine<const BITS: u32>(left: Bytes, right: Bytes, value: impl Fn(u64, u64) -> u64) -> Bytes {
    build::<BITS>(|index| value(element::<BITS>(&left, index), element::<BITS>(&right, index)))
}

fn mask_of(mut is_set: impl FnMut(usize) -> bool) -> u64 {
    (0..VECTOR_BYTES).fold(0, |mask, index| mask | u64::from(is_set(index)) << index)
}

fn set_places(mask: u64) -> impl Iterator<Item = usize> {
    (0..VECTOR_BYTES).filter(move |place| mask >> place & 1 == 1)
}

impl Instructions for Model {
    type Vector = Bytes;

    fn load(self, bytes: Bytes) -> Bytes {
        bytes
    }

    fn bytes(self, vector: Bytes) -> Bytes {
        vector
    }

    fn splat<const BITS: u32>(self, value: u64) -> Bytes {
        build::<BITS>(|_| value)
    }

    fn splat_quarter(self, bytes: [u8; 16]) -> Bytes {
        from_fn(|place| bytes[place % 16])
    }

    fn and(self, left: Bytes, right: Bytes) -> Bytes {
        combine::<64>(left, right, |left, right| left & right)
    }

    fn or(self, left: Bytes, right: Bytes) -> Bytes {
        combine::<64>(left, right, |left, right| left | right)
    }

    fn add<const BITS: u32>(self, left: Bytes, right: Bytes) -> Bytes {
        combine::<BITS>(left, right, u64::wrapping_add)
    }

    fn sub<const BITS: u32>(self, left: Bytes, right: Bytes) -> Bytes {
        combine::<BITS>(left, right, u64::wrapping_sub)
    }

    fn min_bytes(self, left: Bytes, right: Bytes) -> Bytes {
        combine::<8>(left, right, u64::min)
    }

    fn max_bytes(self, left: Bytes, right: Bytes) -> Bytes {
        combine::<8>(left, right, u64::max)
    }

    fn abs_bytes(self, vector: Bytes) -> Bytes {
        vector.map(|byte| (byte as i8).unsigned_abs())
    }

    fn sum_bytes(self, vector: Bytes) -> Bytes {
        build::<64>(|index| vector[8 * index..][..8].iter().copied().map(u64::from).sum())
    }

    fn multiply_add(self, left: Bytes, right: Bytes) -> Bytes {
        let product = |left: u64, right: u64| i64::from(left as i16) * i64::from(right as i16);
        combine::<32>(left, right, |left, right| {
            (product(left, right) + product(left >> 16, right >> 16)) as u64
        })
    }

    fn shift_left<const BITS: u32>(self, vector: Bytes, by: Bytes) -> Bytes {
        combine::<BITS>(vector, by, |value, by| if by < BITS.into() { value << by } else { 0 })
    }

    fn shift_right<const BITS: u32>(self, vector: Bytes, by: Bytes) -> Bytes {
        combine::<BITS>(vector, by, |value, by| if by < BITS.into() { value >> by } else { 0 })
    }

    fn bit_fields(self, vector: Bytes, starts: Bytes) -> Bytes {
        from_fn(|place| element::<64>(&vector, place / 8).rotate_right(starts[place].into()) as u8)
    }

    fn greater(self, left: Bytes, right: Bytes) -> u64 {
        mask_of(|place| left[place] > right[place])
    }

    fn differing(self, left: Bytes, right: Bytes) -> u64 {
        mask_of(|place| left[place] != right[place])
    }

    fn top_bits(self, vector: Bytes) -> u64 {
        mask_of(|place| vector[place] >= 128)
    }

    fn select<const BITS: u32>(self, mask: u64, set: Bytes, clear: Bytes) -> Bytes {
        build::<BITS>(|index| {
            element::<BITS>(if mask >> index & 1 == 1 { &set } else { &clear }, index)
        })
    }

    fn shuffle(self, table: Bytes, indices: Bytes) -> Bytes {
        from_fn(|place| match indices[place] {
            index @ ..128 => table[place / 16 * 16 + usize::from(index % 16)],
            _ => 0,
        })
    }

    fn permute(self, table: Bytes, indices: Bytes) -> Bytes {
        indices.map(|index| table[usize::from(index % 64)])
    }

    fn permute_two(self, table: [Bytes; 2], indices: Bytes) -> Bytes {
        indices.map(|index| table.as_flattened()[usize::from(index % 128)])
    }

    fn zip<const BITS: u32>(self, even: Bytes, odd: Bytes) -> [Bytes; 2] {
        let per_quarter = 128 / BITS as usize;
        from_fn(|half| {
            build::<BITS>(|index| {
                let first = index / per_quarter * per_quarter + half * per_quarter / 2;
                element::<BITS>([&even, &odd][index % 2], first + index % per_quarter / 2)
            })
        })
    }

    fn compress(self, mask: u64, vector: Bytes) -> Bytes {
        let mut kept = vector;
        kept.iter_mut().zip(set_places(mask)).for_each(|(byte, place)| *byte = vector[place]);
        kept
    }

    fn expand(self, mask: u64, vector: Bytes, mut fill: Bytes) -> Bytes {
        set_places(mask).zip(vector).for_each(|(place, byte)| fill[place] = byte);
        fill
    }
}
