//! Tells text from numbers by a few probes, so that text pays nothing for the search.

use super::spread;
use crate::kernel::Cpu;

const PROBE_BYTES: usize = 64;
/// Numbers that are shorter than this may hide between two probes.
const BYTES_PER_PROBE: usize = 32 << 10;
/// A letter is often at least this far from those just before it. A smooth signal seldom is.
const MIN_JUMP: u8 = 12;

/// Whether `data` has separators and no control bytes, and jumps about at each lag up to 16.
/// Text with lines keeps its plain blocks even where it has columns, so there the lags end at 8.
pub fn is_text(cpu: Cpu, data: &[u8]) -> bool {
    let count = 3 + (data.len() >> 13).min(3) + data.len() / BYTES_PER_PROBE;
    cpu.run(
        #[inline(always)]
        || {
            let (mut has_lines, mut has_words, mut jumps) = (false, false, [0_usize; 16]);
            for place in spread(data.len() - PROBE_BYTES - jumps.len(), count) {
                let window: &[u8] = &data[place..][..PROBE_BYTES + jumps.len()];
                let mut has_control = false;
                for &byte in &window[..PROBE_BYTES] {
                    has_control |= (byte < b'\t') | (b'\r' + 1..0x1B).contains(&byte);
                    has_lines |= byte == b'\n';
                    has_words |= (byte == b' ') | (byte == b',');
                }
                if has_control {
                    return false;
                }
                for (lag, sum) in (1..).zip(&mut jumps[..if has_lines { 8 } else { 16 }]) {
                    let pairs = window[..PROBE_BYTES].iter().zip(&window[lag..][..PROBE_BYTES]);
                    let is_jump = pairs.map(|(&one, &other)| one.abs_diff(other) >= MIN_JUMP);
                    *sum += usize::from(is_jump.map(u8::from).sum::<u8>());
                }
            }
            // A smooth signal cannot reach a line break past the control bytes, so lines may have runs.
            let (lags, most) = if has_lines { (8, 2 * jumps[0].max(1)) } else { (16, usize::MAX) };
            let wanted: usize = most.min(count * PROBE_BYTES);
            (has_lines || has_words) && jumps[..lags].iter().all(|&sum| 8 * sum >= wanted)
        },
    )
}

/// Whether one byte in eight is followed by the same other byte as last time, as in words and
/// programs. In noise it is one in 256.
pub fn has_phrases(data: &[u8]) -> bool {
    let probes: &[[u8; 8 * PROBE_BYTES]] = data.as_chunks().0;
    let mut followers: [u8; 256] = [0; 256];
    let (mut pairs, mut hits): (usize, usize) = (0, 0);
    for pair in probes.iter().step_by(probes.len() / 16 + 1).flat_map(|probe| probe.windows(2)) {
        let expected = std::mem::replace(&mut followers[usize::from(pair[0])], pair[1]);
        pairs += 1;
        hits += usize::from(expected == pair[1] && pair[0] != pair[1]);
    }
    8 * hits > pairs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plan::noise;

    #[test]
    fn words_are_text_and_neither_noise_nor_a_ramp_of_printable_bytes_is() {
        assert!(is_text(Cpu::PORTABLE, &b"a code for each byte, ".repeat(100)));
        assert!(!is_text(Cpu::PORTABLE, &Vec::from_iter((0..2200).map(noise))));
        assert!(!is_text(Cpu::PORTABLE, &Vec::from_iter(b' '..b'~').repeat(30)));
    }
}
