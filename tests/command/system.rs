//! The system refuses: space, memory, stack, threads, maps, syncs.

use crate::sandbox::{HUFZ, Outcome, Sandbox, finish};
use crate::support::{columns, medley, noise, prose};
use crate::tools::{can, has, traced};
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

#[test]
fn the_input_stays_until_the_output_is_closed() {
    // After the input, the folder and the output: the copy that is closed to see an error.
    let refusal = Refusal { call: libc::SYS_close, argument: Some((0, 6)), errno: libc::EIO };
    let sandbox = Sandbox::new().with("f", "text");
    run_refused(&sandbox, &["--no-sync", "f"], &[refusal]).complains(1, "f.hz: Input/output error");
    assert_eq!(sandbox.names(), "f");
}

#[test]
fn a_sync_that_fails_keeps_the_input_and_says_what_became_of_the_old_output() {
    if !has("strace") {
        return;
    }
    let run = |nth: u32, flags: &str| {
        let sandbox = Sandbox::new().with("f", "text").with("f.hz", "old");
        let run =
            sandbox.sh(&traced(&format!("-e inject=fsync:error=EIO:when={nth} hufz {flags} f")));
        (run, sandbox.names(), sandbox.read("f.hz"))
    };
    let (outcome, names, output) = run(1, "-f");
    outcome.complains(1, "f.hz: Input/output error\n");
    assert_eq!((&*names, output), ("f f.hz trace", b"old".into()));
    let (outcome, names, output) = run(2, "-f");
    outcome.complains(1, "f.hz: Input/output error in syncing its folder; it has replaced the old");
    assert_eq!((&*names, output), ("f f.hz trace", pack(b"text")));
    let (outcome, names, _) = run(1, "-f --no-sync");
    assert_eq!((outcome.text(), &*names), (String::new(), "f.hz trace"));
}

#[test]
fn a_file_system_that_cannot_sync_will_do() {
    let unsupported =
        ["EINVAL", "EOPNOTSUPP", "ENOSYS", "EROFS"].map(|it| format!("fsync,syncfs:error={it}"));
    let others = ["fsync:error=EBADF:when=2", "fsync:error=EINTR:when=1"].map(String::from);
    for fault in unsupported.into_iter().chain(others).filter(|_| has("strace")) {
        let sandbox = Sandbox::new().with("f", "text");
        sandbox.sh(&traced(&format!("-e inject={fault} hufz f && grep -q INJECTED trace"))).text();
        assert_eq!(sandbox.names(), "f.hz trace", "{fault}");
    }
}

#[test]
fn a_folder_that_cannot_be_read_syncs_only_its_own_file_system() {
    if !(has("strace") && has("setpriv")) {
        return;
    }
    let is_root = rustix::process::geteuid().is_root();
    let plain = if is_root { "setpriv --bounding-set -dac_override,-dac_read_search" } else { "" };
    let sandbox = Sandbox::new();
    sandbox.sh("mkdir d; echo text >d/f; chmod 300 d").success();
    let calls = "chmod 700 d; grep -o '[a-z]*sync[a-z]*' trace; ls d";
    let run = sandbox.sh(&traced(&format!("-e trace=/sync {plain} hufz d/f; {calls}")));
    assert_eq!(run.text(), "fsync\nsyncfs\nf.hz\n");
}

/// Runs `script` where `one/f` and `two/f` are one file under two device numbers.
fn with_two_names(script: &str) -> Option<Assert> {
    let mount = "mkdir m; mount -t tmpfs none m; cd m; mkdir low work one two
        mount -t overlay -o lowerdir=low,upperdir=one,workdir=work none two";
    let isolated = |script: &str| format!("unshare --mount sh -ec '{mount}; {script}'");
    let is_possible = has("unshare") && can("mount an overlay", &isolated("true"));
    is_possible.then(|| {
        Sandbox::new()
            .with("f", noise(2_000_000))
            .sh(&isolated(&format!("cp ../f two/f; echo >g; ulimit -f 20000; set +e; {script}")))
    })
}

#[test]
fn one_file_under_two_inode_numbers_is_refused() {
    for line in [
        "-c one/f >>two/f",
        "<two/f >>one/f",
        "-c g one/f >>two/f",
        "-c one/f 1<>two/f",
        "-fo two/f one/f",
    ] {
        let state = "stat -c %y one/f; cksum one/f";
        let script = format!(
            "old=$({state}); hufz {line}; s=$?; test \"$({state})\" = \"$old\" && exit $s; exit 9"
        );
        let Some(run) = with_two_names(&script) else { return };
        run.complains(1, "is also the output");
    }
}

#[test]
fn exfat_takes_no_file_for_its_own_output_and_holds_sparse_data() {
    let mounted = |script: &str| {
        format!(
            "truncate -s 32M disk; mkfs.exfat disk >/dev/null; mkdir m; device=$(losetup -f --show disk) || exit
            unshare --mount sh -c \"mount.exfat-fuse $device m >/dev/null 2>&1 || exit
                (cd m; ulimit -f 20000; {script}); s=\\$?; umount m; exit \\$s\"
            s=$?; losetup -d $device; exit $s"
        )
    };
    let has_tools = rustix::process::geteuid().is_root()
        && ["mkfs.exfat", "mount.exfat-fuse"].into_iter().all(has);
    if !can("mount exFAT", &if has_tools { mounted("true") } else { "false".into() }) {
        return;
    }
    let data = [noise(2_000_000), vec![0; 2_000_000]].concat();
    let script =
        "cp ../f f; hufz -c f 2>&1 >>F; hufz -fo F f 2>&1; hufz f && hufz -d f.hz && cmp f ../f";
    let refusal = "hufz: f: is also the output; nothing was written\n";
    assert_eq!(Sandbox::new().with("f", data).sh(&mounted(script)).text(), refusal.repeat(2));
}

#[test]
fn where_that_cannot_be_told_appending_ends_and_loses_nothing() {
    let line = traced("-e inject=utimensat:error=EPERM hufz -c one/f >>two/f");
    let script = format!(
        "{line}; echo $?; cmp -n 2000000 one/f ../f; tail -c +2000001 one/f | hufz -d | cmp - ../f"
    );
    if let Some(run) = has("strace").then(|| with_two_names(&script)).flatten() {
        assert_eq!(run.complains(0, "the file grew"), b"2\n");
    }
}

#[test]
fn a_copy_with_the_same_length_and_time_is_another_file() {
    let sandbox = Sandbox::new().with("f", "text");
    sandbox.sh("cp -p f g; cp -p f h; hufz -c f >>g && hufz -fo h f").success();
    assert_eq!(sandbox.read("g"), [&b"text"[..], &pack(b"text")].concat());
    assert_eq!(sandbox.read("h"), pack(b"text"));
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

#[test]
fn small_stacks_are_enough() {
    let data = [columns(100_000).concat(), prose(100_000)].concat();
    let sandbox = Sandbox::new().with("f", &data);
    for flags in ["-T1", "-T3", "-T1 --best", "-T3 --best", "-T3 -a static"] {
        let pipeline = format!("hufz {flags} -c f | hufz -d -T3");
        let script = format!("ulimit -s 256; export RUST_MIN_STACK=1; {pipeline}");
        assert!(sandbox.sh(&script).bytes() == data, "{flags}");
    }
}
