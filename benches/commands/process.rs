//! Runs one command, and measures it.

use crate::support::median;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

/// How a command gets its input.
#[derive(Clone, Copy)]
pub enum Feed {
    /// As an argument.
    File,
    /// From `cat`.
    Pipe,
}

/// A command on one input.
#[derive(Clone)]
pub struct Job {
    pub words: Vec<String>,
    pub input: PathBuf,
    pub feed: Feed,
}

/// The wall time is that of the whole pipeline. The others are the command's own.
#[derive(Clone, Copy)]
pub struct Cost {
    pub wall_seconds: f64,
    pub cpu_seconds: f64,
    pub peak_mebibytes: f64,
}

impl Job {
    pub fn new(words: &[&str], input: &Path, feed: Feed) -> Self {
        Self { words: words.iter().map(|&word| word.into()).collect(), input: input.into(), feed }
    }

    fn spawn(&self, output: Stdio) -> io::Result<(Child, Option<Child>)> {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).stdout(output);
        let Feed::Pipe = self.feed else { return Ok((command.arg(&self.input).spawn()?, None)) };
        let mut cat: Child = Command::new("cat").arg(&self.input).stdout(Stdio::piped()).spawn()?;
        Ok((command.stdin(cat.stdout.take().expect("piped")).spawn()?, Some(cat)))
    }

    pub fn run_into(&self, output: &Path) -> io::Result<Cost> {
        let output = File::create(output)?;
        let start = Instant::now();
        let usage: libc::rusage = self.wait(self.spawn(output.into())?)?;
        let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
        let unit_bytes: f64 = if cfg!(target_vendor = "apple") { 1.0 } else { 1024.0 };
        Ok(Cost {
            wall_seconds: start.elapsed().as_secs_f64(),
            cpu_seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
            peak_mebibytes: usage.ru_maxrss as f64 * unit_bytes / f64::from(1 << 20),
        })
    }

    /// Fails unless the output equals the file `expected`. A child's peak memory starts at that of
    /// this process, so neither is held in memory.
    pub fn verify(&self, expected: &Path) -> io::Result<()> {
        let (mut child, cat) = self.spawn(Stdio::piped())?;
        let mut ours = BufReader::with_capacity(1 << 16, child.stdout.take().expect("piped"));
        let mut theirs = BufReader::with_capacity(1 << 16, File::open(expected)?);
        loop {
            let (got, wanted): (&[u8], &[u8]) = (ours.fill_buf()?, theirs.fill_buf()?);
            let count = got.len().min(wanted.len());
            if got.is_empty() && wanted.is_empty() {
                return self.wait((child, cat)).map(drop);
            } else if count == 0 || got[..count] != wanted[..count] {
                return Err(io::Error::other(format!("{:?} changed the data", self.words)));
            }
            ours.consume(count);
            theirs.consume(count);
        }
    }

    fn wait(&self, (child, cat): (Child, Option<Child>)) -> io::Result<libc::rusage> {
        let mut status: libc::c_int = -1;
        // SAFETY: all zeros is a valid `rusage`, and nothing else waits for this child.
        let usage: libc::rusage = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
            usage
        };
        cat.map(|mut cat| cat.wait()).transpose()?;
        if status == 0 {
            Ok(usage)
        } else {
            Err(io::Error::other(format!("{:?} failed", self.words)))
        }
    }
}

/// The median costs of `jobs`, with output to /dev/null. They take turns, so that a slow moment of
/// the machine hits all.
pub fn race(jobs: &[Job], rounds: usize) -> io::Result<Vec<Cost>> {
    let mut samples: Vec<Vec<Cost>> = vec![Vec::new(); jobs.len()];
    for _ in 0..rounds {
        for (job, costs) in jobs.iter().zip(&mut samples) {
            costs.push(job.run_into("/dev/null".as_ref())?);
        }
    }
    let middle = |costs: &Vec<Cost>| Cost {
        wall_seconds: median(costs.iter().map(|cost| cost.wall_seconds)),
        cpu_seconds: median(costs.iter().map(|cost| cost.cpu_seconds)),
        peak_mebibytes: median(costs.iter().map(|cost| cost.peak_mebibytes)),
    };
    Ok(samples.iter().map(middle).collect())
}

pub fn is_installed(program: &str) -> bool {
    Command::new(program).arg("--version").output().is_ok()
}
