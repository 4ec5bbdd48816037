//! Arrays of numbers, as the numeric encoder looks for them.

use super::data::Random;
use arbitrary::Arbitrary;

/// Records of channels, in each of which a number takes a random walk.
#[derive(Arbitrary, Debug)]
pub struct Numbers {
    kind: u8,
    is_big_endian: bool,
    /// How many times the steps are summed: 0 to 3.
    order: u8,
    step_bits: u8,
    /// Few values make the record long.
    channels: u8,
    /// Each channel after the first is the one before it, and noise of this many bits.
    echo_bits: Option<u8>,
    /// Each record after the first row is the one above it, and noise of a few bits.
    row: Option<(u16, u8)>,
    gaps: Option<Gaps>,
}

/// Runs of a fill value.
#[derive(Arbitrary, Debug)]
struct Gaps {
    byte: u8,
    /// A gap starts, and ends, once in 2 to this power of records.
    rarity: [u8; 2],
}

impl Numbers {
    pub fn fill(&self, data: &mut [u8]) {
        let kind = usize::from(self.kind % 8);
        let (width, is_float): (usize, bool) = ([2, 1, 3, 4, 8, 2, 4, 8][kind], kind >= 5);
        let channels = usize::from(match self.channels {
            few @ ..0xC0 => few % 4 + 1,
            many => many - 0xC0 + 5,
        });
        let stride = channels * width;
        let mut random = Random(data.len() as u64);
        let mut walks: Vec<[i64; 4]> = vec![[0; 4]; channels];
        let mut values: Vec<i64> = Vec::with_capacity(data.len() / width + channels);
        let mut is_in_gap = false;
        for record in data.chunks_mut(stride) {
            for (channel, (slot, sums)) in record.chunks_mut(width).zip(&mut walks).enumerate() {
                let mut noise = |bits: u8| {
                    let bits = u32::from(bits) % (8 * width as u32) + 1;
                    (random.bits(bits) as i64).wrapping_sub(random.bits(bits) as i64)
                };
                let back = |count: usize| Some(values[values.len().checked_sub(count)?]);
                let above = self.row.and_then(|(row, bits)| {
                    let row = usize::from(row % 1024) + 1;
                    Some((back(row * channels)?, bits % 4))
                });
                let echo = self.echo_bits.filter(|_| channel > 0);
                let value: i64 = match echo.and_then(|bits| Some((back(1)?, bits))).or(above) {
                    Some((other, bits)) => other.wrapping_add(noise(bits)),
                    None => {
                        sums[0] = noise(self.step_bits);
                        (1..4).for_each(|at| sums[at] = sums[at].wrapping_add(sums[at - 1]));
                        sums[usize::from(self.order % 4)]
                    }
                };
                values.push(value);
                let bits: u64 = match (is_float, width) {
                    (false, _) => value as u64,
                    (true, 8) => (value as f64 / 3.0).to_bits(),
                    (true, _) => ((value as f32 / 3.0).to_bits() >> (32 - 8 * width)).into(),
                };
                slot.copy_from_slice(&bits.to_le_bytes()[..slot.len()]);
                if self.is_big_endian {
                    slot.reverse();
                }
            }
            if let Some(Gaps { byte, rarity }) = self.gaps {
                is_in_gap ^= random.bits((rarity[usize::from(is_in_gap)] % 14).into()) == 0;
                if is_in_gap {
                    record.fill(byte);
                }
            }
        }
    }
}
