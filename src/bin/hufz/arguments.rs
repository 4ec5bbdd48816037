//! The option definitions. The help, the man page and the completions all come from them.

use crate::range::DataRange;
use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, Command, ValueHint, value_parser};
use clap_complete::Shell;
use hufz::{Algorithm, Edition, Level};
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

/// Each level's flag, which is also its id.
pub const LEVELS: [(&str, Level); 9] = [
    ("1", Level::Fast),
    ("2", Level::Fast),
    ("3", Level::Default),
    ("4", Level::Default),
    ("5", Level::Default),
    ("6", Level::Default),
    ("7", Level::Best),
    ("8", Level::Best),
    ("9", Level::Best),
];

const ALGORITHMS: [(&str, Algorithm); 5] = [
    ("auto", Algorithm::Auto),
    ("static", Algorithm::Static),
    ("adaptive", Algorithm::Adaptive),
    ("fgk", Algorithm::Fgk),
    ("context", Algorithm::Context),
];

const EDITIONS: [(&str, Edition); 4] =
    [("1", Edition::First), ("2", Edition::Second), ("3", Edition::Third), ("4", Edition::Fourth)];

const DESCRIPTION: &str = "\
Compress text and numbers with Huffman codes, very fast.

Each FILE is replaced by FILE.hz, or the reverse with -d. With no FILE, or with -, hufz filters \
standard input to standard output. Called as unhufz it implies -d, and as hzcat, -dc.";

const EXIT_STATUS: &str = "\
Exit status: 0 for success, 1 for an error, 2 for a warning (something was skipped, an input \
was kept because it changed, permissions or times were not copied, or --recover met damage that cost no data).";

fn flag(long: &'static str, help: &'static str) -> Arg {
    Arg::new(long).long(long).help(help).action(ArgAction::SetTrue)
}

fn option(long: &'static str, value_name: &'static str, help: &'static str) -> Arg {
    Arg::new(long).long(long).value_name(value_name).help(help)
}

/// What `-a` calls `algorithm`.
pub fn name_of(algorithm: Algorithm) -> Option<&'static str> {
    ALGORITHMS.iter().find(|(_, named)| *named == algorithm).map(|&(name, _)| name)
}

