//! Finds long runs of one byte, which a code would spend a bit each on.

use crate::kernel::scan;
use std::ops::Range;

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
