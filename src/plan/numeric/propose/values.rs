//! Proposes the alignment, byte order and sign of values, from scattered probes.
//!
//! Floats show where they lie by their exponents. Other values are taken to lie in the way that
//! brings them closest together.

use crate::kernel::numeric::values::ValueType;
use crate::plan::numeric::candidate::Values;
use crate::plan::probe::spread;
use std::array::from_fn;
use std::ops::RangeInclusive;

/// How many probes there are.
pub const PROBES: usize = 64;
/// Probes are compared in groups of this many, so that two which are alike by chance count for little.
const GROUP_PROBES: usize = 4;
/// The largest value.
const WORD_BYTES: usize = 8;
/// A probe moves on by at most this many words.
const MAX_SKIPPED_WORDS: usize = 64;
/// Without its sign, the top byte of a double from about 2^-47 to 2^49,
const DOUBLE_TOPS: RangeInclusive<u8> = 0x3D..=0x42;
/// and that of a float from about 2^-47 to 2^33.
const FLOAT_TOPS: RangeInclusive<u8> = 0x28..=0x4F;
/// Two ways to lie tie if their distances differ by at most a bit for each group.
const TIED_BITS: u32 = (PROBES / GROUP_PROBES) as u32;
/// A distance that reaches into so many top bits of its value is as far as noise.
const NOISE_TOP_BITS: u32 = 3;

/// For each place in a word, whether its byte is mostly the top byte of a float.
pub type Exponents = [bool; WORD_BYTES];

/// How far apart values are. The lowest is the likeliest, and the fields are compared in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Distance {
    /// The bits of the distances, without the low bytes that never change.
    bits: u32,
    /// Those bytes cost nothing at either end, but are likelier at the low one if they are zeros.
    constant_low_bits: u32,
    bits_above_zeros: u32,
}

/// One way for the values to lie.
#[derive(Clone, Copy)]
struct Guess {
    values: Values,
    /// The place of their top byte in a word.
    top: usize,
    distance: Distance,
}

/// Each holds a whole value at each alignment.
pub struct Probes([[u8; 2 * WORD_BYTES]; PROBES]);

impl Probes {
    /// Probes `data`, of at least 1 KiB. A probe moves on past zeros and fill values, which say little.
    pub fn of(data: &[u8]) -> Self {
        let words: &[[u8; WORD_BYTES]] = data.as_chunks().0;
        let reach = (words.len() / PROBES).min(MAX_SKIPPED_WORDS);
        let mut places = spread(words.len() - reach - 2, PROBES);
        Self(from_fn(|_| {
            let first = places.next().unwrap_or(0);
            let is_telling =
                |&at: &usize| words[at] != [0; WORD_BYTES] && words[at] != words[at + 1];
            let place = (first..first + reach).find(is_telling).unwrap_or(first);
            *data[WORD_BYTES * place..].first_chunk().expect("a whole probe")
        }))
    }

    /// One value of each probe. Where a probe holds several, they take turns.
    #[inline(always)]
    pub fn read(&self, Values { value_type, head_bytes, .. }: Values) -> [u64; PROBES] {
        from_fn(|index| {
            value_type.read(&self.0[index][(head_bytes + index * value_type.size) % WORD_BYTES..])
        })
    }

    /// How values of `size` bytes most likely lie. Next comes the other byte order with the same top
    /// byte, and whether that is as likely.
    pub fn likeliest(&self, size: usize) -> ([Values; 2], bool) {
        let exponents: Exponents = self.exponents(size);
        let all = (0..size).flat_map(|top| [(top, false), (top, true)]);
        let floats = all.clone().filter(|&(top, is_big_endian)| {
            let (before, after) = ((top + size - 1) % size, (top + 1) % size);
            let (above, below) = if is_big_endian { (before, after) } else { (after, before) };
            // The byte below a float's top may look like a top too, and is seldom all zeros or ones.
            exponents[top] && !exponents[above] && !self.is_mostly_flat(top, below)
        });
        let guess = |(top, is_big_endian)| self.guess(ValueType { size, is_big_endian }, top);
        let best = floats.map(guess).min_by_key(|it| it.distance);
        let best: Guess = best
            .or_else(|| all.map(guess).min_by_key(|it| it.distance))
            .expect("a value has a byte");
        let other: Guess = guess((best.top, !best.values.value_type.is_big_endian));
        ([best.values, other.values], other.distance.bits <= best.distance.bits + TIED_BITS)
    }

