//! The decoder that is handed bytes.

use crate::stalls::MIXTURE;
use crate::support::{self, prose};
use hufz::{Error, Options, PushDecoder, PushStatus};

/// Answers one request for input with up to `chunk_bytes`.
fn answer(decoder: &mut PushDecoder, stream: &[u8], offset: u64, chunk_bytes: usize) -> usize {
    let rest = stream.get(offset as usize..).unwrap_or_default();
    if rest.is_empty() {
        decoder.end_input();
    }
    decoder.push(&rest[..chunk_bytes.min(rest.len())])
}

/// Up to `wanted` bytes of data, and the fault that came first.
fn read(
    decoder: &mut PushDecoder,
    stream: &[u8],
    wanted: usize,
    mut chunk_bytes: impl FnMut() -> usize,
) -> (Vec<u8>, Option<Error>) {
    let mut output = Vec::new();
    while output.len() < wanted {
        match decoder.status() {
            Ok(PushStatus::Data(data)) => {
                let count = data.len().min(wanted - output.len());
                output.extend(&data[..count]);
                decoder.consume(count);
            }
            Ok(PushStatus::NeedsInput { offset, .. }) => {
                answer(decoder, stream, offset, chunk_bytes());
            }
            ended => return (output, ended.err()),
        }
    }
    (output, None)
}

#[test]
fn without_a_seek_it_takes_the_input_in_order() {
    let (data, stream) = &*MIXTURE;
    for chunk_bytes in [1, 12, 5000, usize::MAX] {
        let (mut decoder, mut taken, mut output) = (PushDecoder::new(), 0, Vec::<u8>::new());
        let length = loop {
            match decoder.status().unwrap() {
                PushStatus::Data(part) => {
                    output.extend(part);
                    // Neither has any effect while data waits.
                    decoder.end_input();
                    assert_eq!(decoder.push(b"junk"), 0);
                    decoder.consume(usize::MAX);
                }
                PushStatus::NeedsInput { offset, .. } => {
                    assert_eq!(offset, taken as u64);
                    taken += answer(&mut decoder, stream, offset, chunk_bytes);
                }
                PushStatus::Finished { decompressed_len, .. } => break decompressed_len,
            }
        };
        assert!(&output == data);
        assert_eq!((length, taken), (data.len() as u64, stream.len()));
    }
}

#[test]
fn every_cut_and_changed_bit_gives_the_fault_that_decompress_finds() {
    let frame = hufz::compress(&prose(150), &Options::new());
    let stream = [&frame[..], &[0; 3], &frame].concat();
    let cuts = (0..stream.len()).map(|length| stream[..length].to_vec());
    let changes = (0..8 * stream.len()).map(|bit| {
        let mut changed = stream.clone();
        changed[bit / 8] ^= 1 << (bit % 8);
        changed
    });
    for faulty in cuts.chain(changes) {
        let expected = hufz::decompress(&faulty, usize::MAX).err();
        for chunk_bytes in [1, usize::MAX] {
            let mut decoder = PushDecoder::new();
            assert_eq!(read(&mut decoder, &faulty, usize::MAX, || chunk_bytes).1, expected);
            decoder.seek(0);
            assert_eq!(decoder.status().err(), expected);
        }
    }
}

#[test]
fn a_seek_can_come_at_any_time() {
    let (data, stream) = &*MIXTURE;
    let mut random = support::random(5);
    let mut below = move |bound: usize| random() as usize % bound;
    for _ in 0..12 {
        let mut decoder = PushDecoder::new();
        for _ in 0..12 {
            // A seek that is given up after a few answers.
            decoder.seek(below(data.len() + 50_000) as u64);
            for _ in 0..below(9) {
                if let Ok(PushStatus::NeedsInput { offset, .. }) = decoder.status() {
                    answer(&mut decoder, stream, offset, 1 << below(12));
                }
            }
            let position = [below(data.len()), below(7) * 100_000][below(2)];
            decoder.seek(position as u64);
            let (found, fault) = read(&mut decoder, stream, 3000, || 1 << below(16));
            assert!(fault.is_none() && found == data[position..data.len().min(position + 3000)]);
            assert_eq!(decoder.position(), (position + found.len()) as u64);
        }
    }
}

#[test]
fn a_seek_past_the_end_tells_the_length_of_the_data_or_of_a_cut_input() {
    let stream = hufz::compress(&prose(3000), &Options::new());
    let mut decoder = PushDecoder::new();
    decoder.seek(u64::MAX);
    assert_eq!(read(&mut decoder, &stream, 1, || 20), (vec![], None));
    assert!(matches!(decoder.status(), Ok(PushStatus::Finished { decompressed_len: 3000, .. })));
    for length in 0..stream.len() {
        let mut decoder = PushDecoder::new();
        decoder.seek(3000);
        let fault = read(&mut decoder, &stream[..length], 1, || 20).1;
        assert!(matches!(fault, Some(Error::Truncated { offset, .. }) if offset == length as u64));
    }
}

#[test]
fn a_single_frame_takes_nothing_after_it() {
    let frame = hufz::compress(b"ABRACADABRA", &Options::new());
    let (mut decoder, input) = (PushDecoder::single_frame(), [&frame[..], &[0], &frame].concat());
    let taken = decoder.push(&input);
    assert_eq!(decoder.status(), Ok(PushStatus::Data(b"ABRACADABRA")));
    decoder.consume(11);
    assert_eq!(taken + decoder.push(&input[taken..]), frame.len());
    assert!(matches!(decoder.status(), Ok(PushStatus::Finished { decompressed_len: 11, .. })));
}
