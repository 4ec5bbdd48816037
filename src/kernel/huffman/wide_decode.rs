//! Codes to bytes, for a canonical code: a share in each *lane* of 16 bits, and no table in memory.
//!
//! A *window* is the next 16 bits of a share. In a canonical code, the length of its first code
//! rises with its value, and that code plus an offset for its length is the rank of its byte.
//!
//! A *group* is the 32 shares of one vector. A *round* loads 8 bytes for each, and decodes 4 codes.
//! A *tile* is 4 rounds, whose bytes are transposed and stored. Bits past the payload read as zeros.

use super::coded_bits;
use crate::bits::BitReader;
use crate::huffman::code::{CodeTable, MAX_CODE_BITS};
use crate::kernel::huffman::cursors::Share;
use crate::kernel::simd::instructions::{ByteTable, Bytes, Instructions, bytes, from_words, words};
use crate::kernel::simd::with_wide;
use crate::kernel::{Cpu, Width};
use std::array::from_fn;

const LANES: usize = 32;
/// Two groups take turns, so that each hides the other's latency.
const MAX_GROUPS: usize = 2;
const ROUND_CODES: usize = 4;
const TILE_BYTES: usize = 16;
/// So many top bits of a window index the table of lengths.
const TOP_BITS: u8 = 7;
const MAX_LIMITS: usize = (MAX_CODE_BITS - TOP_BITS - 1) as usize;
/// With fewer shares, too many lanes would idle.
const MIN_SHARES: usize = 24;

/// Whether `decode` is the better choice. The model takes any block, so that small tests reach it.
#[inline]
pub fn suits(cpu: Cpu, share_count: usize) -> bool {
    share_count >= MIN_SHARES || cpu.width == Width::Model
}

/// Does the work of `TableDecoder::decode` and returns true, if `cpu` has wide instructions and no
/// code of `table` stands left of a shorter one.
#[inline]
pub fn decode(
    cpu: Cpu,
    table: &CodeTable,
    payload: &[u8],
    shares: &mut [Share],
    output: &mut [u8],
) -> bool {
    with_wide!(cpu, |wide| decode_with(wide, table, payload, shares, output), false)
}

#[inline(always)]
fn decode_with<W: Instructions>(
    wide: W,
    table: &CodeTable,
    payload: &[u8],
    shares: &mut [Share],
    output: &mut [u8],
) -> bool {
    let Some(code) = Canonical::of(table) else { return false };
    let loops: [ShareLoop<W>; MAX_LIMITS + 1] =
        [run::<W, 0>, run::<W, 1>, run::<W, 2>, run::<W, 3>, run::<W, 4>];
    for shares in shares.chunks_mut(MAX_GROUPS * LANES) {
        loops[code.limit_count](wide, &code, payload, shares, output);
    }
    true
}

/// A canonical code, as the loop reads it.
struct Canonical<'a> {
    table: &'a CodeTable,
    /// The length of a window's code is this at its `TOP_BITS`, plus 1 for each limit that it exceeds.
    top_lengths: [u8; 1 << TOP_BITS],
    /// The last window of each length that does not end where the top bits change.
    limits: [u16; MAX_LIMITS],
    limit_count: usize,
    /// For each length, what turns a code into its rank, modulo 256.
    rank_offsets: [u8; 16],
    by_rank: [u8; 256],
}

impl<'a> Canonical<'a> {
    fn of(table: &'a CodeTable) -> Option<Self> {
        const WINDOWS_PER_TOP: usize = 1 << (16 - TOP_BITS);
        let mut code = Self {
            table,
            top_lengths: [1; 1 << TOP_BITS],
            limits: [0; MAX_LIMITS],
            limit_count: 0,
            rank_offsets: [0; 16],
            by_rank: [0; 256],
        };
        code.by_rank[..table.shortest_first().len()].copy_from_slice(table.shortest_first());
        let (mut end_code, mut end_rank): (usize, usize) = (0, 0);
        for length in 1..=table.max_length() {
            let bytes: &[u8] = table.of_length(length);
            (end_code, end_rank) = (2 * end_code + bytes.len(), end_rank + bytes.len());
            // They rise, and lie past the shorter codes. So if the last is in its place, all are.
            if bytes.last().is_some_and(|&last| usize::from(table.code(last).bits) != end_code - 1)
            {
                return None;
            }
            code.rank_offsets[usize::from(length)] = end_rank.wrapping_sub(end_code) as u8;
            let end_window = end_code << (16 - length);
            if end_window.is_multiple_of(WINDOWS_PER_TOP) {
                code.top_lengths[end_window / WINDOWS_PER_TOP..].iter_mut().for_each(|it| *it += 1);
            } else {
                code.limits[code.limit_count] = end_window as u16 - 1;
                code.limit_count += 1;
            }
        }
        Some(code)
    }
}

