//! The contexts on several threads, and the sizes that are known beforehand.

use crate::support::{MIB, awkward_inputs, every_option, medley, noise, prose, random};
use hufz::{Algorithm, Compressor, Decompressor, Error, Options, Source, StreamError, Summary};
use std::io::{Cursor, ErrorKind};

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
