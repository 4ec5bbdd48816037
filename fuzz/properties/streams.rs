//! Properties of whole streams.

use super::forge::{self, Edit};
use super::structured;
use super::verdict::{Verdict, assert_reference_agrees};
use crate::inputs::choices::Choices;
use crate::inputs::columns::Values;
use crate::inputs::data::Data;
use crate::inputs::reference;
use hufz::__private::kernel::Cpu;
use hufz::__private::stream::one_shot;
use hufz::{
    Decoder, Decompressor, Encoder, Level, Options, PushDecoder, PushStatus, Source, Summary,
};
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::ops::Range;

/// More than a chunk.
pub(super) const MAX_BYTES: usize = 1_300_000;

pub(super) fn serial(stream: &[u8]) -> Verdict {
    let mut output: Vec<u8> = Vec::new();
    let outcome: io::Result<usize> = Decoder::new(stream).read_to_end(&mut output);
    Verdict::new(output, outcome.map(drop))
}

/// Hands `stream` over in chunks of the given lengths, over and over, for the data from `position` on.
fn pushed(stream: &[u8], position: u64, lengths: impl Iterator<Item = usize> + Clone) -> Verdict {
    let (mut decoder, mut output, mut lengths) = (PushDecoder::new(), Vec::new(), lengths.cycle());
    decoder.seek(position);
    loop {
        match decoder.status() {
            Ok(PushStatus::Data(data)) => {
                output.extend(data);
                decoder.consume(data.len());
            }
            Ok(PushStatus::NeedsInput { offset, length, .. }) => {
                let rest = stream.get(offset as usize..).unwrap_or_default();
                let chunk = &rest[..lengths.next().unwrap_or(length).max(1).min(rest.len())];
                assert!(decoder.push(chunk) >= length.min(chunk.len()));
                if rest.is_empty() {
                    decoder.end_input();
                }
            }
            ended => return Verdict { output, error: ended.err() },
        }
    }
}

fn parallel(stream: &[u8], range: Range<u64>, threads: usize) -> Verdict {
    let mut output: Vec<u8> = Vec::new();
    let source = Source::seekable(Cursor::new(stream));
    let outcome = Decompressor::new().threads(threads).decompress_range(source, range, &mut output);
    Verdict::new(output, outcome.map_err(io::Error::from))
}

/// Writes `data` in pieces of the given lengths, over and over, and flushes after those marked so.
pub(super) fn encode(data: &[u8], choices: &Choices, pieces: &[(u16, bool)]) -> Vec<u8> {
    let mut encoder: Encoder<Vec<u8>> = Encoder::new(Vec::new(), &choices.options());
    let mut rest: &[u8] = data;
    for &(length, flushes) in pieces.iter().cycle().take(40) {
        let piece: &[u8];
        (piece, rest) = rest.split_at(usize::from(length).min(rest.len()));
        encoder.write_all(piece).expect("a vector takes any write");
        if flushes {
            encoder.flush().expect("a vector takes any flush");
        }
    }
    encoder.write_all(rest).and_then(|()| encoder.finish()).expect("a vector takes any write")
}

/// Raw bytes crash no way of reading them, and an error lies within the input.
pub fn decode_raw(input: &[u8]) {
    let stream: Vec<u8> = forge::tame(input, false);
    let whole: Verdict = serial(&stream);
    // The input's last bytes double as the lengths of its chunks.
    let lengths = input.iter().rev().take(8).map(|&byte| usize::from(byte));
    pushed(&stream, 0, lengths.clone()).assert_equals(&whole);
    let errors = [
        hufz::decompress(input, 1 << 20).err(),
        pushed(&stream, whole.output.len() as u64 + 1, lengths).error,
        whole.error,
        parallel(&stream, 9..99, 1).error,
    ];
    for offset in errors.into_iter().flatten().filter_map(|error| error.offset()) {
        assert!(offset <= input.len() as u64);
    }
    let summaries = [Summary::read(input), Summary::read(Source::seekable(Cursor::new(input)))];
    let [read, hopped] = summaries.map(|summary| summary.map_err(|error| error.downcast().ok()));
    assert_eq!(read, hopped);
    assert!(read.as_ref().map_or(true, |totals| totals.compressed_len == input.len() as u64));
    let length = hufz::decompressed_len(input).map_err(Some);
    assert_eq!(length, read.map(|totals| totals.decompressed_len));
}

/// hufz and the reference agree on any bytes, also once their block checks are mended.
pub fn reference_agrees(input: &[u8]) {
    let (raw, mended): (Vec<u8>, Vec<u8>) = (forge::tame(input, false), forge::tame(input, true));
    assert_reference_agrees(Cpu::detect(), &mended);
    if raw != mended {
        assert_reference_agrees(Cpu::detect(), &raw);
    }
}

/// The tuned and the portable loops write the same bytes, and read them alike even when damaged.
pub fn loops_agree(input: &[u8]) {
    structured(input, |luck, (choices, edits, data): (Choices, Vec<Edit>, Data)| {
        let choices = if luck.is_patient() { choices } else { choices.hurried() };
        let (data, options) = (data.expand(luck.budget(256..=512 << 10)), choices.options());
        let cpus = [luck.tuned_cpu(), Cpu::PORTABLE];
        let [mut stream, portable] = cpus.map(|cpu| {
            let mut stream: Vec<u8> = Vec::new();
            one_shot::compress_on(cpu, &data, &options, &mut stream);
            stream
        });
        assert!(stream == portable, "the encoders differ");
        assert!(stream.len() <= hufz::compress_bound(data.len(), &options));
        forge::apply(&edits, &mut stream);
        let stream: Vec<u8> = forge::tame(&stream, true);
        let [tuned, portable] = cpus.map(|cpu| Verdict::of(cpu, &stream));
        tuned.assert_equals(&portable);
        if edits.is_empty() {
            tuned.assert_equals(&Verdict { output: data, error: None });
        }
    });
}

