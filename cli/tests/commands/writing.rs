//! The rules of output, for each command that writes.
#![cfg(target_os = "linux")]

use std::fs::{self, File, Permissions};
use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};

use crate::terminal::Terminal;

/// The commands that take `-o`.
const WRITERS: [&[&str]; 5] = [
    &["update", "rename node //a as 'b'", "in.xml"],
    &["load", "in.xml"],
    &["generate", "bib", "--scale", "0.01"],
    &["temporal", "snapshot", "in.xml", "--at", "1"],
    &["temporal", "repair", "in.xml"],
];

fn terminal() -> Terminal {
    Terminal::new().with_file("in.xml", "<r><a/></r>")
}

fn to<'a>(command: &[&'a str], name: &'a str) -> Vec<&'a str> {
    [command, &["-o", name]].concat()
}

/// Runs a check for each command, with what that writes to a new file.
fn for_each_writer(check: impl Fn(&Terminal, &[&str], &[u8])) {
    for command in WRITERS {
        let terminal = terminal();
        terminal.run(&to(command, "plain")).success();
        check(&terminal, command, &terminal.read("plain"));
    }
}

#[test]
fn a_failed_write_to_stdout_is_status_2() {
    let terminal =
        terminal().with_file("paths", "//a").with_file("r.dtd", "<!ELEMENT r EMPTY>").with_file(
            "r.xsd",
            "<schema xmlns='http://www.w3.org/2001/XMLSchema'><element name='other'/></schema>",
        );
    let printers = [
        &["query", "1"][..],
        &["query", "1", "--format", "json"],
        &["update", "delete node //a", "--explain"],
        &["update", "delete //a, 1", "in.xml", "-o", "out.xml"],
        &["batch", "paths", "in.xml"],
        &["info", "in.xml"],
        &["validate", "in.xml", "--schema", "r.dtd"],
        &["validate", "in.xml", "--schema", "r.xsd"],
        &["validate", "--classify", "r.dtd"],
        &["temporal", "check", "in.xml", "--format", "json"],
        &["compare", "//a", "in.xml", "--repeat", "1", "--only", "tqs"],
        &["conformance", "--cases", "200", "twigstack"],
        &["reproduce", "--list"],
        &["algorithms"],
        &["cite"],
        &["completions", "bash"],
        &["--version"],
    ];
    let writers = WRITERS.iter().flat_map(|command| [to(command, "-"), to(command, "/dev/full")]);
    for call in printers.map(Vec::from).into_iter().chain(writers) {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let output = terminal.command(&call).stdout(full).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && stderr.contains("No space left"),
            "{call:?}: {stderr}"
        );
    }
    let read_only = File::open(terminal.path("in.xml")).unwrap();
    assert_eq!(
        terminal.command(&["query", "1"]).stdout(read_only).output().unwrap().status.code(),
        Some(2)
    );
}

#[test]
fn a_dash_and_the_name_of_stdout_are_stdout() {
    for_each_writer(|terminal, command, expected| {
        assert!(terminal.command(&to(command, "-")).output().unwrap().stdout == expected);
        assert_eq!(terminal.files(), ["in.xml", "plain"]);
        let appending = File::options().append(true).open(terminal.path("plain")).unwrap();
        terminal.command(&to(command, "/dev/stdout")).stdout(appending).output().unwrap();
        assert!(terminal.read("plain") == expected.repeat(2), "{command:?}");
    });
}

#[test]
fn the_ending_decides_the_compression() {
    for_each_writer(|terminal, command, expected| {
        terminal.run(&to(command, "out.gz")).success();
        let mut unpacked = Vec::new();
        flate2::read::GzDecoder::new(&terminal.read("out.gz")[..])
            .read_to_end(&mut unpacked)
            .unwrap();
        assert!(unpacked == expected, "{command:?}");
        terminal.run(&to(command, "out.zst")).success();
        assert!(terminal.read("out.zst").starts_with(b"\x28\xB5\x2F\xFD"));
        let [plain, packed] = ["plain", "out.zst"].map(|name| terminal.run(&["query", "/", name]));
        assert_eq!(plain.success(), packed.success());
    });
    let terminal = terminal();
    terminal.run(&["load", "in.xml", "-o", "s.twiq"]).success();
    for [from, into] in [["s.twiq", "a.xml.gz"], ["a.xml.gz", "b.xml.zst"], ["b.xml.zst", "c.xml"]]
    {
        terminal.run(&["update", "insert node <z/> into /r", from, "-o", into]).success();
    }
    assert!(terminal.read("b.xml.zst").starts_with(b"\x28\xB5\x2F\xFD"));
    assert_eq!(terminal.read("c.xml"), b"<r><a/><z/><z/><z/></r>\n");
}

