//! The system refuses: space, memory, threads, maps, syncs.

use crate::sandbox::{HUFZ, Outcome, Sandbox, finish};
use crate::support::{medley, noise};
use crate::{pack, unpack};
use assert_cmd::assert::Assert;
use libc::{BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W, sock_filter};
use std::os::unix::process::CommandExt;

/// A system call that fails with `errno`, if it has the given argument at the given index.
struct Refusal {
    call: libc::c_long,
    argument: Option<(u32, i32)>,
    errno: i32,
}

/// Runs hufz with only the standard descriptors, so the numbers of the others are known.
fn run_refused(sandbox: &Sandbox, arguments: &[&str], refusals: &[Refusal]) -> Assert {
    let statement = |code: u32, k: u32, jf: u8| sock_filter { code: code as u16, jt: 0, jf, k };
    let load = |offset| statement(BPF_LD | BPF_W | BPF_ABS, offset, 0);
    let skip_unless = |value, count| statement(BPF_JMP | BPF_JEQ, value, count);
    let mut program = Vec::new();
    for &Refusal { call, argument, errno } in refusals {
        let (offset, value) =
            argument.map_or((0, call as u32), |(index, value)| (16 + 8 * index, value as u32));
        program.extend([load(0), skip_unless(call as u32, 3), load(offset), skip_unless(value, 1)]);
        program.push(statement(BPF_RET, libc::SECCOMP_RET_ERRNO | errno as u32, 0));
    }
    program.push(statement(BPF_RET, libc::SECCOMP_RET_ALLOW, 0));
    let mut command = sandbox.command(HUFZ, arguments);
    // SAFETY: the closure makes only system calls, with memory that it owns.
    unsafe {
        command.pre_exec(move || {
            (3..256).for_each(|number| _ = libc::fcntl(number, libc::F_SETFD, libc::FD_CLOEXEC));
            let filter =
                libc::sock_fprog { len: program.len() as u16, filter: program.as_mut_ptr() };
            libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
            match libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &filter) {
                0 => Ok(()),
                _ => Err(std::io::Error::last_os_error()),
            }
        });
    }
    finish(command, b"")
}

#[test]
fn a_full_disk_leaves_the_input_and_the_old_output() {
    // The limit bites in the middle, and then only at the last bytes.
    for length in [3_000_000, 512 * 200 - 25] {
        let sandbox = Sandbox::new().with("f", noise(length)).with("f.hz", "old");
        sandbox.sh("ulimit -f 200; hufz -f f").complains(1, "f.hz: File too large");
        sandbox.sh("hufz -c f >/dev/full").complains(1, "stdout: No space left on device");
        assert_eq!((sandbox.names(), sandbox.read("f.hz")), ("f f.hz".into(), b"old".into()));
    }
}

/// After the input, the folder and the output: the copy that is synced or closed to see an error.
const OUTPUT_COPY: i32 = 6;
const FOLDER_COPY: i32 = 7;

#[test]
fn the_input_stays_until_the_output_is_closed_and_it_and_its_folder_are_synced() {
    let cases = [
        ("--no-sync", libc::SYS_close, OUTPUT_COPY, "f"),
        ("-n", libc::SYS_fsync, OUTPUT_COPY, "f"),
        ("-n", libc::SYS_fsync, FOLDER_COPY, "f f.hz"),
    ];
    for (flag, call, descriptor, names) in cases {
        let sandbox = Sandbox::new().with("f", "text");
        run_refused(
            &sandbox,
            &[flag, "f"],
            &[Refusal { call, argument: Some((0, descriptor)), errno: libc::EIO }],
        )
        .complains(1, "f.hz: Input/output error");
        assert_eq!(sandbox.names(), names);
    }
    let sandbox = Sandbox::new().with("f", "text");
    run_refused(
        &sandbox,
        &["--no-sync", "f"],
        &[Refusal { call: libc::SYS_fsync, argument: None, errno: libc::EIO }],
    )
    .success();
    assert_eq!(sandbox.names(), "f.hz");
}

#[test]
fn a_plain_file_system_will_do() {
    let sandbox = Sandbox::new().with("f", "text");
    let refusals = [
        Refusal {
            call: libc::SYS_renameat2,
            argument: Some((4, libc::RENAME_NOREPLACE as i32)),
            errno: libc::EINVAL,
        },
        Refusal { call: libc::SYS_fsync, argument: None, errno: libc::EINVAL },
        Refusal { call: libc::SYS_fchown, argument: None, errno: libc::EPERM },
    ];
    sandbox.sh("chmod 6674 f").success();
    run_refused(&sandbox, &["f"], &refusals).success();
    // With another owner and group, it grants them nothing that others did not have.
    assert_eq!(sandbox.sh("stat -c %a f.hz; hufz -dc f.hz").text(), "644\ntext");
}

#[test]
fn without_threads_or_maps_the_bytes_are_the_same() {
    let data = medley().repeat(14);
    let sandbox = Sandbox::new().with("f", &data).with("g.hz", pack(&data));
    let refusals = [
        Refusal { call: libc::SYS_clone, argument: None, errno: libc::EAGAIN },
        Refusal { call: libc::SYS_clone3, argument: None, errno: libc::EAGAIN },
        Refusal {
            call: libc::SYS_mmap,
            argument: Some((3, libc::MAP_SHARED | libc::MAP_POPULATE)),
            errno: libc::ENODEV,
        },
    ];
    assert!(run_refused(&sandbox, &["-cT4", "f"], &refusals).bytes() == sandbox.read("g.hz"));
    assert!(run_refused(&sandbox, &["-dcT4", "g.hz"], &refusals).bytes() == data);
}

#[test]
fn too_little_address_space_means_fewer_threads_or_a_clean_failure() {
    let data = medley();
    let mut has_failed = false;
    for kibibytes in (4..40).map(|mebibytes| mebibytes << 10) {
        let sandbox = Sandbox::new().with("f", &data);
        let run = sandbox.sh(&format!(
            "ulimit -v {kibibytes}; hufz -V >/dev/null 2>&1 || exit 77; exec hufz -T16 f"
        ));
        match run.get_output().status.code() {
            // Too little even to load the program.
            Some(77) => continue,
            Some(0) => assert!(has_failed && unpack(&sandbox.read("f.hz")) == data),
            _ => {
                run.complains(1, "out of memory");
                assert!(sandbox.names() == "f" && kibibytes < 32 << 10);
                has_failed = true;
            }
        }
    }
    assert!(has_failed);
}
