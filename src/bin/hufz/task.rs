//! Takes one open input to its output.

use crate::batch::Delivery;
use crate::change::{EndGuard, Evidence, Original};
use crate::finish_input::ReadInput;
use crate::input::Input;
use crate::names;
use crate::output::Output;
use crate::range::DataRange;
use crate::recovery;
use crate::report::{self, Problem};
use crate::settings::{Destination, Mode, Settings, Verbosity};
use hufz::{Compressor, Decompressor, StreamError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

/// A file below this is done before a second thread would have started.
const MIN_THREADED_BYTES: u64 = 64 << 10;

/// The contexts of the last input, whose memory serves the next.
#[derive(Default)]
pub struct Contexts {
    compressor: Option<Compressor>,
    decompressor: Option<Decompressor>,
}

impl Contexts {
    fn compressor(&mut self, threads: usize, settings: &Settings) -> &mut Compressor {
        let compressor = self.compressor.take().unwrap_or_else(|| {
            let compressor = Compressor::new(&settings.options);
            match settings.flush_timeout {
                Some(timeout) => compressor.flush_timeout(timeout),
                None => compressor,
            }
        });
        self.compressor.insert(compressor.threads(threads))
    }

    fn decompressor(&mut self, threads: usize) -> &mut Decompressor {
        let decompressor = self.decompressor.take().unwrap_or_default();
        self.decompressor.insert(decompressor.threads(threads))
    }
}

/// Compresses, decompresses or tests `input`. `path` is `None` for standard input. An output file is
/// returned, since it has yet to get its name.
pub fn run(
    mut input: Input,
    path: Option<&Path>,
    settings: &Settings,
    contexts: &mut Contexts,
) -> Result<Option<Delivery>, Problem> {
    let mut output = open_output(&mut input, path, settings)?;
    if settings.mode == Mode::Compress && output.is_terminal() && !settings.is_forced {
        let cause =
            "compressed data is not written to a terminal (use -f to force it, or -h for help)";
        return Err(Problem::error(&output.name, cause));
    }
    if settings.may_map && settings.range.is_none() {
        input.map();
    }
    // A line of progress would break into what is typed or shown there.
    if settings.verbosity != Verbosity::Quiet && !input.is_terminal() && !output.is_terminal() {
        input.show_progress();
    }
    if settings.leaves_holes {
        output.leave_holes();
    }
    let converted = if settings.recovers {
        recovery::run(&mut input, &mut output, settings.verbosity)
    } else {
        convert(&mut input, &mut output, settings, contexts).map(|evidence| (evidence, None))
    };
    input.hide_progress();
    let (evidence, damage) = converted.map_err(|fault| match fault {
        StreamError::Input(error) if settings.recovers => Problem::of(&input.name)(error),
        StreamError::Input(error) => recovery::with_advice(&input.name, error),
        StreamError::Output(error) => Problem::of(&output.name)(error),
    })?;

    let to_remove: Option<&Path> = path.filter(|_| !settings.keeps_input);
    let mut read_input = ReadInput {
        summary: (settings.verbosity == Verbosity::Verbose)
            .then(|| summarise(&input, &output, to_remove.is_some(), settings)),
        is_stdin: path.is_none(),
        original: input.original(),
        bytes_read: input.bytes_read(),
        evidence,
        damage,
        has_grown: false,
        to_remove: to_remove.map(PathBuf::from),
        name: input.name,
    };
    match output.finish()? {
        Some(file) => Ok(Some(Delivery { file, read_input })),
        None => read_input.verify_input().and_then(|()| read_input.conclude()).map(|()| None),
    }
}

fn open_output(
    input: &mut Input,
    path: Option<&Path>,
    settings: &Settings,
) -> Result<Output, Problem> {
    let inherits = path.is_some() && input.metadata.is_file();
    match (&settings.destination, path) {
        (Destination::Nowhere, _) => Ok(Output::nowhere()),
        (Destination::Stdout, _) | (Destination::Beside, None) => Output::stdout(input),
        (Destination::Named(target), _) => Output::named(target, input, inherits, settings),
        (Destination::Beside, Some(path)) => {
            Output::file(&name_beside(path, &input.name, settings)?, input, inherits, settings)
        }
    }
}

/// `path` with the suffix added or removed, unless its suffix says to skip it.
fn name_beside(path: &Path, name: &str, settings: &Settings) -> Result<PathBuf, Problem> {
    match (settings.mode, names::without_suffix(path, &settings.suffix)) {
        (Mode::Compress, Some(_)) if !settings.is_forced => {
            Err(Problem::warning(name, "already has the suffix; skipped"))
        }
        (Mode::Compress, _) => Ok(names::with_suffix(path, &settings.suffix)),
        (_, stem) => stem.ok_or(Problem::warning(name, "unknown suffix; skipped")),
    }
}

/// Returns how to know the input again.
fn convert(
    input: &mut Input,
    output: &mut Output,
    settings: &Settings,
    contexts: &mut Contexts,
) -> Result<Evidence, StreamError> {
    let is_small = input.expected_bytes().is_some_and(|bytes| bytes < MIN_THREADED_BYTES);
    let threads: usize = if is_small { 1 } else { settings.threads() };
    if settings.mode == Mode::Compress {
        if settings.is_rsyncable {
            // The last end record has the CRC of only its own frame.
            input.keep_crc();
        }
        return compress(input, output, contexts.compressor(threads, settings));
    }
    // For a file, `-f` alone only allows overwriting.
    let passes_plain_data = settings.is_forced
        && settings.mode == Mode::Decompress
        && (settings.asks_for_stdout || !output.is_file())
        && settings.range.is_none();
    // Beside the cost of writing a file, that of another CRC does not show.
    if settings.range.is_none() && (output.is_file() || passes_plain_data) {
        input.keep_crc();
    }
    if passes_plain_data && !input.starts_with_magic().map_err(StreamError::Input)? {
        pass_through(input, output)?;
    } else {
        let range =
            settings.range.unwrap_or(DataRange::ALL).locate(input).map_err(StreamError::Input)?;
        contexts.decompressor(threads).decompress_range(input.source(), range, output)?;
    }
    Ok(match input.crc() {
        Some(crc) => Evidence::Crc(crc),
        None if settings.range.is_none() => Evidence::Frames,
        None => Evidence::Settled,
    })
}

fn compress(
    input: &mut Input,
    output: &mut Output,
    compressor: &mut Compressor,
) -> Result<Evidence, StreamError> {
    // A file cannot pass for complete before it has its name, so it needs no guarding.
    let guarded: Option<Original> = input.original().filter(|_| !output.is_file());
    let mut guard = EndGuard::new(output, guarded.clone());
    if let Err(fault) = compressor.compress_stream(input.source(), &mut guard) {
        if matches!(fault, StreamError::Input(_)) {
            // What is held is then the end of a sound block, or a frame header.
            let _ = guard.release();
        }
        return Err(fault);
    }
    let mut evidence: Evidence = input.crc().map_or_else(|| guard.evidence(), Evidence::Crc);
    if let Some(original) = guarded {
        original.verify(input.bytes_read(), evidence).map_err(StreamError::Input)?;
        evidence = Evidence::Settled;
    }
    guard.release().map(|()| evidence).map_err(StreamError::Output)
}

fn pass_through(input: &mut Input, output: &mut Output) -> Result<(), StreamError> {
    let mut buffer: Vec<u8> = vec![0; 256 << 10];
    while let count @ 1.. = input.read(&mut buffer).map_err(StreamError::Input)? {
        output.write_all(&buffer[..count]).map_err(StreamError::Output)?;
    }
    Ok(())
}

/// The line for `-v`.
fn summarise(input: &Input, output: &Output, replaces: bool, settings: &Settings) -> String {
    let outcome: String = match settings.mode {
        Mode::Compress => report::saving(output.bytes_written(), input.bytes_read()),
        Mode::Decompress if settings.range.is_none() => {
            report::saving(input.bytes_read(), output.bytes_written())
        }
        _ => " OK".into(),
    };
    match (output.is_file(), replaces) {
        (true, true) => format!("{}:\t{outcome} -- replaced with {}", input.name, output.name),
        (true, false) => format!("{}:\t{outcome} -- created {}", input.name, output.name),
        (false, _) => format!("{}:\t{outcome}", input.name),
    }
}
