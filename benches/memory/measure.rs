//! Times two coders on the same inputs.

use crate::coder::Coder;
use crate::support::median;
use std::hint::black_box;
use std::time::Instant;

/// Sizes in percent and speeds in MB/s, each for hufz and then for its peer.
#[derive(Clone, Copy)]
pub struct Row {
    pub size: [f64; 2],
    pub compress: [f64; 2],
    pub decompress: [f64; 2],
}

impl Row {
    /// The mean sizes, and the geometric means of the speeds.
    pub fn mean(rows: &[Self]) -> Self {
        let mean =
            |value: &dyn Fn(&Self) -> f64| rows.iter().map(value).sum::<f64>() / rows.len() as f64;
        Self {
            size: [0, 1].map(|side| mean(&|row| row.size[side])),
            compress: [0, 1].map(|side| mean(&|row| row.compress[side].ln()).exp()),
            decompress: [0, 1].map(|side| mean(&|row| row.decompress[side].ln()).exp()),
        }
    }

    /// The cells of a line in a table.
    pub fn cells(&self) -> String {
        let speeds =
            |[ours, theirs]: [f64; 2]| format!("{ours:6.0} | {theirs:6.0} | {:5.2}", ours / theirs);
        let [size, their_size] = self.size;
        let (compress, decompress) = (speeds(self.compress), speeds(self.decompress));
        format!("{size:6.2} | {their_size:6.2} | {compress} | {decompress}")
    }
}

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// Each of the `inputs`, which have one length, is a call of its own. Every round trip is verified.
pub fn measure(coders: &mut [Box<dyn Coder>; 2], inputs: &[&[u8]], rounds: usize) -> Row {
    let data: Vec<u8> = inputs.concat();
    let mut output: Vec<u8> = vec![0; data.len()];
    let packed: [Vec<Vec<u8>>; 2] = coders
        .each_mut()
        .map(|coder| inputs.iter().map(|input| coder.compress(input).to_vec()).collect());
    // The two take turns, so that a slow moment of the machine hits both.
    let mut round = || -> [[f64; 2]; 2] {
        let compress = coders.each_mut().map(|coder| {
            seconds(|| {
                for input in inputs {
                    black_box(coder.compress(black_box(input)));
                }
            })
        });
        let decompress = [0, 1].map(|side| {
            output.fill(0);
            let time = seconds(|| {
                for (stream, room) in packed[side].iter().zip(output.chunks_mut(inputs[0].len())) {
                    coders[side].decompress(stream, room);
                }
            });
            assert!(output == data, "a round trip changed the data");
            time
        });
        [compress, decompress]
    };
    let times: Vec<[[f64; 2]; 2]> = (0..rounds).map(|_| round()).collect();
    let speeds = |job: usize| {
        [0, 1].map(|side| data.len() as f64 / 1e6 / median(times.iter().map(|all| all[job][side])))
    };
    let percent = |streams: &Vec<Vec<u8>>| {
        100.0 * streams.iter().map(Vec::len).sum::<usize>() as f64 / data.len() as f64
    };
    Row { size: packed.each_ref().map(percent), compress: speeds(0), decompress: speeds(1) }
}
