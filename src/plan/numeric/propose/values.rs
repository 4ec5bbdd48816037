//! Proposes the alignment, byte order and sign of values, from scattered probes.

use crate::kernel::numeric::values::ValueType;
use crate::plan::numeric::plan::Values;
use crate::plan::probe::spread;
use std::array::from_fn;

/// How many probes there are.
pub const PROBES: usize = 64;
/// Probes are compared in groups of this many, so that two which are alike by chance count for little.
const GROUP_PROBES: usize = 4;

/// Lowest where the values are closest together: the bits of their distances, and two that break ties.
type Rank = (u32, u32, u32);

/// Each holds a whole value at each of 8 alignments.
pub struct Probes([[u8; 16]; PROBES]);

impl Probes {
    /// Probes `data`, of at least 1 KiB. A probe moves on past zeros and fill values, which say little.
    pub fn of(data: &[u8]) -> Self {
        let words: &[[u8; 8]] = data.as_chunks().0;
        let reach = (words.len() / PROBES).min(64);
        let mut places = spread(words.len() - reach - 2, PROBES);
        Self(from_fn(|_| {
            let first = places.next().unwrap_or(0);
            let is_telling = |&at: &usize| words[at] != [0; 8] && words[at] != words[at + 1];
            let place = (first..first + reach).find(is_telling).unwrap_or(first);
            *data[8 * place..].first_chunk().expect("a whole probe")
        }))
    }

    /// One value of each probe. Where a probe holds several, they take turns.
    #[inline(always)]
    pub fn read(&self, Values { value_type, head_bytes, .. }: Values) -> [u64; PROBES] {
        from_fn(|index| {
            let bytes = &self.0[index][(head_bytes + index * value_type.size) % 8..];
            value_type.reorder(u64::from_le_bytes(*bytes.first_chunk().expect("8 bytes")))
        })
    }

    /// How values of `size` bytes most likely lie: as floats of a moderate size, or else so that they
    /// are closest together. Next comes the other byte order, and whether that is as likely.
    pub fn likeliest(&self, size: usize) -> ([Values; 2], bool) {
        let topped_at = |top: usize, is_big_endian: bool| {
            let value_type = ValueType { size, is_big_endian };
            let head_bytes = (top + usize::from(!is_big_endian)) % size;
            self.closeness(Values { value_type, are_floats: true, head_bytes })
        };
        let has_exponents: [bool; 8] = self.exponents(size);
        let all = (0..size).flat_map(|top| [(top, false), (top, true)]);
        // The byte below a float's top may look like a top too, and is seldom all zeros or ones.
        let floats = all.clone().filter(|&(top, is_big_endian)| {
            let [before, after] = [top + size - 1, top + 1].map(|place| place % size);
            let [above, below] = if is_big_endian { [before, after] } else { [after, before] };
            let zeros =
                || self.0.iter().filter(|it| it[top] != 0 && matches!(it[below], 0 | 0xFF)).count();
            has_exponents[top] && !has_exponents[above] && 2 * zeros() < PROBES
        });
        let judged = |(top, is_big_endian)| (topped_at(top, is_big_endian), top);
        let rank = |&((rank, _), _): &((Rank, Values), usize)| rank;
        let best = floats.map(judged).min_by_key(rank).or_else(|| all.map(judged).min_by_key(rank));
        let ((best_rank, values), top) = best.expect("a value has a byte");
        let (twin_rank, twin) = topped_at(top, !values.value_type.is_big_endian);
        let is_tied = twin_rank.0 <= best_rank.0 + (PROBES / GROUP_PROBES) as u32;
        ([values, twin], is_tied)
    }

    /// For each place in a word, whether its byte is mostly the top of a float of `size` bytes, from
    /// about 2^-47 to 2^33.
    pub fn exponents(&self, size: usize) -> [bool; 8] {
        let (least, count): (u8, u8) = if size == 8 { (0x3D, 6) } else { (0x28, 40) };
        let mut leads: [i8; 8] = [0; 8];
        for probe in self.0.iter().filter(|probe| size > 2 && probe[..8] != probe[8..]) {
            for (lead, &byte) in leads.iter_mut().zip(probe) {
                let is_top = (byte & 0x7F).wrapping_sub(least) < count;
                // A 0 or a NaN may be anywhere.
                *lead += 3 * i8::from(is_top) - 2 * i8::from((byte != 0) & (byte & 0x7F != 0x7F));
            }
        }
        let greatest: i8 = leads.into_iter().fold(0, i8::max);
        leads.map(|lead| lead > greatest / 2)
    }

    /// The rank of `values`, under the sign that brings them closer together.
    fn closeness(&self, values: Values) -> (Rank, Values) {
        let read: [u64; PROBES] = self.read(values);
        // Bytes that never change cost nothing at either end. Zeros are likelier at the low one.
        let changing = read.iter().fold(0, |bits, value| bits | value ^ read[0]);
        let free_bits = changing.trailing_zeros() / 8 * 8;
        let zero_bits = (changing | read[0]).trailing_zeros() / 8 * 8;
        // A float's magnitude tells more, since two signs are far apart however the values lie.
        let spare_bits = values.value_type.spare_bits();
        let [integers, floats] =
            [(false, spare_bits), (true, spare_bits + 1)].map(|(are_floats, shift)| {
                let mut bits: u32 = 0;
                for group in read.as_chunks::<GROUP_PROBES>().0 {
                    let distance = |value: &u64| {
                        ((value.wrapping_sub(group[0]) << shift) as i64 >> shift).unsigned_abs()
                    };
                    let all = group[1..].iter().map(distance).fold(1, |all, it| all | it);
                    // Modulo a smaller range, even noise is a bit closer.
                    let unfair = u32::from(all >> (61 - shift) > 0) * (shift - spare_bits);
                    bits += (all.ilog2() + unfair).saturating_sub(free_bits);
                }
                ((bits, free_bits.abs_diff(zero_bits), !zero_bits), Values { are_floats, ..values })
            });
        std::cmp::min_by_key(integers, floats, |&(rank, _)| rank)
    }
}
