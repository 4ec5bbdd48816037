//! Bytes to codes, 64 at a time, for any one table.
//!
//! Permutes look the codes up. Four or eight of them are merged in each *lane* of 64 bits. Each lane
//! then takes the unfinished byte from the lane before it, and gives out the bytes that it finishes.

use crate::bits::BitWriter;
use crate::huffman::code::{CodeTable, MAX_CODE_BITS};
use crate::kernel::Cpu;
use crate::kernel::huffman::cursors::Share;
use crate::kernel::simd::instructions::{
    ByteTable, Bytes, Instructions, VECTOR_BYTES, bytes, words,
};
use crate::kernel::simd::with_wide;
use std::mem::MaybeUninit;

/// The most bits in a lane, which must also hold 7 of an unfinished byte.
const MAX_LANE_BITS: u64 = 56;
/// Up to this mean length, in sixteenths of a bit, eight codes mostly fit in all lanes at once.
const MAX_EIGHTS_LENGTH_X16: u32 = 100;

/// Does the work of `TableEncoder::encode` and returns true, if `cpu` has wide instructions and the
/// shares follow each other from the start of `data` to its end.
#[inline]
pub fn encode(
    cpu: Cpu,
    table: &CodeTable,
    data: &[u8],
    shares: &mut [Share],
    output: &mut Vec<u8>,
) -> bool {
    with_wide!(cpu, |wide| encode_with(wide, table, data, shares, output), false)
}

#[inline(always)]
fn encode_with<W: Instructions>(
    wide: W,
    table: &CodeTable,
    data: &[u8],
    shares: &mut [Share],
    output: &mut Vec<u8>,
) -> bool {
    let follow = |end: usize, share: &Share| {
        (share.output.start == end && end <= share.output.end).then_some(share.output.end)
    };
    if shares.iter().try_fold(0, follow) != Some(data.len()) {
        return false;
    }
    let codes = Codes::new(wide, table);
    let tries_eights = table.typical_length_x16() <= MAX_EIGHTS_LENGTH_X16;
    let (groups, rest): (&[Bytes], &[u8]) = data.as_chunks();
    let start = output.len();
    output.reserve(groups.len() * (VECTOR_BYTES * usize::from(MAX_CODE_BITS) / 8) + VECTOR_BYTES);
    let mut sink = Sink::new(wide, output.spare_capacity_mut());

    // The payload has no gaps, so groups ignore the shares, whose starts are only noted on the way.
    let mut done: usize = 0;
    for index in 0..=shares.len() {
        let border: usize = shares.get(index).map_or(data.len(), |share| share.output.start);
        for &group in &groups[done..border / VECTOR_BYTES] {
            if tries_eights {
                codes.append_in_eights(wide.load(group), &mut sink);
            } else {
                codes.append_in_fours(wide.load(group), &mut sink);
            }
        }
        done = border / VECTOR_BYTES;
        if let Some(share) = shares.get_mut(index) {
            let skipped_bits = super::coded_bits(table, &data[done * VECTOR_BYTES..border]);
            share.position_bits =
                8 * sink.whole_bytes + sink.unfinished().1 as usize + skipped_bits;
        }
    }

    let (whole_bytes, (last_bits, last_length)) = (sink.whole_bytes, sink.unfinished());
    // SAFETY: the sink has written its `whole_bytes` at the start of the spare capacity.
    unsafe { output.set_len(start + whole_bytes) };
    let mut writer = BitWriter::new(output);
    writer.put(last_bits, last_length);
    for four in rest.chunks(4) {
        let (bits, length) = four.iter().fold((0, 0), |(bits, length): (u64, u32), &byte| {
            let code = table.code(byte);
            (bits << code.length | u64::from(code.bits), length + u32::from(code.length))
        });
        writer.put(bits, length);
    }
    true
}

/// Merged codes, at the low end of each lane.
#[derive(Clone, Copy)]
struct Lanes<Vector> {
    bits: Vector,
    lengths: Vector,
}

/// For each byte, the two halves of an *entry*: 4 bits of length above 12 of code.
struct Codes<W: Instructions> {
    wide: W,
    lows: ByteTable<W>,
    highs: ByteTable<W>,
}

impl<W: Instructions> Codes<W> {
    #[inline(always)]
    fn new(wide: W, table: &CodeTable) -> Self {
        const { assert!(MAX_CODE_BITS <= 12) };
        let (mut lows, mut highs): ([u8; 256], [u8; 256]) = ([0; 256], [0; 256]);
        for (byte, &packed) in table.packed().iter().enumerate() {
            (lows[byte], highs[byte]) = ((packed >> 8) as u8, (packed << 4 | packed >> 16) as u8);
        }
        Self { wide, lows: ByteTable::new(wide, &lows), highs: ByteTable::new(wide, &highs) }
    }

    #[inline(always)]
    fn append_in_fours(&self, group: W::Vector, sink: &mut Sink<W>) {
        // Each quarter gets 8 bytes from the first half of the group, and 8 from the second.
        let order = bytes!(|place| place / 16 * 8 + place / 8 % 2 * 32 + place % 8);
        let [early, late] = self.merge(self.wide.permute(group, self.wide.load(order)));
        sink.append::<4>(early);
        sink.append::<4>(late);
    }

