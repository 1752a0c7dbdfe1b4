//! The crate's modules use only those above them, and a format knows no other.

use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 8] =
    ["base", "value", "table", "model", "formats", "read", "front", "explain"];

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

#[test]
fn a_module_uses_only_those_above_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for (rank, layer) in LAYERS.iter().enumerate() {
        for file in files(&root.join(layer)) {
            let inside = file.strip_prefix(root.join(layer)).unwrap().with_extension("");
            let module = inside.iter().next().unwrap().to_str().unwrap();
            let text = fs::read_to_string(&file).unwrap();
            for used in text.lines().filter_map(|line| line.trim().strip_prefix("use crate::")) {
                let path: Vec<&str> = used.split("::").collect();
                let is_other_format =
                    *layer == "formats" && path[0] == "formats" && path[1] != module;
                assert!(
                    LAYERS[..=rank].contains(&path[0]) && !is_other_format,
                    "{} uses {used}",
                    file.display()
                );
            }
        }
    }
}
