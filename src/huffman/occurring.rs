//! The symbols that occur, and their rough order by weight.

use super::histogram::Histogram;

/// Weights that agree in their first bit and this many more are sorted as equal.
const SORTED_BITS: u32 = 4;
/// The weights of a table add up to less than 2 to this power.
const TOTAL_BITS: usize = 26;

/// A set of bytes, as the format stores it: 0 is the top bit of the first byte.
pub type ByteSet = [u8; 32];

/// For each 8 bits of a `ByteSet`, the places of those that are set, from the low byte up.
static PLACES: [u64; 256] = {
    let (mut places, mut bits) = ([0; 256], 1);
    while bits < 256 {
        let first = (bits as u8).leading_zeros();
        places[bits] = places[bits ^ (128 >> first)] << 8 | first as u64;
        bits += 1;
    }
    places
};

/// The bytes whose value is not 0.
#[inline(always)]
pub fn set_of<Value: Copy + Default + Eq>(by_byte: &[Value; 256]) -> ByteSet {
    let mut flags: [u8; 256] = [0; 256];
    for (flag, &value) in flags.iter_mut().zip(by_byte) {
        *flag = (value != Value::default()).into();
    }
    let mut set: ByteSet = [0; 32];
    for (bits, &eight) in set.iter_mut().zip(flags.as_chunks::<8>().0) {
        // The product gathers the low bit of each byte in the top one, the first highest.
        *bits = (u64::from_le_bytes(eight).wrapping_mul(0x8040_2010_0804_0201) >> 56) as u8;
    }
    set
}

/// The bytes of `set`, rising.
#[inline(always)]
pub fn members<'a>(set: &ByteSet, room: &'a mut [u8; 256]) -> &'a [u8] {
    let (mut size, mut firsts): (usize, u64) = (0, 0);
    for &bits in set {
        room[size..][..8].copy_from_slice(&(firsts | PLACES[usize::from(bits)]).to_le_bytes());
        size += bits.count_ones() as usize;
        firsts = firsts.wrapping_add(u64::from_le_bytes([8; 8]));
    }
    &room[..size]
}

/// The bytes that occur, rising, and their counts.
#[inline(always)]
pub fn gather<'a>(
    counts: &Histogram,
    byte_room: &'a mut [u8; 256],
    count_room: &'a mut [u32; 256],
) -> (&'a [u8], &'a mut [u32]) {
    let bytes = members(&set_of(counts), byte_room);
    let gathered = &mut count_room[..bytes.len()];
    for (count, &byte) in gathered.iter_mut().zip(bytes) {
        *count = counts[usize::from(byte)];
    }
    (bytes, gathered)
}

/// The indices of `weights`, none of which is 0, by rising weight as far as `SORTED_BITS` tell.
#[inline(always)]
pub fn rising_order<const N: usize>(weights: &[u32]) -> [u8; N] {
    let mut order: [u8; N] = [0; N];
    if weights.len() <= 16 {
        let mut keys: [i32; 16] = [i32::MAX; 16];
        for (index, &weight) in weights.iter().enumerate() {
            keys[index] = (weight << 4) as i32 | index as i32;
        }
        let mut ranks: [u32; 16] = [0; 16];
        for other in &keys[..weights.len()] {
            ranks.iter_mut().zip(&keys).for_each(|(rank, key)| *rank += u32::from(other < key));
        }
        for (index, &rank) in ranks[..weights.len()].iter().enumerate() {
            order[rank as usize] = index as u8;
        }
        return order;
    }
    const BUCKETS: usize = ((TOTAL_BITS + 1) << SORTED_BITS).next_power_of_two();
    let mut buckets: [u16; N] = [0; N];
    let mut last_bucket: u16 = 0;
    for (bucket, &weight) in buckets.iter_mut().zip(weights) {
        // A float is a way to normalise that has vector instructions, and rounds alike everywhere.
        let float: u32 = (weight as i32 as f32).to_bits();
        *bucket = ((float >> (23 - SORTED_BITS)) - (127 << SORTED_BITS)) as u16;
        last_bucket = last_bucket.max(*bucket);
    }
    let (mut starts, mut places): ([u8; BUCKETS], [u8; N]) = ([0; BUCKETS], [0; N]);
    // Ranks fit a byte, so all of this may count modulo 256.
    for (place, &bucket) in places.iter_mut().zip(&buckets[..weights.len()]) {
        let count: &mut u8 = &mut starts[usize::from(bucket) % BUCKETS];
        (*place, *count) = (*count, count.wrapping_add(1));
    }
    let mut before: u8 = 0;
    for eight in &mut starts.as_chunks_mut::<8>().0[..=usize::from(last_bucket) / 8] {
        // The product sums each byte with those below it. No sum carries until all 256 are in it,
        // and that spoils only the starts of empty buckets.
        let sizes = u64::from_le_bytes(*eight);
        let sums = (sizes << 8 | u64::from(before)).wrapping_mul(u64::from_le_bytes([1; 8]));
        (*eight, before) = (sums.to_le_bytes(), ((sums >> 56) as u8).wrapping_add(eight[7]));
    }
    for (index, (&place, &bucket)) in places.iter().zip(&buckets[..weights.len()]).enumerate() {
        order[usize::from(starts[usize::from(bucket) % BUCKETS].wrapping_add(place))] = index as u8;
    }
    order
}
