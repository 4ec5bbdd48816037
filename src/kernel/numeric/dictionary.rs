//! Numbering the distinct values of a column.

use super::values::{widen, with_size};
use std::hint::select_unpredictable;

/// The most values that a `ValueSet` holds. Its slots have 16 bits, and 0 marks an empty one.
pub const MAX_ENTRIES: usize = u16::MAX as usize;

/// Values are numbered in tiles of this many, each in the way that suited the one before.
const TILE_VALUES: usize = 256;

/// Spreads the bits of a value over the word: 2^64 divided by the golden ratio.
pub(super) const HASH_FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;

/// Where the search for `value` starts among `slot_count` slots, a power of two from 2 up.
#[inline(always)]
pub fn first_slot(value: u64, slot_count: usize) -> usize {
    (value.wrapping_mul(HASH_FACTOR) >> (64 - slot_count.trailing_zeros())) as usize
}

/// Something for each number of 16 bits, so that no index needs a check.
pub type ByNumber<Item> = Box<[Item; 1 << u16::BITS]>;

/// Zeroed memory costs nothing until it is touched.
pub fn by_number<Item: Clone + Default>() -> ByNumber<Item> {
    let items: Box<[Item]> = vec![Item::default(); 1 << u16::BITS].into();
    items.try_into().unwrap_or_else(|_| unreachable!("it has that length"))
}

/// A hash table that numbers values from 1, as they first come. It keeps its memory.
#[derive(Default)]
pub struct ValueSet {
    /// The number of a value, or 0. At most half are in use.
    slots: Vec<u16>,
    /// By number.
    values: Option<ByNumber<u64>>,
}

impl ValueSet {
    /// Fills `numbers` with the little-endian number of each value of `size` bytes in `column`, which
    /// is read as little-endian, and returns the values by their number less 1.
    ///
    /// It fails if there are more than `capacity`, or after one collision for each value, where chance
    /// gives at most a half. That bounds what colliding values cost.
    pub fn number(
        &mut self,
        size: usize,
        column: &[u8],
        capacity: usize,
        numbers: &mut [[u8; 2]],
    ) -> Option<&[u64]> {
        assert!(capacity <= MAX_ENTRIES);
        self.slots.clear();
        // A small table can afford more empty slots.
        self.slots
            .resize((8 * capacity).clamp(2 * TILE_VALUES, 2 * MAX_ENTRIES).next_power_of_two(), 0);
        let (slots, known) =
            (&mut self.slots[..], &mut **self.values.get_or_insert_with(by_number));
        let mut table = Table { slots, known, count: 0, steps_left: numbers.len() };
        let mut are_many_new = true;
        with_size!(size, |SIZE| {
            let values: &[[u8; SIZE]] = column.as_chunks().0;
            for (values, numbers) in values.chunks(TILE_VALUES).zip(numbers.chunks_mut(TILE_VALUES)) {
                let before: usize = table.count;
                match are_many_new {
                    true => table.number_new::<SIZE>(values, numbers)?,
                    false => table.number_known::<SIZE>(values, numbers)?,
                }
                are_many_new = 8 * (table.count - before) > TILE_VALUES;
                if table.count > capacity {
                    return None;
                }
            }
        }, 2 4 8);
        let count: usize = table.count;
        Some(&known[1..=count])
    }
}

/// A `ValueSet` at work. It may take a tile more than its capacity, and is then given up.
struct Table<'a> {
    slots: &'a mut [u16],
    known: &'a mut [u64; 1 << u16::BITS],
    count: usize,
    steps_left: usize,
}

