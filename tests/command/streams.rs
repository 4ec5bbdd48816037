//! The three standard streams: closed, quiet, slow, non-blocking or a terminal.

use crate::sandbox::{HUFZ, Outcome, Sandbox};
use crate::support::{MIB, medley, noise, prose};
use crate::tools::{has, traced};
use crate::{pack, read_soon, spawn, unpack, wait_until};
use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};
use rustix::pty::{self, OpenptFlags};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::thread;
use std::time::Duration;

#[test]
fn a_partly_read_file_is_taken_from_its_offset_and_left_at_its_end() {
    // The second is long enough to be mapped.
    for data in [prose(5000), medley().repeat(14)] {
        let sandbox = Sandbox::new().with("f", &data);
        let mut file = File::open(sandbox.path("f")).unwrap();
        file.seek(SeekFrom::Start(4099)).unwrap();
        let output = sandbox.command(HUFZ, &[]).stdin(file.try_clone().unwrap()).output().unwrap();
        assert!(output.status.success() && output.stdout == pack(&data[4099..]));
        assert_eq!(file.stream_position().unwrap(), data.len() as u64);
    }
}

#[test]
fn non_blocking_streams_are_waited_for_and_left_as_they_are() {
    let data = medley();
    for (flag, input, expected) in [("-c", data.clone(), pack(&data)), ("-d", pack(&data), data)] {
        let ((stdin, mut feed), (drain, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
        let ends: [OwnedFd; 2] = [stdin.into(), stdout.into()];
        ends.iter().for_each(|end| fcntl_setfl(end, OFlags::NONBLOCK).unwrap());
        let [stdin, stdout] = ends.each_ref().map(|end| end.try_clone().unwrap());
        let mut child =
            Command::new(HUFZ).args([flag]).stdin(stdin).stdout(stdout).spawn().unwrap();
        thread::sleep(Duration::from_millis(50));
        thread::spawn(move || feed.write_all(&input).unwrap());
        thread::sleep(Duration::from_millis(100));
        assert!(read_soon(drain, expected.len()) == expected);
        assert!(child.wait().unwrap().success());
        assert!(ends.iter().all(|end| fcntl_getfl(end).unwrap().contains(OFlags::NONBLOCK)));
    }
}

#[test]
fn a_closed_pipe_is_a_silent_death_unless_sigpipe_is_ignored() {
    let sandbox = Sandbox::new().with("f.hz", pack(&vec![0; 20 * MIB]));
    let mut child = spawn(&sandbox, &["-dc", "f.hz"]);
    read_soon(child.stdout.take().unwrap(), 10);
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), output.stderr), (Some(libc::SIGPIPE), vec![]));
    let script = "trap '' PIPE; (hufz -dc f.hz; echo $? >status) | head -c 1";
    sandbox.sh(script).complains(0, "stdout: Broken pipe");
    assert_eq!(sandbox.read("status"), b"1\n");
}

#[test]
fn closed_streams_are_errors_and_no_file_takes_their_place() {
    let sandbox = Sandbox::new().with("f", "text");
    sandbox.sh("hufz -c f >&-").complains(1, "stdout: Bad file descriptor");
    assert!(sandbox.sh("hufz <&-").complains(1, "stdin: Bad file descriptor").is_empty());
    sandbox.sh("hufz <.").complains(1, "stdin: Is a directory");
    sandbox.sh("hufz -v missing f <&- >&- 2>&-").code(1);
    assert_eq!(sandbox.read("f.hz"), pack(b"text"));
    sandbox.sh("hufz -dv f.hz 2>/dev/full").success();
}

#[test]
fn a_name_for_a_closed_descriptor_is_an_error() {
    let sandbox = Sandbox::new().with("f", "text");
    for line in [
        "hufz -o /dev/stdout f >&-",
        "hufz -o /dev/fd/1 f >&-",
        "hufz -o /proc/self/fd/0 f <&-",
        "hufz -o /dev/fd/9 f 9>&-",
        "ln -s /dev/stdout link; hufz -o link f >&-",
        "hufz -c /dev/stdin <&-",
    ] {
        assert!(sandbox.sh(line).complains(1, "Bad file descriptor").is_empty(), "{line}");
    }
    sandbox.sh("hufz -o /dev/stderr f 2>&-").code(1);
    sandbox.sh("hufz -o /dev/null f >&-").success();
}