fn one_of<Value, const COUNT: usize>(
    choices: [(&'static str, Value); COUNT],
) -> impl TypedValueParser<Value = Value>
where
    Value: Copy + Send + Sync + 'static,
{
    PossibleValuesParser::new(choices.map(|(name, _)| name)).map(move |chosen| {
        choices.iter().find(|(name, _)| *name == chosen).expect("a possible value").1
    })
}

fn level_flag((id, _): (&'static str, Level)) -> Arg {
    let flag = Arg::new(id).short(id.chars().next()).action(ArgAction::SetTrue);
    match id {
        "1" => {
            flag.long("fast").help("Compress faster, with no search for repeats or numbers; -2 is the same")
        }
        "6" => flag.help("Copy repeated strings, and find numbers and their type; the default, and -3 to -5 are the same"),
        "9" => flag
            .long("best")
            .help("Compress smaller and several times slower; -7 and -8 are the same"),
        _ => flag.hide(true),
    }
}

pub fn command() -> Command {
    Command::new("hufz")
        .bin_name("hufz")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Compress text and numbers with Huffman codes, very fast")
        .long_about(DESCRIPTION)
        .after_help(EXIT_STATUS)
        .args_override_self(true)
        .args(mode_options())
        .args(file_options())
        .args(LEVELS.map(level_flag))
        .args(coding_options())
        .arg(
            option("completions", "SHELL", "Print completions for a shell")
                .value_parser(value_parser!(Shell)),
        )
        .arg(flag("man", "Print the man page"))
        .arg(
            Arg::new("files")
                .value_name("FILE")
                .help("The files to work on; - is standard input")
                .action(ArgAction::Append)
                .value_parser(OsStringValueParser::new().map(PathBuf::from))
                .value_hint(ValueHint::AnyPath),
        )
}

fn mode_options() -> [Arg; 7] {
    [
        flag("decompress", "Decompress").short('d').alias("uncompress"),
        flag("test", "Check compressed files, and write nothing").short('t'),
        flag("list", "List sizes without decoding; with -v, also the method and the CRC")
            .short('l'),
        option(
            "range",
            "START:LENGTH",
            "With -d, write only these bytes of the data to standard output. A number may end in \
             K, M, G or T (powers of 1024). Without LENGTH, the range goes to the end. A negative \
             START counts from the end, in a file that can seek: -100: is the last 100 bytes. A \
             range past the end gives the bytes that exist, perhaps none, and is no error",
        )
        .value_parser(DataRange::parse)
        .allow_hyphen_values(true),
        flag(
            "recover",
            "With -d, write every block of a damaged file that can still be verified, and zeros for \
             the rest. Lists what is lost, and keeps the input. With -t, only lists it",
        )
        .conflicts_with("range"),
        flag("quiet", "No warnings and no progress")
            .short('q')
            .alias("silent")
            .overrides_with("verbose"),
        flag("verbose", "Report on each file, with the share of its size that was saved").short('v'),
    ]
}

fn file_options() -> [Arg; 10] {
    [
        flag("stdout", "Write to standard output, and keep the input")
            .short('c')
            .alias("to-stdout"),
        option("output", "FILE", "Write to FILE, and keep the input")
            .short('o')
            .value_parser(value_parser!(PathBuf))
            .allow_hyphen_values(true),
        flag("keep", "Keep the input").short('k'),
        flag(
            "force",
            "Overwrite files, replace links and use a terminal; with -dc, pass plain data through",
        )
        .short('f'),
        flag("recursive", "Work on the files in folders").short('r'),
        option("suffix", "SUF", "Use SUF instead of .hz")
            .short('S')
            .value_parser(OsStringValueParser::new().try_map(check_suffix))
            .allow_hyphen_values(true),
        flag("no-name", "Changes nothing: names and times are never stored").short('n'),
        flag("no-mmap", "Read files instead of mapping them"),
        flag("no-sparse", "With -d, write all zeros out instead of leaving holes in a file"),
        flag("no-sync", "Remove an input without waiting for its output to reach the disk"),
    ]
}

fn coding_options() -> [Arg; 6] {
    [
        option("algorithm", "NAME", "The coding method; levels apply only to auto, the default")
            .short('a')
            .value_parser(one_of(ALGORITHMS)),
        option("stride", "BYTES", "The size of one number, record or row, in bytes; auto, the default, finds it")
            .value_parser(parse_stride),
        option("edition", "N", "Write for an older hufz: 1.0 reads edition 1 of the format, 1.1 also 2, and 1.2 and 1.3 also 3. The default is 4, the first that copies repeated strings")
            .value_parser(one_of(EDITIONS)),
        flag(
            "rsyncable",
            "Keep a change in the data from changing the rest of the output, so that rsync sends \
             little. It costs a few percent in size",
        ),
        option(
            "threads",
            "N",
            "Use up to N threads, at most 64; 0 means one for each CPU, at most 16. The default is \
             $HUFZ_THREADS, or else 0",
        )
        .short('T')
        .value_parser(value_parser!(usize)),
        option("flush-timeout", "MS", "Let no input byte wait longer than MS milliseconds. Frequent flushes cost size, since \
             each ends a block, and no block copies from another")
            .value_parser(value_parser!(u64)),
    ]
}

fn check_suffix(suffix: OsString) -> Result<OsString, &'static str> {
    let is_valid = !suffix.is_empty() && !suffix.as_bytes().contains(&b'/');
    is_valid.then_some(suffix).ok_or("a suffix is not empty and has no /")
}

/// As `Options::record_size` takes it.
fn parse_stride(text: &str) -> Result<usize, &'static str> {
    let bytes = if text == "auto" { Some(0) } else { text.parse().ok().filter(|&bytes| bytes > 0) };
    bytes.ok_or("expected auto, or a number of bytes from 1 up")
}