/// A `Canonical` in registers, with only the comparisons that it needs.
struct Registers<W: Instructions, const LIMITS: usize> {
    wide: W,
    top_lengths: [W::Vector; 2],
    limits: [W::Vector; LIMITS],
    rank_offsets: W::Vector,
    by_rank: ByteTable<W>,
}

impl<W: Instructions, const LIMITS: usize> Registers<W, LIMITS> {
    #[inline(always)]
    fn new(wide: W, code: &Canonical) -> Self {
        let halves: &[Bytes] = code.top_lengths.as_chunks().0;
        let mut limits = [wide.splat::<16>(0); LIMITS];
        for (vector, &limit) in limits.iter_mut().zip(&code.limits) {
            *vector = wide.splat::<16>(limit.into());
        }
        Self {
            wide,
            top_lengths: [wide.load(halves[0]), wide.load(halves[1])],
            limits,
            rank_offsets: wide.splat_quarter(code.rank_offsets),
            by_rank: ByteTable::new(wide, &code.by_rank),
        }
    }

    /// The length of the first code in each window.
    #[inline(always)]
    fn lengths(&self, windows: W::Vector) -> W::Vector {
        const LOW_BYTES: u64 = 0x5555_5555_5555_5555;
        let wide = self.wide;
        let tops = wide.shift_right::<16>(windows, wide.splat::<16>((16 - TOP_BITS).into()));
        let found = wide.permute_two(self.top_lengths, tops);
        let mut lengths = wide.select::<8>(LOW_BYTES, found, wide.splat::<8>(0));
        for &limit in &self.limits {
            let longer = wide.add::<16>(lengths, wide.splat::<16>(1));
            lengths = wide.select::<16>(wide.greater::<16>(windows, limit), longer, lengths);
        }
        lengths
    }

    /// The ranks of two codes in each lane, the first in its low byte.
    #[inline(always)]
    fn ranks(&self, windows: [W::Vector; 2], lengths: [W::Vector; 2]) -> W::Vector {
        const HIGH_BYTES: u64 = 0xAAAA_AAAA_AAAA_AAAA;
        let (wide, zero, eight) = (self.wide, self.wide.splat::<16>(0), self.wide.splat::<16>(8));
        let first = wide.shift_in(zero, windows[0], lengths[0]);
        let second = wide.shift_in(zero, windows[1], lengths[1]);
        let codes = wide.select::<8>(HIGH_BYTES, wide.shift_left::<16>(second, eight), first);
        let lengths = wide.or(wide.shift_left::<16>(lengths[1], eight), lengths[0]);
        wide.add::<8>(codes, wide.shuffle(self.rank_offsets, lengths))
    }

    /// Decodes `ROUND_CODES` codes in each lane of `group`, and gives their ranks in pairs.
    #[inline(always)]
    fn round(&self, group: &mut Group<W>, payload: &[u8]) -> [W::Vector; 2] {
        const { assert!(ROUND_CODES * MAX_CODE_BITS as usize <= 48) };
        let wide = self.wide;
        let [mut first, mut second, mut third] = group.load(wide, payload);
        let (mut windows, mut lengths) = ([first; ROUND_CODES], [first; ROUND_CODES]);
        for step in 0..ROUND_CODES {
            let length = self.lengths(first);
            (windows[step], lengths[step]) = (first, length);
            group.used_bits = wide.add::<16>(group.used_bits, length);
            // The compiler drops the shifts that no later step needs.
            first = wide.shift_in(first, second, length);
            second = wide.shift_in(second, third, length);
            third = wide.shift_left::<16>(third, length);
        }
        [
            self.ranks([windows[0], windows[1]], [lengths[0], lengths[1]]),
            self.ranks([windows[2], windows[3]], [lengths[2], lengths[3]]),
        ]
    }
}

