//! The contexts on several threads, and the sizes that are known beforehand.

use crate::support::{MIB, awkward_inputs, every_option, medley, noise, prose, random};
use hufz::__private::format::block::{self, Chain, Kind};
use hufz::__private::format::frame::{self, Method};
use hufz::{Algorithm, Compressor, Decompressor, Error, Options, Source, StreamError, Summary};
use std::io::{self, Cursor, ErrorKind, Read, Write};
use std::panic::{self, AssertUnwindSafe};
use std::thread::{self, ThreadId};

#[test]
fn threads_change_no_byte() {
    let choices = [Algorithm::Auto, Algorithm::Adaptive, Algorithm::Context];
    for (algorithm, data) in choices.into_iter().zip([medley(), prose(MIB + 1), prose(2 * MIB)]) {
        let options = Options::new().algorithm(algorithm);
        let expected = hufz::compress(&data, &options);
        for threads in [0, 1, 3] {
            let mut compressor = Compressor::new(&options).threads(threads);
            let (mut streamed, mut room) = (Vec::new(), vec![0; expected.len()]);
            compressor.compress_stream(&data[..], &mut streamed).unwrap();
            let error = compressor.compress_to_slice(&data, &mut room[1..]).unwrap_err();
            assert!(matches!(error, Error::OutputLimit { limit, .. } if limit == room.len() - 1));
            assert_eq!(compressor.compress_to_slice(&data, &mut room), Ok(expected.len()));
            assert!(streamed == expected && room == expected);
            assert!(compressor.compress(&data) == expected);

            let mut decompressor = Decompressor::new().threads(threads);
            let mut output = Vec::new();
            decompressor.decompress_stream(&expected[..], &mut output).unwrap();
            assert!(
                output == data && decompressor.decompress(&expected, data.len()).unwrap() == data
            );
        }
    }
}

#[test]
fn threads_change_no_error() {
    let adaptive = hufz::compress(&prose(300_000), &Options::new().algorithm(Algorithm::Adaptive));
    let long = hufz::compress(&medley(), &Options::new());
    let sound = [&long[..], &adaptive, &[0; 9], &long].concat();
    let length = hufz::decompressed_len(&sound).unwrap() as usize;
    let (mut next, mut room) = (random(5), vec![0; length]);
    let crc_fields = [long.len() - 1, long.len() + adaptive.len() - 1, sound.len() - 1];
    let headers = crate::blocks(&sound).into_iter().map(|(block, _)| block.offset as usize + 2);
    for (index, place) in crc_fields.into_iter().chain(headers.step_by(3)).enumerate() {
        let mut stream = sound.clone();
        stream[place] ^= 0x10;
        let room = &mut room[..if index < 4 { length } else { next() as usize % length }];
        let error = hufz::decompress_into(&stream, room).unwrap_err();
        let mut decompressor = Decompressor::new().threads(3);
        assert_eq!(decompressor.decompress_into(&stream, room), Err(error.clone()));
        assert_eq!(decompressor.decompress(&stream, room.len()).err(), Some(error));
    }
}

/// A frame of run blocks of 4 MiB, each with `body`. Unless `is_sealed`, their checks are wrong.
fn frame_of_runs(count: usize, body: &[u8], is_sealed: bool) -> Vec<u8> {
    let mut stream = Method::Static.header().to_vec();
    for _ in 0..count {
        block::append(&mut stream, 4 * MIB, |room| room.write(body).map(|_| Kind::Run).unwrap());
    }
    if is_sealed {
        Chain::new(Method::Static).seal(&mut stream[frame::HEADER_BYTES..]);
    }
    frame::write_end(count as u64 * 4 * MIB as u64, 0, &mut stream);
    stream
}

#[test]
fn threads_take_no_memory_for_what_headers_only_claim() {
    for stream in [frame_of_runs(100_000, b"x", false), frame_of_runs(100_000, b"xx", true)] {
        let error = hufz::decompress(&stream, usize::MAX).unwrap_err();
        assert_eq!(Decompressor::new().threads(2).decompress(&stream, usize::MAX), Err(error));
    }
    let data = vec![7; 65 * MIB];
    let stream = hufz::compress(&data, &Options::new());
    assert!(Decompressor::new().threads(2).decompress(&stream, data.len()).unwrap() == data);
}

/// A reader and a writer that only call a closure.
struct Calling<Call>(Call);

impl<Call: FnMut(usize) -> usize> Read for Calling<Call> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.0(buffer.len()))
    }
}

impl<Call: FnMut(usize) -> usize> Write for Calling<Call> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        Ok(self.0(data.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_panic_ends_all_calls_and_reaches_the_caller() {
    for (fatal_call, is_reader) in (1..=12).flat_map(|call| [(call, true), (call, false)]) {
        let (mut calls, mut output) = (0, Vec::new());
        let faulty = Calling(|length| {
            calls += 1;
            if calls == fatal_call {
                panic::resume_unwind(Box::new(fatal_call));
            }
            if calls < fatal_call { length } else { 0 }
        });
        let mut compressor = Compressor::new(&Options::new()).threads(4);
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| match is_reader {
            true => compressor.compress_stream(faulty, &mut output),
            false => compressor.compress_stream(io::repeat(0), faulty),
        }));
        assert_eq!(outcome.unwrap_err().downcast_ref(), Some(&fatal_call));
        assert_eq!(calls, fatal_call);
        assert!(matches!(hufz::decompressed_len(&output), Err(Error::Truncated { .. })));
    }
}