/// Any data comes back, with any options, writes and flushes. So it does from the reference, when
/// that knows only the edition that was asked for.
pub fn round_trip(input: &[u8]) {
    structured(input, |luck, (choices, pieces, data): (Choices, Vec<(u16, bool)>, Data)| {
        let data = data.expand(luck.budget(4096..=MAX_BYTES));
        let stream = encode(&data, &choices, &pieces);
        let mut output: Vec<u8> = Vec::new();
        let mut release = |block: &[u8]| output.extend(block);
        assert_eq!(reference::decode_stream(&stream, choices.edition(), &mut release), Ok(()));
        assert!(output == data, "the reference gives other data");
        let expected = Verdict { output: data, error: None };
        serial(&stream).assert_equals(&expected);
        let lengths = pieces.iter().map(|&(length, _)| usize::from(length));
        pushed(&stream, 0, lengths).assert_equals(&expected);
    });
}

/// A column with strays comes back, from hufz and from the reference, under any hint.
pub fn column_round_trip(input: &[u8]) {
    structured(input, |luck, (head_bytes, item_size, values): (u8, u8, Values)| {
        let mut data: Vec<u8> = vec![b'#'; luck.budget(12 << 10..=MAX_BYTES)];
        values.fill(&mut data[head_bytes.into()..]);
        let level = if luck.is_patient() { Level::Best } else { Level::Default };
        let options = Options::new().level(level).item_size(item_size.saturating_sub(240).into());
        let mut stream: Vec<u8> = Vec::new();
        one_shot::compress_on(luck.cpu(), &data, &options, &mut stream);
        assert!(stream.len() <= hufz::compress_bound(data.len(), &options));
        assert_reference_agrees(luck.cpu(), &stream)
            .assert_equals(&Verdict { output: data, error: None });
    });
}

type Frames = [(Choices, Vec<(u16, bool)>, Data); 2];

/// A sound stream, and the same after `edits`.
fn two_frames(frames: &Frames, max_bytes: usize, edits: &[Edit], mends: bool) -> [Vec<u8>; 2] {
    let frame = |(choices, pieces, data): &(_, Vec<_>, Data)| {
        encode(&data.expand(max_bytes / 2), choices, pieces)
    };
    let sound: Vec<u8> = frames.iter().flat_map(frame).collect();
    let mut edited = sound.clone();
    forge::apply(edits, &mut edited);
    [sound, forge::tame(&edited, mends)]
}

/// Seeks and reads give what they give in the plain data. In a damaged stream they may fail instead.
pub fn seek_agrees(input: &[u8]) {
    structured(input, |luck, (steps, edits, frames): (Vec<(u8, i32, u16)>, Vec<Edit>, Frames)| {
        // Little data, since each seek in an adaptive frame decodes it anew.
        let [sound, stream] = two_frames(&frames, luck.budget(4096..=60_000), &edits, false);
        let data = serial(&sound).output;
        let (mut decoder, mut plain) = (Decoder::new(Cursor::new(&stream)), Cursor::new(&data));
        // A stream that is cut between its frames is valid, and has an end of its own.
        if hufz::decompressed_len(&stream).is_ok_and(|length| length != data.len() as u64) {
            return;
        }
        for &(whence, distance, length) in steps.iter().take(12) {
            let distance = i64::from(distance) % (data.len() as i64 + 9);
            let target = match whence % 3 {
                0 => SeekFrom::Start(distance.unsigned_abs()),
                1 => SeekFrom::Current(distance),
                _ => SeekFrom::End(distance),
            };
            let outcome = |file: &mut dyn ReadSeek| -> io::Result<(u64, Vec<u8>)> {
                let (position, mut bytes) = (file.seek(target)?, Vec::new());
                file.take(length.into()).read_to_end(&mut bytes).map(|_| (position, bytes))
            };
            match outcome(&mut decoder).map_err(io::Error::downcast::<hufz::Error>) {
                Err(Ok(fault)) => return assert!(serial(&stream).error.is_some(), "{fault}"),
                found => assert!(found.ok() == outcome(&mut plain).ok(), "{target:?}"),
            }
        }
    });
}

trait ReadSeek: Read + Seek {}

impl<File: Read + Seek> ReadSeek for File {}

/// The parallel decoder gives what the serial one gives, or the wanted range of it.
pub fn parallel_agrees(input: &[u8]) {
    structured(
        input,
        |luck, (range, mends, edits, frames): ([u32; 2], bool, Vec<Edit>, Frames)| {
            // A job of 64 KiB starts a thread.
            let [_, stream] = two_frames(&frames, luck.budget(64 << 10..=MAX_BYTES), &edits, mends);
            let whole: Verdict = serial(&stream);
            parallel(&stream, 0..u64::MAX, 3).assert_equals(&whole);
            let mut room = vec![0; range[0] as usize % (2 * whole.output.len() + 1)];
            let outcome = Decompressor::new().threads(3).decompress_into(&stream, &mut room);
            assert!(outcome.is_err() || room.starts_with(&whole.output));
            assert_eq!(outcome, hufz::decompress_into(&stream, &mut room));
            if whole.error.is_none() {
                let mut bounds: [usize; 2] =
                    range.map(|bound| bound as usize % (whole.output.len() + 1));
                bounds.sort_unstable();
                let wanted =
                    Verdict { output: whole.output[bounds[0]..bounds[1]].to_vec(), error: None };
                parallel(&stream, bounds[0] as u64..bounds[1] as u64, 2).assert_equals(&wanted);
            }
        },
    );
}