#[test]
fn a_link_is_followed_even_to_no_file() {
    for_each_writer(|terminal, command, expected| {
        fs::create_dir(terminal.path("sub")).unwrap();
        symlink("sub/inner", terminal.path("outer")).unwrap();
        symlink("../target", terminal.path("sub/inner")).unwrap();
        for _ in 0..2 {
            terminal.run(&to(command, "outer")).success();
            assert!(terminal.path("outer").is_symlink() && terminal.path("sub/inner").is_symlink());
            assert!(terminal.read("target") == expected);
            let [mode, usual] =
                ["target", "in.xml"].map(|name| terminal.path(name).metadata().unwrap().mode());
            assert_eq!(mode, usual);
        }
        symlink("circle", terminal.path("circle")).unwrap();
        assert!(terminal.run(&to(command, "circle")).failure(2).contains("circle: cannot write"));
    });
}

#[test]
fn the_longest_name_can_be_written_and_replaced() {
    let name = "n".repeat(255);
    for_each_writer(|terminal, command, expected| {
        for _ in 0..2 {
            terminal.run(&to(command, &name)).success();
        }
        assert!(terminal.read(&name) == expected);
    });
}

#[test]
fn a_read_only_file_is_refused() {
    for_each_writer(|terminal, command, _| {
        fs::write(terminal.path("plain"), "").unwrap();
        fs::set_permissions(terminal.path("plain"), Permissions::from_mode(0o444)).unwrap();
        assert!(terminal.run(&to(command, "plain")).failure(2).contains("read-only"));
        assert!(terminal.read("plain").is_empty());
    });
}

#[test]
fn the_mode_and_the_acl_are_kept_and_a_hard_link_keeps_the_old_file() {
    const ACL: &str = "system.posix_acl_access";
    // Linux's form: a version, then the tag, the rights and the user of each entry.
    let entries = [
        (0x01u16, 6u16, u32::MAX),
        (0x02, 6, 1234),
        (0x04, 0, u32::MAX),
        (0x10, 6, u32::MAX),
        (0x20, 0, u32::MAX),
    ];
    let entries = entries.map(|(tag, rights, user)| {
        [&tag.to_le_bytes()[..], &rights.to_le_bytes(), &user.to_le_bytes()].concat()
    });
    let acl = [&2u32.to_le_bytes()[..], &entries.concat()].concat();
    for_each_writer(|terminal, command, _| {
        let path = terminal.path("plain");
        fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
        // Where the file system has no ACLs, the mode is still tested.
        let _ = xattr::set(&path, ACL, &acl);
        fs::hard_link(&path, terminal.path("other")).unwrap();
        let rights = || (path.metadata().unwrap().mode(), xattr::get(&path, ACL).ok());
        let before = rights();
        terminal.run(&to(command, "plain")).success();
        assert_eq!(rights(), before);
        assert_eq!(terminal.path("other").metadata().unwrap().nlink(), 1);
    });
}

/// NFS needs the locked handle to be open for writing, and Windows lets no other handle read.
#[test]
fn an_update_waits_for_the_lock_on_a_handle_that_reads_and_writes() {
    let terminal = terminal();
    terminal.run(&["load", "in.xml", "-o", "in.twiq"]).success();
    for name in ["in.xml", "in.twiq"] {
        let holder = File::open(terminal.path(name)).unwrap();
        holder.lock().unwrap();
        let mut update =
            terminal.command(&["update", "delete node //a", name, "--in-place"]).spawn().unwrap();
        let handles = || {
            let all = fs::read_dir(format!("/proc/{}/fd", update.id()))
                .unwrap()
                .map(|entry| entry.unwrap().path());
            all.filter(|link| link.read_link().is_ok_and(|file| file.ends_with(name)))
                .collect::<Vec<_>>()
        };
        let handle = (0..6000).find_map(|_| {
            std::thread::sleep(std::time::Duration::from_millis(10));
            handles().pop()
        });
        assert_eq!(handle.unwrap().symlink_metadata().unwrap().mode() & 0o600, 0o600);
        drop(holder);
        assert!(update.wait().unwrap().success());
        assert_eq!(terminal.run(&["query", "/", name]).success(), "<r/>\n");
    }
}
