//! Every call fits a small stack. Only the sizes of a release build are promised, so `.ci/stack`
//! runs this with its settings too.

#![cfg(unix)]

mod support;

use hufz::__private::format::block::{self, Chain, Kind};
use hufz::__private::format::frame::{self, Method};
use hufz::__private::kernel::Cpu;
use hufz::__private::stream::one_shot::{compress_on, decompress_on};
use hufz::{
    Algorithm, Compressor, Damage, Decoder, Decompressor, Edition, Encoder, Error, Level, Options,
    PushDecoder, PushStatus, Source, Summary,
};
use std::ffi::c_void;
use std::io::{self, Cursor, Seek, SeekFrom, Write};
use std::mem::MaybeUninit;
use std::panic::{self, AssertUnwindSafe};
use support::{MIB, files_in, in_repository};

/// Of a stack of 64 KiB, a release build leaves a quarter to the caller and to signal handlers.
const MAX_STACK_BYTES: usize = if cfg!(debug_assertions) { 64 << 10 } else { 48 << 10 };
/// Far more, so that a failure gives a figure and not a crash.
const PAINTED_BYTES: usize = MIB;
const PAINT: u8 = 0xA5;
/// The largest page of any system.
const STACK_ALIGNMENT: usize = 64 << 10;

/// Runs `work` on a new thread, and returns how much of its stack was touched.
fn stack_bytes_of(work: impl FnOnce() + Send) -> usize {
    extern "C" fn start(task: *mut c_void) -> *mut c_void {
        // SAFETY: it points to `task` below, which outlives the thread.
        unsafe { (*task.cast::<&mut (dyn FnMut() + Send)>())() };
        std::ptr::null_mut()
    }
    let (mut work, mut outcome) = (Some(work), Ok(()));
    let mut task: &mut (dyn FnMut() + Send) =
        &mut || outcome = panic::catch_unwind(AssertUnwindSafe(work.take().unwrap()));
    let mut memory = vec![PAINT; PAINTED_BYTES + STACK_ALIGNMENT];
    let misalignment = memory.as_ptr().align_offset(STACK_ALIGNMENT);
    let stack = &mut memory[misalignment..][..PAINTED_BYTES];
    let (mut attributes, mut thread) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each value is set before it is read, and the thread ends before `stack` or `task` is
    // used again.
    unsafe {
        let attributes = attributes.as_mut_ptr();
        assert_eq!(libc::pthread_attr_init(attributes), 0);
        assert_eq!(pthread_attr_setstack(attributes, stack.as_mut_ptr().cast(), stack.len()), 0);
        let task = (&raw mut task).cast();
        assert_eq!(libc::pthread_create(thread.as_mut_ptr(), attributes, start, task), 0);
        assert_eq!(libc::pthread_join(thread.assume_init(), std::ptr::null_mut()), 0);
        libc::pthread_attr_destroy(attributes);
    }
    outcome.unwrap_or_else(|payload| panic::resume_unwind(payload));
    stack.len() - stack.iter().position(|&byte| byte != PAINT).expect("the thread ran on it")
}

// The crate libc lacks it for some systems.
unsafe extern "C" {
    fn pthread_attr_setstack(
        attributes: *mut libc::pthread_attr_t,
        start: *mut c_void,
        size: usize,
    ) -> libc::c_int;
}

/// The stack that each of some calls took, with a name for the call.
#[derive(Default)]
struct Needs(Vec<(usize, String)>);

impl Needs {
    fn measure(&mut self, name: String, work: impl FnOnce() + Send) {
        self.0.push((stack_bytes_of(work), name));
    }

    fn assert_small(self) {
        let (bytes, name) = self.0.into_iter().max().expect("something was measured");
        println!("{bytes} bytes for {name}");
        assert!(bytes <= MAX_STACK_BYTES, "{bytes} bytes of stack for {name}");
    }
}

