//! Finds long runs of one byte, which a code would spend a bit each on.

use crate::huffman::kernel::scan;
use std::ops::Range;

const PROBE_BYTES: usize = 16;

/// The runs of at least `min_bytes`, in order. It looks at just two places in every `min_bytes`.
pub fn find(data: &[u8], min_bytes: usize) -> Vec<Range<usize>> {
    let step = min_bytes / 2;
    let mut runs: Vec<Range<usize>> = Vec::new();
    let (mut searched, mut place): (usize, usize) = (0, 0);
    while let Some(probe) = data.get(place..).and_then(<[u8]>::first_chunk::<PROBE_BYTES>) {
        let byte: u8 = probe[0];
        if *probe == [byte; PROBE_BYTES] {
            let start = place - scan::trailing_run(&data[searched..place], byte);
            searched = place + scan::leading_run(&data[place..], byte);
            if searched - start >= min_bytes {
                runs.push(start..searched);
            }
        }
        place = (place + step).max(searched);
    }
    runs
}
