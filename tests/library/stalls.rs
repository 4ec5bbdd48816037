//! Seeks at random, and readers and writers that stall at random.

use crate::support::{self, MIB, medley, prose};
use hufz::{Algorithm, Damage, Decoder, Encoder, Error, Options};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::io::{self, Cursor, ErrorKind, Read, Seek, SeekFrom, Write};
use std::sync::LazyLock;

/// Pauses or is interrupted at about `stalls` calls in 8, and moves any number of bytes at the others.
struct Stalling<Inner> {
    inner: Inner,
    next: Box<dyn FnMut() -> u32>,
    stalls: u32,
    bytes_read: usize,
}

impl<Inner> Stalling<Inner> {
    fn new(inner: Inner, seed: u64, stalls: u32) -> Self {
        Self { inner, next: Box::new(support::random(seed)), stalls, bytes_read: 0 }
    }

    fn allowance(&mut self, wanted: usize) -> io::Result<usize> {
        let [roll, kind, scale] = [(); 3].map(|()| (self.next)());
        if roll % 8 < self.stalls {
            let kinds = [ErrorKind::WouldBlock, ErrorKind::TimedOut, ErrorKind::Interrupted];
            return Err(kinds[kind as usize % 3].into());
        }
        Ok(wanted.min(1 << (scale % 20)))
    }
}

impl<Inner: Read> Read for Stalling<Inner> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.allowance(buffer.len())?;
        self.inner.read(&mut buffer[..count]).inspect(|count| self.bytes_read += count)
    }
}

impl<Inner: Seek> Seek for Stalling<Inner> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.allowance(0).and_then(|_| self.inner.seek(target))
    }
}

impl<Inner: Write> Write for Stalling<Inner> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let count = self.allowance(data.len())?;
        self.inner.write(&data[..count])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allowance(0).map(drop)
    }
}

fn persist<Value>(mut call: impl FnMut() -> io::Result<Value>) -> io::Result<Value> {
    let is_pause =
        |error: &io::Error| [ErrorKind::WouldBlock, ErrorKind::TimedOut].contains(&error.kind());
    (0..1_000_000)
        .map(|_| call())
        .find(|result| !result.as_ref().is_err_and(is_pause))
        .expect("no progress")
}

/// Writes `data` in pieces of the given lengths, over and over, and flushes after each if `flushes`.
fn encode(writer: impl Write, options: &Options, mut data: &[u8], pieces: &[usize], flushes: bool) {
    let mut encoder = Encoder::new(writer, options);
    for &length in pieces.iter().cycle() {
        let Some(mut piece) = data.split_off(..length.min(data.len())).filter(|it| !it.is_empty())
        else {
            break;
        };
        while !piece.is_empty() {
            piece = &piece[persist(|| encoder.write(piece)).unwrap()..];
        }
        if flushes {
            persist(|| encoder.flush()).unwrap();
        }
    }
    persist(|| encoder.try_finish()).unwrap();
    persist(|| encoder.try_finish()).unwrap();
    assert_eq!(encoder.write(b"x").unwrap_err().kind(), ErrorKind::InvalidInput);
}

fn encoded(data: &[u8], pieces: &[usize], flushes: bool) -> Vec<u8> {
    let mut stream = Vec::new();
    encode(&mut stream, &Options::new(), data, pieces, flushes);
    stream
}

/// Frames of each algorithm with blocks of all sizes, empty frames, and zeros between them.
pub static MIXTURE: LazyLock<(Vec<u8>, Vec<u8>)> = LazyLock::new(|| {
    use Algorithm::{Adaptive, Auto, Context, Fgk};
    let data = medley()[600_000..1_200_000].to_vec();
    let algorithms = [Adaptive, Auto, Context, Adaptive, Fgk, Auto];
    let mut stream = Vec::new();
    for (index, (part, algorithm)) in data.chunks(100_000).zip(algorithms).enumerate() {
        let options = Options::new().algorithm(algorithm);
        encode(&mut stream, &options, part, &[1, 30_000, 7, 300, 9000], true);
        stream.resize(stream.len() + index % 3 * 700, 0);
        hufz::compress_into(&[], &options, &mut stream);
    }
    (data, stream)
});

