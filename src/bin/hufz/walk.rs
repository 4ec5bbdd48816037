//! Goes through the arguments and their folders, and decides what to open and what to skip.

use crate::batch::{self, Batch, Delivery};
use crate::input::Input;
use crate::listing::Listing;
use crate::output::SAME_FILE;
use crate::report::{Problem, Reporter, Status};
use crate::settings::{Destination, Mode, Settings};
use crate::shared::{descriptor, message, pending};
use crate::{names, recovery, same_file, task};
use hufz::Summary;
use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

/// Does all that `settings` ask for, and returns the worst outcome.
pub fn run(settings: &Settings) -> Status {
    let mut walk = Walk {
        settings,
        reporter: Reporter::new(settings.verbosity),
        batch: Batch::default(),
        listing: Listing::default(),
        found: Vec::new(),
        contexts: task::Contexts::default(),
    };
    if let Some(path) = input_that_is_stdout(settings) {
        walk.reporter.report(Err(Problem::error(&message::escape(path), SAME_FILE)));
        return walk.reporter.worst;
    }
    for path in &settings.files {
        walk.in_turn(|walk| walk.argument(path));
        while let Some(path) = walk.found.pop() {
            walk.in_turn(|walk| walk.visit(&path, true));
        }
    }
    walk.complete_batch();
    walk.reporter.report(walk.listing.finish(settings.verbosity).map_err(Problem::of("stdout")));
    walk.reporter.worst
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
    let is_same_file =
        |file: OwnedFd| same_file::are_one(file.as_fd(), rustix::stdio::stdout()) == Some(true);
    while let Some(path) = unseen.pop() {
        match fs::metadata(&path) {
            Ok(file) if pending::is_same_file(&file, &stdout) => return Some(path),
            Ok(file) if same_file::open_twin(&path, &file, &stdout).is_some_and(is_same_file) => {
                return Some(path);
            }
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

/// Opens an input. `target` is its status, with any link followed.
fn open(path: &Path, target: &Metadata, flags: i32) -> io::Result<File> {
    // A name for a standard stream that was closed leads to the device that plugs it.
    if !target.is_file()
        && let Some(inherited) = descriptor::named_by(path)?
        && target.file_type().is_socket()
    {
        // A socket cannot be opened by name.
        return inherited.try_clone_to_owned().map(File::from);
    }
    File::options().read(true).custom_flags(flags | libc::O_NOCTTY).open(path)
}

/// What came of one name. An output file has yet to go through a batch.
type Outcome = Result<Option<Delivery>, Problem>;

struct Walk<'a> {
    settings: &'a Settings,
    reporter: Reporter,
    batch: Batch,
    listing: Listing,
    /// What was found in folders and is yet to be visited, the next one last.
    found: Vec<PathBuf>,
    contexts: task::Contexts,
}

impl Walk<'_> {
    /// Does `work` with the same outcome as if all files before it were complete.
    ///
    /// While a batch waits, `work` meets only small regular files and changes nothing, so it can be
    /// repeated. A problem may be the batch's doing, which holds names, space and descriptors.
    fn in_turn(&mut self, work: impl Fn(&mut Self) -> Outcome) {
        let mut outcome: Outcome = work(self);
        let is_in_doubt = match &outcome {
            Ok(delivery) => delivery.as_ref().is_some_and(|it| self.batch.conflicts_with(it)),
            Err(_) => !self.batch.is_empty(),
        };
        if is_in_doubt {
            drop(outcome);
            self.complete_batch();
            outcome = work(self);
        }
        match outcome {
            Ok(Some(delivery)) => self.batch.add(delivery, &mut self.reporter),
            outcome => self.reporter.report(outcome.map(drop)),
        }
    }

    fn complete_batch(&mut self) {
        self.batch.complete(&mut self.reporter);
    }

    fn argument(&mut self, path: &Path) -> Outcome {
        if path.as_os_str() == "-" {
            self.complete_batch();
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

    fn visit(&mut self, path: &Path, is_in_folder: bool) -> Outcome {
        let settings = self.settings;
        let name: String = message::escape(path);
        let skip = |cause: &str| Err(Problem::warning(&name, format_args!("{cause}; skipped")));
        let entry: Metadata = fs::symlink_metadata(path).map_err(Problem::of(&name))?;
        let has_suffix = names::without_suffix(path, &settings.suffix).is_some();
        // In a folder, what is already in the wanted state is no surprise. But `-c` asks for all.
        let picks_by_suffix = is_in_folder && settings.destination != Destination::Stdout;
        if picks_by_suffix && !entry.is_dir() && has_suffix == (settings.mode == Mode::Compress) {
            return Ok(None);
        }
        // A folder that was named may hold the batch's temporary files, and a link may lead to any.
        let is_small_file = entry.is_file() && entry.len() <= batch::MAX_FILE_BYTES;
        if !(self.batch.is_empty() || is_small_file || entry.is_dir() && is_in_folder) {
            self.complete_batch();
            return self.visit(path, is_in_folder);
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
                    .map(|()| None)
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
        let file: io::Result<File> = open(path, &target, flags);
        let input =
            file.and_then(|file| Input::new(name.clone(), file)).map_err(Problem::of(&name))?;
        if must_be_regular && !input.metadata.is_file() {
            return skip("is not a regular file");
        } else if guards_links && input.metadata.nlink() > 1 {
            return skip("has other hard links");
        }
        self.work_on(input, Some(path))
    }

    fn work_on(&mut self, mut input: Input, path: Option<&Path>) -> Outcome {
        let settings = self.settings;
        if settings.mode != Mode::Compress && input.is_terminal() && !settings.is_forced {
            let cause =
                "compressed data is not read from a terminal (use -f to force it, or -h for help)";
            return Err(Problem::error(&input.name, cause));
        }
        if settings.recovers {
            // It reports as it goes, so it can neither overtake a batch nor be repeated.
            self.complete_batch();
        }
        if settings.mode != Mode::List {
            return task::run(input, path, settings, &mut self.contexts);
        }
        let name: String = input.name.clone();
        let summary =
            Summary::read(input.source()).map_err(|error| recovery::with_advice(&name, error))?;
        let decoded_name: String = path.map_or("stdout".into(), |path: &Path| {
            names::without_suffix(path, &settings.suffix).map_or(name, message::escape)
        });
        self.listing
            .add(&summary, &decoded_name, settings.verbosity)
            .map_err(Problem::of("stdout"))?;
        Ok(None)
    }
}
