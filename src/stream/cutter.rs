//! Cuts the input into chunks: at a fixed size, or where its content says, for rsync.
//!
//! A rolling hash gives each position a rank. A position is a cut if it has the highest rank in some
//! stretch of nearly a chunk's length, a rule known as winnowing. So every such stretch has a cut,
//! and the stretch just after a change has the same one as before, whatever came earlier. From one
//! cut, the next is the first position that outranks it, or else the highest within reach.

use super::rolling_hash::{RollingHash, STRIDE, WINDOW_BYTES};
use crate::kernel::Cpu;
use crate::options::Options;
use crate::plan::CHUNK_BYTES;

/// Closer cuts are passed over, which bounds what the frames can add. It is rare that this puts off
/// the first common cut after a change.
pub const MIN_FRAME_BYTES: usize = 16 << 10;
/// Only the highest rank in so many rows of positions is looked at, until they prove to hold the cut.
const SEGMENT_ROWS: usize = 64;
/// A segment that starts here or later has windows that leave the chunk.
const REACH_BYTES: usize = CHUNK_BYTES - WINDOW_BYTES - SEGMENT_ROWS * STRIDE;

/// What ends with a chunk.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ending {
    /// Only its last block.
    #[default]
    Block,
    /// Its frame. Another follows.
    Frame,
    /// Its frame and the input.
    Input,
}

pub struct Cutter {
    cpu: Cpu,
    is_rsyncable: bool,
    /// Of the cut at which the next chunk starts. Nothing outranks a start that is no such cut.
    start_rank: u32,
}

impl Cutter {
    pub fn new(cpu: Cpu, options: &Options) -> Self {
        Self { cpu, is_rsyncable: options.is_rsyncable, start_rank: u32::MAX }
    }

    /// The length of the chunk that `data` starts with, and what ends with it. Data of less than
    /// `CHUNK_BYTES` is taken whole: it is flushed, or else the input `has_ended` with it.
    pub fn cut(&mut self, data: &[u8], has_ended: bool) -> (usize, Ending) {
        match data.get(..CHUNK_BYTES) {
            None => {
                self.start_rank = u32::MAX;
                (data.len(), if has_ended { Ending::Input } else { Ending::Block })
            }
            Some(_) if !self.is_rsyncable => (CHUNK_BYTES, Ending::Block),
            Some(data) => {
                let length: usize;
                (length, self.start_rank) = self.cpu.run(
                    #[inline(always)]
                    || next_cut(data, self.start_rank),
                );
                (length, Ending::Frame)
            }
        }
    }

    /// The chunks of a whole input. The last is short, and may be empty, as it is for a writer that
    /// cannot know when the data will end.
    pub fn chunks(mut self, data: &[u8]) -> impl Iterator<Item = (&[u8], Ending)> {
        let mut rest: Option<&[u8]> = Some(data);
        std::iter::from_fn(move || {
            let (length, ending) = self.cut(rest?, true);
            let (chunk, after) = rest?.split_at(length);
            rest = (ending != Ending::Input).then_some(after);
            Some((chunk, ending))
        })
    }
}

/// The position and the rank of the cut in `CHUNK_BYTES` of `data`. Of equal ranks the last wins,
/// so that data which repeats gets long frames.
#[inline(always)]
fn next_cut(data: &[u8], start_rank: u32) -> (usize, u32) {
    let mut hash = RollingHash::at(data, MIN_FRAME_BYTES);
    let (mut best_segment, mut best_rank) = (hash, 0);
    while hash.position < REACH_BYTES && best_rank <= start_rank {
        let segment = hash;
        let rank: u32 = hash.highest_in(data, SEGMENT_ROWS);
        if rank >= best_rank {
            (best_segment, best_rank) = (segment, rank);
        }
    }
    let mut cut: (usize, u32) = (best_segment.position, 0);
    for _ in 0..SEGMENT_ROWS {
        for (position, rank) in (best_segment.position..).zip(best_segment.next_row(data)) {
            if rank > start_rank {
                return (position, rank);
            } else if rank == best_rank {
                cut = (position, rank);
            }
        }
    }
    cut
}
