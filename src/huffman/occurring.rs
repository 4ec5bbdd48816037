//! The symbols that occur, and their rough order by weight.

/// Weights that agree in their first bit and this many more are sorted as equal.
const SORTED_BITS: u32 = 4;
/// The weights of a table add up to less than 2 to this power.
const TOTAL_BITS: usize = 26;

/// The symbols whose value is not 0, rising, and those values. `N` is at least the number of all.
pub struct Occurring<Value, const N: usize> {
    pub symbols: [u8; N],
    pub values: [Value; N],
    pub size: usize,
}

impl<Value: Copy + Default + Ord, const N: usize> Occurring<Value, N> {
    /// `by_symbol` has a multiple of 16 values.
    #[inline(always)]
    pub fn of(by_symbol: &[Value]) -> Self {
        let zero = Value::default();
        let (mut symbols, mut values, mut size) = ([0; N], [zero; N], 0);
        for (row, sixteen) in by_symbol.as_chunks::<16>().0.iter().enumerate() {
            if *sixteen != [zero; 16] {
                assert!(size <= N - 16);
                for (index, &value) in sixteen.iter().enumerate() {
                    (symbols[size], values[size]) = ((16 * row + index) as u8, value);
                    size += usize::from(value != zero);
                }
            }
        }
        Self { symbols, values, size }
    }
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
        for (index, key) in keys[..weights.len()].iter().enumerate() {
            order[keys.iter().map(|other| u32::from(other < key)).sum::<u32>() as usize] =
                index as u8;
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
    for start in &mut starts[..=usize::from(last_bucket)] {
        (*start, before) = (before, before.wrapping_add(*start));
    }
    for (index, (&place, &bucket)) in places.iter().zip(&buckets[..weights.len()]).enumerate() {
        order[usize::from(starts[usize::from(bucket) % BUCKETS].wrapping_add(place))] = index as u8;
    }
    order
}
