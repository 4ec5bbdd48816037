//! The library's own floors: what a second thread gives, and what a read at a random place costs.

#[path = "../support/mod.rs"]
mod support;

use hufz::{Compressor, Decoder, Decompressor, Encoder, Options};
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::process::ExitCode;
use std::time::Instant;

const USAGE: &str = "cargo bench --bench library -- FOLDER [threads] [seek]";
const MIB: usize = 1 << 20;
const THREADED_BYTES: usize = 200_000_000;
const THREAD_ROUNDS: usize = 15;
const MIN_SPEED_UP: f64 = 1.7;
const READS: usize = 400;
const MAX_READ_COST: f64 = 1.5;

fn seconds<Value>(work: impl FnOnce() -> Value) -> f64 {
    let start = Instant::now();
    std::hint::black_box(work());
    start.elapsed().as_secs_f64()
}

fn print_row(name: &str, figures: &str, ratio: f64, bound: &str, is_met: bool) -> bool {
    println!(
        "{name:32}{figures:44}{ratio:5.2}x  {bound}  {}",
        if is_met { "met" } else { "MISSED" }
    );
    is_met
}

/// Times `run` on one thread and on two, in turns.
fn compare_threads(name: &str, mut run: impl FnMut(usize)) -> bool {
    let rounds: Vec<[f64; 2]> =
        (0..THREAD_ROUNDS).map(|_| [1, 2].map(|threads| seconds(|| run(threads)))).collect();
    let [one, two] = [0, 1].map(|index| {
        THREADED_BYTES as f64 / 1e6 / support::median(rounds.iter().map(|round| round[index]))
    });
    let ratio = support::median(rounds.iter().map(|[one, two]| one / two));
    let figures = format!("{one:.0} MB/s on one, {two:.0} on two");
    print_row(name, &figures, ratio, &format!("at least {MIN_SPEED_UP}"), ratio >= MIN_SPEED_UP)
}

fn threads(corpus: &[u8]) -> bool {
    let mut data = corpus.repeat(THREADED_BYTES.div_ceil(corpus.len()));
    data.truncate(THREADED_BYTES);
    let options = Options::new();
    let mut packed = hufz::compress(&data, &options);
    let compresses = compare_threads("Threads, compressing", |threads| {
        let mut compressor = Compressor::new(&options).threads(threads);
        compressor.compress_to_slice(&data, &mut packed).expect("the same bytes fit");
    });
    let decompresses = compare_threads("Threads, decompressing", |threads| {
        let mut decompressor = Decompressor::new().threads(threads);
        decompressor.decompress_into(&packed, &mut data).expect("our own stream");
    });
    compresses && decompresses
}

/// Compares 4 KiB reads in a file with decoding from memory just the block that each one needs.
fn seek(corpus: &[u8], length: usize) -> io::Result<bool> {
    // Whole chunks, so that each repeat is cut into the same blocks.
    let mut period = corpus.repeat(MIB.div_ceil(corpus.len()));
    period.truncate(period.len() / MIB * MIB);
    let blocks = blocks_as_frames(&period);
    let mut encoder = Encoder::new(tempfile::tempfile()?, &Options::new());
    for start in (0..length).step_by(period.len()) {
        encoder.write_all(&period[..period.len().min(length - start)])?;
    }
    let mut file: File = encoder.finish()?;
    file.sync_all().and_then(|()| file.rewind())?;
    let mut decoder = Decoder::new(file);
    let hop_seconds = seconds(|| decoder.seek(SeekFrom::End(0)).expect("our own stream"));

    let (mut decompressor, mut room, mut page) = (Decompressor::new(), vec![1; MIB], [0; 4096]);
    let (mut read_seconds, mut block_seconds, mut state) = (0.0, 0.0, 1_u64);
    for _ in 0..READS {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let position = (state >> 16) as usize % (length - page.len());
        read_seconds += seconds(|| {
            decoder.seek(SeekFrom::Start(position as u64))?;
            decoder.read_exact(&mut page)
        });
        let offset = position % period.len();
        assert!(period[offset..].iter().zip(page).all(|(&wanted, found)| wanted == found));
        let (_, frame) = &blocks[blocks.partition_point(|&(end, _)| end <= offset)];
        block_seconds +=
            seconds(|| decompressor.decompress_into(frame, &mut room).expect("a block"));
    }
    let [read, block] = [read_seconds, block_seconds].map(|total| total / READS as f64 * 1e6);
    let figures = format!("{read:.0} us, a block {block:.0}; borders {:.1} ms", hop_seconds * 1e3);
    let (name, ratio) = (format!("A 4 KiB read in {} MB", length / 1_000_000), read / block);
    Ok(print_row(
        &name,
        &figures,
        ratio,
        &format!("at most {MAX_READ_COST} "),
        ratio <= MAX_READ_COST,
    ))
}

/// Each block that `data` is cut into, with where it ends, in a frame of its own.
fn blocks_as_frames(data: &[u8]) -> Vec<(usize, Vec<u8>)> {
    use hufz::__private::format::{block, frame};
    use hufz::__private::stream::headers::{Header, HeaderReader};

    let packed = hufz::compress(data, &Options::new());
    let (mut headers, mut frames) = (HeaderReader::new(&packed[..]), Vec::new());
    while let Some(header) = headers.next(None).expect("our own stream") {
        let Header::Block(found) = header else { continue };
        let (body, start) = (headers.borrow_body().expect("a body"), found.place.position as usize);
        let mut alone = found.place.method.header().to_vec();
        block::append(&mut alone, found.decoded_length, |output| {
            output.extend(body);
            found.kind
        });
        block::Chain::new(found.place.method).seal(&mut alone[frame::HEADER_BYTES..]);
        let decoded = &data[start..][..found.decoded_length];
        frame::write_end(decoded.len() as u64, crc32fast::hash(decoded), &mut alone);
        frames.push((start + decoded.len(), alone));
    }
    frames
}

fn main() -> io::Result<ExitCode> {
    let files: io::Result<Vec<Vec<u8>>> = support::corpus(USAGE).iter().map(fs::read).collect();
    let (corpus, words) = (files?.concat(), support::arguments());
    let wants = |word: &str| words.len() == 1 || words[1..].iter().any(|given| given == word);
    let mut are_met = !wants("threads") || threads(&corpus);
    if wants("seek") {
        are_met &= seek(&corpus, 400_000_000)? & seek(&corpus, 4_000_000_000)?;
    }
    Ok(if are_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
