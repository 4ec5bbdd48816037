//! Another process gets in the way: it sends signals, or changes the input or the output.

use crate::sandbox::{Outcome, Sandbox};
use crate::support::{MIB, medley, noise};
use crate::{pack, spawn, unpack, wait_until};
use assert_cmd::assert::Assert;
use rustix::process::{Pid, Signal, kill_process};
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

fn temporary_name(sandbox: &Sandbox) -> Option<String> {
    sandbox.names().split(' ').find(|name| name.ends_with(".tmp")).map(String::from)
}

fn slow_input() -> Sandbox {
    Sandbox::new().with("f", noise(8 * MIB))
}

/// Starts to replace `f`, and stops the process while its output is unfinished.
fn pause_midway(sandbox: &Sandbox, flag: &str) -> Child {
    let child = spawn(sandbox, &[flag, "-aadaptive", "f"]);
    wait_until(|| temporary_name(sandbox).is_some());
    signal(&child, Signal::STOP);
    child
}

fn resume(child: Child) -> Assert {
    signal(&child, Signal::CONT);
    Assert::new(child.wait_with_output().unwrap())
}

#[test]
fn a_signal_removes_the_partial_output_and_kills() {
    for fatal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let sandbox = slow_input();
        let mut command = sandbox.command(crate::HUFZ, &["-o", "out"]);
        // SAFETY: `signal` may be called after a fork. A job in the background starts with some ignored.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, move || {
                libc::signal(fatal.as_raw(), libc::SIG_DFL);
                Ok(())
            });
        }
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let mut feed = child.stdin.take().unwrap();
        feed.write_all(&medley()).unwrap();
        assert!(temporary_name(&sandbox).is_some());
        signal(&child, fatal);
        assert_eq!(child.wait().unwrap().signal(), Some(fatal.as_raw()));
        assert_eq!(sandbox.names(), "f");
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
fn a_kill_at_any_moment_leaves_the_input_or_a_whole_output() {
    let data = medley();
    for step in 0.. {
        let sandbox = Sandbox::new().with("f", &data);
        let mut child = spawn(&sandbox, &["f"]);
        std::thread::sleep(std::time::Duration::from_micros(step * step * 40));
        child.kill().unwrap();
        let has_finished = child.wait().unwrap().success();
        let (input, output) = (
            fs::read(sandbox.path("f")).ok(),
            fs::read(sandbox.path("f.hz")).ok().map(|it| unpack(&it)),
        );
        let survivors: Vec<_> = input.into_iter().chain(output).collect();
        assert!(!survivors.is_empty() && survivors.iter().all(|survivor| *survivor == data));
        if has_finished {
            break;
        }
    }
}

#[test]
fn the_output_is_private_until_it_is_complete() {
    let sandbox = slow_input();
    sandbox.sh("chmod 664 f").success();
    let child = pause_midway(&sandbox, "-n");
    let mode = |name: &str| fs::metadata(sandbox.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!(mode(&temporary_name(&sandbox).unwrap()), 0o600);
    resume(child).success();
    assert_eq!(mode("f.hz"), 0o664);
}

#[test]
fn what_changes_during_a_run_is_not_lost() {
    let cases = [
        ("echo more >>f", 2, "grew or changed", "f f.hz"),
        ("printf x 1<>f", 1, "changed while it was read", "f"),
        ("truncate -s 5M f", 1, "changed while it was read", "f"),
        ("mv f g; echo new >f", 2, "moved or replaced", "f f.hz g"),
        ("touch -r f g; printf x 1<>f; touch -r g f", 2, "nothing removed", "f f.hz g"),
        ("echo new >f.hz", 2, "f.hz: already exists", "f f.hz"),
    ];
    for (script, code, message, names) in cases {
        let sandbox = slow_input();
        let child = pause_midway(&sandbox, "-n");
        let changed = sandbox.sh(&format!("{script}; cksum f*")).text();
        resume(child).complains(code, message);
        assert_eq!(sandbox.names(), names, "{script}");
        assert!(sandbox.sh("cksum f*").text().starts_with(&changed), "{script}");
    }
}

#[test]
fn an_input_that_changed_replaces_no_older_output() {
    let sandbox = slow_input().with("f.hz", "old");
    let child = pause_midway(&sandbox, "-f");
    sandbox.sh("head -c 9M /dev/zero >f").success();
    resume(child).complains(1, "changed while it was read");
    assert_eq!((sandbox.names(), sandbox.read("f.hz")), ("f f.hz".into(), b"old".into()));
}

/// With one thread and a full pipe, hufz has copied half of its first window when `change` runs.
fn change_under_the_map(content: &[u8], flag: &str, change: impl FnOnce(&File)) -> Assert {
    let sandbox = Sandbox::new().with("f", content);
    let child = spawn(&sandbox, &[flag, "-T1", "f"]);
    wait_until(|| rustix::io::ioctl_fionread(child.stdout.as_ref().unwrap()).unwrap() > 0);
    let maps = fs::read_to_string(format!("/proc/{}/maps", child.id())).unwrap();
    assert!(maps.contains(sandbox.path("f").to_str().unwrap()), "the file is not mapped");
    change(&File::options().write(true).open(sandbox.path("f")).unwrap());
    Assert::new(child.wait_with_output().unwrap())
}

#[test]
fn a_mapped_file_that_shrinks_or_changes_is_an_error() {
    let data = noise(MIB).repeat(33);
    let changes: [fn(&File); 4] = [
        |file| file.set_len(0).unwrap(),
        |file| file.set_len(3 * MIB as u64 / 2).unwrap(),
        // Within the last page of a read, where no signal tells.
        |file| file.set_len(2 * MIB as u64 - 100).unwrap(),
        |file| file.write_all_at(b"other bytes", 3 * MIB as u64 / 2).unwrap(),
    ];
    for (index, change) in changes.into_iter().enumerate() {
        let stream =
            change_under_the_map(&data, "-c", change).complains(1, "changed while it was read");
        let mut output = Vec::new();
        let error = std::io::copy(&mut hufz::Decoder::new(&stream[..]), &mut output).unwrap_err();
        assert_eq!(error.kind(), std::io::ErrorKind::UnexpectedEof);
        assert!(index == 3 || data.starts_with(&output), "bytes that the file never had");

        let output = change_under_the_map(&pack(&data), "-dc", change).complains(1, "f: ");
        assert!(data.starts_with(&output));
    }
}
