//! The parsed source files of the workspace's crates.

use std::fs;
use std::path::{Path, PathBuf};

pub(crate) struct Source {
    /// The names of the modules that lead to it. Empty for `lib.rs` and `main.rs`.
    pub module: Vec<String>,
    pub items: Vec<syn::Item>,
}

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// Each crate under `crates` by its name, with its files, less their tests.
pub(crate) fn crates(root: &Path) -> Vec<(String, Vec<Source>)> {
    let with_sources = |folder: PathBuf| {
        let mut sources = Vec::new();
        collect(&folder.join("src"), &[], &mut sources);
        (name_of(&folder), sources)
    };
    entries(&root.join("crates")).into_iter().map(with_sources).collect()
}

fn collect(folder: &Path, parents: &[String], sources: &mut Vec<Source>) {
    for path in entries(folder) {
        let module = [parents, &[name_of(&path)]].concat();
        if path.is_dir() {
            collect(&path, &module, sources);
        } else if path.extension().is_some_and(|it| it == "rs") && name_of(&path) != "tests" {
            let parsed = syn::parse_file(&fs::read_to_string(&path).unwrap());
            let mut items =
                parsed.unwrap_or_else(|error| panic!("{}: {error}", path.display())).items;
            items.retain(|item| !matches!(item, syn::Item::Mod(it) if it.ident == "tests"));
            let is_root = ["lib", "main", "mod"].contains(&name_of(&path).as_str());
            sources.push(Source { module: if is_root { parents.to_vec() } else { module }, items });
        }
    }
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths
}

fn name_of(path: &Path) -> String {
    path.file_stem().unwrap().to_string_lossy().into_owned()
}

/// Each path that a `use` names, with the name that it then goes by.
pub(crate) fn used_paths(tree: &syn::UseTree) -> Vec<(Vec<String>, String)> {
    match tree {
        syn::UseTree::Path(path) => {
            let within = |(rest, name)| ([vec![path.ident.to_string()], rest].concat(), name);
            used_paths(&path.tree).into_iter().map(within).collect()
        }
        syn::UseTree::Name(it) => vec![(vec![it.ident.to_string()], it.ident.to_string())],
        syn::UseTree::Rename(it) => vec![(vec![it.ident.to_string()], it.rename.to_string())],
        syn::UseTree::Glob(_) => vec![(Vec::new(), "*".to_owned())],
        syn::UseTree::Group(group) => group.items.iter().flat_map(used_paths).collect(),
    }
}
