//! What the command line asks for.

use crate::arguments::{self, LEVELS};
use crate::names::DEFAULT_SUFFIX;
use crate::range::DataRange;
use crate::shared::message::{self, escape};
use clap::ArgMatches;
use clap::error::ErrorKind;
use clap_complete::Shell;
use hufz::Options;
use rustix::process::{Resource, getrlimit};
use std::ffi::{OsStr, OsString};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

/// Beyond this, the threads only wait for the one that reads or writes.
const MAX_DEFAULT_THREADS: usize = 16;
const MAX_THREADS: usize = 64;
/// The address space that a thread can take: its jobs at their largest, and an arena of `malloc`.
const ADDRESS_BYTES_PER_THREAD: u64 = 160 << 20;
/// What the library takes in `HUFZ_CPU`, on one processor or another.
const CPU_NAMES: [&str; 5] = ["portable", "ssse3", "avx2", "avx512", "neon"];

pub enum Request {
    Run(Box<Settings>),
    Completions(Shell),
    Man,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Compress,
    Decompress,
    Test,
    List,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Destination {
    /// A file goes to its own name with or without the suffix, and standard input to standard output.
    Beside,
    Stdout,
    Named(PathBuf),
    Nowhere,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verbosity {
    Quiet,
    Normal,
    Verbose,
}

pub struct Settings {
    pub mode: Mode,
    pub files: Vec<PathBuf>,
    pub destination: Destination,
    pub verbosity: Verbosity,
    pub options: Options,
    pub suffix: OsString,
    pub range: Option<DataRange>,
    pub flush_timeout: Option<Duration>,
    pub recovers: bool,
    /// As with `-c`, even if `-o` then names another output.
    pub asks_for_stdout: bool,
    pub is_rsyncable: bool,
    pub keeps_input: bool,
    pub is_forced: bool,
    pub is_recursive: bool,
    pub may_map: bool,
    pub syncs: bool,
    pub leaves_holes: bool,
    requested_threads: usize,
    threads: OnceLock<usize>,
}

impl Request {
    pub fn parse(arguments: Vec<OsString>) -> Result<Self, clap::Error> {
        let called_as: OsString = arguments
            .first()
            .and_then(|path| Path::new(path).file_name())
            .unwrap_or_default()
            .into();
        let matches: ArgMatches = arguments::command().try_get_matches_from(arguments)?;
        if let Some(&shell) = matches.get_one::<Shell>("completions") {
            return Ok(Self::Completions(shell));
        } else if matches.get_flag("man") {
            return Ok(Self::Man);
        }
        let threads: usize =
            matches.get_one("threads").copied().map_or_else(threads_from_environment, Ok)?;
        let settings = Settings::new(&matches, &called_as, threads);
        match settings.conflict() {
            Some(text) => Err(arguments::command().error(ErrorKind::ArgumentConflict, text)),
            None => Ok(Self::Run(Box::new(settings))),
        }
    }
}

/// The default for `-T`. A variable that is empty counts as unset.
fn threads_from_environment() -> Result<usize, clap::Error> {
    let Some(value) = std::env::var_os("HUFZ_THREADS").filter(|value| !value.is_empty()) else {
        return Ok(0);
    };
    value.to_str().and_then(|text| text.parse().ok()).ok_or_else(|| {
        let text =
            format!("HUFZ_THREADS is '{}', which is not a number of threads", escape(&value));
        clap::Error::raw(ErrorKind::InvalidValue, text)
    })
}

impl Settings {
    fn new(matches: &ArgMatches, called_as: &OsStr, requested_threads: usize) -> Self {
        let has = |id: &str| matches.get_flag(id);
        let mode = match () {
            () if has("list") => Mode::List,
            () if has("test") => Mode::Test,
            () if has("decompress") || called_as == "unhufz" || called_as == "hzcat" => {
                Mode::Decompress
            }
            () => Mode::Compress,
        };
        let range: Option<DataRange> = matches.get_one("range").copied();
        let asks_for_stdout = has("stdout") || called_as == "hzcat";
        // Of `-c` and `-o`, the last wins.
        let is_output_last =
            !has("stdout") || matches.index_of("output") > matches.index_of("stdout");
        let destination = match matches.get_one::<PathBuf>("output").filter(|_| is_output_last) {
            _ if matches!(mode, Mode::Test | Mode::List) => Destination::Nowhere,
            Some(path) if path.as_os_str() == "-" => Destination::Stdout,
            Some(path) => Destination::Named(path.clone()),
            None if asks_for_stdout || range.is_some() => Destination::Stdout,
            None => Destination::Beside,
        };
        let level =
            LEVELS.iter().filter(|(id, _)| has(id)).max_by_key(|(id, _)| matches.index_of(id));
        Self {
            mode,
            files: matches
                .get_many("files")
                .map_or(vec!["-".into()], |files| files.cloned().collect()),
            recovers: has("recover"),
            asks_for_stdout,
            is_rsyncable: has("rsyncable"),
            keeps_input: has("keep") || has("recover") || destination != Destination::Beside,
            destination,
            verbosity: match () {
                () if has("quiet") => Verbosity::Quiet,
                () if has("verbose") => Verbosity::Verbose,
                () => Verbosity::Normal,
            },
            options: Options::new()
                .level(level.map(|&(_, level)| level).unwrap_or_default())
                .algorithm(matches.get_one("algorithm").copied().unwrap_or_default())
                .record_size(matches.get_one("stride").copied().unwrap_or_default())
                .edition(matches.get_one("edition").copied().unwrap_or_default())
                .rsyncable(has("rsyncable")),
            suffix: matches.get_one("suffix").cloned().unwrap_or(DEFAULT_SUFFIX.into()),
            range,
            flush_timeout: matches.get_one("flush-timeout").copied().map(Duration::from_millis),
            is_forced: has("force"),
            is_recursive: has("recursive"),
            may_map: !has("no-mmap"),
            syncs: !has("no-sync"),
            leaves_holes: mode == Mode::Decompress && !has("no-sparse"),
            requested_threads,
            threads: OnceLock::new(),
        }
    }

    /// The library passes over a value of `HUFZ_CPU` that it does not know. That changes no output,
    /// so it does not change the exit status either.
    pub fn warn_of_unknown_cpu(&self) {
        if let Some(value) = std::env::var_os("HUFZ_CPU").filter(|value| !value.is_empty())
            && !CPU_NAMES.iter().any(|&name| value == name)
            && self.verbosity != Verbosity::Quiet
        {
            let (value, names) = (escape(value), CPU_NAMES.join(", "));
            message::complain(format_args!(
                "HUFZ_CPU is '{value}', which is none of {names}; ignored"
            ));
        }
    }

    fn conflict(&self) -> Option<&'static str> {
        let has_many_inputs = self.files.len() > 1 || self.is_recursive;
        let decodes = matches!(self.mode, Mode::Decompress | Mode::Test);
        if self.range.is_some() && !decodes {
            Some("--range needs -d or -t")
        } else if self.recovers && !decodes {
            Some("--recover needs -d or -t")
        } else if matches!(self.destination, Destination::Named(_)) && has_many_inputs {
            Some("-o takes one input; to join several, use -c")
        } else {
            None
        }
    }

    /// The threads to use. Finding the CPUs takes longer than a small file does, so it is put off.
    pub fn threads(&self) -> usize {
        *self.threads.get_or_init(|| {
            let wanted = match self.requested_threads {
                0 => std::thread::available_parallelism()
                    .map_or(1, NonZeroUsize::get)
                    .min(MAX_DEFAULT_THREADS),
                count => count.min(MAX_THREADS),
            };
            let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
            let affordable: u64 =
                limits.into_iter().flatten().min().unwrap_or(u64::MAX) / ADDRESS_BYTES_PER_THREAD;
            (wanted as u64).min(affordable).max(1) as usize
        })
    }
}