fn real_cpus() -> impl Iterator<Item = Cpu> {
    Cpu::all().filter(|&cpu| Some(cpu) != Cpu::MODEL)
}

/// Bytes that need sparse parts within sparse parts, and contexts in those.
fn sparse_records() -> Vec<u8> {
    let (mut next, words) = (support::random(5), support::prose(1 << 17));
    let record = |(index, &letter): (usize, &u8)| {
        let rare = if next().is_multiple_of(300) { next() as u8 } else { 0 };
        let halved = next().trailing_zeros().saturating_sub(1) as u8;
        [
            index as u8,
            (index >> 8) as u8,
            rare,
            letter,
            halved,
            if next() & 3 == 0 { letter } else { 0 },
        ]
    };
    words.iter().enumerate().flat_map(record).collect()
}

fn inputs() -> Vec<Vec<u8>> {
    let mut inputs = Vec::from([100, 20_000, 200_000].map(support::prose));
    inputs.extend([support::fibonacci(22), support::numbers(4, 100_000), sparse_records()]);
    inputs.extend(support::columns(20_000));
    let log = support::log_lines(100_000);
    inputs.extend([[&log[..], &support::columns(20_000)[2], &log].concat(), log]);
    inputs
}

#[test]
fn the_measure_sees_a_large_frame() {
    let bytes = stack_bytes_of(|| _ = std::hint::black_box(&mut [0_u8; 100 << 10]));
    assert!((100 << 10..120 << 10).contains(&bytes), "{bytes}");
}

#[test]
fn every_option_fits_with_all_loops() {
    let mut options = support::every_option();
    for edition in [Edition::First, Edition::Second] {
        let levels = [Level::Fast, Level::Default, Level::Best];
        options.extend(levels.map(|level| Options::new().edition(edition).level(level)));
    }
    let mut needs = Needs::default();
    for (index, data) in inputs().iter().enumerate() {
        for options in &options {
            for cpu in real_cpus() {
                needs.measure(format!("input {index}, {options:?}, {cpu:?}"), || {
                    let (mut packed, mut unpacked) = (Vec::new(), Vec::new());
                    compress_on(cpu, data, options, &mut packed);
                    decompress_on(cpu, &packed, data.len(), &mut unpacked).unwrap();
                    assert!(unpacked == *data);
                });
            }
        }
    }
    needs.assert_small();
}

type Compress = fn(&[u8], &Options) -> Vec<u8>;

const WAYS_TO_COMPRESS: [(&str, Compress); 4] = [
    ("Encoder", |data, options| {
        let mut encoder = Encoder::new(Vec::new(), options);
        encoder.write_all(data).unwrap();
        encoder.finish().unwrap()
    }),
    ("compress_to_slice", |data, options| {
        let mut packed = vec![0; hufz::compress_bound(data.len(), options)];
        let length = Compressor::new(options).compress_to_slice(data, &mut packed).unwrap();
        packed.truncate(length);
        packed
    }),
    ("threads", |data, options| Compressor::new(options).threads(2).compress(data)),
    ("compress_stream", |data, options| {
        let mut packed = Vec::new();
        Compressor::new(options).compress_stream(data, &mut packed).unwrap();
        packed
    }),
];

#[test]
fn every_way_to_compress_fits() {
    let (data, mut needs) = (inputs().concat(), Needs::default());
    assert!(data.len() > MIB, "too short for threads");
    let best = Options::new().level(Level::Best);
    let exact = Options::new().algorithm(Algorithm::Static);
    for options in [Options::new(), best.clone().edition(Edition::Second), best, exact] {
        let expected = hufz::compress(&data, &options);
        for (way, compress) in WAYS_TO_COMPRESS {
            let name = format!("{way}, {options:?}");
            needs.measure(name, || assert!(compress(&data, &options) == expected));
        }
    }
    needs.assert_small();
}

/// Returns whether the stream passed as sound.
type Decompress = fn(&[u8]) -> bool;

