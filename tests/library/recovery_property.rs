//! Whatever happens to a range of a stream, `recover` presents no guess as exact.

use crate::recovery::{doubled, edited, record_starts, stored_frame, tar_of, zeroed};
use crate::support::{noise, prose, random};
use hufz::__private::format::frame::END_BYTES;
use hufz::{Algorithm, Encoder, Options};
use std::io::Write;

const SEEDS: u64 = 40;
const HARMS_PER_STREAM: usize = 100;

#[derive(Clone, Copy, Debug)]
enum Harm {
    Zeroed,
    Lost,
    Doubled,
    Swapped,
    HeadCut,
    TailCut,
}

impl Harm {
    const ALL: [Self; 6] =
        [Self::Zeroed, Self::Lost, Self::Doubled, Self::Swapped, Self::HeadCut, Self::TailCut];

    /// The offsets rise. Only a swap uses all three.
    fn apply(self, stream: &[u8], [start, end, later]: [usize; 3]) -> Vec<u8> {
        match self {
            Self::Zeroed => zeroed(stream, start..end),
            Self::Lost => edited(stream, start..end, &[]),
            Self::Doubled => doubled(stream, start..end),
            Self::Swapped => {
                edited(stream, start..later, &[&stream[end..later], &stream[start..end]].concat())
            }
            Self::HeadCut => stream[end..].to_vec(),
            Self::TailCut => stream[..end].to_vec(),
        }
    }
}

/// Gives a random number below its argument.
type Below<'a> = &'a mut dyn FnMut(usize) -> usize;

/// A frame of text or noise, flushed at random. It starts with noise, so no two are alike.
fn flushed_frame(below: Below, max_bytes: usize) -> Vec<u8> {
    let algorithms = [Algorithm::Auto, Algorithm::Static, Algorithm::Context, Algorithm::Adaptive];
    let mut data: Vec<u8> = (0..8).map(|_| below(256) as u8).collect();
    data.extend([noise, prose][below(2)](below(max_bytes)));
    let mut encoder = Encoder::new(Vec::new(), &Options::new().algorithm(algorithms[below(4)]));
    for piece in data.chunks(300 + below(3000)) {
        encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
    }
    encoder.finish().unwrap()
}

fn check(frames_of: impl Fn(Below) -> Vec<Vec<u8>>) {
    for seed in 0..SEEDS {
        let mut next = random(seed);
        let mut below = |limit: usize| next() as usize % limit;
        let (mut stream, mut records, mut ends) = (Vec::new(), Vec::new(), Vec::new());
        for frame in frames_of(&mut below) {
            // Not a first block: to lose all from one to another is to lose whole frames, which
            // leaves no trace.
            records.extend(record_starts(&frame)[1..].iter().map(|start| stream.len() + start));
            stream.extend(frame);
            ends.push(stream.len() - END_BYTES..=stream.len());
        }
        let data = hufz::decompress(&stream, usize::MAX).unwrap();
        for harm in Harm::ALL.into_iter().cycle().take(HARMS_PER_STREAM) {
            let mut offsets = [(); 3].map(|()| match below(3) {
                0 => records[below(records.len())] + below(12),
                _ => below(stream.len()),
            });
            offsets.sort_unstable();
            // Once a frame has lost data, its CRC cannot show that what follows it was moved there.
            if matches!(harm, Harm::Swapped) && ends.iter().any(|end| end.contains(&offsets[2])) {
                continue;
            }
            let case = format!("seed {seed}, {harm:?} at {offsets:?}");
            assert_no_guess_is_exact(&harm.apply(&stream, offsets), &data, &case);
        }
    }
}

fn assert_no_guess_is_exact(damaged: &[u8], data: &[u8], case: &str) {
    // Damage that takes only whole frames, or uncovers an inner one, deceives every decoder.
    let (plain_output, error) = crate::decode(damaged);
    if error.is_none() || !data.starts_with(&plain_output) {
        return;
    }
    let (mut output, mut losses) = (Vec::new(), Vec::new());
    if hufz::recover(damaged, &mut output, |loss| losses.push(loss)).is_err() {
        return assert!(output.is_empty(), "{case}");
    }
    let mut expected = data.to_vec();
    for loss in &losses {
        let zeros = loss.zeros.start as usize..loss.zeros.end as usize;
        if !loss.is_exact {
            output.truncate(zeros.start);
            expected.truncate(zeros.start);
            break;
        }
        expected.get_mut(zeros).unwrap_or_default().fill(0);
    }
    assert!(output == expected, "{case}: {losses:?}");
}

#[test]
fn in_joined_frames() {
    check(|below| (0..6).map(|_| flushed_frame(below, 9000)).collect());
}

#[test]
fn in_a_flushed_frame() {
    check(|below| vec![flushed_frame(below, 40_000)]);
}

#[test]
fn in_a_tar_of_archives() {
    check(|below| {
        let tar = tar_of((0..5).map(|_| {
            let data: Vec<u8> = (0..below(15_000)).map(|_| below(256) as u8).collect();
            stored_frame(&data, 300 + below(3000))
        }));
        vec![stored_frame(&tar, 2000 + below(9000))]
    });
}
