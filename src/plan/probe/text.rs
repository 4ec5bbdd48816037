//! Tells text from numbers by a few probes, so that text pays nothing for the search.

use super::spread;
use crate::kernel::Cpu;

const PROBE_BYTES: usize = 64;
/// Numbers that are shorter than this may hide between two probes.
const BYTES_PER_PROBE: usize = 32 << 10;
/// A letter is often at least this far from those just before it. A smooth signal seldom is.
const MIN_JUMP: u8 = 12;
/// In text, at least one byte in this many jumps at each lag.
const JUMP_DIVISOR: usize = 8;
/// The lags that are tested,
const LAGS: usize = 16;
/// and those for text with lines, which keeps its plain blocks even where it has columns.
const LAGS_WITH_LINES: usize = 8;
/// Any data gets this many probes, and up to as many more,
const MIN_PROBES: usize = 3;
/// one for each of these lengths.
const BYTES_PER_EARLY_PROBE: usize = 8 << 10;
/// Phrases are sought in up to this many stretches of this length.
const PHRASE_PROBES: usize = 16;
const PHRASE_PROBE_BYTES: usize = 512;
/// In words and programs, one byte in this many is followed by the same byte as last time. In noise it is one in 256.
const PHRASE_DIVISOR: usize = 8;

/// Whether `data` has separators and no control bytes, and jumps about at each short lag.
pub fn is_text(cpu: Cpu, data: &[u8]) -> bool {
    let count = MIN_PROBES
        + (data.len() / BYTES_PER_EARLY_PROBE).min(MIN_PROBES)
        + data.len() / BYTES_PER_PROBE;
    cpu.run(
        #[inline(always)]
        || {
            let (mut has_lines, mut has_words, mut jumps) = (false, false, [0_usize; LAGS]);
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
                for (lag, sum) in
                    (1..).zip(&mut jumps[..if has_lines { LAGS_WITH_LINES } else { LAGS }])
                {
                    let pairs = window[..PROBE_BYTES].iter().zip(&window[lag..][..PROBE_BYTES]);
                    let is_jump = pairs.map(|(&one, &other)| one.abs_diff(other) >= MIN_JUMP);
                    *sum += usize::from(is_jump.map(u8::from).sum::<u8>());
                }
            }
            // A smooth signal cannot reach a line break past the control bytes, so lines may have runs.
            let (lags, most) =
                if has_lines { (LAGS_WITH_LINES, 2 * jumps[0].max(1)) } else { (LAGS, usize::MAX) };
            let wanted: usize = most.min(count * PROBE_BYTES);
            (has_lines || has_words)
                && jumps[..lags].iter().all(|&sum| JUMP_DIVISOR * sum >= wanted)
        },
    )
}

/// Whether a byte is often followed by the same other byte as last time, as in words and programs.
pub fn has_phrases(data: &[u8]) -> bool {
    let probes: &[[u8; PHRASE_PROBE_BYTES]] = data.as_chunks().0;
    let mut followers: [u8; 256] = [0; 256];
    let (mut pairs, mut hits): (usize, usize) = (0, 0);
    for pair in
        probes.iter().step_by(probes.len() / PHRASE_PROBES + 1).flat_map(|probe| probe.windows(2))
    {
        let expected = std::mem::replace(&mut followers[usize::from(pair[0])], pair[1]);
        pairs += 1;
        hits += usize::from(expected == pair[1] && pair[0] != pair[1]);
    }
    PHRASE_DIVISOR * hits > pairs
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
