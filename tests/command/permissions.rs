//! What an output gets of its input's permissions and times, where not all of them can be copied.

use crate::sandbox::{Outcome, Sandbox};
use crate::tools::{can, has, traced};

fn has_access_lists() -> bool {
    has("setfacl") && can("set an access list", "setfacl -m u:1234:r .")
}

fn prepared(script: &str) -> Sandbox {
    let sandbox = Sandbox::new().with("f", "text");
    sandbox.sh(script).success();
    sandbox
}

#[test]
fn an_access_list_is_kept_and_none_comes_from_the_folder() {
    let scripts = ["chmod 600 f; setfacl -m u:1234:rw f", "setfacl -dm u:1234:rw ."];
    for script in scripts.into_iter().filter(|_| has_access_lists()) {
        let sandbox = prepared(script);
        let before = sandbox.sh("getfacl -c f").text();
        assert_eq!(sandbox.sh("hufz f && getfacl -c f.hz").text(), before);
    }
}

#[test]
fn without_its_group_or_list_an_output_admits_nobody_who_was_denied() {
    if !(has("strace") && has_access_lists()) {
        return;
    }
    let cases = [
        ("chmod 604 f", "fchown", "group not copied", "600"),
        ("chmod 644 f; setfacl -m u:1234:- f", "fchown", "group not copied", "600"),
        ("chmod 644 f; setfacl -m g::-,u:1234:r f", "fchown", "group not copied", "600"),
        ("chmod 644 f; setfacl -m g:1234:- f", "fsetxattr", "access list not copied", "600"),
        ("chmod 644 f", "fgetxattr", "access list not copied", "600"),
        // Here the mode alone can keep everybody out who was.
        ("chmod 644 f; setfacl -m u:1234:rw f", "fsetxattr", "", "644"),
        ("chmod 640 f; setfacl -dm u:1234:rw .", "fchown", "", "600"),
    ];
    for (script, call, warning, mode) in cases {
        let sandbox = prepared(script);
        let run = sandbox.sh(&traced(&format!("-e inject={call}:error=EPERM hufz f")));
        if warning.is_empty() {
            run.bytes()
        } else {
            run.complains(2, warning)
        };
        let state = sandbox.sh("stat -c %a f.hz; getfacl --skip-base f.hz; hufz -dc f.hz").text();
        assert_eq!(state, format!("{mode}\ntext"), "{script}");
    }
}

#[test]
fn an_output_whose_mode_or_times_cannot_be_set_is_delivered_with_a_warning() {
    if !has("strace") {
        return;
    }
    for (call, what) in [("fchmod", "mode"), ("utimensat", "times")] {
        for error in ["EACCES", "EPERM", "EOPNOTSUPP", "EINVAL"] {
            let sandbox = prepared("chmod 644 f");
            let line = traced(&format!("-e inject={call}:error={error} hufz f"));
            sandbox.sh(&line).complains(2, &format!("f.hz: {what} not copied"));
            assert_eq!(sandbox.sh("hufz -dc f.hz").text(), "text");
            assert_eq!(sandbox.names(), "f.hz trace");
        }
    }
    prepared("chmod 600 f").sh(&traced("-e inject=fchmod:error=EPERM hufz f")).bytes();
}

#[test]
fn the_mode_survives_a_change_of_owner() {
    if !(has("setpriv") && can("give a file away", "touch f; chown 54321 f")) {
        return;
    }
    for (mode, wrapper) in [("644", "setpriv --bounding-set -fowner"), ("6755", "")] {
        let sandbox = prepared(&format!("chown 54321:54321 f; chmod {mode} f"));
        let state = sandbox.sh(&format!("{wrapper} hufz f && stat -c '%a %u %g' f.hz")).text();
        assert_eq!(state, format!("{mode} 54321 54321\n"));
    }
}

#[test]
fn with_no_input_file_an_output_is_no_more_open_than_the_file_it_replaces() {
    let mut cases = vec![
        ("chmod 600 old", "600"),
        ("chmod 640 old", "640"),
        ("chmod 4777 old", "644"),
        ("chmod 600 old; mv old real; ln -s real old", "600"),
    ];
    if can("give a file to a group", "touch f; chgrp 54321 f") {
        cases.push(("chmod 640 old; chgrp 54321 old", "600"));
        cases.push(("chmod 604 old; chgrp 54321 old", "600"));
        cases.push(("chmod 644 old; chgrp 54321 old", "644"));
    }
    if has_access_lists() {
        cases.push(("chmod 600 old; setfacl -m u:1234:r old", "600"));
        cases.push(("chmod 644 old; setfacl -m u:1234:- old", "600"));
        cases.push(("chmod 640 old; setfacl -dm u:1234:r .", "600"));
    }
    for (script, mode) in cases {
        for line in ["hufz -fo old <f", "hufz <f | hufz -dfo old /dev/stdin"] {
            let sandbox = prepared(&format!("touch old; {script}"));
            let state = sandbox.sh(&format!("umask 022; {line}; stat -Lc %a old; hufz -dcf old"));
            assert_eq!(state.text(), format!("{mode}\ntext"), "{script}; {line}");
        }
    }
}
