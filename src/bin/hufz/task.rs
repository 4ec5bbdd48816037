//! Takes one open input to its output, and removes the input last.

use crate::input::Input;
use crate::names;
use crate::output::Output;
use crate::report::{self, Problem};
use crate::settings::{Destination, Mode, Settings, Verbosity};
use crate::shared::message;
use hufz::__private::stream::parallel_decode::{self, EVERYTHING};
use hufz::__private::stream::parallel_encode;
use hufz::__private::stream::pipeline::Fault;
use std::fs::{self, Metadata};
use std::io::{Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

/// A file below this is done before a second thread would have started.
const MIN_THREADED_BYTES: u64 = 64 << 10;

/// Compresses, decompresses or tests `input`. `path` is `None` for standard input.
pub fn run(mut input: Input, path: Option<&Path>, settings: &Settings) -> Result<(), Problem> {
    let mut output = open_output(&input, path, settings)?;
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
    let converted: Result<(), Fault> = convert(&mut input, &mut output, settings);
    input.hide_progress();
    converted.map_err(|fault| match fault {
        Fault::Input(error) => Problem::of(&input.name)(error),
        Fault::Output(error) => Problem::of(&output.name)(error),
    })?;

    let removed: Option<&Path> = path.filter(|_| !settings.keeps_input);
    let summary: String = summarise(&input, &output, removed.is_some(), settings);
    // A longer file may have been written anew, and then the output is a mix of old and new.
    if output.replaces_file() && input.has_changed().map_err(Problem::of(&input.name))? {
        let cause = format!("the file changed while it was read; {} not replaced", output.name);
        return Err(Problem::error(&input.name, cause));
    }
    output.finish()?;
    if input.has_changed().map_err(Problem::of(&input.name))? {
        let cause = "the file grew or changed; it is kept, and the output holds what was read";
        return Err(Problem::warning(&input.name, cause));
    }
    if let Some(path) = removed {
        remove(path, &input)?;
    }
    if settings.verbosity == Verbosity::Verbose {
        message::tell(summary);
    }
    Ok(())
}

fn open_output(input: &Input, path: Option<&Path>, settings: &Settings) -> Result<Output, Problem> {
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

fn convert(input: &mut Input, output: &mut Output, settings: &Settings) -> Result<(), Fault> {
    let is_small = input.expected_bytes().is_some_and(|bytes| bytes < MIN_THREADED_BYTES);
    let threads: usize = if is_small { 1 } else { settings.threads() };
    if settings.mode == Mode::Compress {
        return parallel_encode::compress(
            input,
            output,
            &settings.options,
            threads,
            settings.flush_timeout,
        );
    }
    let passes_plain_data = settings.is_forced
        && settings.mode == Mode::Decompress
        && !output.is_file()
        && settings.range.is_none();
    if passes_plain_data && !input.starts_with_magic().map_err(Fault::Input)? {
        return pass_through(input, output);
    }
    parallel_decode::decompress(
        input,
        output,
        settings.range.clone().unwrap_or(EVERYTHING),
        threads,
    )
}

fn pass_through(input: &mut Input, output: &mut Output) -> Result<(), Fault> {
    let mut buffer: Vec<u8> = vec![0; 256 << 10];
    while let count @ 1.. = input.read(&mut buffer).map_err(Fault::Input)? {
        output.write_all(&buffer[..count]).map_err(Fault::Output)?;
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

/// Removes `path`, if it still names the file that was read, and nothing about that has changed.
fn remove(path: &Path, input: &Input) -> Result<(), Problem> {
    let keep = |cause: &str| {
        Err(Problem::warning(
            &input.name,
            format_args!("{cause} while it was read; nothing removed"),
        ))
    };
    let identity = |status: &Metadata| (status.dev(), status.ino());
    let Some(now) =
        fs::metadata(path).ok().filter(|now| identity(now) == identity(&input.metadata))
    else {
        return keep("was moved or replaced");
    };
    // Unlike the time of the last write, this one cannot be set back.
    let change_time = |status: &Metadata| (status.ctime(), status.ctime_nsec());
    if change_time(&now) != change_time(&input.metadata) {
        return keep("was changed, linked or given other permissions");
    }
    fs::remove_file(path).map_err(|error| {
        Problem::error(&input.name, format_args!("not removed: {}", message::cause(&error)))
    })
}
