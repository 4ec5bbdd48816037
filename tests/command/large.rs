//! Large input, and real files.

use crate::sandbox::{Outcome, Sandbox};
use crate::support::{MIB, files_in, noise, real_data};
use crate::{bytes_read_by, pack, spawn};
use std::io::Write;

#[test]
fn five_gibibytes_pass_through_a_pipe_and_are_listed() {
    let sandbox = Sandbox::new().with("tail.hz", pack(b"tail"));
    let script = "(head -c 5G /dev/zero; printf end) | hufz | tee f.hz | hufz -d | wc -c";
    assert_eq!(sandbox.sh(script).text(), "5368709123\n");
    let listing = sandbox.sh("cat f.hz tail.hz f.hz >all.hz; hufz -lq all.hz").text();
    assert_eq!(listing.split_whitespace().nth(1), Some("10737418250"));
    assert_eq!(sandbox.sh("hufz -d --range 5G:7 all.hz").text(), "endtail");
}

#[test]
fn all_of_a_large_file_is_mapped() {
    let sandbox = Sandbox::new().with("f", noise(40 * MIB));
    for line in ["hufz -1k f", "hufz -dc f.hz", "hufz -t f.hz"] {
        assert!(bytes_read_by(&sandbox, line) < MIB, "{line}");
    }
    assert!(bytes_read_by(&sandbox, "hufz -t --no-mmap f.hz") > 40 * MIB);
}

#[test]
fn a_stalled_consumer_stalls_the_input() {
    let frame = pack(&noise(MIB));
    for flag in ["-c", "-d"] {
        let mut child = spawn(&Sandbox::new(), &[flag, "-T2"]);
        let mut feed = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            let feeding =
                scope.spawn(|| (0..64).take_while(|_| feed.write_all(&frame).is_ok()).count());
            std::thread::sleep(std::time::Duration::from_millis(700));
            child.kill().unwrap();
            assert!(feeding.join().unwrap() < 10, "{flag} takes input that it cannot pass on");
        });
        child.wait().unwrap();
    }
}

#[test]
#[ignore = "needs HUFZ_DATA"]
fn real_files_round_trip_and_give_the_same_bytes_every_way() {
    let mut files: Vec<Vec<u8>> = ["corpus/canterbury", "corpus/mixed"]
        .into_iter()
        .flat_map(|folder| files_in(&real_data(folder)))
        .map(|path| std::fs::read(path).unwrap())
        .collect();
    // Only all of them together are long enough to be mapped.
    files.push(files.concat());
    for data in files {
        let sandbox = Sandbox::new().with("f", &data);
        for flag in ["-aauto", "-astatic", "-aadaptive", "-afgk", "-1", "-9"] {
            let script = format!(
                "set -e; cat f | hufz {flag} -T1 >f.hz; hufz -dc f.hz | cmp - f
                hufz {flag} -T2 <f | cmp - f.hz; hufz {flag} -cT7 --no-mmap f | cmp - f.hz"
            );
            assert_eq!(sandbox.sh(&script).text(), "");
        }
    }
}