impl Table<'_> {
    /// For values of which many are new. A branch on that would mostly be mispredicted, so each is
    /// stored anew.
    #[inline(never)]
    fn number_new<const SIZE: usize>(
        &mut self,
        values: &[[u8; SIZE]],
        numbers: &mut [[u8; 2]],
    ) -> Option<()> {
        let (slots, known, mut count) = (&mut *self.slots, &mut *self.known, self.count);
        assert!(slots.len() >= 2 && slots.len().is_power_of_two());
        for (value, number) in values.iter().map(widen).zip(numbers) {
            let mut slot = first_slot(value, slots.len());
            // SAFETY: `first_slot` gives a number below the count of slots.
            let mut found: u16 = unsafe { *slots.get_unchecked(slot) };
            // An empty slot leads here, and so passes for the value's own.
            known[0] = value;
            while known[usize::from(found)] != value {
                self.steps_left = self.steps_left.checked_sub(1)?;
                slot = (slot + 1) & (slots.len() - 1);
                found = slots[slot];
            }
            count += usize::from(found == 0);
            found = select_unpredictable(found == 0, count as u16, found);
            (slots[slot], known[usize::from(found)]) = (found, value);
            *number = found.to_le_bytes();
        }
        self.count = count;
        Some(())
    }

    /// For values that mostly lie in their first slot. It must follow `number_new`, which leaves a
    /// numbered value in `known[0]`: that one's first slot is not empty, so no empty slot matches.
    #[inline(never)]
    fn number_known<const SIZE: usize>(
        &mut self,
        values: &[[u8; SIZE]],
        numbers: &mut [[u8; 2]],
    ) -> Option<()> {
        let (slot_count, mut done) = (self.slots.len(), 0);
        assert!(slot_count >= 2 && slot_count.is_power_of_two() && values.len() == numbers.len());
        while done < values.len() {
            let (slots, known) = (&*self.slots, &*self.known);
            for (value, number) in values[done..].iter().map(widen).zip(&mut numbers[done..]) {
                // SAFETY: `first_slot` gives a number below the count of slots.
                let found: u16 = unsafe { *slots.get_unchecked(first_slot(value, slot_count)) };
                if known[usize::from(found)] != value {
                    break;
                }
                *number = found.to_le_bytes();
                done += 1;
            }
            if done < values.len() {
                self.number_new(&values[done..=done], &mut numbers[done..=done])?;
                done += 1;
            }
        }
        Some(())
    }
}

/// Fills `taken` with every `step`-th value of `size` bytes in `column`.
pub fn take_every(step: usize, size: usize, column: &[u8], taken: &mut [u8]) {
    with_size!(size, |SIZE| {
        let values: &[[u8; SIZE]] = column.as_chunks().0;
        (0..).zip(taken.as_chunks_mut().0).for_each(|(row, value)| *value = values[row * step]);
    }, 2 4 8)
}

/// Sorts up to `MAX_ENTRIES` `keys`, which mostly differ in their top bits. `room` keeps its memory.
pub fn sort(keys: &mut [u64], room: &mut Vec<u64>) {
    assert!(keys.len() <= MAX_ENTRIES);
    // Each counter takes about as long as a key does.
    match keys.len() {
        ..128 => keys.sort_unstable(),
        128..2048 => sort_by_digits::<256>(keys, room),
        _ => sort_by_digits::<2048>(keys, room),
    }
}

/// Sorts by the top three digits to the base `BASE`, and then compares the keys that tie.
#[inline(never)]
fn sort_by_digits<const BASE: usize>(keys: &mut [u64], room: &mut Vec<u64>) {
    let shifts: [u32; 3] = [3, 2, 1].map(|digits| 64 - digits * BASE.ilog2());
    let mut places: [[u16; BASE]; 3] = [[0; BASE]; 3];
    for key in keys.iter() {
        for (counts, shift) in places.iter_mut().zip(shifts) {
            counts[(key >> shift) as usize % BASE] += 1;
        }
    }
    let length: usize = keys.len();
    room.resize(room.len().max(2 * length), 0);
    let (first, second) = room[..2 * length].split_at_mut(length);
    let mut pass = |digit: usize, from: &[u64], to: &mut [u64]| {
        places[digit].iter_mut().fold(0, |before, place| before + std::mem::replace(place, before));
        for &key in from {
            let place: &mut u16 = &mut places[digit][(key >> shifts[digit]) as usize % BASE];
            to[usize::from(*place)] = key;
            *place += 1;
        }
    };
    pass(0, keys, first);
    pass(1, first, second);
    pass(2, second, keys);
    let ties = keys.chunk_by_mut(|one, next| one >> shifts[0] == next >> shifts[0]);
    ties.filter(|tied| tied.len() > 1).for_each(<[u64]>::sort_unstable);
}

/// Replaces each of `numbers` with its item in `places`.
pub fn renumber(places: &[u16; 1 << u16::BITS], numbers: &mut [[u8; 2]]) {
    let place = |number: [u8; 2]| places[usize::from(u16::from_le_bytes(number))].to_le_bytes();
    let (groups, rest) = numbers.as_chunks_mut::<8>();
    groups.iter_mut().for_each(|group| group.iter_mut().for_each(|it| *it = place(*it)));
    rest.iter_mut().for_each(|it| *it = place(*it));
}

/// Keeps the low byte of each latent of two.
pub fn narrow(latents: &mut Vec<u8>) {
    let count = latents.len() / 2;
    latents.resize(2 * count.next_multiple_of(32), 0);
    for start in (0..count).step_by(32) {
        let wide: [u8; 64] = *latents[2 * start..].first_chunk().expect("a whole group");
        let pairs = latents[start..][..32].iter_mut().zip(wide.as_chunks::<2>().0);
        pairs.for_each(|(latent, pair)| *latent = pair[0]);
    }
    latents.truncate(count);
}
