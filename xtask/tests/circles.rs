//! No files of a crate import each other in a circle.

mod sources;

use std::collections::{BTreeMap, BTreeSet};

use sources::{Source, used_paths};
use syn::visit::Visit;

type Module = Vec<String>;

/// Every path that a file uses. Handing a name on with `pub use` is no use of it.
#[derive(Default)]
struct Paths(Vec<Vec<String>>);

impl Visit<'_> for Paths {
    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        if matches!(item.vis, syn::Visibility::Inherited) {
            self.0.extend(used_paths(&item.tree).into_iter().map(|(path, _)| path));
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.0.push(path.segments.iter().map(|it| it.ident.to_string()).collect());
        }
        syn::visit::visit_path(self, path);
    }
}

/// The file that defines what `path` names in the file `from`, if it is in this crate.
fn defining_file(files: &[Source], from: &Module, path: &[String]) -> Option<Module> {
    let is_file = |module: &Module| files.iter().any(|file| file.module == *module);
    let mut module = from.clone();
    for (at, name) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(name)].concat();
        match name.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            "self" => {}
            _ if is_file(&child) => module = child,
            _ if at == 0 => return None,
            _ => return handed_on(files, &module, name).unwrap_or(Some(module)),
        }
    }
    Some(module)
}

/// Where `name` is defined, if `module` only hands it on.
fn handed_on(files: &[Source], module: &Module, name: &str) -> Option<Option<Module>> {
    let items = files.iter().filter(|file| file.module == *module).flat_map(|file| &file.items);
    let mut uses = items.flat_map(|item| match item {
        syn::Item::Use(item) => used_paths(&item.tree),
        _ => Vec::new(),
    });
    let (path, _) = uses.find(|(_, used)| used == name)?;
    Some(defining_file(files, module, &path))
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let (mut circles, mut imports_seen) = (Vec::new(), 0);
    for (name, files) in sources::crates(sources::root()) {
        let mut imports: BTreeMap<Module, BTreeSet<Module>> = BTreeMap::new();
        for file in &files {
            let mut paths = Paths::default();
            file.items.iter().for_each(|item| paths.visit_item(item));
            let used = paths.0.iter().filter_map(|path| defining_file(&files, &file.module, path));
            imports
                .entry(file.module.clone())
                .or_default()
                .extend(used.filter(|it| *it != file.module));
        }
        imports_seen += imports.values().map(BTreeSet::len).sum::<usize>();
        // A file that imports none of those left, or that none of them imports, is in no circle.
        while let Some(free) = imports.keys().find(|&file| {
            imports[file].iter().all(|used| !imports.contains_key(used))
                || imports.values().all(|used| !used.contains(file))
        }) {
            imports.remove(&free.clone());
        }
        circles.extend(imports.keys().map(|module| format!("{name}: {}", module.join("::"))));
    }
    assert_eq!(circles, [""; 0], "these files are in a circle of imports");
    assert!(imports_seen > 500, "only {imports_seen} imports were understood");
}
