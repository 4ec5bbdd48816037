//! A hash of the bytes that follow each position, cheap to move on by one row of positions.
//!
//! It is a polynomial in every 31st byte of a window, so neighbouring positions do not depend on each
//! other, and the compiler computes a row with vectors.

/// The distance between rows, and between the bytes that one hash covers. It is prime, so that a
/// hash sees every byte of a number: the low byte of a counter alone would repeat.
pub const STRIDE: usize = 31;
/// The positions in a row, which fill whole vectors. The last is also the first of the next row.
const LANES: usize = 32;
/// Long, so that the repeated lines of a log or a dump do not give equal hashes.
pub const WINDOW_BYTES: usize = 512 * STRIDE;

/// Odd, so that no byte's part fades, and with well-mixed bits.
const FACTOR: u32 = 0x9E37_79B5;
/// What the first byte of a window has been multiplied by.
const FIRST_FACTOR: u32 = FACTOR.wrapping_pow((WINDOW_BYTES / STRIDE) as u32);

#[derive(Clone, Copy)]
pub struct RollingHash {
    /// The first of the row.
    pub position: usize,
    hashes: [u32; LANES],
}

impl RollingHash {
    #[inline(always)]
    pub fn at(data: &[u8], position: usize) -> Self {
        let mut hashes = [0_u32; LANES];
        for row in 0..WINDOW_BYTES / STRIDE {
            for (hash, &byte) in hashes.iter_mut().zip(&data[position + row * STRIDE..][..LANES]) {
                *hash = hash.wrapping_add(byte.into()).wrapping_mul(FACTOR);
            }
        }
        Self { position, hashes }
    }

    /// Returns the hashes of this row, and moves to the next, whose windows must lie within `data`.
    #[inline(always)]
    pub fn next_row(&mut self, data: &[u8]) -> [u32; LANES] {
        let row: [u32; LANES] = self.hashes;
        let leaving: &[u8] = &data[self.position..][..LANES];
        let entering: &[u8] = &data[self.position + WINDOW_BYTES..][..LANES];
        for lane in 0..LANES {
            let change = u32::from(entering[lane])
                .wrapping_sub(u32::from(leaving[lane]).wrapping_mul(FIRST_FACTOR));
            self.hashes[lane] = row[lane].wrapping_add(change).wrapping_mul(FACTOR);
        }
        self.position += STRIDE;
        row
    }

    /// Moves over `rows`, and returns their highest hash.
    #[inline(always)]
    pub fn highest_in(&mut self, data: &[u8], rows: usize) -> u32 {
        let mut highest = [0_u32; LANES];
        for _ in 0..rows {
            let row: [u32; LANES] = self.next_row(data);
            for lane in 0..LANES {
                highest[lane] = highest[lane].max(row[lane]);
            }
        }
        highest.into_iter().fold(0, u32::max)
    }
}

#[cfg(test)]
mod tests {
    use super::{LANES, RollingHash, WINDOW_BYTES};

    #[test]
    fn a_hash_depends_on_its_window_and_not_on_the_way_there() {
        let byte = |place: usize| crc32fast::hash(&place.to_le_bytes()) as u8;
        let data: Vec<u8> = (0..3 * WINDOW_BYTES).map(byte).collect();
        let mut rolled = RollingHash::at(&data, 0);
        rolled.highest_in(&data, 600);
        let shifted = RollingHash::at(&data, rolled.position + 5);
        assert_eq!(rolled.hashes[5..], shifted.hashes[..LANES - 5]);
        assert_ne!(rolled.hashes[0], rolled.hashes[1]);
    }
}
