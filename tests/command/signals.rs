//! Signals end hufz as they would any program, and leave nothing behind.

use crate::interference::{signal, temporary_name};
use crate::sandbox::{HUFZ, Sandbox};
use crate::tools::{can, has};
use crate::{unpack, wait_until};
use rustix::process::Signal;
use std::io::Write;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Stdio;

#[test]
fn every_fatal_signal_removes_the_partial_output_and_kills() {
    use libc::*;
    let harmless = [SIGCHLD, SIGCONT, SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU, SIGURG, SIGWINCH];
    let is_fatal =
        |number: &i32| !harmless.contains(number) && ![SIGKILL, SIGXFSZ].contains(number);
    for fatal in (1..32).chain(SIGRTMIN()..=SIGRTMAX()).filter(is_fatal) {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command(HUFZ, &["-o", "out"]);
        // SAFETY: both calls may follow a fork. A job in the background starts with some ignored.
        unsafe {
            command.pre_exec(move || {
                libc::signal(fatal, SIG_DFL);
                setrlimit(RLIMIT_CORE, &rlimit { rlim_cur: 0, rlim_max: 0 });
                Ok(())
            });
        }
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let _feed = child.stdin.take();
        wait_until(|| temporary_name(&sandbox).is_some());
        // SAFETY: the child has not been waited for, so the number is still its own.
        unsafe { kill(child.id() as i32, fatal) };
        assert_eq!(child.wait().unwrap().signal(), Some(fatal));
        assert_eq!(sandbox.names(), "", "signal {fatal}");
    }
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("sh", &["-c", "trap '' HUP INT TERM; exec hufz -o out"]);
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    wait_until(|| temporary_name(&sandbox).is_some());
    [Signal::HUP, Signal::INT, Signal::TERM]
        .into_iter()
        .for_each(|ignored| signal(&child, ignored));
    child.stdin.take().unwrap().write_all(b"text").unwrap();
    assert!(child.wait().unwrap().success());
    assert_eq!(unpack(&sandbox.read("out")), b"text");
}

#[test]
fn as_process_1_it_ends_with_the_status_that_a_shell_would_show() {
    if !(has("unshare") && can("make a namespace", "unshare --pid --fork true")) {
        return;
    }
    for output in ["out", "-"] {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command("unshare", &["--pid", "--fork", "hufz", "-o", output]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).spawn().unwrap();
        let mut feed = child.stdin.take().unwrap();
        // More than a pipe holds, so hufz has started.
        feed.write_all(&[0; 1 << 18]).unwrap();
        sandbox.sh(&format!("kill $(cat /proc/{0}/task/{0}/children)", child.id())).success();
        wait_until(|| child.try_wait().unwrap().is_some());
        assert_eq!(child.wait().unwrap().code(), Some(128 + libc::SIGTERM));
        assert_eq!(sandbox.names(), "");
    }
}
