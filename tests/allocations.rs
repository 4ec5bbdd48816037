//! Contexts that have warmed up allocate nothing. The counting allocator needs a binary of its own.

mod support;

use hufz::{Algorithm, Compressor, Decompressor, Options};
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
    static LARGEST_BYTES: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: `System` does all the work. The provided methods, `realloc` among them, call `alloc`.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        LARGEST_BYTES.set(LARGEST_BYTES.get().max(layout.size()));
        // SAFETY: the caller's promises are those that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: `pointer` came from `System` with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn allocations_in(work: impl FnOnce()) -> usize {
    let before = ALLOCATIONS.get();
    work();
    ALLOCATIONS.get() - before
}

/// How often the second round over `messages` allocates, in compressing and in decompressing.
fn warm_allocations(options: &Options, messages: &[Vec<u8>]) -> [usize; 2] {
    let (mut compressor, mut decompressor) = (Compressor::new(options), Decompressor::new());
    let longest = messages.iter().map(Vec::len).max().unwrap();
    let mut packet = vec![0; hufz::compress_bound(longest, options)];
    let (mut appended, mut output) = (Vec::new(), vec![0; longest]);
    let mut round = || {
        let mut counts = [0; 2];
        for message in messages {
            appended.clear();
            counts[0] += allocations_in(|| {
                compressor.compress_into(message, &mut appended);
                compressor.compress_to_slice(message, &mut packet).unwrap();
            });
            counts[1] += allocations_in(|| {
                let length = decompressor.decompress_into(&appended, &mut output).unwrap();
                assert!(output[..length] == message[..]);
            });
        }
        counts
    };
    assert!(round()[0] > 0, "the allocator counts nothing");
    round()
}

#[test]
fn small_messages_allocate_nothing() {
    let of_length = |length| {
        [
            support::prose(length),
            support::log_lines(length),
            support::noise(length),
            support::numbers(4, length),
            vec![7; length],
        ]
    };
    let mut messages = [0, 1, 100, 1024, 4096, 16 << 10, 64 << 10].map(of_length).concat();
    messages.extend([2 << 10, 8 << 10].map(support::columns).concat());
    let mut counts: Vec<_> = support::every_option()
        .into_iter()
        .map(|options| (warm_allocations(&options, &messages), options))
        .collect();
    counts.retain(|(counts, _)| *counts != [0; 2]);
    assert!(counts.is_empty(), "{counts:?}");
}

#[test]
fn a_stream_leaves_its_large_buffers_to_the_next() {
    let inputs = [support::prose(1_100_000), support::numbers(4, 100_000), support::prose(500)];
    for algorithm in [Algorithm::Auto, Algorithm::Adaptive] {
        let options = Options::new().algorithm(algorithm);
        let frames = inputs.each_ref().map(|input| hufz::compress(input, &options));
        let (mut compressor, mut decompressor) = (Compressor::new(&options), Decompressor::new());
        let mut output = Vec::with_capacity(inputs[0].len());
        let mut largest_in_round = || {
            LARGEST_BYTES.set(0);
            for (input, frame) in inputs.iter().zip(&frames) {
                // A failure must cost neither the memory nor the next result.
                let cut_short = &frame[..frame.len() - 20];
                assert!(decompressor.decompress_stream(cut_short, std::io::sink()).is_err());
                output.clear();
                decompressor.decompress_stream(&frame[..], &mut output).unwrap();
                assert!(output == *input);
                output.clear();
                compressor.compress_stream(&input[..], &mut output).unwrap();
                assert!(output == *frame);
            }
            LARGEST_BYTES.get()
        };
        assert!(largest_in_round() >= 1 << 20, "the allocator sees nothing");
        assert!(largest_in_round() < 32 << 10, "{algorithm:?}");
    }
}
