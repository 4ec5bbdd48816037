//! Threads, `--range` and `--recover` on blocks of copies.

use crate::sandbox::{Outcome, Sandbox};
use crate::support::{MIB, log_lines, random};

/// Has `data` in `f.hz`, in which every block is one of copies.
fn with_copies(data: &[u8]) -> Sandbox {
    let sandbox = Sandbox::new().with("f", data);
    let kinds =
        sandbox.sh("hufz -kT1 f; hufz-lab dump f.hz | awk '$3 == \"kind\" { print $4 }' | uniq");
    assert_eq!(kinds.text(), "copies\nend\n");
    sandbox
}

#[test]
fn threads_change_no_byte_and_any_range_comes_out() {
    let data = log_lines(5 * MIB + 70_000);
    let sandbox = with_copies(&data);
    for threads in ["-T2", "-T5"] {
        assert!(sandbox.sh(&format!("cat f | hufz {threads}")).bytes() == sandbox.read("f.hz"));
        assert!(sandbox.sh(&format!("hufz -dc {threads} f.hz")).bytes() == data);
    }
    for (start, length) in [(0, 9), (MIB - 1, 2), (MIB + 5, 3 * MIB), (5 * MIB, 70_000)] {
        let flags = format!("-d --range {start}:{length}");
        for script in [format!("hufz {flags} f.hz"), format!("cat f.hz | hufz {flags}")] {
            assert!(sandbox.sh(&script).bytes() == data[start..][..length], "{script}");
        }
    }
    assert!(sandbox.sh("hufz -d --range=-100: f.hz").bytes() == data[data.len() - 100..]);
}

#[test]
fn a_damaged_block_costs_no_other() {
    let mut data = log_lines(5 * MIB);
    let sandbox = with_copies(&data);
    let mut stream = sandbox.read("f.hz");
    let middle = stream.len() / 2;
    stream[middle..][..999].fill(0);
    data[2 * MIB..3 * MIB].fill(0);
    let run = sandbox.with("f.hz", stream).sh("hufz -dc --recover f.hz").code(1);
    assert!(run.get_output().stdout == data);
}

#[test]
fn a_damaged_tar_of_archives_gives_only_its_own_bytes() {
    let mut sandbox = Sandbox::new();
    let mut next = random(8);
    for index in 0..90 {
        let data: Vec<u8> = (0..next() % 90_000).map(|_| next() as u8 / 4).collect();
        sandbox = sandbox.with(format!("{index}.hz"), crate::pack(&data));
    }
    sandbox
        .sh("tar -cf all.tar *.hz; hufz -k all.tar; hufz-lab dump all.tar.hz | grep copies")
        .bytes();
    let (tar, stream) = (sandbox.read("all.tar"), sandbox.read("all.tar.hz"));
    let mut headless = stream.clone();
    headless[..99].fill(0);
    let run = sandbox.with("damaged", headless).with("cut", &stream[..3 * MIB / 2]);
    for (name, expected) in [
        ("damaged", [&vec![0; 2 * MIB][..], &tar[2 * MIB..]].concat()),
        ("cut", tar[..MIB].to_vec()),
    ] {
        let output = run.sh(&format!("hufz -dc --recover {name}")).code(1);
        assert!(output.get_output().stdout == expected, "{name}");
    }
}