    /// Whether half of the probes have a byte at `top`, and all zeros or ones `below` it.
    fn is_mostly_flat(&self, top: usize, below: usize) -> bool {
        let flat =
            self.0.iter().filter(|probe| probe[top] != 0 && matches!(probe[below], 0 | 0xFF));
        2 * flat.count() >= PROBES
    }

    /// Where floats of `size` bytes and of a moderate magnitude have their top bytes.
    pub fn exponents(&self, size: usize) -> Exponents {
        let tops = if size == 8 { DOUBLE_TOPS } else { FLOAT_TOPS };
        let is_telling = |probe: &&[u8; 2 * WORD_BYTES]| probe[..WORD_BYTES] != probe[WORD_BYTES..];
        // A top wins a vote, and any other byte loses two. A 0 or a NaN may be anywhere.
        let mut votes: [i8; WORD_BYTES] = [0; WORD_BYTES];
        for probe in self.0.iter().filter(|probe| size > 2 && is_telling(probe)) {
            for (vote, &byte) in votes.iter_mut().zip(probe) {
                let is_top = tops.contains(&(byte & 0x7F));
                let has_a_say = (byte != 0) & (byte & 0x7F != 0x7F);
                *vote += i8::from(is_top) - 2 * i8::from(has_a_say & !is_top);
            }
        }
        let most: i8 = votes.into_iter().fold(0, i8::max);
        votes.map(|vote| vote > most / 2)
    }

    /// Values with their `top` byte at that place, under the kind of sign that brings them closer.
    fn guess(&self, value_type: ValueType, top: usize) -> Guess {
        let head_bytes = (top + usize::from(!value_type.is_big_endian)) % value_type.size;
        let values = Values { value_type, are_floats: false, head_bytes };
        let read: [u64; PROBES] = self.read(values);
        let changing = read.iter().fold(0, |bits, value| bits | value ^ read[0]);
        let free_bits = changing.trailing_zeros() / 8 * 8;
        let zero_bits = (changing | read[0]).trailing_zeros() / 8 * 8;
        // A float's magnitude tells more, since two signs are far apart however the values lie.
        let [integer_bits, float_bits] =
            [0, 1].map(|sign_bits| distance_bits(&read, value_type, sign_bits, free_bits));
        let distance = Distance {
            bits: integer_bits.min(float_bits),
            constant_low_bits: free_bits - zero_bits,
            bits_above_zeros: u64::BITS - zero_bits,
        };
        Guess { values: Values { are_floats: float_bits < integer_bits, ..values }, top, distance }
    }
}

/// The bits of the greatest distance in each group of `values`, without so many `sign_bits` at their
/// top and `free_bits` at their bottom.
fn distance_bits(
    values: &[u64; PROBES],
    value_type: ValueType,
    sign_bits: u32,
    free_bits: u32,
) -> u32 {
    let shift: u32 = value_type.spare_bits() + sign_bits;
    let mut bits: u32 = 0;
    for group in values.as_chunks::<GROUP_PROBES>().0 {
        let distance =
            |value: &u64| ((value.wrapping_sub(group[0]) << shift) as i64 >> shift).unsigned_abs();
        let all: u64 = group[1..].iter().map(distance).fold(1, |all, it| all | it);
        // Without its sign even noise is a bit closer, which must not count.
        let is_noise = all >> (u64::BITS - NOISE_TOP_BITS - shift) > 0;
        bits += (all.ilog2() + if is_noise { sign_bits } else { 0 }).saturating_sub(free_bits);
    }
    bits
}