/// Where 32 shares are in the payload. Lanes with no share repeat the last one.
#[derive(Clone, Copy)]
struct Group<W: Instructions> {
    /// The byte of each lane's last load, in 64 bits: see `lane_of`.
    places: [W::Vector; 4],
    /// The bits that each lane has used since that byte.
    used_bits: W::Vector,
    /// Where each lane's share starts in the output.
    targets: [usize; LANES],
}

/// The lane whose place is element `index` of vector `part`. So a lane stays in its quarter.
const fn lane_of(part: usize, index: usize) -> usize {
    index / 2 * 8 + 2 * part + index % 2
}

impl<W: Instructions> Group<W> {
    #[inline(always)]
    fn new(wide: W, shares: &[Share]) -> Self {
        let share = |lane: usize| &shares[lane.min(shares.len() - 1)];
        let used_bits: [[u8; 2]; LANES] = from_fn(|lane| [share(lane).position_bits as u8 % 8, 0]);
        Self {
            places: from_fn(|part| {
                let place = |index: usize| share(lane_of(part, index)).position_bits as u64 / 8;
                from_words(wide, from_fn(place))
            }),
            used_bits: wide.load(used_bits.as_flattened().try_into().expect("64 bytes")),
            targets: from_fn(|lane| share(lane).output.start),
        }
    }

    /// The inverse of `new`.
    #[inline(always)]
    fn save_positions(&self, wide: W, shares: &mut [Share]) {
        let used_bits: Bytes = wide.bytes(self.used_bits);
        for (part, &places) in self.places.iter().enumerate() {
            for (index, place) in words(wide, places).into_iter().enumerate() {
                let lane = lane_of(part, index);
                if let Some(share) = shares.get_mut(lane) {
                    let position =
                        place.saturating_mul(8).saturating_add(used_bits[2 * lane].into());
                    share.position_bits = position.try_into().unwrap_or(usize::MAX);
                }
            }
        }
    }

    /// The next 48 bits of each lane, 16 in each vector.
    #[inline(always)]
    fn load(&mut self, wide: W, payload: &[u8]) -> [W::Vector; 3] {
        const WIDEN: [Bytes; 4] = [widen::<0>(), widen::<1>(), widen::<2>(), widen::<3>()];
        // Each 16 bits of a quarter's first load, big-endian, and then the same of its second.
        let pair_up =
            wide.load(bytes!(|place| place / 2 % 2 * 8 + place / 4 % 4 * 2 + 1 - place % 2));
        let used_bytes = wide.shift_right::<16>(self.used_bits, wide.splat::<16>(3));
        self.used_bits = wide.and(self.used_bits, wide.splat::<16>(7));
        let mut loads = self.places;
        for part in 0..4 {
            let advance = wide.shuffle(used_bytes, wide.load(WIDEN[part]));
            self.places[part] = wide.add::<64>(self.places[part], advance);
            let (mut gathered, outside) = wide.gather(payload, self.places[part]);
            if outside != 0 {
                gathered = from_words(wide, gather_padded(payload, words(wide, self.places[part])));
            }
            loads[part] = wide.shuffle(gathered, pair_up);
        }
        let [first, second, third, fourth] =
            zip_halves::<W, 4, 32>(wide, zip_halves::<W, 4, 32>(wide, loads));
        [
            wide.shift_in(first, second, self.used_bits),
            wide.shift_in(second, third, self.used_bits),
            wide.shift_in(third, fourth, self.used_bits),
        ]
    }
}

/// The shuffle that takes the low byte of each lane to its place in vector `PART`.
const fn widen<const PART: usize>() -> Bytes {
    bytes!(|place| if place % 8 == 0 { 2 * lane_of(PART, place / 8) % 16 } else { 128 })
}

/// A gather for which the payload goes on with zeros.
#[cold]
#[inline(never)]
fn gather_padded(payload: &[u8], places: [u64; 8]) -> [u64; 8] {
    places.map(|place| {
        let rest = usize::try_from(place).ok().and_then(|place| payload.get(place..));
        BitReader::new(rest.unwrap_or_default(), 0).peek().swap_bytes()
    })
}

/// log2(`COUNT`) of these transpose the square of elements in each quarter.
#[inline(always)]
fn zip_halves<W: Instructions, const COUNT: usize, const BITS: u32>(
    wide: W,
    rows: [W::Vector; COUNT],
) -> [W::Vector; COUNT] {
    let mut zipped = rows;
    for (index, pair) in zipped.as_chunks_mut().0.iter_mut().enumerate() {
        *pair = wide.zip::<BITS>(rows[index], rows[index + COUNT / 2]);
    }
    zipped
}