    #[inline(always)]
    fn append_in_eights(&self, group: W::Vector, sink: &mut Sink<W>) {
        let wide = self.wide;
        // The first four of each eight bytes go to the first half of their quarter.
        let order = bytes!(|place| [0, 8, 4, 12][place / 4 % 4] + place % 4);
        let [early, late] = self.merge(wide.shuffle(group, wide.load(order)));
        let lengths = wide.add::<64>(early.lengths, late.lengths);
        if wide.greater::<64>(lengths, wide.splat::<64>(MAX_LANE_BITS)) == 0 {
            let bits = wide.or(wide.shift_left::<64>(early.bits, late.lengths), late.bits);
            return sink.append::<8>(Lanes { bits, lengths });
        }
        let in_turns = wide.load(bytes!(|place| place / 16 * 8 + place / 8 % 2 * 64 + place % 8));
        for order in [in_turns, wide.add::<8>(in_turns, wide.splat::<8>(32))] {
            sink.append::<4>(Lanes {
                bits: wide.permute_two([early.bits, late.bits], order),
                lengths: wide.permute_two([early.lengths, late.lengths], order),
            });
        }
    }

    /// The codes of each four bytes: of those in the first half of each quarter, and of the others.
    #[inline(always)]
    fn merge(&self, group: W::Vector) -> [Lanes<W::Vector>; 2] {
        let wide = self.wide;
        let [early, late] =
            wide.zip::<8>(self.lows.look_up(wide, group), self.highs.look_up(wide, group));
        [self.merge_entries(early), self.merge_entries(late)]
    }

    #[inline(always)]
    fn merge_entries(&self, entries: W::Vector) -> Lanes<W::Vector> {
        let (wide, zero) = (self.wide, self.wide.splat::<64>(0));
        let lengths = wide.shift_right::<16>(entries, wide.splat::<16>(12));
        // The first code of a pair is multiplied by 2 to the length of the second, and that by 1.
        let exponents = wide.shift_right::<32>(entries, wide.splat::<32>(28));
        let factors = wide.shift_left::<16>(wide.splat::<16>(1), exponents);
        let pairs = wide.multiply_add(wide.and(entries, wide.splat::<16>(0xFFF)), factors);
        let second_pairs = wide.shift_right::<64>(pairs, wide.splat::<64>(32));
        let second_lengths = wide.sum_bytes(wide.select::<32>(0xAAAA, lengths, zero));
        let first_pairs = wide.select::<32>(0x5555, pairs, zero);
        Lanes {
            bits: wide.or(wide.shift_left::<64>(first_pairs, second_lengths), second_pairs),
            lengths: wide.sum_bytes(lengths),
        }
    }
}

/// Takes lanes of codes.
struct Sink<'a, W: Instructions> {
    wide: W,
    room: &'a mut [MaybeUninit<u8>],
    /// So much of `room` is written and final.
    whole_bytes: usize,
    /// In every lane, the bits so far.
    total_bits: W::Vector,
    /// The last lane ends with the last 8 bits or more.
    history: W::Vector,
}

impl<'a, W: Instructions> Sink<'a, W> {
    #[inline(always)]
    fn new(wide: W, room: &'a mut [MaybeUninit<u8>]) -> Self {
        let zero = wide.splat::<64>(0);
        Self { wide, room, whole_bytes: 0, total_bits: zero, history: zero }
    }

    /// The bits after the whole bytes, and how many they are.
    #[inline(always)]
    fn unfinished(&self) -> (u64, u32) {
        let length = words(self.wide, self.total_bits)[0] as u32 % 8;
        (words(self.wide, self.history)[7] & ((1 << length) - 1), length)
    }

    /// Each lane has from `MIN_BITS`, which is 4 or 8, to `MAX_LANE_BITS`.
    #[inline(always)]
    fn append<const MIN_BITS: u32>(&mut self, Lanes { mut bits, lengths }: Lanes<W::Vector>) {
        let wide = self.wide;
        // Lane i collects the lengths of the lanes before it in its first i bytes, and sums them.
        let all_lengths = wide.permute(lengths, wide.load(bytes!(|place| place % 8 * 8)));
        let earlier = wide.select::<8>(0x7F3F_1F0F_0703_0100, all_lengths, wide.splat::<8>(0));
        let starts = wide.add::<64>(wide.sum_bytes(earlier), self.total_bits);
        self.total_bits = wide.add::<64>(wide.sum_bytes(all_lengths), self.total_bits);
        let pending = wide.add::<64>(wide.and(starts, wide.splat::<64>(7)), lengths);

        let own_bits = bits;
        if MIN_BITS < 8 {
            // An unfinished byte may then come from two lanes.
            let before = wide.slide(self.history, bits);
            bits = wide.or(wide.shift_left::<64>(before, lengths), own_bits);
        }
        let before = wide.slide(self.history, bits);
        self.history = bits;
        bits = wide.or(wide.shift_left::<64>(before, lengths), own_bits);

        // Byte j of a lane starts 8 (j + 1) bits below `pending`, and is whole unless that is below 0.
        let pending = wide.shuffle(pending, wide.load(bytes!(|place| place & 8)));
        let depths = wide.load(bytes!(|place| place % 8 * 8 + 8));
        let whole: u64 = !wide.greater::<8>(depths, pending);
        let finished = wide.compress(whole, wide.bit_fields(bits, wide.sub::<8>(pending, depths)));
        let target = &mut self.room[self.whole_bytes..self.whole_bytes + VECTOR_BYTES];
        // SAFETY: `target` has 64 bytes, and they need no alignment.
        unsafe { target.as_mut_ptr().cast::<Bytes>().write(wide.bytes(finished)) };
        self.whole_bytes += whole.count_ones() as usize;
    }
}
