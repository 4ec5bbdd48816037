//! Runs jobs on several threads, and finishes them in the order in which they were read.
//!
//! All threads are alike: each reads a job, works on it, and writes whatever is next in line. Each
//! has a few jobs of its own. That keeps their buffers in one core's cache, and bounds the memory
//! however slow the output is.

use std::any::Any;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};

/// A thread can start its next job while its last one waits in line.
const JOBS_PER_THREAD: usize = 2;
/// Far more than memory or a disk can keep busy.
const MAX_THREADS: usize = 1024;
/// The caller's reader and writer run on each thread, so it has as much as Rust gives by default.
/// It is spelled out, since `RUST_MIN_STACK` can lower the default.
const STACK_BYTES: usize = 2 << 20;

/// The number of threads for a caller's `count`, in which 0 stands for one to a core.
pub(super) fn thread_count(count: usize) -> usize {
    let cores = || thread::available_parallelism().map_or(1, NonZeroUsize::get);
    if count == 0 { cores() } else { count }.min(MAX_THREADS)
}

/// What the reading stage made of a job.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fed {
    /// The input has ended, and the job is unused.
    Nothing,
    /// Too little to start another thread for.
    Little,
    Plenty,
}

struct Intake<Read, Error> {
    read: Read,
    next_number: u64,
    threads_to_start: usize,
    /// Set once there is nothing more to read.
    outcome: Option<Result<(), Error>>,
}

struct Board<Job, Error> {
    /// The idle jobs of each thread.
    spare: Vec<Vec<Job>>,
    /// By number, each with its thread.
    finished: BTreeMap<u64, (Job, usize)>,
    next_to_write: u64,
    fault: Option<Error>,
    /// The payload of the first panic.
    panic: Option<Box<dyn Any + Send>>,
}

struct Pipeline<'a, Job, Error, Read, NewWorker, Write> {
    intake: Mutex<Intake<Read, Error>>,
    new_worker: NewWorker,
    write: Mutex<Write>,
    board: Mutex<Board<Job, Error>>,
    job_freed: Condvar,
    stop: &'a AtomicBool,
}

/// Reads, works and writes until the input ends or a stage fails. All jobs before a fault are
/// written. `stop` is set when writing fails, for a `read` that waits to see.
///
/// A panic is a fault too. Neither `read` nor `write` is called after its own, and the payload goes
/// on to the caller from whichever thread.
///
/// It takes its jobs from `idle_jobs` while that has any, and leaves them there for the next run.
pub(super) fn run<Job: Default + Send, Error: Send, Worker: FnMut(&mut Job)>(
    threads: usize,
    stop: &AtomicBool,
    idle_jobs: &mut Vec<Job>,
    read: impl FnMut(&mut Job) -> Result<Fed, Error> + Send,
    new_worker: impl Fn() -> Worker + Sync,
    write: impl FnMut(&mut Job) -> Result<(), Error> + Send,
) -> Result<(), Error> {
    let threads_to_start: usize = threads.saturating_sub(1);
    // The calling thread has the last number, and takes the jobs that were used last.
    let mut spare: Vec<Vec<Job>> = (0..=threads_to_start).map(|_| Vec::new()).collect();
    for jobs in spare.iter_mut().rev() {
        jobs.extend((0..JOBS_PER_THREAD).map(|_| idle_jobs.pop().unwrap_or_default()));
        jobs.reverse();
    }
    let pipeline = Pipeline {
        intake: Mutex::new(Intake { read, next_number: 0, threads_to_start, outcome: None }),
        new_worker,
        write: Mutex::new(write),
        board: Mutex::new(Board {
            spare,
            finished: BTreeMap::new(),
            next_to_write: 0,
            fault: None,
            panic: None,
        }),
        job_freed: Condvar::new(),
        stop,
    };
    thread::scope(|scope: &Scope| pipeline.serve(scope, threads_to_start));
    idle_jobs.extend(lock(&pipeline.board).spare.drain(..).flatten());
    if let Some(payload) = lock(&pipeline.board).panic.take() {
        panic::resume_unwind(payload);
    }
    match (lock(&pipeline.board).fault.take(), lock(&pipeline.intake).outcome.take()) {
        (Some(fault), _) => Err(fault),
        (None, outcome) => outcome.unwrap_or(Ok(())),
    }
}

