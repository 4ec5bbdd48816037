//! `recover`, on each kind of damage.

use crate::support::{self, MIB, medley, noise, prose};
use hufz::__private::format::block::{self, Chain, Kind};
use hufz::__private::format::frame::{self, Method};
use hufz::{Algorithm, Damage, Encoder, Error, Level, Loss, Options, StreamError};
use std::io::{self, Read, Write};
use std::ops::Range;

const BLOCK: usize = 10_000;

/// A frame with a block for each `BLOCK` bytes, and where their headers and its end record start.
fn frame_of(data: &[u8], options: &Options) -> (Vec<u8>, Vec<usize>) {
    let mut encoder = Encoder::new(Vec::new(), options);
    for piece in data.chunks(BLOCK) {
        encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
    }
    let stream = encoder.finish().unwrap();
    let starts = record_starts(&stream);
    (stream, starts)
}

/// Where the block headers and the end record of one frame start.
pub fn record_starts(frame: &[u8]) -> Vec<usize> {
    let headers = crate::blocks(frame).into_iter().map(|(block, _)| block.offset as usize);
    headers.chain([frame.len() - frame::END_BYTES]).collect()
}

/// A frame of stored blocks, in which any stream within `data` stands byte for byte.
pub fn stored_frame(data: &[u8], block_bytes: usize) -> Vec<u8> {
    frame_of_bodies(data.chunks(block_bytes).map(|piece| (Kind::Stored, piece.len(), piece)), data)
}

/// A frame for `data`, from the kind, the decoded length and the body of each block.
pub fn frame_of_bodies<'a>(
    blocks: impl IntoIterator<Item = (Kind, usize, &'a [u8])>,
    data: &[u8],
) -> Vec<u8> {
    let (mut stream, mut chain) = (Method::Static.header().to_vec(), Chain::new(Method::Static));
    for (kind, length, body) in blocks {
        block::append(&mut stream, length, |room| room.write_all(body).map(|()| kind).unwrap());
    }
    chain.seal(&mut stream[frame::HEADER_BYTES..]);
    frame::write_end(chain.position, crc32fast::hash(data), &mut stream);
    stream
}

/// Archives, each after a name and padded with zeros, as tar lays them out.
pub fn tar_of(archives: impl IntoIterator<Item = Vec<u8>>) -> Vec<u8> {
    let mut tar = Vec::new();
    for part in archives.into_iter().flat_map(|archive| [b"name.hz".to_vec(), archive]) {
        tar.extend(part);
        tar.resize(tar.len().next_multiple_of(512), 0);
    }
    tar
}

fn recover(stream: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let (mut output, mut losses) = (Vec::new(), Vec::new());
    hufz::recover(stream, &mut output, |loss| losses.push(loss)).unwrap();
    (output, losses)
}

/// Checks that all of `data` is in its place but for the listed zeros, and returns their ranges.
#[track_caller]
fn lost_ranges(stream: &[u8], data: &[u8]) -> Vec<Range<usize>> {
    let (output, losses) = recover(stream);
    let range = |loss: &Loss| loss.zeros.start as usize..loss.zeros.end as usize;
    let mut expected = data.to_vec();
    assert_eq!(output.len(), data.len(), "{losses:?}");
    losses.iter().for_each(|loss| expected[range(loss)].fill(0));
    assert!(output == expected, "{losses:?}");
    losses.iter().map(range).collect()
}

/// `stream` with `range` replaced by `bytes`.
pub fn edited(stream: &[u8], range: Range<usize>, bytes: &[u8]) -> Vec<u8> {
    [&stream[..range.start], bytes, &stream[range.end..]].concat()
}

pub fn zeroed(stream: &[u8], range: Range<usize>) -> Vec<u8> {
    edited(stream, range.clone(), &vec![0; range.len()])
}

pub fn doubled(stream: &[u8], range: Range<usize>) -> Vec<u8> {
    [&stream[..range.end], &stream[range.start..]].concat()
}

