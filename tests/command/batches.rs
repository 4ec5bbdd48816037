//! Small files are synced many at a time, with the outcome of doing them one by one.

use crate::interference::interfere_after_sync;
use crate::sandbox::{Outcome, Sandbox};
use crate::support::noise;
use crate::tools::{can, has, traced};

fn with_files(names: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.sh(&format!("mkdir -p d/e; for name in {names}; do echo $name >$name; done")).success();
    sandbox
}

#[test]
fn each_input_goes_only_after_its_output_and_folder_are_synced() {
    if !has("strace") {
        return;
    }
    let sandbox = with_files("$(seq -f d/%g 150) $(seq -f d/e/%g 150)");
    sandbox.sh(&traced("--seccomp-bpf -y -e trace=fsync,/rename,/unlink hufz -r d")).bytes();
    let trace = String::from_utf8(sandbox.read("trace")).unwrap();
    let calls: Vec<&str> = trace.lines().collect();
    let find = |from: usize, call: &str, parts: &[&str]| {
        let fits = |line: &&str| line.contains(call) && parts.iter().all(|it| line.contains(it));
        from + calls[from..].iter().position(fits).expect(call)
    };
    for (folder, name) in ["d", "d/e"].into_iter().flat_map(|it| (1..=150).map(move |n| (it, n))) {
        let renamed = find(0, "rename", &[&format!("/{folder}>, \"{name}.hz\"")]);
        let temporary = calls[renamed].split('"').nth(1).unwrap();
        assert!(find(0, "fsync", &[temporary]) < renamed);
        let folder_synced = find(renamed, "fsync", &[&format!("/{folder}>")]);
        assert!(folder_synced < find(0, "unlink", &[&format!("\"{folder}/{name}\"")]));
    }
    let syncs_folder = |line: &&&str| line.contains("fsync") && !line.contains(".tmp");
    assert!(calls.iter().filter(syncs_folder).count() < 100, "the files were not batched");
}

#[test]
fn outcomes_and_messages_are_those_of_one_file_at_a_time() {
    let cases = [
        ("echo old >c.hz; head -c 2M /dev/zero >big", "", "a missing b c d big a d/x - b.hz"),
        ("ln a hard; ln -s b soft; echo old >c.hz", "-f", "a hard b soft c c.hz"),
        ("hufz -k a; hufz -kf a.hz; rm a", "-df", "a.hz a.hz.hz a"),
        ("hufz a; hufz -f a.hz", "-d", "a.hz.hz a.hz"),
        ("true", "-r", "d/x d a"),
        ("ulimit -n 16", "", "a b c d/x d/e/y"),
        ("ulimit -n 18; exec 3<a 4<a 5<a 6<a 7<a 8<a 9<a", "", "a b c d/x d/e/y"),
    ];
    for (setup, flag, names) in cases {
        let together = format!("hufz -v {flag} {names}");
        let singly = format!("for name in {names}; do hufz -v {flag} $name; done");
        let [together, singly] = [together, singly].map(|line| {
            let list = "find . -type f | sort | xargs cksum";
            let script = format!("({setup}; {line}) 2>&1 | cat -v; {list}");
            with_files("a b c d/x d/e/y").sh(&script).text()
        });
        assert!(together.contains("replaced with"), "{together}");
        assert_eq!(together, singly);
    }
}

#[test]
fn a_failed_sync_keeps_the_inputs_that_it_concerns() {
    let cases = [
        (2, "a.hz b c.hz", "d/x.hz", "b.hz: Input/output error"),
        (5, "a a.hz b b.hz c c.hz", "d/x.hz", "c.hz: Input/output error in syncing its folder"),
        (6, "a.hz b.hz c.hz", "d/x\nd/x.hz", "d/x.hz: Input/output error in syncing its folder"),
    ];
    for (nth, names, inner_names, message) in cases.into_iter().filter(|_| has("strace")) {
        let sandbox = with_files("a b c d/x");
        let fault = format!("--seccomp-bpf -e trace=fsync -e inject=fsync:error=EIO:when={nth}");
        let run = sandbox.sh(&traced(&format!("{fault} hufz a b c d/x"))).code(1);
        assert!(String::from_utf8_lossy(&run.get_output().stderr).contains(message));
        assert_eq!(sandbox.names(), format!("{names} d trace"));
        assert_eq!(sandbox.sh("find d -type f | sort").text().trim(), inner_names);
    }
}

#[test]
fn an_input_that_changes_while_it_waits_is_kept() {
    if has("strace") {
        let sandbox = with_files("a b c");
        interfere_after_sync(&sandbox, "hufz a b c", "echo more >>a")
            .complains(2, "a: the file grew");
        assert_eq!(sandbox.names(), "a a.hz b.hz c.hz d");
    }
}

#[test]
fn a_signal_removes_every_temporary_file() {
    if has("strace") {
        let sandbox = with_files("a b c");
        sandbox.sh(&traced("-e inject=fsync:signal=TERM:when=1 hufz a b c")).failure();
        assert_eq!(sandbox.names(), "a b c d trace");
    }
}

#[test]
fn room_for_one_output_is_enough() {
    let mounted = |script: &str| {
        format!("mkdir m; unshare --mount sh -ec 'mount -t tmpfs -o size=1100k none m; {script}'")
    };
    if has("unshare") && can("mount a file system", &mounted("true")) {
        let script =
            mounted("for n in $(seq 10); do cp f m/$n; done; hufz -r m; hufz -dc m/* | wc -c");
        assert_eq!(Sandbox::new().with("f", noise(100_000)).sh(&script).text(), "1000000\n");
    }
}
