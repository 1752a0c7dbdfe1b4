//! Each crate may use only the crates that docs/architecture.md lists above it.

use std::fs;
use std::path::Path;

#[test]
fn crates_use_only_the_layers_above_them() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let layers: Vec<&str> =
        page.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next()).collect();
    for entry in fs::read_dir(root.join("crates")).unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        let layer = layers
            .iter()
            .position(|&listed| listed == name)
            .unwrap_or_else(|| panic!("{name} is not listed"));
        let allowed = if ["vs-shelf", "vs-verify"].contains(&name.as_str()) {
            &["vs-core"]
        } else {
            &layers[..layer]
        };
        let manifest = fs::read_to_string(entry.path().join("Cargo.toml")).unwrap();
        let lines = manifest.lines().take_while(|&line| line != "[dev-dependencies]");
        for used in lines
            .filter(|line| line.starts_with("vs-"))
            .filter_map(|line| line.split(['.', ' ']).next())
        {
            assert!(allowed.contains(&used), "{name} must not use {used}");
        }
    }
}
