//! The commands of the README and of `docs/`, run by a shell as a reader would.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use crate::Folder;

/// The fenced blocks of one language.
fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[track_caller]
fn run(folder: &Folder, command: &str) -> String {
    let script = format!("vsched() {{ \"$VSCHED\" \"$@\"; }}; {command}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script]).env("VSCHED", env!("CARGO_BIN_EXE_vsched")).current_dir(&folder.0);
    let Output { status, stdout, stderr } = shell.output().unwrap();
    assert!(status.success(), "{command}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

#[test]
fn every_command_runs_and_prints_what_is_shown() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let readme = fs::read_to_string(root.join("README.md")).unwrap();
    let docs = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|it| it == "md"));
    let mut commands = 0;
    for page in pages.map(|path| fs::read_to_string(path).unwrap()).chain([readme.clone()]) {
        let folder = Folder::with(blocks(&readme, "csv").next().unwrap());
        std::os::unix::fs::symlink(root.join("fixtures"), folder.0.path().join("fixtures"))
            .unwrap();
        for command in
            blocks(&page, "sh").flat_map(str::lines).filter(|line| line.starts_with("vsched "))
        {
            run(&folder, command);
            commands += 1;
        }
        for (command, shown) in blocks(&page, "console").filter_map(|block| block.split_once('\n'))
        {
            assert_eq!(run(&folder, command.trim_start_matches("$ ")), shown);
        }
    }
    assert!(commands > 15, "only {commands} commands were found");
}
