//! Tests whether a few places lie in long repeats, without a search of the data.
//!
//! Only every `spacing`-th position is entered in a table, as an *anchor*. If a place lies in a long
//! repeat, one of the `spacing` positions from there on repeats an anchor.

use super::matching::{Hasher, WORD_BYTES};

/// Shorter data is not worth the test.
pub const MIN_BYTES: usize = 16 << 10;
/// A repeat has at least this many bytes from an anchor on.
const REPEAT_BYTES: usize = 128;
/// Any window of the data shows a repeat that is nearer than this.
const MIN_DISTANCE: usize = 1 << 10;

/// Keeps its memory from one test to the next.
#[derive(Default)]
pub struct Anchors {
    table: Vec<u32>,
}

impl Anchors {
    /// How many of the rising `places` lie in a far repeat. Each is at least half of `MIN_BYTES`
    /// before the end of `data`, which has at most 1 MiB.
    pub fn count_repeated(&mut self, data: &[u8], places: impl Iterator<Item = usize>) -> usize {
        // Anchors then take about as long as the places. It is odd, so that they hit every field of a record.
        let spacing: usize = (data.len().isqrt() / 2) | 1;
        self.table.clear();
        self.table.resize((2 * data.len() / spacing).next_power_of_two(), 0);
        let hasher = Hasher::new(WORD_BYTES, self.table.len());
        let locate = |position: usize| {
            let word = u64::from_le_bytes(*data[position..].first_chunk().expect("a whole word"));
            hasher.locate(word, position)
        };
        let (mut anchor, mut count): (usize, usize) = (0, 0);
        for place in places {
            while anchor + MIN_DISTANCE < place {
                let (slot, entry) = locate(anchor);
                self.table[slot] = entry;
                anchor += spacing;
            }
            let is_repeated = |position: usize| {
                let (slot, entry) = locate(position);
                let distance = entry.wrapping_sub(self.table[slot]) as usize;
                let string = |start: usize| &data[start..][..REPEAT_BYTES];
                (MIN_DISTANCE..=position).contains(&distance)
                    && string(position) == string(position - distance)
                    && !has_short_period(string(position))
            };
            count += usize::from((place..place + spacing).any(is_repeated));
        }
        count
    }
}

/// Whether its first word comes again, as in a run or a fill value. Those repeat nearby too.
fn has_short_period(string: &[u8]) -> bool {
    string[1..].windows(WORD_BYTES).any(|word| word == &string[..WORD_BYTES])
}
