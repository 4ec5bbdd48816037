//! What the bytes of a sample would cost, with no pass over a histogram.

#![cfg_attr(not(any(target_arch = "x86_64", has_neon)), allow(dead_code))]

use super::simd::{Simd, with_shuffles};
use super::windows::{GROUP_WINDOWS, Line, MAX_GROUPS, MAX_JUDGED_LINES};
use crate::huffman::logarithm::weighted_log;
use crate::kernel::Cpu;

const MAX_BYTES: usize = MAX_GROUPS * MAX_JUDGED_LINES * GROUP_WINDOWS;
/// Where a `GROWTH` has the symbols, and those that were counted once.
const SYMBOLS_SHIFT: u32 = 32;
const SINGLETONS_SHIFT: u32 = 48;

/// For each count, what one more of that byte adds to three sums that share a word.
static GROWTH: [u64; MAX_BYTES] = {
    let (mut growth, mut count) = ([0; MAX_BYTES], 1);
    while count < MAX_BYTES {
        growth[count] = weighted_log(count as u32 + 1).wrapping_sub(weighted_log(count as u32));
        count += 1;
    }
    growth[0] = 1 << SYMBOLS_SHIFT | 1 << SINGLETONS_SHIFT;
    growth[1] = growth[1].wrapping_sub(1 << SINGLETONS_SHIFT);
    growth
};

/// The sums from which an entropy follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The bytes counted.
    pub total: u32,
    /// The different bytes among them.
    pub symbols: u32,
    /// Those that were counted just once.
    pub singletons: u32,
    /// How often the commonest was counted.
    pub most: u32,
    /// The sum of each count times its `log2`.
    pub logs: u64,
}

/// How a common byte comes in runs, among some pairs of neighbours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Runs {
    /// All pairs.
    pub pairs: u32,
    /// Those that start with the byte.
    pub started: u32,
    /// Those that have it twice.
    pub continued: u32,
}

/// Tallies `lines`, in which each byte is followed by the one `groups` lines on. The runs are those
/// of the commonest byte, or are empty if that is not among a few likely ones.
pub fn of_lines(cpu: Cpu, lines: &[Line], groups: usize) -> (Tally, Runs) {
    assert!(lines.len() * GROUP_WINDOWS <= MAX_BYTES);
    with_shuffles!(
        cpu.with_short_vectors(),
        |simd| tally(
            lines,
            groups,
            #[inline(always)]
            |line, byte| marks_in_vectors(simd, line, byte)
        ),
        tally(lines, groups, |line, byte| line
            .iter()
            .rfold(0, |all, &it| all << 1 | u32::from(it != byte)))
    )
}

#[inline(always)]
fn marks_in_vectors<S: Simd>(simd: S, line: &Line, byte: u8) -> u32 {
    let mut marks: u64 = 0;
    for share in 0..GROUP_WINDOWS / S::BYTES {
        marks |= simd.differing(simd.load(&line[share * S::BYTES..]), simd.splat(byte))
            << (share * S::BYTES);
    }
    marks as u32
}

/// `marks` gives a bit for each byte of a line that differs from another byte.
#[inline(always)]
fn tally(lines: &[Line], groups: usize, marks: impl Fn(&Line, u8) -> u32) -> (Tally, Runs) {
    let (first, last): (&Line, &Line) = (&lines[0], &lines[lines.len() - 1]);
    let (mut common, mut least_others): (u8, u32) = (0, u32::MAX);
    for byte in [0, first[5], first[16], last[27]] {
        let others = marks(first, byte).count_ones() + marks(last, byte).count_ones();
        (least_others, common) = (least_others, common).min((others, byte));
    }
    let (mut counts, mut sums, mut most): ([u32; 256], u64, u32) = ([0; 256], 0, 0);
    let mut count = |byte: u8| {
        let count: &mut u32 = &mut counts[usize::from(byte)];
        // SAFETY: `of_lines` has checked that fewer bytes than this can have come before.
        sums = sums.wrapping_add(unsafe { *GROWTH.get_unchecked(*count as usize) });
        *count += 1;
    };
    // A byte that is common would wait on its own counter, and vectors count it sooner.
    let skips_common: bool = least_others <= GROUP_WINDOWS as u32;
    let (mut commons, mut runs): (u32, Runs) = (0, Runs::default());
    for (index, line) in lines.iter().enumerate() {
        let mut others: u32 = marks(line, common);
        commons += others.count_zeros();
        if let Some(next) = lines.get(index + groups) {
            runs.pairs += GROUP_WINDOWS as u32;
            runs.started += others.count_zeros();
            runs.continued += (others | marks(next, common)).count_zeros();
        }
        if !skips_common {
            line.iter().for_each(|&byte| count(byte));
        }
        while skips_common && others != 0 {
            count(line[others.trailing_zeros() as usize]);
            others &= others - 1;
        }
    }
    // Where one byte has half of all, no other has more.
    if 2 * commons < (lines.len() * GROUP_WINDOWS) as u32 {
        most = counts.iter().copied().fold(0, u32::max);
    }
    let skipped: u32 = if skips_common { commons } else { 0 };
    let tally = Tally {
        total: (lines.len() * GROUP_WINDOWS) as u32,
        symbols: u32::from((sums >> SYMBOLS_SHIFT) as u16) + u32::from(skipped > 0),
        singletons: (sums >> SINGLETONS_SHIFT) as u32,
        most: most.max(commons),
        logs: u64::from(sums as u32) + weighted_log(skipped),
    };
    (tally, if commons >= most { runs } else { Runs::default() })
}

/// The runs of `common` in some `probes`.
pub fn runs_in<'a>(
    cpu: Cpu,
    common: u8,
    probes: impl Iterator<Item = &'a [u8; GROUP_WINDOWS + 1]>,
) -> Runs {
    cpu.run(
        #[inline(always)]
        || {
            let mut runs = Runs::default();
            for probe in probes {
                let (mut started, mut continued): (u8, u8) = (0, 0);
                for at in 0..GROUP_WINDOWS {
                    started += u8::from(probe[at] == common);
                    continued += u8::from((probe[at] == common) & (probe[at + 1] == common));
                }
                runs.pairs += GROUP_WINDOWS as u32;
                runs.started += u32::from(started);
                runs.continued += u32::from(continued);
            }
            runs
        },
    )
}
