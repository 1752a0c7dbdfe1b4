//! The tutorial quotes the examples as they are. `.ci/run` runs those.

use std::fs;
use std::path::Path;

fn without_indents(code: &str) -> String {
    code.lines().map(str::trim).collect::<Vec<_>>().join("\n")
}

#[test]
fn each_example_has_a_section_that_quotes_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let page = fs::read_to_string(root.join("docs/tutorial.md")).unwrap();
    let sections: Vec<&str> = page.split("\n## ").skip(1).collect();
    let folder = root.join("crates/vsched/examples");
    assert_eq!(sections.len(), fs::read_dir(&folder).unwrap().count());
    for section in sections {
        let name = section.split('`').nth(1).unwrap();
        let example =
            without_indents(&fs::read_to_string(folder.join(format!("{name}.rs"))).unwrap());
        let quotes: Vec<&str> =
            section.split("```").filter_map(|it| it.strip_prefix("rust\n")).collect();
        assert!(!quotes.is_empty(), "{name} is not quoted");
        for quote in quotes {
            assert!(example.contains(&without_indents(quote)), "{name} does not have:\n{quote}");
        }
    }
}
