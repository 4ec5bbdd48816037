//! Bits in bytes, from the most significant down.

/// The most bits that one `put` or `peek` handles: a 64-bit word, less a partly used byte.
pub const WORD_BITS: u32 = 57;

/// Appends bits to a vector, which is complete and padded with zeros after every call.
pub struct BitWriter<'a> {
    pub(crate) bytes: &'a mut Vec<u8>,
    /// Unused low bits in the last byte, 0 to 7.
    pub(crate) spare_bits: u32,
    start_bytes: usize,
}

impl<'a> BitWriter<'a> {
    /// Starts at the end of `bytes`.
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        Self { start_bytes: bytes.len(), spare_bits: 0, bytes }
    }

    /// The bits written so far.
    pub fn bit_len(&self) -> usize {
        (self.bytes.len() - self.start_bytes) * 8 - self.spare_bits as usize
    }

    /// Appends the `count` low bits of `value`, which has no others.
    #[inline]
    pub fn put(&mut self, value: u64, count: u32) {
        debug_assert!(count <= WORD_BITS && value >> count == 0);
        let used_bits: u32 = (8 - self.spare_bits) % 8;
        let kept_bytes = self.bytes.len() - usize::from(used_bits > 0);
        let partial: u8 = self.bytes.get(kept_bytes).copied().unwrap_or(0);
        let total_bits: u32 = used_bits + count;
        let word = u64::from(partial) << 56 | value.unbounded_shl(64 - total_bits);
        self.bytes.truncate(kept_bytes);
        self.bytes.extend_from_slice(&word.to_be_bytes());
        self.bytes.truncate(kept_bytes + total_bits.div_ceil(8) as usize);
        self.spare_bits = total_bits.wrapping_neg() % 8;
    }

    /// Removes the vector's whole bytes, and keeps a partly filled one.
    pub fn take_whole_bytes(&mut self) -> Vec<u8> {
        let whole_bytes = self.bytes.len() - usize::from(self.spare_bits > 0);
        self.start_bytes = 0;
        self.bytes.drain(..whole_bytes).collect()
    }
}

/// Reads bits from a slice. Past the end it reads zeros, so a loop needs no check of its own:
/// the caller asks `is_overrun` before it trusts the result.
#[derive(Clone)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position_bits: usize,
}

impl<'a> BitReader<'a> {
    /// Starts `position_bits` into `bytes`.
    pub fn new(bytes: &'a [u8], position_bits: usize) -> Self {
        Self { bytes, position_bits }
    }

    /// The bits before the next one.
    pub fn position_bits(&self) -> usize {
        self.position_bits
    }

    /// Whether more bits were read than the slice holds.
    pub fn is_overrun(&self) -> bool {
        self.position_bits.div_ceil(8) > self.bytes.len()
    }

    /// The next `WORD_BITS` bits or more, from the top of the word down.
    #[inline]
    pub fn peek(&self) -> u64 {
        let rest: &[u8] = self.bytes.get(self.position_bits / 8..).unwrap_or_default();
        let word: [u8; 8] = match rest.first_chunk() {
            Some(word) => *word,
            None => std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0)),
        };
        u64::from_be_bytes(word) << (self.position_bits % 8)
    }

    /// Moves on by `count` bits.
    #[inline]
    pub fn consume(&mut self, count: u32) {
        self.position_bits = self.position_bits.saturating_add(count as usize);
    }

    /// Reads a number of `count` bits.
    #[inline]
    pub fn take(&mut self, count: u32) -> u64 {
        debug_assert!(count <= WORD_BITS);
        let value: u64 = self.peek().unbounded_shr(64 - count);
        self.consume(count);
        value
    }
}
