//! `Options::rsyncable`.

use crate::support::{MIB, medley, noise, prose, random};
use hufz::{Algorithm, Compressor, Encoder, Error, Level, Options, Summary};
use std::io::{self, Read, Write};

fn rsyncable() -> Options {
    Options::new().rsyncable(true)
}

/// Where each frame of a stream ends in its data.
fn cuts(stream: &[u8]) -> Vec<usize> {
    let (mut ends, mut position) = (Vec::new(), 0);
    for (block, _) in crate::blocks(stream) {
        ends.extend((block.place.position == 0 && position > 0).then_some(position));
        position += block.decoded_length;
    }
    ends
}

/// Gives at most so many bytes to a read.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(self.1 as u64).read(buffer)
    }
}

#[test]
fn every_way_to_compress_writes_the_same_frames() {
    let cases = [
        (medley(), rsyncable()),
        (noise(MIB), rsyncable().level(Level::Fast)),
        (prose(MIB + 9), rsyncable().algorithm(Algorithm::Adaptive)),
        (noise(3 * MIB), rsyncable().algorithm(Algorithm::Static)),
    ];
    for (data, options) in cases {
        let expected = hufz::compress(&data, &options);
        assert!(Summary::read(&expected[..]).unwrap().frames > 1);
        assert!(hufz::decompress(&expected, data.len()).unwrap() == data);
        for (threads, piece_bytes) in [(1, 4099), (3, MIB + 1)] {
            let mut compressor = Compressor::new(&options).threads(threads);
            let mut room = vec![0; hufz::compress_bound(data.len(), &options)];
            let length = compressor.compress_to_slice(&data, &mut room).unwrap();
            let mut streamed = Vec::new();
            compressor.compress_stream(Trickle(&data, piece_bytes), &mut streamed).unwrap();
            let mut encoder = Encoder::new(Vec::new(), &options);
            data.chunks(piece_bytes).for_each(|piece| encoder.write_all(piece).unwrap());
            for output in [&room[..length], &streamed, &encoder.finish().unwrap()] {
                assert!(output == expected, "{options:?}, {threads} threads");
            }
        }
    }
}

#[test]
fn input_of_less_than_a_mebibyte_is_not_cut() {
    for data in [vec![], prose(99), prose(MIB - 1)] {
        assert!(hufz::compress(&data, &rsyncable()) == hufz::compress(&data, &Options::new()));
    }
}

#[test]
fn the_bytes_are_the_same_again_within_2_mib_of_any_change() {
    let mut next = random(6);
    let lines = ["GET /index.html 200\n", "GET /favicon.ico 404\n", "POST /login 302\n"];
    let log = (0..300_000).flat_map(|_| lines[next() as usize % 3].bytes()).collect();
    let counter = (0..5 * MIB as u32 / 4).flat_map(u32::to_le_bytes).collect();
    let sparse = (0..5 * MIB).map(|_| u8::from(next().is_multiple_of(3000))).collect();
    let options = rsyncable().level(Level::Fast);
    for (kind, data) in [prose(5 * MIB), log, counter, sparse].into_iter().enumerate() {
        let before = hufz::compress(&data, &options);
        for (removed, inserted) in [(0, 61), (1, 1), (700_001, 0), (0, 333_333), (9, MIB + 7)] {
            let start = next() as usize % MIB;
            let end = start + removed;
            let changed = [&data[..start], &noise(inserted), &data[end..]].concat();
            let after = hufz::compress(&changed, &options);
            let pairs = before.iter().rev().zip(after.iter().rev());
            let common = &after[after.len() - pairs.take_while(|(old, new)| old == new).count()..];
            let frames = common.windows(4).position(|bytes| bytes == hufz::MAGIC);
            let same_bytes =
                frames.map_or(0, |at| hufz::decompressed_len(&common[at..]).unwrap() as usize);
            assert!(data.len() - same_bytes <= end + 2 * MIB, "{kind}: {start}..{end}");
        }
    }
}

#[test]
fn frames_are_long_whatever_the_data() {
    let rising = (0..6 * MIB).map(|place| (place >> 15) as u8).collect();
    let periodic = [1, 3, 4096, 70_001].map(|period| noise(period).repeat(6 * MIB / period));
    for data in periodic.into_iter().chain([vec![0; 6 * MIB], rising, noise(6 * MIB)]) {
        let cuts = cuts(&hufz::compress(&data, &rsyncable().level(Level::Fast)));
        assert!((5..18).contains(&cuts.len()), "{cuts:?}");
        assert!(cuts.windows(2).all(|pair| (16 << 10..MIB).contains(&(pair[1] - pair[0]))));
    }
}

#[test]
fn the_bound_allows_for_the_frames() {
    let data = noise(3 * MIB);
    let length = hufz::compress(&data, &rsyncable()).len();
    assert!(length > hufz::compress_bound(data.len(), &Options::new()));
    assert!(length <= hufz::compress_bound(data.len(), &rsyncable()));
    assert_eq!(hufz::compress_bound(0, &rsyncable()), 19);
    assert_eq!(hufz::compress_bound(usize::MAX, &rsyncable()), usize::MAX);
}

#[test]
fn what_is_written_before_the_end_never_passes_for_complete() {
    let data = noise(4 * MIB);
    let mut encoder = Encoder::new(Vec::new(), &rsyncable());
    for (index, piece) in data.chunks(300_000).enumerate() {
        encoder.write_all(piece).unwrap();
        let (output, error) = crate::decode(encoder.get_ref());
        assert!(matches!(error, Some(Error::Truncated { .. })) && data.starts_with(&output));
        if index == 7 {
            encoder.flush().unwrap();
            let (output, error) = crate::decode(encoder.get_ref());
            assert!(output == data[..8 * 300_000] && error.is_some());
        }
    }
    assert!(hufz::decompress(&encoder.finish().unwrap(), data.len()).unwrap() == data);
}
