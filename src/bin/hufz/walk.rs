//! Goes through the arguments and their folders, and decides what to open and what to skip.

use crate::input::Input;
use crate::listing::Listing;
use crate::output::SAME_FILE;
use crate::report::{Problem, Status};
use crate::settings::{Destination, Mode, Settings};
use crate::shared::{message, pending};
use crate::{names, task};
use hufz::__private::stream::summary::{self};
use std::fs::{self, File, Metadata};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

/// Does all that `settings` ask for, and returns the worst outcome.
pub fn run(settings: &Settings) -> Status {
    if let Some(path) = input_that_is_stdout(settings) {
        return Problem::error(&message::escape(path), SAME_FILE).report(settings.verbosity);
    }
    let mut walk = Walk { settings, listing: Listing::default(), found: Vec::new() };
    let report = |outcome: Result<(), Problem>| {
        outcome.map_or_else(
            |problem: Problem| problem.report(settings.verbosity),
            |()| Status::Success,
        )
    };
    let mut worst = Status::Success;
    for path in &settings.files {
        worst = worst.max(report(walk.argument(path)));
        while let Some(path) = walk.found.pop() {
            worst = worst.max(report(walk.visit(&path, true)));
        }
    }
    worst.max(report(walk.listing.finish(settings.verbosity).map_err(Problem::of("stdout"))))
}

/// Each input is checked in its turn as well, but by then an earlier one would have been written to it.
fn input_that_is_stdout(settings: &Settings) -> Option<PathBuf> {
    let has_many_inputs = settings.files.len() > 1 || settings.is_recursive;
    if settings.destination != Destination::Stdout || !has_many_inputs {
        return None;
    }
    let stdout: Metadata =
        pending::metadata_of(rustix::stdio::stdout()).ok().filter(Metadata::is_file)?;
    let mut unseen: Vec<PathBuf> = settings.files.clone();
    while let Some(path) = unseen.pop() {
        match fs::metadata(&path) {
            Ok(file) if pending::is_same_file(&file, &stdout) => return Some(path),
            Ok(folder) if folder.is_dir() && settings.is_recursive => {
                unseen.extend(
                    entries_of(&path)
                        .unwrap_or_default()
                        .into_iter()
                        .filter(|entry| !entry.is_symlink()),
                );
            }
            _ => {}
        }
    }
    None
}

/// All of a folder at once, so that no output is taken for an input. The first name comes last.
fn entries_of(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut entries: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    entries.sort_unstable_by(|first, second| second.cmp(first));
    Ok(entries)
}

struct Walk<'a> {
    settings: &'a Settings,
    listing: Listing,
    /// What was found in folders and is yet to be visited, the next one last.
    found: Vec<PathBuf>,
}

impl Walk<'_> {
    fn argument(&mut self, path: &Path) -> Result<(), Problem> {
        if path.as_os_str() == "-" {
            let stdin = rustix::stdio::stdin().try_clone_to_owned();
            let input = stdin.and_then(|stdin| Input::new("stdin".into(), stdin.into()));
            return self.work_on(input.map_err(Problem::of("stdin"))?, None);
        }
        // As with gzip, `hufz -d name` finds `name.hz`.
        if self.settings.mode != Mode::Compress && fs::symlink_metadata(path).is_err() {
            let suffixed: PathBuf = names::with_suffix(path, &self.settings.suffix);
            if suffixed.is_file() {
                return self.visit(&suffixed, false);
            }
        }
        self.visit(path, false)
    }

    fn visit(&mut self, path: &Path, is_in_folder: bool) -> Result<(), Problem> {
        let settings = self.settings;
        let name: String = message::escape(path);
        let skip = |cause: &str| Err(Problem::warning(&name, format_args!("{cause}; skipped")));
        let entry: Metadata = fs::symlink_metadata(path).map_err(Problem::of(&name))?;
        let has_suffix = names::without_suffix(path, &settings.suffix).is_some();
        // In a folder, what is already in the wanted state is no surprise. But `-c` asks for all.
        let picks_by_suffix = is_in_folder && settings.destination != Destination::Stdout;
        if picks_by_suffix && !entry.is_dir() && has_suffix == (settings.mode == Mode::Compress) {
            return Ok(());
        }
        let guards_links = !settings.keeps_input && !settings.is_forced;
        if entry.is_symlink() && (is_in_folder || guards_links) {
            return skip("is a symbolic link");
        }
        let target: Metadata = if entry.is_symlink() {
            fs::metadata(path).map_err(Problem::of(&name))?
        } else {
            entry
        };
        if target.is_dir() {
            return if settings.is_recursive {
                entries_of(path)
                    .map(|entries| self.found.extend(entries))
                    .map_err(Problem::of(&name))
            } else {
                skip("is a directory")
            };
        }

        let must_be_regular = is_in_folder || settings.destination == Destination::Beside;
        if must_be_regular && !target.is_file() {
            return skip("is not a regular file");
        }
        // The name may have come to stand for something else since, such as a FIFO that would block.
        let flags = if must_be_regular { libc::O_NONBLOCK } else { 0 }
            | if guards_links { libc::O_NOFOLLOW } else { 0 };
        let file: io::Result<File> =
            File::options().read(true).custom_flags(flags | libc::O_NOCTTY).open(path);
        let input =
            file.and_then(|file| Input::new(name.clone(), file)).map_err(Problem::of(&name))?;
        if must_be_regular && !input.metadata.is_file() {
            return skip("is not a regular file");
        } else if guards_links && input.metadata.nlink() > 1 {
            return skip("has other hard links");
        }
        self.work_on(input, Some(path))
    }

    fn work_on(&mut self, input: Input, path: Option<&Path>) -> Result<(), Problem> {
        let settings = self.settings;
        if settings.mode != Mode::Compress && input.is_terminal() && !settings.is_forced {
            let cause =
                "compressed data is not read from a terminal (use -f to force it, or -h for help)";
            return Err(Problem::error(&input.name, cause));
        }
        if settings.mode != Mode::List {
            return task::run(input, path, settings);
        }
        let name: String = input.name.clone();
        let summary = summary::summarise(input).map_err(Problem::of(&name))?;
        let decoded_name: String = path.map_or("stdout".into(), |path: &Path| {
            names::without_suffix(path, &settings.suffix).map_or(name, message::escape)
        });
        self.listing.add(&summary, &decoded_name, settings.verbosity).map_err(Problem::of("stdout"))
    }
}
