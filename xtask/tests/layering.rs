//! Each crate uses only the crates that its own row in docs/architecture.md allows.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

type Names = BTreeSet<String>;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Each row of the table of crates: its crate, and those in its column "may use".
fn allowed() -> Vec<(String, Names)> {
    let page = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    let mut lines = page.lines().skip_while(|line| !line.starts_with("| crate |"));
    let header = lines.next().expect("the page has a table of crates");
    let column = header.split('|').position(|name| name.trim() == "may use").unwrap();
    let row = |line: &str| {
        let cells: Vec<&str> = line.split('|').collect();
        let names = cells[column].split('`').skip(1).step_by(2).map(str::to_owned).collect();
        (cells[1].trim().trim_matches('`').to_owned(), names)
    };
    lines.skip(1).take_while(|line| line.starts_with('|')).map(row).collect()
}

/// The dependencies of each member that `counts`, as Cargo sees them: renamed ones and those of
/// other platforms too. What only tests and examples use is left out.
fn dependencies(counts: impl Fn(&Value) -> bool) -> BTreeMap<String, Names> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--offline", "--format-version=1"]).current_dir(root());
    let metadata: Value = serde_json::from_slice(&cargo.output().unwrap().stdout).unwrap();
    let name = |item: &Value| item["name"].as_str().unwrap().to_owned();
    let member = |package: &Value| {
        let all = package["dependencies"].as_array().unwrap().iter();
        (name(package), all.filter(|it| it["kind"] != "dev" && counts(it)).map(name).collect())
    };
    metadata["packages"].as_array().unwrap().iter().map(member).collect()
}

#[test]
fn each_crate_uses_only_what_its_row_allows() {
    let allowed: BTreeMap<String, Names> = allowed().into_iter().collect();
    let used = dependencies(|dependency| dependency["path"].is_string());
    let (listed, members): (Vec<_>, Vec<_>) = (allowed.keys().collect(), used.keys().collect());
    assert_eq!(listed, members, "docs/architecture.md needs one row for each crate");
    // The project's own tasks may use every crate.
    for (name, used) in used.iter().filter(|member| member.0 != "xtask") {
        let forbidden: Vec<_> = used.difference(&allowed[name]).collect();
        assert!(forbidden.is_empty(), "by docs/architecture.md, {name} must not use {forbidden:?}");
    }
}

#[test]
fn a_row_allows_only_crates_above_it() {
    let mut above = Names::new();
    for (name, allowed) in allowed() {
        let below: Vec<_> = allowed.difference(&above).collect();
        assert!(below.is_empty(), "the row of {name} names {below:?}, which must be above it");
        above.insert(name);
    }
}

#[test]
fn the_library_without_features_needs_neither_the_command_nor_the_readers() {
    let required = dependencies(|dependency| dependency["optional"] == false);
    assert_eq!(
        required["vsched"].iter().collect::<Vec<_>>(),
        ["vs-core", "vs-solve", "vs-verify"],
        "make the others optional, and list them under the feature `cli`"
    );
}