/// Ignores poison: a panic stops all threads, and goes on to the caller.
fn lock<Value>(mutex: &Mutex<Value>) -> MutexGuard<'_, Value> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<Job, Error, Read, NewWorker, Worker, Write> Pipeline<'_, Job, Error, Read, NewWorker, Write>
where
    Job: Send,
    Error: Send,
    Read: FnMut(&mut Job) -> Result<Fed, Error> + Send,
    NewWorker: Fn() -> Worker + Sync,
    Worker: FnMut(&mut Job),
    Write: FnMut(&mut Job) -> Result<(), Error> + Send,
{
    fn serve<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>, thread: usize) {
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| self.do_jobs(scope, thread)));
        let mut board: MutexGuard<Board<Job, Error>> = lock(&self.board);
        if let Err(payload) = outcome {
            board.panic.get_or_insert(payload);
        }
        // A thread leaves only when no more can be read, so the others need not wait for a job.
        self.halt(&board);
    }

    fn do_jobs<'scope>(&'scope self, scope: &'scope Scope<'scope, '_>, thread: usize) {
        let mut work: Worker = (self.new_worker)();
        while let Some(mut job) = self.take_spare(thread) {
            let Some((number, new_thread)) = self.feed(&mut job) else {
                return lock(&self.board).spare[thread].push(job);
            };
            if let Some(new_thread) = new_thread {
                // If the system refuses a thread, those that run do its share.
                let serve = move || self.serve(scope, new_thread);
                let _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, serve);
            }
            work(&mut job);
            self.hand_in(number, job, thread);
        }
    }

    /// Takes the board as proof that no thread is between testing `stop` and waiting.
    fn halt(&self, _board: &Board<Job, Error>) {
        self.stop.store(true, Ordering::Relaxed);
        self.job_freed.notify_all();
    }

    fn take_spare(&self, thread: usize) -> Option<Job> {
        let mut board: MutexGuard<Board<Job, Error>> = lock(&self.board);
        while !self.stop.load(Ordering::Relaxed) {
            match board.spare[thread].pop() {
                Some(job) => return Some(job),
                None => board = self.job_freed.wait(board).unwrap_or_else(PoisonError::into_inner),
            }
        }
        None
    }

    /// Reads into `job`, and returns its number and the index of any thread to start.
    fn feed(&self, job: &mut Job) -> Option<(u64, Option<usize>)> {
        // Poison means that `read` has panicked. Asked again, it might say that the input has ended.
        let mut intake: MutexGuard<Intake<Read, Error>> = self.intake.lock().ok()?;
        if intake.outcome.is_some() {
            return None;
        }
        match (intake.read)(job) {
            Ok(fed @ (Fed::Little | Fed::Plenty)) => {
                let starts_thread = fed == Fed::Plenty && intake.threads_to_start > 0;
                intake.threads_to_start -= usize::from(starts_thread);
                intake.next_number += 1;
                Some((intake.next_number - 1, starts_thread.then_some(intake.threads_to_start)))
            }
            ended => {
                intake.outcome = Some(ended.map(drop));
                None
            }
        }
    }

    fn hand_in(&self, number: u64, job: Job, thread: usize) {
        let mut board: MutexGuard<Board<Job, Error>> = lock(&self.board);
        board.finished.insert(number, (job, thread));
        loop {
            // The number moves on only after a sound write, so one thread writes at a time, and
            // none after a fault.
            let next: u64 = board.next_to_write;
            let Some((mut job, owner)) = board.finished.remove(&next) else { return };
            drop(board);
            let written: Result<(), Error> = lock(&self.write)(&mut job);
            board = lock(&self.board);
            if let Err(fault) = written {
                board.fault = Some(fault);
                return self.halt(&board);
            }
            board.next_to_write += 1;
            board.spare[owner].push(job);
            if owner != thread {
                self.job_freed.notify_all();
            }
        }
    }
}