fn any_seek() -> impl Strategy<Value = SeekFrom> {
    prop_oneof![
        (0..610_000_u64).prop_map(SeekFrom::Start),
        (0..7_u64).prop_map(|frame| SeekFrom::Start(frame * 100_000)),
        (-610_000..9_i64).prop_map(SeekFrom::End),
        (-40_000..40_000_i64).prop_map(SeekFrom::Current),
        (-2..3_i64).prop_map(SeekFrom::Current),
    ]
}

proptest! {
    #![proptest_config(Config { cases: 48, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() })]

    #[test]
    fn seeks_and_reads_agree_with_the_plain_data(
        steps in vec((any_seek(), 0..50_000_usize, any::<bool>()), 1..25),
        (seed, stalls, lead) in (any::<u64>(), 0..6_u32, 0..99_usize),
    ) {
        let (data, stream) = &*MIXTURE;
        let mut file = Cursor::new([&vec![9; lead], &stream[..]].concat());
        file.set_position(lead as u64);
        let (mut decoder, mut plain) = (Decoder::new(Stalling::new(file, seed, stalls)), Cursor::new(data));
        for (target, length, gives_up) in steps {
            let expected = plain.seek(target).map_err(|error| error.kind());
            prop_assert_eq!(persist(|| decoder.seek(target)).map_err(|error| error.kind()), expected);
            // What a paused `read_to_end` has read stays in the vector.
            let (mut found, mut wanted, mut part) = (Vec::new(), Vec::new(), (&mut decoder).take(length as u64));
            if gives_up {
                let _ = part.read_to_end(&mut found);
            } else {
                persist(|| part.read_to_end(&mut found)).unwrap();
            }
            (&mut plain).take(if gives_up { found.len() } else { length } as u64).read_to_end(&mut wanted).unwrap();
            prop_assert!(found == wanted);
        }
    }

    #[test]
    fn a_stalling_reader_changes_nothing(seed: u64, stalls in 1..8_u32) {
        let (data, stream) = &*MIXTURE;
        let (mut decoder, mut output) = (Decoder::new(Stalling::new(&stream[..], seed, stalls)), Vec::new());
        persist(|| decoder.read_to_end(&mut output)).unwrap();
        prop_assert!(&output == data);
    }

    #[test]
    fn a_stalling_writer_changes_nothing(
        (seed, stalls, flushes) in (any::<u64>(), 1..8_u32, any::<bool>()),
        length in prop_oneof![0..5000_usize, MIB..9 * MIB / 4],
        pieces in vec(prop_oneof![1000..99_000_usize, MIB..2 * MIB], 1..4),
    ) {
        static DATA: LazyLock<Vec<u8>> = LazyLock::new(medley);
        let (data, options) = (&DATA[..length], Options::new());
        let mut stream = Vec::new();
        encode(Stalling::new(&mut stream, seed, stalls), &options, data, &pieces, flushes);
        prop_assert!(stream == encoded(data, &pieces, flushes));
    }

    #[test]
    fn a_single_frame_leaves_what_follows(seed: u64, length in 0..90_000_usize, rest in vec(0..2_u8, 0..30)) {
        let data = prose(length);
        let frame = encoded(&data, &[20_000], true);
        let input = [&frame[..], &rest].concat();
        let (mut decoder, mut output) = (Decoder::single_frame(Stalling::new(Cursor::new(input), seed, 3)), Vec::new());
        prop_assert_eq!(persist(|| decoder.seek(SeekFrom::End(0))).unwrap(), length as u64);
        persist(|| decoder.rewind()).unwrap();
        persist(|| decoder.read_to_end(&mut output)).unwrap();
        prop_assert!(output == data);
        prop_assert_eq!(decoder.into_inner().inner.position(), frame.len() as u64);
    }
}

#[test]
fn a_later_seek_reads_one_block() {
    let stream = encoded(&prose(4 * MIB), &[MIB / 4], true);
    let block_bytes = crate::blocks(&stream).iter().map(|(_, body)| body.len()).max().unwrap();
    let mut decoder = Decoder::new(Stalling::new(Cursor::new(&stream), 1, 0));
    decoder.seek(SeekFrom::End(0)).unwrap();
    assert!(decoder.get_ref().bytes_read < stream.len() / 10);
    for position in [3 * MIB + 5, 77, 2 * MIB, MIB - 1] {
        decoder.get_mut().bytes_read = 0;
        decoder.seek(SeekFrom::Start(position as u64)).unwrap();
        decoder.read_exact(&mut [0]).unwrap();
        assert!(decoder.get_ref().bytes_read < block_bytes + (17 << 10));
    }
}

