//! Which files are replaced, kept, skipped and refused.

use crate::sandbox::{HUFZ, Outcome, Sandbox, finish};
use crate::support::prose;
use crate::{pack, unpack};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

fn with_text() -> Sandbox {
    Sandbox::new().with("f", "text")
}

#[test]
fn a_file_is_replaced_and_restored_with_its_mode_owner_and_time() {
    let sandbox = with_text();
    let before = sandbox.sh("chown 12:34 f 2>/dev/null; chmod 751 f; touch -d '2001-02-03 04:05:06.789' f; stat -c '%a %u %g %y' f").text();
    assert_eq!(sandbox.sh("hufz f && stat -c '%a %u %g %y' f.hz").text(), before);
    assert_eq!(sandbox.names(), "f.hz");
    assert_eq!(sandbox.sh("hufz -d --no-sync f && stat -c '%a %u %g %y' f").text(), before);
    assert_eq!((sandbox.names(), sandbox.read("f")), ("f".into(), b"text".into()));
}

#[test]
fn from_standard_input_the_umask_decides() {
    assert_eq!(
        with_text().sh("chmod 600 f; umask 027; hufz -o out <f; stat -c %a out").text(),
        "640\n"
    );
}

#[test]
fn some_options_never_remove_the_input() {
    let sandbox = with_text();
    for flags in [
        "-c f",
        "-k f",
        "-o g.hz f",
        "-t f.hz",
        "-l f.hz",
        "-dc f.hz",
        "-d -o g f.hz",
        "-d --range 1:2 f.hz",
        "-o - f",
    ] {
        sandbox.sh(&format!("hufz {flags}")).success();
    }
    assert_eq!(sandbox.names(), "f f.hz g g.hz");
}

#[test]
fn input_and_output_are_never_one_file() {
    let scripts = [
        "hufz -fo f f",
        "hufz -fo ./f <f",
        "ln f g; hufz -fo g f",
        "ln -s f g; hufz -fo g f",
        "ln f f.hz; hufz -f f",
        "ln -s f f.hz; hufz -f f",
        "hufz -c f >>f",
        "hufz <f >>f",
        "hufz -o /dev/stdout f >>f",
        "hufz -cdf f 1<>f",
        "echo >g; hufz -c g f >>f",
        "echo >a; hufz -rc . >>f",
    ];
    for script in scripts {
        let sandbox = with_text();
        sandbox.sh(script).complains(1, "is also the output");
        assert_eq!(sandbox.read("f"), b"text", "{script}");
    }
}

#[test]
fn an_existing_output_is_replaced_only_by_force_and_success() {
    let sandbox = with_text().with("f.hz", "old");
    sandbox.sh("hufz f").complains(2, "f.hz: already exists");
    sandbox.sh("hufz -o f.hz <f").complains(2, "f.hz: already exists");
    sandbox.sh("hufz -df f.hz").complains(1, "not in hufz format");
    assert_eq!((sandbox.read("f"), sandbox.read("f.hz")), (b"text".into(), b"old".into()));
    sandbox.sh("hufz -f f").success();
    assert_eq!((sandbox.names(), unpack(&sandbox.read("f.hz"))), ("f.hz".into(), b"text".into()));
}

#[test]
fn an_input_is_never_traded_for_a_write_into_a_link_or_a_fifo() {
    let sandbox = with_text().with("g", "more");
    sandbox.sh("ln -s /dev/null f.hz; hufz -f f; test ! -L f.hz").success();
    assert_eq!(unpack(&sandbox.read("f.hz")), b"text");
    sandbox.sh("mkfifo g.hz; hufz -f g").complains(1, "g.hz: is not a regular file");
    assert_eq!(sandbox.names(), "f.hz g g.hz");
}

#[test]
fn a_named_fifo_or_stream_is_written_in_place() {
    let sandbox = with_text();
    let script = "chmod 600 f; mkfifo -m 644 pipe; hufz -fo pipe f & hufz -d <pipe; wait; stat -c ' %F %a' pipe";
    assert_eq!(sandbox.sh(script).text(), "text fifo 644\n");
    assert_eq!(
        sandbox.sh("hufz -o /dev/null f && stat -c '%F %a' /dev/null").text(),
        "character special file 666\n"
    );
    assert_eq!(
        sandbox.sh("hufz -o /dev/stdout f >out; hufz -o /dev/stdout f >>out; hufz -dc out").text(),
        "texttext"
    );
    assert_eq!(
        sandbox.sh("ln -s out link; hufz -fo link f; test -L link && hufz -dc out").text(),
        "text"
    );
}

