//! The recipes of the manual, run as it prints them.

use crate::sandbox::{Outcome, Sandbox};
use crate::support::{MIB, in_repository, log_lines, noise, random};
use crate::tools::has;
use std::fs;

/// The first shell block after the words in bold. It stops at a line that fails.
fn recipe(title: &str) -> String {
    let manual = fs::read_to_string(in_repository("docs/command.md")).unwrap();
    let (_, rest) = manual.split_once(&format!("\n**{title}")).unwrap();
    let (_, block) = rest.split_once("```sh\n").unwrap();
    format!("set -e\n{}", block.split_once("```").unwrap().0)
}

/// A folder `tree` of 300 logs, with an empty file, a link, a long name and noise among them.
fn with_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.sh("mkdir -p tree/empty tree/texts; touch tree/nothing; ln -s texts tree/link").bytes();
    for (index, text) in log_lines(6 * MIB).chunks(21_001).enumerate() {
        fs::write(sandbox.path(format!("tree/texts/{index:03}")), text).unwrap();
    }
    let long_name = format!("tree/{}", "long ".repeat(30));
    sandbox.with("tree/notes.txt", "the wanted member\n").with(long_name, noise(300_000))
}

#[test]
fn tar_packs_a_tree_and_unpacks_the_same() {
    let sandbox = with_tree();
    let script = recipe("tar").replacen("\ntar -I hufz -x", "\nmv tree old\ntar -I hufz -x", 1);
    sandbox.sh(&format!("{script}diff -r --no-dereference old tree; hufz -t tree.tar.hz")).bytes();
    assert!(sandbox.read("tree.tar.hz").len() < 2 * MIB);
}

#[test]
fn one_member_of_a_tar_comes_out_without_the_blocks_before_it() {
    let sandbox = with_tree();
    let script = recipe("One member");
    let (listing, extraction) = script.split_once("\nblock=").unwrap();
    let packing = "tar -I hufz -cf tree.tar.hz tree/texts tree/notes.txt tree/long*; rm -r tree";
    // With the first block damaged, the archive cannot be read from its start.
    let damage = "printf damage | dd of=tree.tar.hz bs=1 seek=99 conv=notrunc status=none";
    sandbox.sh(&format!("{packing}\n{listing}\n{damage}\nblock={extraction}")).bytes();
    assert_eq!(sandbox.sh("ls tree; cat tree/*").text(), "notes.txt\nthe wanted member\n");
}

#[test]
fn grep_and_less_see_the_data() {
    let log = format!("{}an error\n", "all is well\n".repeat(999));
    let sandbox = Sandbox::new().with("app.log", "error two\n").with("app.log.1", &log);
    sandbox.sh("hufz app.log.1").bytes();
    assert_eq!(sandbox.sh(&recipe("grep")).text(), "an error\nerror two\n");
    if has("less") {
        assert_eq!(sandbox.sh(&recipe("less")).text(), log);
        assert_eq!(sandbox.sh(&recipe("less").replace(".1.hz", "")).text(), "error two\n");
    }
}

#[test]
fn a_recovered_tar_gives_the_members_after_the_damage() {
    let sandbox = with_tree();
    sandbox.sh("tar -I hufz -cf tree.tar.hz tree/texts --sort=name; mv tree old").bytes();
    let mut stream = sandbox.read("tree.tar.hz");
    let place = stream.len() / 4;
    stream[place] ^= 1;
    let sandbox = sandbox.with("tree.tar.hz", stream);
    // Both of its commands fail, since something is lost.
    let run = sandbox.sh(&recipe("A damaged tar").replace("set -e", "exec 2>&1"));
    assert!(String::from_utf8_lossy(&run.get_output().stdout).contains("unpack it with tar -i"));
    let is_whole = |name: &&str| {
        let [old, new] = ["old", "tree"].map(|it| sandbox.path(format!("{it}/texts/{name}")));
        fs::read(old).ok() == fs::read(new).ok()
    };
    // A block holds 50 of them.
    assert!(sandbox.sh("ls old/texts").text().lines().filter(is_whole).count() >= 248);

    let unnamed = sandbox.sh("hufz -t --recover <tree.tar.hz 2>&1 | tail -n 1").text();
    assert!(unnamed.contains("tar -i"), "{unnamed}");
}

#[test]
fn rsync_sends_little_after_a_line_is_inserted() {
    if !has("rsync") {
        return;
    }
    let mut next = random(7);
    let row =
        |id| format!("INSERT INTO sales VALUES ({id}, 'item {}', {});\n", next() % 999, next());
    let mut rows: Vec<String> = (0..200_000).map(row).collect();
    let sandbox = Sandbox::new().with("dump.sql", rows.concat());
    let script = recipe("rsync").replace("HOST:", "--no-whole-file --stats ");
    sandbox.sh(&script).bytes();
    rows.insert(9000, "-- one more line\n".into());
    let sandbox = sandbox.with("dump.sql", rows.concat());
    let report = sandbox.sh(&format!("touch -d 2001-02-03 backups/*; {script}")).text();
    let sent = report.split_once("Literal data: ").unwrap().1.split(' ').next().unwrap();
    let stream = sandbox.read("backups/dump.sql.hz");
    assert!(sent.replace(',', "").parse::<usize>().unwrap() < stream.len() / 5, "{report}");
    assert!(crate::unpack(&stream) == rows.concat().as_bytes());
    assert!(stream.len() * 10 <= crate::pack(rows.concat().as_bytes()).len() * 11);
}