#[test]
fn a_seek_gives_out_nothing_unverified() {
    let mut stream = hufz::compress(&prose(3 * MIB), &Options::new().algorithm(Algorithm::Static));
    let second = crate::blocks(&stream)[1].0.offset;
    stream[second as usize + 9000] ^= 1;
    let mut decoder = Decoder::new(Cursor::new(&stream[..stream.len() - 1]));
    decoder.seek(SeekFrom::Start(2 << 20)).and_then(|_| decoder.read_exact(&mut [0; 9])).unwrap();
    decoder.seek(SeekFrom::Start(1 << 20)).unwrap();
    for error in [decoder.read(&mut [0]).unwrap_err(), decoder.rewind().unwrap_err()] {
        let error = error.downcast().unwrap();
        assert!(
            matches!(error, Error::Damaged { offset, damage: Damage::BlockCheck, .. } if offset == second)
        );
    }
    let cut = Decoder::new(Cursor::new(&stream[..MIB])).seek(SeekFrom::End(0)).unwrap_err();
    assert!(matches!(cut.downcast(), Ok(Error::Truncated { offset, .. }) if offset == MIB as u64));
}

#[test]
fn a_cut_after_a_seek_is_at_the_inputs_length() {
    let stream = encoded(&prose(60_000), &[20_000], true);
    let body_start = crate::blocks(&stream)[1].0.body_offset() as usize;
    let body_end = crate::blocks(&stream)[2].0.offset as usize;
    for length in [body_start - 1, body_start, body_start + 500, body_end - 1, body_end] {
        for position in [20_000, 39_999, 40_000, 40_001, 60_000, u64::MAX] {
            for new in [Decoder::new, Decoder::single_frame] {
                let mut decoder = new(Cursor::new(&stream[..length]));
                let sought = decoder.seek(SeekFrom::Start(position));
                let error = sought.and_then(|_| decoder.read_to_end(&mut Vec::new())).unwrap_err();
                let error: Error = error.downcast().unwrap();
                assert_eq!((error.rule(), error.offset()), (Some(1), Some(length as u64)));
            }
        }
    }
}

#[test]
fn a_seek_that_hops_over_no_block_keeps_the_frames_crc() {
    let mut stream = encoded(&prose(60_000), &[20_000], true);
    *stream.last_mut().unwrap() ^= 1;
    for target in [SeekFrom::Start(5), SeekFrom::End(-59_000)] {
        let mut decoder = Decoder::new(Cursor::new(&stream));
        decoder.seek(target).unwrap();
        let error = decoder.read_to_end(&mut Vec::new()).unwrap_err().downcast();
        assert!(matches!(error, Ok(Error::Damaged { damage: Damage::DataCrc, .. })));
    }
}

#[test]
fn a_frame_that_is_appended_later_is_read() {
    let frame = hufz::compress(b"ABRACADABRA", &Options::new());
    for (position, expected) in [(11, "ABRACADABRA"), (15, "CADABRA")] {
        let mut decoder = Decoder::new(Cursor::new(frame.clone()));
        decoder.seek(SeekFrom::Start(position)).unwrap();
        assert_eq!(decoder.read(&mut [0]).unwrap(), 0);
        decoder.get_mut().get_mut().extend(&frame);
        assert_eq!(io::read_to_string(decoder).unwrap(), expected);
    }
}

#[test]
fn a_paused_seek_lets_no_read_pass() {
    let mut decoder = Decoder::new(Stalling::new(Cursor::new(&MIXTURE.1), 1, 7));
    assert!(decoder.seek(SeekFrom::End(0)).is_err());
    assert_eq!(decoder.read(&mut [0]).unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn a_panic_does_not_finish_the_frame() {
    let mut stream = Vec::new();
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let mut writer = Encoder::new(&mut stream, &Options::new()).auto_finish();
        writer.write_all(b"half").and_then(|()| writer.flush()).unwrap();
        std::panic::resume_unwind(Box::new(()));
    }));
    assert!(outcome.is_err());
    assert!(
        matches!(crate::decode(&stream), (data, Some(Error::Truncated { .. })) if data == b"half")
    );
}
