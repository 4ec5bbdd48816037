//! Numbering the distinct values of a column.

use super::values::{widen, with_size};

/// The most values that a `ValueSet` holds. Its slots have 16 bits, and 0 marks an empty one.
pub const MAX_ENTRIES: usize = u16::MAX as usize;

/// Spreads the bits of a value over the word: 2^64 divided by the golden ratio.
const HASH_FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;

/// A hash table that numbers values from 1, as they first come. It keeps its memory.
#[derive(Default)]
pub struct ValueSet {
    /// The number of a value, or 0. At most half are in use.
    slots: Vec<u16>,
    /// By number. The first is unused. It never shrinks, since growing again would clear it.
    values: Vec<u64>,
    capacity: usize,
    count: usize,
    /// The steps to a further slot that may still be taken. It bounds what colliding values cost.
    steps_left: usize,
}

/// Where the search for `value` starts among `slot_count` slots, a power of two.
#[inline(always)]
pub fn first_slot(value: u64, slot_count: usize) -> usize {
    // Floats often differ only in their top bits, which a product alone would hardly spread.
    ((value ^ value >> 32).wrapping_mul(HASH_FACTOR) >> 40) as usize & (slot_count - 1)
}

impl ValueSet {
    /// Empties it, and makes room for `capacity` values and for `max_steps` collisions.
    pub fn restart(&mut self, capacity: usize, max_steps: usize) {
        assert!((1..=MAX_ENTRIES).contains(&capacity));
        self.slots.clear();
        // A small table can afford more empty slots.
        self.slots.resize((8 * capacity).min(2 * MAX_ENTRIES).next_power_of_two(), 0);
        self.values.resize(self.values.len().max(capacity + 1), 0);
        (self.capacity, self.count, self.steps_left) = (capacity, 0, max_steps);
    }

    /// The values, by their number less 1.
    pub fn values(&self) -> &[u64] {
        &self.values[1..=self.count]
    }

    /// Whether it holds `value`. It fails if there were too many collisions.
    pub fn contains(&mut self, value: u64) -> Option<bool> {
        let slot = find_slot(&self.slots, &self.values, value, &mut self.steps_left)?;
        Some(self.slots[slot] > 0)
    }

    /// Hands the number of each of `values` to `take`, along with its companion. It fails if there
    /// were too many collisions, or too many values.
    #[inline(always)]
    pub fn number_each<Companion>(
        &mut self,
        values: impl Iterator<Item = (u64, Companion)>,
        mut take: impl FnMut(u16, Companion),
    ) -> Option<()> {
        let (slots, known) = (&mut self.slots[..], &mut self.values[..=self.capacity]);
        let (mut count, mut steps_left) = (self.count, self.steps_left);
        for (value, companion) in values {
            let mut number = slots[first_slot(value, slots.len())];
            if (number == 0) | (known[usize::from(number)] != value) {
                let slot = find_slot(slots, known, value, &mut steps_left)?;
                if slots[slot] == 0 {
                    count += 1;
                    *known.get_mut(count)? = value;
                    slots[slot] = count as u16;
                }
                number = slots[slot];
            }
            take(number, companion);
        }
        (self.count, self.steps_left) = (count, steps_left);
        Some(())
    }

    /// Fills `numbers` with the little-endian number of each value of `size` bytes in `column`, which
    /// is read as little-endian.
    pub fn number_all(
        &mut self,
        size: usize,
        column: &[u8],
        numbers: &mut [[u8; 2]],
    ) -> Option<()> {
        with_size!(size, |SIZE| {
            let pairs = column.as_chunks::<SIZE>().0.iter().map(widen).zip(numbers);
            self.number_each(pairs, |number, slot| *slot = number.to_le_bytes())
        }, 2 4 8)
    }
}

/// The slot that holds `value`, or the empty one where it belongs.
#[inline(always)]
fn find_slot(slots: &[u16], values: &[u64], value: u64, steps_left: &mut usize) -> Option<usize> {
    let mut slot = first_slot(value, slots.len());
    while slots[slot] != 0 && values[usize::from(slots[slot])] != value {
        *steps_left = steps_left.checked_sub(1)?;
        slot = (slot + 1) & (slots.len() - 1);
    }
    Some(slot)
}
