//! Another process gets in the way: it kills hufz, or changes the input or the output.

use crate::sandbox::{Outcome, Sandbox};
use crate::support::{MIB, medley, noise};
use crate::tools::{has, traced};
use crate::{pack, spawn, unpack, wait_until};
use assert_cmd::assert::Assert;
use rustix::process::{Pid, Signal, kill_process};
use std::fs::{self, File};
use std::os::unix::fs::{FileExt, PermissionsExt};
use std::process::{Child, Stdio};

pub fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

pub fn temporary_name(sandbox: &Sandbox) -> Option<String> {
    sandbox.names().split(' ').find(|name| name.ends_with(".tmp")).map(String::from)
}

fn slow_input() -> Sandbox {
    Sandbox::new().with("f", noise(8 * MIB))
}

/// Starts to replace `f`, and stops the process while its output is unfinished.
fn pause_midway(sandbox: &Sandbox, flag: &str) -> Child {
    let child = spawn(sandbox, &[flag, "-aadaptive", "f"]);
    let length = |name| fs::metadata(sandbox.path(name)).map_or(0, |status| status.len());
    wait_until(|| temporary_name(sandbox).map_or(0, length) > 0);
    signal(&child, Signal::STOP);
    child
}

fn resume(child: Child) -> Assert {
    signal(&child, Signal::CONT);
    Assert::new(child.wait_with_output().unwrap())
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
        ("echo more >>f", 2, "the file grew", "f f.hz"),
        ("touch f", 2, "nothing removed", "f f.hz"),
        ("printf x 1<>f; echo more >>f", 1, "changed while it was read", "f"),
        ("printf x 1<>f", 1, "changed while it was read", "f"),
        ("truncate -s 5M f", 1, "changed while it was read", "f"),
        ("mv f g; echo new >f", 2, "moved or replaced", "f f.hz g"),
        ("touch -r f g; printf x 1<>f; touch -r g f", 1, "changed while it was read", "f g"),
        ("echo new >f.hz", 2, "f.hz: already exists", "f f.hz"),
    ];
    for (script, code, message, names) in cases {
        let sandbox = slow_input();
        let child = pause_midway(&sandbox, "-n");
        let changed = sandbox.sh(&format!("{script}; cksum f*")).text();
        resume(child).complains(code, message);
        assert_eq!(sandbox.names(), names, "{script}");
        assert!(sandbox.sh("cksum f*").text().starts_with(&changed), "{script}");
        if names.contains("f.hz") && !script.contains("f.hz") {
            assert!(unpack(&sandbox.read("f.hz")).starts_with(&noise(8 * MIB)), "{script}");
        }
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

/// Runs `change` on `f` while the command `line` is stuck on a full pipe, having read only the start.
fn change_during(line: &str, content: &[u8], change: &str) -> Assert {
    let sandbox = Sandbox::new().with("f", content).with("frame", pack(b"more"));
    let mut command = sandbox.command("sh", &["-c", line]);
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_until(|| rustix::io::ioctl_fionread(child.stdout.as_ref().unwrap()).unwrap() > 0);
    sandbox.sh(change).success();
    Assert::new(child.wait_with_output().unwrap())
}

#[test]
fn a_filter_tells_a_touch_and_an_append_from_a_rewrite() {
    let data = noise(4 * MIB);
    let longer = [&data[..], b"more"].concat();
    let ways = [
        ("-c", data.clone(), "printf more >>f", unpack as fn(&[u8]) -> Vec<u8>),
        ("-c --rsyncable", data.clone(), "printf more >>f", unpack),
        ("-dc", pack(&data), "cat frame >>f", <[u8]>::to_vec),
        ("-dcf", data.clone(), "printf more >>f", <[u8]>::to_vec),
    ];
    for (flag, content, append, decode) in ways {
        let (named, redirected) = (format!("hufz -T1 {flag} f"), format!("hufz -T1 {flag} <f"));
        assert!(decode(&change_during(&redirected, &content, append).bytes()) == longer);
        assert!(decode(&change_during(&named, &content, append).complains(2, "grew")) == longer);
        for line in [&named, &redirected] {
            assert!(decode(&change_during(line, &content, "touch f").bytes()) == data);
            let rewrite = format!("printf xyz 1<>f; {append}");
            let output = change_during(line, &content, &rewrite).complains(1, "changed while");
            assert!(hufz::decompress(&output, usize::MAX).is_err(), "{line} wrote an end record");
        }
    }
}

#[test]
fn a_partly_read_file_is_compared_from_its_offset() {
    let data = noise(4 * MIB);
    let line = "(dd bs=100 count=1 of=/dev/null status=none; hufz -T1) <f";
    assert!(unpack(&change_during(line, &data, "printf xyz 1<>f").bytes()) == data[100..]);
}

/// Runs `script` when the strace'd hufz, with `options`, has stopped itself after syncing its output.
pub fn interfere_after_sync(sandbox: &Sandbox, options: &str, script: &str) -> Assert {
    let line = traced(&format!("-e inject=fsync:signal=STOP:when=1 {options}"));
    let child = sandbox.command("sh", &["-c", &line]).stderr(Stdio::piped()).spawn().unwrap();
    let trace = || fs::read_to_string(sandbox.path("trace")).unwrap_or_default();
    wait_until(|| trace().contains("stopped by SIGSTOP"));
    let process = trace().split_whitespace().next().unwrap().to_owned();
    sandbox.sh(&format!("{script}; kill -CONT {process}; rm trace")).success();
    Assert::new(child.wait_with_output().unwrap())
}

#[test]
fn decompressing_a_file_tells_a_touch_from_a_rewrite() {
    let cases = [
        ("touch f.hz", 2, "nothing removed", "f f.hz"),
        ("printf x 1<>f.hz", 1, "changed", "f.hz"),
    ];
    for (script, code, message, names) in cases.into_iter().filter(|_| has("strace")) {
        let sandbox = Sandbox::new().with("f.hz", pack(b"text"));
        sandbox.sh("touch -d 2001-02-03 f.hz").success();
        interfere_after_sync(&sandbox, "hufz -d f.hz", script).complains(code, message);
        assert_eq!(sandbox.names(), names);
    }
}

#[test]
fn a_target_that_appears_is_kept_on_any_file_system() {
    if !has("strace") {
        return;
    }
    let no_flags = "-e inject=renameat2:error=EINVAL:when=1";
    let no_links = "-e inject=linkat:error=EPERM";
    // As when the target appears just after the last look: that look finds nothing.
    let blind = "-P f.hz -e inject=newfstatat:error=ENOENT";
    let failing = "-P f.hz -e inject=newfstatat:error=EIO";
    for (faults, code, message) in [
        (format!("{no_flags} {no_links}"), 2, "already exists"),
        (format!("{no_flags} {blind}"), 2, "already exists"),
        (format!("{no_flags} {no_links} {failing}"), 1, "Input/output error"),
    ] {
        // The first look, which uses statx, is too early to see it.
        let sandbox = Sandbox::new().with("f", "text").with("f.hz", "new");
        let line = traced(&format!(
            "{faults} -P f.hz -e inject=statx:error=ENOENT hufz f; s=$?; rm trace; exit $s"
        ));
        sandbox.sh(&line).complains(code, message);
        assert_eq!((sandbox.names(), sandbox.read("f.hz")), ("f f.hz".into(), b"new".into()));
    }
    for faults in [no_flags.into(), format!("{no_flags} {no_links}")] {
        let sandbox = Sandbox::new().with("f", "text");
        assert_eq!(
            sandbox.sh(&traced(&format!("{faults} hufz f && stat -c %h f.hz"))).text(),
            "1\n"
        );
        assert_eq!(sandbox.names(), "f.hz trace");
    }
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
        |file| file.write_all_at(b"other bytes", MIB as u64 / 2).unwrap(),
    ];
    for change in changes {
        let stream =
            change_under_the_map(&data, "-c", change).complains(1, "changed while it was read");
        let mut output = Vec::new();
        let error = std::io::copy(&mut hufz::Decoder::new(&stream[..]), &mut output).unwrap_err();
        assert_eq!(error.kind(), std::io::ErrorKind::UnexpectedEof);
        assert!(data.starts_with(&output), "bytes that the file never had");

        let output = change_under_the_map(&pack(&data), "-dc", change).complains(1, "f: ");
        assert!(data.starts_with(&output));
    }
}
