//! Every option and output key of a release is still there.

use crate::Folder;

#[test]
fn released_options_and_keys_remain() {
    let listing = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/released/command.txt");
    let folder = Folder::with("id,duration,cpu\na,5,2\n");
    for line in std::fs::read_to_string(listing).unwrap().lines() {
        let (command, names) = line.split_once(": ").unwrap();
        let printed = folder.run(command).out;
        let summary: serde_json::Value = serde_json::from_str(&printed).unwrap_or_default();
        let heads = printed
            .lines()
            .flat_map(|line| line.split([' ', ',']).filter(|it| !it.is_empty()).take(2));
        let options: Vec<&str> = heads.collect();
        for name in names.split(' ') {
            let is_there = if name.starts_with('-') {
                options.contains(&name)
            } else {
                summary.get(name).is_some()
            };
            assert!(is_there, "`{command}` has lost {name}");
        }
    }
}
