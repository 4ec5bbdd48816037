//! How often each byte occurs.

/// How often each byte occurs in one block.
pub type Histogram = [u32; 256];

/// Counts for input of any length.
pub type Counts = [u64; 256];

/// Adds `part` to `sum`, byte by byte.
#[inline(always)]
pub fn add<Sum, Part>(sum: &mut [Sum; 256], part: &[Part; 256])
where
    Sum: std::ops::AddAssign + From<Part>,
    Part: Copy,
{
    for (total, &count) in sum.iter_mut().zip(part) {
        *total += Sum::from(count);
    }
}

/// The same counts, in the type that the tree builders take.
pub fn widen(histogram: &Histogram) -> Counts {
    histogram.map(u64::from)
}

/// The bytes that occur, by rising value.
pub fn alphabet<Count: Default + PartialEq>(counts: &[Count; 256]) -> impl Iterator<Item = u8> {
    (0..=u8::MAX).filter(|&byte| counts[usize::from(byte)] != Count::default())
}

/// For each byte that occurs, its count above its value, in rising order. And how many there are.
pub fn rising_keys(counts: &Counts) -> ([u64; 256], usize) {
    let mut keys: [u64; 256] = [0; 256];
    let mut size: usize = 0;
    for (byte, &count) in (0..).zip(counts) {
        keys[size] = count << 8 | byte;
        size += usize::from(count > 0);
    }
    keys[size..].fill(0);
    keys[..size].sort_unstable();
    (keys, size)
}