#[test]
fn each_kind_of_damage_costs_only_what_cannot_be_verified() {
    let samples = [
        (prose(10 * BLOCK), Algorithm::Static),
        (prose(10 * BLOCK), Algorithm::Fgk),
        (noise(10 * BLOCK), Algorithm::Auto),
        (noise(10 * BLOCK), Algorithm::Context),
    ];
    for (data, algorithm) in samples {
        let (stream, at) = frame_of(&data, &Options::new().algorithm(algorithm));
        assert_eq!(lost_ranges(&stream, &data), []);
        let flipped = |place: usize| edited(&stream, place..place + 1, &[stream[place] ^ 0x21]);
        let exact = [
            ("a body", flipped(at[3] + 99), 3..4),
            ("two bodies", zeroed(&flipped(at[3] + 99), at[4] + 50..at[4] + 90), 3..5),
            ("the last body", flipped(at[9] + 99), 9..10),
            ("bytes lost in a body", edited(&stream, at[3] + 50..at[3] + 999, &[]), 3..4),
            ("bytes put into a body", edited(&stream, at[3] + 50..at[3] + 50, &noise(7000)), 3..4),
            ("bytes put between blocks", edited(&stream, at[3]..at[3], &noise(300)), 3..3),
            ("bytes put before the end", edited(&stream, at[10]..at[10], &noise(300)), 10..10),
            ("repeated blocks", doubled(&stream, at[2] + 5..at[6]), 6..6),
            ("a kind", flipped(at[3]), 3..4),
            ("a stored length", flipped(at[3] + 5), 3..4),
            ("a check", flipped(at[3] + 8), 3..3),
            ("the magic", flipped(1), 0..0),
            ("another algorithm", edited(&stream, 5..6, &[2]), 0..0),
            ("the total length", flipped(at[10] + 2), 10..10),
        ];
        // Nothing shows that what follows these is of the same frame.
        let unsure = [
            ("a decoded length", flipped(at[3] + 1), 3..4),
            ("a header", zeroed(&stream, at[3]..at[3] + 11), 3..5),
            ("a sector", zeroed(&stream, at[3] - 2000..at[3] + 2096), 2..5),
            ("lost blocks", edited(&stream, at[2]..at[5], &[]), 2..6),
            ("confirmed by the end", zeroed(&stream, at[7]..at[7] + 99), 7..9),
            ("the last header", zeroed(&stream, at[9]..at[9] + 99), 9..10),
            ("the first sector", zeroed(&stream, 0..4096), 0..2),
            ("a lost start", stream[at[4] + 9..].to_vec(), 0..6),
        ];
        for (cases, is_exact) in [(&exact[..], true), (&unsure, false)] {
            for (name, damaged, blocks) in cases {
                let expected = blocks.start * BLOCK..blocks.end * BLOCK;
                assert_eq!(lost_ranges(damaged, &data), [expected], "{name}, {algorithm:?}");
                assert_eq!(recover(damaged).1[0].is_exact, is_exact, "{name}, {algorithm:?}");
            }
        }
        let twice = zeroed(&zeroed(&stream, at[1]..at[1] + 99), at[6]..at[6] + 99);
        assert_eq!(lost_ranges(&twice, &data), [BLOCK..3 * BLOCK, 6 * BLOCK..8 * BLOCK]);
    }
}

#[test]
fn an_unknown_loss_is_not_called_exact() {
    let data = prose(5 * BLOCK);
    let (stream, at) = frame_of(&data, &Options::new());
    let only_loss = |stream: &[u8], expected: &[u8]| {
        let (output, losses) = recover(stream);
        assert!(output == expected);
        assert!(matches!(losses[..], [Loss { is_exact: false, .. }]), "{losses:?}");
        losses[0].cause.clone()
    };
    assert!(matches!(
        only_loss(&stream[..at[3] + 99], &data[..3 * BLOCK]),
        Error::Truncated { .. }
    ));
    only_loss(&[&stream[..at[3] + 99], &stream].concat(), &[&data[..3 * BLOCK], &data].concat());
    only_loss(&[&stream[..], &noise(500), &stream].concat(), &data.repeat(2));
    let cause = only_loss(&zeroed(&stream, stream.len() - 2..stream.len()), &data);
    assert!(matches!(cause, Error::Damaged { damage: Damage::DataCrc, .. }));
}

/// Frames of `length` bytes each, no two alike, and their data.
fn joined_frames(count: usize, length: usize) -> (Vec<u8>, Vec<u8>) {
    let data = noise(count * length);
    (data.chunks(length).flat_map(|piece| stored_frame(piece, BLOCK)).collect(), data)
}

#[test]
fn damage_that_may_hide_the_border_of_a_frame_is_not_called_exact() {
    let (stream, data) = joined_frames(4, 2000);
    let cases = [zeroed(&stream, 0..4096), edited(&stream, 1000..2500, &[])];
    for damaged in cases {
        let (output, losses) = recover(&damaged);
        assert!(output.len() < data.len() && output.ends_with(&data[6000..]));
        assert!(matches!(losses[..], [Loss { is_exact: false, .. }]), "{losses:?}");
    }
}