#[test]
fn links_special_files_and_wrong_suffixes_are_skipped() {
    let cases = [
        ("ln f g; hufz g", "has other hard links"),
        ("ln -s f g; hufz g", "is a symbolic link"),
        ("mkfifo g; hufz -f g", "is not a regular file"),
        ("cp f g; hufz -d g", "unknown suffix"),
        ("cp f g; hufz -S g -d g", "unknown suffix"),
    ];
    for (script, message) in cases {
        let sandbox = with_text();
        sandbox.sh(script).complains(2, message);
        assert_eq!(sandbox.names(), "f g");
    }
    let sandbox = with_text();
    sandbox.sh("cp f g.hz; hufz g.hz").complains(2, "already has the suffix");
    sandbox.sh("ln f hard; ln -s f soft; hufz -f hard soft g.hz").success();
    assert_eq!(sandbox.names(), "f g.hz.hz hard.hz soft.hz");
}

#[test]
fn folders_are_walked_without_following_links() {
    let sandbox = with_text();
    sandbox
        .sh("mkdir -p d/e; cp f d/a; cp f d/e/b; hufz -c f >d/done.hz; ln -s .. d/up; hufz -r d")
        .complains(2, "d/up: is a symbolic link");
    assert_eq!(
        sandbox.sh("find . -type f | sort").text(),
        "./d/a.hz\n./d/done.hz\n./d/e/b.hz\n./f\n"
    );
    assert_eq!(
        sandbox.sh("cp f d/plain; hufz -tr d && hufz -dr d && cat d/a d/done d/e/b").text(),
        "text".repeat(3)
    );
}

#[test]
fn a_walk_to_standard_output_leaves_no_file_out() {
    let sandbox = Sandbox::new().with("a", "plain ").with("b.hz", pack(b"packed"));
    assert_eq!(sandbox.sh("hufz -rcdf .").text(), "plain packed");
    assert_eq!(
        unpack(&sandbox.sh("hufz -rc .").bytes()),
        [&b"plain "[..], &pack(b"packed")].concat()
    );
}

#[test]
fn a_named_descriptor_is_added_to() {
    let script = "hufz -o /dev/fd/3 f 3>out && hufz -fo /dev/fd/3 f 3>>out && hufz -dc out";
    assert_eq!(with_text().sh(script).text(), "texttext");
}

#[test]
fn any_name_works() {
    let long = "n".repeat(252);
    for name in [&b"caf\xe9 \xff"[..], b"-rf", b".hidden", long.as_bytes()].map(OsStr::from_bytes) {
        let sandbox = Sandbox::new().with(name, "text");
        let mut packed = name.to_owned();
        packed.push(".hz");
        for (flag, from, to) in [("-n", name, &*packed), ("-d", &packed, name)] {
            let mut command = sandbox.command(HUFZ, &[flag, "--"]);
            command.arg(from);
            finish(command, b"").success();
            assert_eq!(sandbox.names(), to.to_string_lossy());
        }
    }
    let sandbox = Sandbox::new().with("n".repeat(255), "text");
    sandbox.sh("hufz n*").complains(1, "File name too long");
    assert_eq!(sandbox.names(), "n".repeat(255));
}

#[test]
fn another_suffix() {
    let sandbox = with_text().with("g.hz", pack(b"more"));
    assert_eq!(
        sandbox.sh("hufz -S -z f && ls f-z && hufz -d -S -z f-z g.hz && cat f g").text(),
        "f-z\ntextmore"
    );
}

#[test]
fn files_that_misstate_their_size_are_read_to_the_end() {
    for path in ["/proc/version", "/sys/devices/system/cpu/possible"] {
        let Ok(expected) = std::fs::read(path) else { continue };
        assert_eq!(unpack(&Sandbox::new().sh(&format!("hufz -c {path}")).bytes()), expected);
    }
}

#[test]
fn process_substitution_works() {
    let sandbox = Sandbox::new().with("f", prose(200_000));
    let command = sandbox.command("bash", &["-c", "hufz -dc <(hufz -c <(cat f))"]);
    assert!(finish(command, b"").bytes() == prose(200_000));
}
