//! Scattered bytes of a stretch, in which values of any size, alignment and byte order can be read.

use crate::kernel::numeric::values::ValueType;
use crate::plan::numeric::spread;

/// A probe holds a whole value at each of 8 alignments.
const PROBE_BYTES: usize = 16;
/// The most probes. Where nearly all values are 0, it takes this many to see a few others.
const MAX_PROBES: usize = 256;
/// Shorter data gets one for this many bytes, but at least `COMPARED_PROBES`.
const BYTES_PER_PROBE: usize = 512;
/// The probes by which layouts are compared,
const COMPARED_PROBES: usize = 32;
/// in groups of this many, so that two values which are alike by chance count for little.
const GROUP_PROBES: usize = 4;

/// How values lie in a stretch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub value_type: ValueType,
    /// The bytes before the first: fewer than it has.
    pub head_bytes: usize,
}

impl Layout {
    /// Each alignment in each byte order.
    pub fn all(size: usize) -> impl Iterator<Item = Self> {
        [false, true].into_iter().flat_map(move |is_big_endian| {
            (0..size).map(move |head_bytes| Self {
                value_type: ValueType { size, is_big_endian },
                head_bytes,
            })
        })
    }

    /// For values of two bytes: the layout with the same high bytes, each with the low byte on its
    /// other side. Its values lie as close together.
    fn twin(self) -> Option<Self> {
        let value_type = ValueType { size: 2, is_big_endian: !self.value_type.is_big_endian };
        (self.value_type.size == 2).then(|| Self { value_type, head_bytes: 1 - self.head_bytes })
    }
}

/// How the bits of a number hold its sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    /// As in an integer.
    TwosComplement,
    /// As in a float.
    AndMagnitude,
}

impl Sign {
    /// A signed integer that sorts as `value` of `value_type` does.
    #[inline(always)]
    pub fn sort_key(self, value_type: ValueType, value: u64) -> i64 {
        let top = (value << value_type.spare_bits()) as i64;
        let magnitude_bits = if self == Self::AndMagnitude { (top >> 63) as u64 >> 1 } else { 0 };
        (top ^ magnitude_bits as i64) >> value_type.spare_bits()
    }
}

/// Keeps its memory from one stretch to the next.
#[derive(Default)]
pub struct Probes(Vec<[u8; PROBE_BYTES]>);

impl Probes {
    /// Probes `data`, of at least 1 KiB. Any first few of the probes are spread over all of it.
    pub fn gather(&mut self, data: &[u8]) {
        let index_bits = (data.len() / BYTES_PER_PROBE).clamp(COMPARED_PROBES, MAX_PROBES).ilog2();
        let count: usize = 1 << index_bits;
        self.0.clear();
        self.0
            .extend(spread((data.len() - PROBE_BYTES) / 8, count).map(|word| {
                *data[8 * word..].first_chunk::<PROBE_BYTES>().expect("a whole probe")
            }));
        for index in 0..count {
            let mirrored = index.reverse_bits() >> (usize::BITS - index_bits);
            if index < mirrored {
                self.0.swap(index, mirrored);
            }
        }
    }

    /// One value of each probe. Where a probe holds several, they take turns.
    #[inline(always)]
    pub fn values(
        &self,
        Layout { value_type, head_bytes }: Layout,
    ) -> impl ExactSizeIterator<Item = u64> + Clone {
        self.0.iter().enumerate().map(move |(index, probe)| {
            let start = (head_bytes + index * value_type.size) % 8;
            value_type.reorder(u64::from_le_bytes(*probe[start..].first_chunk().expect("8 bytes")))
        })
    }

    /// Whether values of `size` bytes look like two of half that size: their bytes agree with those half
    /// a value on at least half as often, beyond chance, as with those of the next value.
    pub fn has_like_halves(&self, size: usize) -> bool {
        let probes = &self.0[..COMPARED_PROBES];
        let agreements = |lag: usize| -> usize {
            let in_probe = |probe: &[u8; PROBE_BYTES]| {
                (0..8).filter(|&at| probe[at] ^ probe[at + lag] < 16).count()
            };
            // The high halves of two random bytes agree once in 16 times.
            probes.iter().map(in_probe).sum::<usize>().saturating_sub(8 * probes.len() / 16)
        };
        2 * agreements(size / 2) >= agreements(size)
    }

    /// The layout and the sign under which values of `size` bytes lie closest together, and so have
    /// their steadiest bytes at the top.
    pub fn likeliest_layout(&self, size: usize) -> (Layout, Sign) {
        let whole = Layout { value_type: ValueType::of_size(size), head_bytes: 0 };
        let first = self.values(whole).next().unwrap_or(0);
        let changing = self.values(whole).fold(0, |bits, value| bits | value ^ first);
        let judge = |layout: Layout| {
            // Bytes that never change cost nothing at either end. Zeros are likelier at the low one.
            let turn = |word: u64| {
                let twice = u128::from(word) << (8 * size) | u128::from(word);
                layout.value_type.reorder((twice >> (8 * layout.head_bytes)) as u64)
            };
            let free_bits = turn(changing).trailing_zeros() / 8 * 8;
            let zero_bits = turn(changing | first).trailing_zeros() / 8 * 8;
            let mut values = [0; COMPARED_PROBES];
            values.iter_mut().zip(self.values(layout)).for_each(|(slot, value)| *slot = value);
            // A float's magnitude tells more, since two signs are far apart under any layout.
            let spare_bits = layout.value_type.spare_bits();
            [(Sign::TwosComplement, spare_bits), (Sign::AndMagnitude, spare_bits + 1)].map(
                |(sign, shift)| {
                    let mut bits: u32 = 0;
                    for group in values.as_chunks::<GROUP_PROBES>().0 {
                        let distance = |value: &u64| {
                            ((value.wrapping_sub(group[0]) << shift) as i64 >> shift).unsigned_abs()
                        };
                        let all = group[1..].iter().map(distance).fold(1, |all, it| all | it);
                        // Modulo a smaller range, even noise is a bit closer.
                        bits += (all.ilog2()
                            + u32::from(all >> (61 - shift) > 0) * (shift - spare_bits))
                            .saturating_sub(free_bits);
                    }
                    ((bits, free_bits.abs_diff(zero_bits), !zero_bits), layout, sign)
                },
            )
        };
        let best = Layout::all(size).flat_map(judge).min_by_key(|&(rank, ..)| rank);
        let (_, layout, sign) = best.expect("a value has a byte");
        let recurs_more = |&twin: &Layout| self.distinct_pairs(twin) < self.distinct_pairs(layout);
        (layout.twin().filter(recurs_more).unwrap_or(layout), sign)
    }

    /// How many different values of two bytes the probes have.
    fn distinct_pairs(&self, layout: Layout) -> usize {
        let mut is_seen = [0_u64; 1 << 10];
        let is_new = |&value: &u64| {
            let (word, bit) = (&mut is_seen[value as u16 as usize / 64], 1 << (value % 64));
            std::mem::replace(word, *word | bit) & bit == 0
        };
        self.values(layout).filter(is_new).count()
    }
}

/// The least and the greatest of `numbers`, which is not empty.
#[inline(always)]
pub fn extremes(numbers: impl Iterator<Item = i64>) -> (i64, i64) {
    numbers.fold((i64::MAX, i64::MIN), |(least, greatest), it| (least.min(it), greatest.max(it)))
}