#[test]
fn the_data_of_an_inner_archive_is_not_called_exact() {
    let inner = stored_frame(&noise(60 * BLOCK), BLOCK);
    let stream = stored_frame(&tar_of([inner]), 25 * BLOCK);
    for cut in [26 * BLOCK, 37 * BLOCK, 52 * BLOCK] {
        assert!(!recover(&stream[cut..]).1[0].is_exact, "{cut}");
    }
}

#[track_caller]
fn assert_nothing_is_lost(stream: &[u8], data: &[u8]) {
    let (output, losses) = recover(stream);
    assert!(output == data, "{losses:?}");
    assert!(matches!(&losses[..], [loss] if loss.is_exact && loss.zeros.is_empty()), "{losses:?}");
}

#[test]
fn a_long_range_that_was_sent_twice_is_written_once() {
    let data = noise(11 * MIB);
    let stream = stored_frame(&data, MIB);
    assert_nothing_is_lost(&doubled(&stream, 3 * MIB / 2..19 * MIB / 2), &data);
    assert_nothing_is_lost(&doubled(&stream, stream.len() - 4096..stream.len()), &data);
}

#[test]
fn a_repeat_may_span_frames_and_hold_other_archives() {
    let adaptive = frame_of(&prose(8 * BLOCK), &Options::new().algorithm(Algorithm::Adaptive)).0;
    let tar = tar_of(noise(80_000).chunks(700).map(|piece| stored_frame(piece, 200)));
    let samples = [
        joined_frames(40, 2000),
        joined_frames(3, 25_000),
        (adaptive, prose(8 * BLOCK)),
        (stored_frame(&tar, BLOCK), tar),
    ];
    for (stream, data) in samples {
        let length = stream.len();
        for range in [length / 7..length * 6 / 7, length / 7..length, length - 1500..length] {
            assert_nothing_is_lost(&doubled(&stream, range), &data);
        }
    }
}

#[test]
fn a_damaged_frame_that_equals_an_earlier_one_is_no_repeat() {
    let data = prose(8 * BLOCK);
    let (frame, at) = frame_of(&data, &Options::new());
    for (start, blocks) in [(0, 8..10), (at[0], 8..10), (at[3], 11..13)] {
        let stream = [&frame[..], &zeroed(&frame, start..start + 99), &frame].concat();
        let expected = blocks.start * BLOCK..blocks.end * BLOCK;
        assert_eq!(lost_ranges(&stream, &data.repeat(3)), [expected]);
    }
}

#[test]
fn an_adaptive_frame_is_lost_from_the_damage_to_its_end() {
    let data = prose(8 * BLOCK);
    let (stream, at) = frame_of(&data, &Options::new().algorithm(Algorithm::Adaptive));
    for damage in [at[2] + 50..at[2] + 60, at[2]..at[2] + 60] {
        let joined = [&zeroed(&stream, damage)[..], &stream].concat();
        assert_eq!(lost_ranges(&joined, &data.repeat(2)), vec![2 * BLOCK..8 * BLOCK; 1]);
    }
}

#[test]
fn a_stream_within_stored_data_is_not_taken_for_the_data() {
    let inner = frame_of(&noise(900), &Options::new()).0;
    let (long_inner, _) = frame_of(&prose(3 * BLOCK), &Options::new().level(Level::Best));
    let payloads = [[&inner[..], &[0; 99], &inner].concat(), long_inner];
    for (payload, index) in payloads.iter().flat_map(|payload| [(payload, 0), (payload, 2)]) {
        let mut data = noise(8 * BLOCK);
        data[index * BLOCK + 3000..][..payload.len()].copy_from_slice(payload);
        let stream = stored_frame(&data, BLOCK);
        let header = 6 + index * (11 + BLOCK);
        assert_eq!(lost_ranges(&zeroed(&stream, header - 6..header + 99), &data).len(), 1);
        for damage in [header..header + 99, header + 50..header + 99] {
            assert_eq!(lost_ranges(&zeroed(&stream, damage.clone()), &data).len(), 1);
            assert_eq!(lost_ranges(&edited(&stream, damage, &[]), &data).len(), 1);
        }
        assert!(recover(&stream[..header + 9000]).0 == data[..index * BLOCK]);
    }
}

/// Counts the bytes, and keeps none.
struct Counter(u64);

