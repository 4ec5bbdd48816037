//! Finds long runs of one byte, which a code would spend a bit each on.

use crate::kernel::scan;
use std::ops::Range;

/// One vector. Text seldom has so many equal bytes, so few probes lead to a scan.
const PROBE_BYTES: usize = 16;

/// The runs of at least `min_bytes`, in order. It looks at just two places in every `min_bytes`.
pub fn find(data: &[u8], min_bytes: usize) -> impl Iterator<Item = Range<usize>> {
    let (mut searched, mut next_place): (usize, usize) = (0, 0);
    std::iter::from_fn(move || {
        loop {
            let place: usize = next_place;
            let probe: &[u8; PROBE_BYTES] = data.get(place..)?.first_chunk()?;
            next_place += min_bytes / 2;
            let byte: u8 = probe[0];
            if *probe == [byte; PROBE_BYTES] {
                let start = place - scan::trailing_run(&data[searched..place], byte);
                searched = place + scan::leading_run(&data[place..], byte);
                next_place = next_place.max(searched);
                if searched - start >= min_bytes {
                    return Some(start..searched);
                }
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_is_found_whole_wherever_it_starts_and_a_shorter_one_is_not() {
        for (start, length) in (0..130).flat_map(|start| [(start, 99), (start, 100), (start, 170)])
        {
            let mut data: Vec<u8> = (0..300).map(|place| 1 + place as u8 % 2).collect();
            data[start..start + length].fill(0);
            let expected = (length >= 100).then_some(start..start + length);
            assert!(find(&data, 100).eq(expected), "{start}, {length}");
        }
    }
}