const WAYS_TO_DECOMPRESS: [(&str, Decompress); 7] = [
    ("decompress", |stream| hufz::decompress(stream, usize::MAX).is_ok()),
    ("threads", |stream| Decompressor::new().threads(2).decompress(stream, usize::MAX).is_ok()),
    ("decompress_stream", |stream| {
        Decompressor::new().threads(2).decompress_stream(stream, io::sink()).is_ok()
    }),
    ("Decoder", |stream| io::copy(&mut Decoder::new(stream), &mut io::sink()).is_ok()),
    ("seek", |stream| {
        let mut decoder = Decoder::new(Cursor::new(stream));
        Summary::read(Source::seekable(Cursor::new(stream))).is_ok()
            && decoder.seek(SeekFrom::End(0)).is_ok()
            && decoder.rewind().is_ok()
            && io::copy(&mut decoder, &mut io::sink()).is_ok()
            // A seek may pass over the frame's CRC.
            && hufz::decompress(stream, usize::MAX).is_ok()
    }),
    ("PushDecoder", |mut stream| {
        let mut decoder = PushDecoder::new();
        loop {
            match decoder.status() {
                Ok(PushStatus::Data(data)) => decoder.consume(data.len()),
                Ok(PushStatus::NeedsInput { .. }) if stream.is_empty() => decoder.end_input(),
                Ok(PushStatus::NeedsInput { .. }) => stream = &stream[decoder.push(stream)..],
                outcome => break outcome.is_ok(),
            }
        }
    }),
    ("recover", |stream| {
        let mut has_loss = false;
        hufz::recover(stream, io::sink(), |_| has_loss = true).is_ok() && !has_loss
    }),
];

/// A tree body of the most nodes, whose root is its own child: a walk from there finds no leaf.
fn endless_tree() -> Vec<u8> {
    let mut stream = Method::Static.header().to_vec();
    block::append(&mut stream, 1, |body: &mut Vec<u8>| {
        body.extend([&1_u32.to_le_bytes()[..], &511_u16.to_le_bytes(), &[0; 5 * 511]].concat());
        Kind::Tree
    });
    Chain::new(Method::Static).seal(&mut stream[frame::HEADER_BYTES..]);
    let error = hufz::decompress(&stream, 1).unwrap_err();
    assert!(matches!(error, Error::Damaged { damage: Damage::ReusedNode, .. }), "{error:?}");
    stream
}

/// The vectors have every kind of body, trees 255 deep, and sparse parts at their deepest.
#[test]
fn every_way_to_decompress_fits_for_any_stream() {
    let long = hufz::compress(&support::medley(), &Options::new());
    let mut damaged = long.clone();
    damaged[frame::HEADER_BYTES + 2] ^= 1;
    let mut streams: Vec<(String, Vec<u8>, bool)> = vec![
        ("a long stream".into(), long, true),
        ("a damaged header".into(), damaged, false),
        ("an endless tree".into(), endless_tree(), false),
    ];
    for folder in ["valid", "invalid"] {
        let mut paths = files_in(&in_repository("spec/vectors").join(folder));
        paths.retain(|path| path.extension().unwrap() == "hz");
        streams.extend(paths.iter().map(|path| {
            (path.display().to_string(), std::fs::read(path).unwrap(), folder == "valid")
        }));
    }
    let mut needs = Needs::default();
    for (name, stream, is_sound) in &streams {
        for (way, decompress) in WAYS_TO_DECOMPRESS {
            let check = || assert_eq!(decompress(stream), *is_sound, "{way}, {name}");
            needs.measure(format!("{way}, {name}"), check);
        }
        for cpu in real_cpus() {
            needs.measure(format!("{cpu:?}, {name}"), || {
                let outcome = decompress_on(cpu, stream, usize::MAX, &mut Vec::new());
                assert_eq!(outcome.is_ok(), *is_sound, "{name}");
            });
        }
    }
    needs.assert_small();
}