type ShareLoop<W> = fn(W, &Canonical, &[u8], &mut [Share], &mut [u8]);

fn run<W: Instructions, const LIMITS: usize>(
    wide: W,
    code: &Canonical,
    payload: &[u8],
    shares: &mut [Share],
    output: &mut [u8],
) {
    wide.run(
        #[inline(always)]
        move || run_tiles::<W, LIMITS>(wide, code, payload, shares, output),
    );
}

/// Decodes from 1 to `MAX_GROUPS` groups of shares. Panics if one lies outside `output`.
#[inline(always)]
fn run_tiles<W: Instructions, const LIMITS: usize>(
    wide: W,
    code: &Canonical,
    payload: &[u8],
    shares: &mut [Share],
    output: &mut [u8],
) {
    let registers: Registers<W, LIMITS> = Registers::new(wide, code);
    let mut groups = [Group::new(wide, shares); MAX_GROUPS];
    for (group, shares) in groups.iter_mut().zip(shares.chunks(LANES)).skip(1) {
        *group = Group::new(wide, shares);
    }
    let groups = &mut groups[..shares.len().div_ceil(LANES)];
    let lengths = || shares.iter().map(|share| output[share.output.clone()].len());
    let (shortest, longest) = (lengths().min().unwrap_or(0), lengths().max().unwrap_or(0));
    let whole_tiles = shortest / TILE_BYTES;
    let mut ranks = [[wide.splat::<8>(0); TILE_BYTES / 2]; MAX_GROUPS];

    for tile in 0..=longest / TILE_BYTES {
        // From here on, lanes run past the ends of their shares, whose bytes must tell how far.
        if tile == whole_tiles {
            for (group, shares) in groups.iter().zip(shares.chunks_mut(LANES)) {
                group.save_positions(wide, shares);
            }
        }
        for round in 0..TILE_BYTES / ROUND_CODES {
            for (group, ranks) in groups.iter_mut().zip(&mut ranks) {
                ranks.as_chunks_mut().0[round] = registers.round(group, payload);
            }
        }
        let offset = tile * TILE_BYTES;
        for (index, group) in groups.iter().enumerate() {
            let rows = zip_halves::<W, 8, 16>(wide, ranks[index]);
            let rows = zip_halves::<W, 8, 16>(wide, zip_halves::<W, 8, 16>(wide, rows));
            let mut decoded: [Bytes; 8] = [[0; 64]; 8];
            for (bytes, row) in decoded.iter_mut().zip(rows) {
                *bytes = wide.bytes(registers.by_rank.look_up(wide, row));
            }
            // Quarter q of row r now belongs to lane 8 q + r.
            let pieces: &[[u8; TILE_BYTES]] = decoded.as_flattened().as_chunks().0;
            if tile < whole_tiles {
                for (row, pieces) in pieces.chunks_exact(4).enumerate() {
                    for (quarter, piece) in pieces.iter().enumerate() {
                        let start = group.targets[8 * quarter + row] + offset;
                        // SAFETY: each target starts a share, which `lengths` has found to lie in
                        // `output` and to have `whole_tiles`.
                        unsafe { output.get_unchecked_mut(start..start + TILE_BYTES) }
                            .copy_from_slice(piece);
                    }
                }
            } else {
                for (lane, share) in shares[index * LANES..].iter_mut().take(LANES).enumerate() {
                    store_rest(code.table, pieces[lane % 8 * 4 + lane / 8], offset, share, output);
                }
            }
        }
    }
}

/// Stores as much of `piece` as `share` has from `offset` on, and moves it past those codes.
#[inline(never)]
fn store_rest(
    table: &CodeTable,
    piece: [u8; TILE_BYTES],
    offset: usize,
    share: &mut Share,
    output: &mut [u8],
) {
    let rest: &mut [u8] = output[share.output.clone()].get_mut(offset..).unwrap_or_default();
    let piece: &[u8] = &piece[..rest.len().min(TILE_BYTES)];
    rest[..piece.len()].copy_from_slice(piece);
    share.position_bits = share.position_bits.saturating_add(coded_bits(table, piece));
}