impl Write for Counter {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.0 += data.len() as u64;
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// `count` run blocks from `position` on, and the end record, with all before them missing.
fn tail_at(method: Method, position: u64, count: usize, block_bytes: usize) -> Vec<u8> {
    let mut tail = Vec::new();
    for _ in 0..count {
        block::append(&mut tail, block_bytes, |body| {
            body.write_all(b"x").map(|()| Kind::Run).unwrap()
        });
    }
    let mut chain = Chain { position, previous_check: 7, method };
    chain.seal(&mut tail);
    frame::write_end(chain.position, 1, &mut tail);
    tail
}

/// The length of the output, and where it has zeros in place of data.
fn measure(stream: &[u8]) -> (u64, Vec<Range<u64>>) {
    let (mut counter, mut zeros) = (Counter(0), Vec::new());
    hufz::recover(stream, &mut counter, |loss| zeros.push(loss.zeros)).unwrap();
    (counter.0, zeros)
}

#[test]
fn a_far_position_is_found_and_a_forged_one_asks_for_no_endless_zeros() {
    let [far, forged] = [3_000_000_001, 1 << 60].map(|position| {
        let tail = tail_at(Method::Static, position, 5, 1);
        measure(&[&Method::Static.header()[..], &tail].concat()).0
    });
    assert_eq!(far, 3_000_000_006);
    assert!(forged < 5 << 30);
}

#[test]
fn of_two_methods_that_solve_the_checks_the_one_that_goes_on_is_kept() {
    const FLUSH_BYTES: u64 = 64 << 10;
    for method in [Method::Static, Method::Context] {
        for position in (20_000..20_016).map(|blocks| blocks * FLUSH_BYTES) {
            let (length, zeros) = measure(&tail_at(method, position, 20, FLUSH_BYTES as usize));
            assert_eq!(zeros, vec![0..position + FLUSH_BYTES; 1], "{method}");
            assert_eq!(length, position + 20 * FLUSH_BYTES);
        }
    }
}

#[test]
fn a_sector_of_run_blocks_costs_each_of_them_and_the_next() {
    let stream = [&Method::Static.header()[..], &tail_at(Method::Static, 0, 400, MIB)].concat();
    // Blocks of 12 bytes: the sector ends within the one at 341 MiB.
    let (length, zeros) = measure(&zeroed(&stream, 0..4096 + 6));
    assert_eq!((length, zeros), (400 << 20, vec![0..343 << 20; 1]));
}

#[test]
fn foreign_input_and_failed_reads_are_errors() {
    let outcome = hufz::recover(&noise(99_000)[..], io::sink(), |loss| panic!("{loss:?}"));
    let Err(StreamError::Input(error)) = outcome else { panic!("{outcome:?}") };
    assert!(matches!(error.downcast(), Ok(Error::Foreign { .. })));

    let (stream, at) = frame_of(&prose(3 * BLOCK), &Options::new());
    let folder = std::fs::File::open(support::in_repository("src")).unwrap();
    let mut output = Vec::new();
    let outcome = hufz::recover(stream[..at[2]].chain(folder), &mut output, drop);
    assert!(matches!(outcome, Err(StreamError::Input(error)) if error.raw_os_error().is_some()));
    assert!(output == prose(2 * BLOCK));
}

/// The most that one damaged sector costs, over `count` places at random and then over each header.
fn worst_sector_loss(data: &[u8], count: usize) -> usize {
    let stream = hufz::compress(data, &Options::new());
    let (mut next, garbage) = (support::random(10), noise(4096));
    let at_random = (0..count).map(|_| next() as usize % stream.len());
    let headers = crate::blocks(&stream).into_iter().map(|(block, _)| block.offset as usize);
    let loss = |(index, place): (usize, usize)| -> usize {
        let sector = place / 4096 * 4096..stream.len().min(place / 4096 * 4096 + 4096);
        let damaged = match index % 2 {
            0 => zeroed(&stream, sector.clone()),
            _ => edited(&stream, sector.clone(), &garbage[..sector.len()]),
        };
        if sector.end + 13 <= stream.len() {
            return lost_ranges(&damaged, data).iter().map(Range::len).sum();
        }
        // With the end record gone, the output is just shorter.
        let output = recover(&damaged).0;
        data.len() - output.iter().zip(data).take_while(|(found, wanted)| found == wanted).count()
    };
    at_random.chain(headers).enumerate().map(loss).max().unwrap()
}

#[test]
fn a_damaged_sector_among_long_blocks_costs_at_most_three() {
    assert!(worst_sector_loss(&[medley(), prose(4 * MIB)].concat(), 4) <= 3 * MIB);
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn a_damaged_sector_in_real_files_costs_at_most_3_mib() {
    let files = support::files_in(&support::real_data("corpus/mixed"));
    let joined: Vec<u8> = files.iter().flat_map(|path| std::fs::read(path).unwrap()).collect();
    let worst = worst_sector_loss(&joined, 200);
    println!("at most {worst} of {} bytes lost", joined.len());
    assert!(worst <= 3 * MIB);
}