#[test]
fn a_name_for_a_socket_works() {
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    ours.write_all(b"text").and_then(|()| ours.shutdown(std::net::Shutdown::Write)).unwrap();
    let theirs = OwnedFd::from(theirs);
    let status = Command::new(HUFZ)
        .args(["-o", "/dev/stdout", "/dev/stdin"])
        .stdin(theirs.try_clone().unwrap())
        .stdout(theirs)
        .status();
    assert!(status.unwrap().success());
    assert_eq!(read_soon(ours, pack(b"text").len()), pack(b"text"));
}

/// This is the path that macOS always takes.
#[test]
fn without_poll_it_waits_with_select() {
    if !has("strace") {
        return;
    }
    let (sandbox, data) = (Sandbox::new(), noise(MIB / 2));
    sandbox.sh("mkfifo fifo").success();
    let (drain, stdout) = io::pipe().unwrap();
    fcntl_setfl(&stdout, OFlags::NONBLOCK).unwrap();
    let line = traced("-e inject=/poll:error=ENOSYS hufz -c --flush-timeout 20 fifo");
    let mut child = sandbox.command("sh", &["-c", &line]).stdout(stdout).spawn().unwrap();
    let mut feed = File::options().write(true).open(sandbox.path("fifo")).unwrap();
    // The first part comes out only if a wait times out, and the second only if the end is seen.
    feed.write_all(b"first").unwrap();
    wait_until(|| rustix::io::ioctl_fionread(&drain).unwrap() > 0);
    let sent = data.clone();
    thread::spawn(move || feed.write_all(&sent).unwrap());
    let waits_to_write = |line: &str| line.contains("select") && line.contains(", [], [");
    wait_until(|| String::from_utf8_lossy(&sandbox.read("trace")).lines().any(waits_to_write));
    // The end record may come after the last byte of data has been read.
    let _kept_open = drain.try_clone().unwrap();
    assert!(read_soon(hufz::Decoder::new(drain), 5 + data.len()) == [b"first", &data[..]].concat());
    wait_until(|| child.try_wait().unwrap().is_some());
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_short_or_slow_stream_leaves_its_pipes_as_they_are() {
    let frame = pack(&noise(MIB));
    for (frames, pause) in [(7, Duration::ZERO), (18, Duration::from_millis(20))] {
        let mut child = spawn(&Sandbox::new(), &["-d"]);
        let (feed, mut drain) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let sizes =
            |ends: [BorrowedFd; 2]| ends.map(|end| rustix::pipe::fcntl_getpipe_size(end).unwrap());
        let before = sizes([feed.as_fd(), drain.as_fd()]);
        for _ in 0..frames {
            thread::scope(|scope| {
                scope.spawn(|| (&feed).write_all(&frame).unwrap());
                drain.read_exact(&mut vec![0; MIB]).unwrap();
            });
            thread::sleep(pause);
        }
        assert_eq!(sizes([feed.as_fd(), drain.as_fd()]), before);
        drop(feed);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_read_error_in_the_middle_leaves_no_end_record() {
    let (mut ours, mut theirs) = UnixStream::pair().unwrap();
    // A socket that is closed with unread data resets its peer.
    theirs.write_all(b"unread").unwrap();
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(HUFZ, &[]);
    command.stdin(OwnedFd::from(theirs));
    thread::spawn(move || ours.write_all(&prose(5 * MIB / 2)).unwrap());
    let stream = assert_cmd::assert::Assert::new(command.output().unwrap())
        .complains(1, "stdin: Connection reset");
    assert!(stream.len() > MIB / 2);
    assert!(matches!(hufz::decompress(&stream, usize::MAX), Err(hufz::Error::Truncated { .. })));
}

#[test]
fn a_line_passes_through_both_directions_while_the_pipe_stays_open() {
    let sandbox = Sandbox::new();
    for algorithm in ["auto", "static", "adaptive", "fgk", "context"] {
        for threads in ["-T1", "-T4"] {
            let mut encoder = spawn(&sandbox, &["-a", algorithm, threads, "--flush-timeout", "20"]);
            let (drain, stdout) = io::pipe().unwrap();
            let packed = encoder.stdout.take().unwrap();
            let mut decoder = sandbox
                .command(HUFZ, &["-d", threads])
                .stdin(packed)
                .stdout(stdout)
                .spawn()
                .unwrap();
            let mut feed = encoder.stdin.take().unwrap();
            for message in [b"first\n".to_vec(), prose(MIB + 77), b"x".to_vec()] {
                thread::scope(|scope| {
                    scope.spawn(|| feed.write_all(&message).unwrap());
                    assert!(read_soon(drain.try_clone().unwrap(), message.len()) == message);
                });
            }
            drop(feed);
            assert!(encoder.wait().unwrap().success() && decoder.wait().unwrap().success());
        }
    }
}

#[test]
fn a_steady_trickle_does_not_put_off_the_flush() {
    let mut child = spawn(&Sandbox::new(), &["--flush-timeout", "200"]);
    let (mut feed, packed) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    wait_until(|| feed.write_all(b".").is_ok() && rustix::io::ioctl_fionread(&packed).unwrap() > 0);
    drop(feed);
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_block_goes_out_while_the_next_is_half_there() {
    let mut encoder = hufz::Encoder::new(Vec::new(), &hufz::Options::new());
    encoder
        .write_all(b"first")
        .and_then(|()| encoder.flush())
        .and_then(|()| encoder.write_all(&noise(900)))
        .unwrap();
    let stream = encoder.finish().unwrap();
    for sent in [22, 25, 40, 500] {
        let mut child = spawn(&Sandbox::new(), &["-d", "-T3"]);
        child.stdin.as_ref().unwrap().write_all(&stream[..sent]).unwrap();
        assert_eq!(read_soon(child.stdout.take().unwrap(), 5), b"first");
        assert_eq!(child.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn damage_ends_the_run_though_the_pipe_stays_open() {
    let mut stream = pack(&noise(MIB));
    stream[999] ^= 1;
    let mut child = Command::new(HUFZ)
        .args(["-t", "-T4"])
        .stdin(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    child.stdin.as_ref().unwrap().write_all(&stream[..stream.len() - 13]).unwrap();
    wait_until(|| child.try_wait().unwrap().is_some());
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

/// Our end, and the terminal.
fn terminal() -> (File, File) {
    let ours = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    pty::unlockpt(&ours).unwrap();
    let theirs = pty::ioctl_tiocgptpeer(
        &ours,
        OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC,
    )
    .unwrap();
    (ours.into(), theirs.into())
}

#[test]
fn compressed_data_meets_a_terminal_only_by_force() {
    let sandbox = Sandbox::new().with("f", "text");
    let (mut ours, theirs) = terminal();
    let run = |arguments: &[&str], is_input: bool| {
        let mut command = sandbox.command(HUFZ, arguments);
        let end = theirs.try_clone().unwrap();
        assert_cmd::assert::Assert::new(
            if is_input { command.stdin(end) } else { command.stdout(end) }.output().unwrap(),
        )
    };
    run(&["-c", "f"], false).complains(1, "not written to a terminal");
    run(&["-d"], true).complains(1, "not read from a terminal");
    run(&["-cf", "f"], false).success();
    // One Ctrl-D is enough.
    ours.write_all(b"typed\n\x04").unwrap();
    assert_eq!(unpack(&run(&[], true).bytes()), b"typed\n");
}

#[test]
fn long_work_shows_progress_on_a_terminal_unless_quiet() {
    let [(mut quiet, mut quiet_screen), (mut loud, mut loud_screen)] = ["-q", "-n"].map(|flag| {
        let (ours, theirs) = terminal();
        let mut command = Command::new(HUFZ);
        (
            command
                .arg(flag)
                .stdin(Stdio::piped())
                .stdout(Stdio::null())
                .stderr(theirs)
                .spawn()
                .unwrap(),
            ours,
        )
    });
    let mut shown = read_soon(loud_screen.try_clone().unwrap(), 10);
    thread::sleep(Duration::from_millis(500));
    assert!(quiet.wait().unwrap().success() && loud.wait().unwrap().success());
    // A terminal that has been closed ends with an error.
    let _ = loud_screen.read_to_end(&mut shown);
    let shown = String::from_utf8(shown).unwrap();
    assert!(shown.contains("MB/s  stdin") && shown.ends_with(" \r"), "{shown:?}");
    assert_eq!(quiet_screen.read(&mut [0]).unwrap_or(0), 0);
}

#[test]
fn an_rsyncable_stream_is_flushed_and_never_passes_for_complete_before_its_end() {
    let data = noise(3 * MIB + 5);
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(HUFZ, &["--rsyncable", "--flush-timeout", "50"]);
    command.stdin(Stdio::piped()).stdout(File::create(sandbox.path("f.hz")).unwrap());
    let mut child = command.spawn().unwrap();
    child.stdin.as_ref().unwrap().write_all(&data).unwrap();
    wait_until(|| sandbox.sh("hufz -dc f.hz").code(1).get_output().stdout == data);
    child.kill().and_then(|()| child.wait()).unwrap();
    sandbox.sh("hufz -t f.hz").complains(1, "unexpected end of input");
}