#[test]
fn a_reader_has_the_usual_stack_on_every_thread() {
    let caller: ThreadId = thread::current().id();
    let mut has_met_another = false;
    let reader = Calling(|length| {
        std::hint::black_box(&mut [0_u8; MIB * 3 / 4]);
        has_met_another |= thread::current().id() != caller;
        if has_met_another { 0 } else { length }
    });
    let mut output = Vec::new();
    Compressor::new(&Options::new()).threads(2).compress_stream(reader, &mut output).unwrap();
    assert!(hufz::decompressed_len(&output).unwrap() >= MIB as u64);
}

#[test]
fn a_range_past_a_cut_names_the_length_of_the_input() {
    for algorithm in [Algorithm::Auto, Algorithm::Adaptive] {
        let stream = hufz::compress(&prose(MIB + 90_000), &Options::new().algorithm(algorithm));
        for length in [9, 99, stream.len() - 20_000, stream.len() - 5] {
            // The stream need not start where its file does.
            let mut file = Cursor::new([&[1; 777], &stream[..length]].concat());
            file.set_position(777);
            let mut decompressor = Decompressor::new().threads(2);
            let outcome = decompressor.decompress_range(Source::seekable(file), 9 << 20.., vec![]);
            let error: Error = io::Error::from(outcome.unwrap_err()).downcast().unwrap();
            assert!(matches!(error, Error::Truncated { offset, .. } if offset == length as u64));
        }
    }
}

#[test]
fn an_error_names_its_side() {
    let stream = hufz::compress(&prose(999), &Options::new());
    let mut decompressor = Decompressor::new();
    let full = decompressor.decompress_stream(&stream[..], &mut [0; 9][..]);
    assert!(
        matches!(full, Err(StreamError::Output(error)) if error.kind() == ErrorKind::WriteZero)
    );
    let cut = decompressor.decompress_stream(&stream[..50], Vec::new());
    assert!(
        matches!(cut, Err(StreamError::Input(error)) if error.kind() == ErrorKind::UnexpectedEof)
    );
}

#[test]
fn a_range_takes_any_bounds() {
    let stream = hufz::compress(b"0123456789", &Options::new());
    let (mut decompressor, mut output) = (Decompressor::new(), Vec::new());
    decompressor.decompress_range(&stream[..], 2..=3, &mut output).unwrap();
    decompressor
        .decompress_range(Source::seekable(Cursor::new(&stream)), 8.., &mut output)
        .unwrap();
    decompressor.decompress_range(&stream[..], ..1, &mut output).unwrap();
    decompressor.decompress_range(&stream[..], 50..60, &mut output).unwrap();
    assert_eq!(output, b"23890");
}

#[test]
fn no_frame_exceeds_its_bound() {
    for options in every_option() {
        let short = [1, 2, 8, 256, 2048, 20_000].map(noise);
        for data in awkward_inputs().iter().filter(|data| data.len() < MIB).chain(&short) {
            let bound = hufz::compress_bound(data.len(), &options);
            assert!(hufz::compress(data, &options).len() <= bound, "{options:?}, {}", data.len());
        }
        assert_eq!(hufz::compress_bound(usize::MAX, &options), usize::MAX);
    }
    let stream = hufz::compress(&noise(MIB + 1), &Options::new());
    assert_eq!(
        [stream.len(), hufz::compress_bound(MIB + 1, &Options::new())],
        [MIB + 1 + 19 + 22; 2]
    );
}

#[test]
fn a_summary_adds_up_the_frames() {
    let data = prose(3 * MIB);
    let frame = |data, algorithm| hufz::compress(data, &Options::new().algorithm(algorithm));
    let mut stream = frame(&data[..2 * MIB + 5], Algorithm::Static);
    assert_eq!(Summary::read(&stream[..]).unwrap().algorithm, Some(Algorithm::Static));
    stream.extend(frame(&data[2 * MIB + 5..], Algorithm::Fgk).into_iter().chain([0; 7]));
    let summary = Summary::read(Source::seekable(Cursor::new(&stream))).unwrap();
    assert_eq!((summary.frames, summary.blocks, summary.algorithm), (2, 4, None));
    assert_eq!([summary.compressed_len, summary.decompressed_len], [stream.len() as u64, 3 << 20]);
    assert_eq!(summary.crc32, crc32fast::hash(&data));

    let cut = Summary::read(Source::seekable(Cursor::new(&stream[..MIB]))).unwrap_err();
    assert!(matches!(cut.downcast(), Ok(Error::Truncated { offset, .. }) if offset == MIB as u64));
}
