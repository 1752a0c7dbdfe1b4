//! The public API only grows: each line of `fixtures/released/rust.txt` is still declared.
//!
//! The lint `unreachable_pub` makes every `pub` item one that users can reach, so the declarations
//! are the API. To list a release, run this test with `RELEASE` set to a checkout of it.

mod sources;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use quote::ToTokens;
use syn::{Attribute, Fields, ImplItem, Item, Signature, TraitItem, Visibility};

/// The declarations of one crate.
#[derive(Default)]
struct Api {
    lines: Vec<String>,
    /// What is declared about a type, which counts if the type is public.
    about_types: Vec<(String, String)>,
    public_types: BTreeSet<String>,
}

fn text(tokens: &impl ToTokens) -> String {
    let spaced = tokens.to_token_stream().to_string();
    let text = [" <", "< ", " >", " ,", "& ", " ::", ":: "]
        .iter()
        .fold(spaced, |text, mark| text.replace(mark, mark.trim()));
    // Neither the path to a type nor the name of a lifetime matters to its users.
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let parts: Vec<&str> = text.split("::").collect();
    let without_module = |(at, part): (usize, &&str)| {
        let rest = part.trim_end_matches(is_word);
        match part[rest.len()..].starts_with(char::is_lowercase) {
            _ if at + 1 == parts.len() => part.to_string(),
            true => rest.to_owned(),
            false => format!("{part}::"),
        }
    };
    parts.iter().enumerate().map(without_module).collect::<String>().replace("'a", "'_")
}

fn has(attributes: &[Attribute], words: &str) -> bool {
    attributes.iter().any(|attribute| text(&attribute.meta) == words)
}

fn is_public(visibility: &Visibility, attributes: &[Attribute]) -> bool {
    matches!(visibility, Visibility::Public(_)) && !has(attributes, "doc (hidden)")
}

fn signature(signature: &Signature) -> String {
    let input = |input: &syn::FnArg| match input {
        syn::FnArg::Receiver(receiver) => text(&receiver.ty),
        syn::FnArg::Typed(typed) => text(&typed.ty),
    };
    let inputs: Vec<String> = signature.inputs.iter().map(input).collect();
    let (name, generics) = (&signature.ident, text(&signature.generics));
    format!("{name}{generics}({}) {}", inputs.join(", "), text(&signature.output))
}

/// A line for each field. Where users may name all of them, they come as one line, since one more
/// would break those users.
fn fields(name: &str, fields: &Fields, attributes: &[Attribute], in_enum: bool) -> Vec<String> {
    let public = fields.iter().filter(|field| in_enum || is_public(&field.vis, &field.attrs));
    let lines: Vec<String> =
        public.map(|field| format!("{}: {}", text(&field.ident), text(&field.ty))).collect();
    if lines.len() == fields.len() && !has(attributes, "non_exhaustive") {
        return vec![format!("{name} {{ {} }}", lines.join(", "))];
    }
    lines.iter().map(|line| format!("{name}.{line}")).chain([name.to_owned()]).collect()
}

impl Api {
    fn add_type(&mut self, name: String, attributes: &[Attribute]) {
        for derive in attributes.iter().filter(|it| it.path().is_ident("derive")) {
            let traits = text(&derive.meta.require_list().unwrap().tokens);
            self.lines.extend(traits.split(',').map(|it| format!("{name}: {}", it.trim())));
        }
        self.public_types.insert(name);
    }

    fn add(&mut self, module: &str, item: &Item) {
        match item {
            Item::Use(it) if is_public(&it.vis, &it.attrs) => {
                let names = sources::used_paths(&it.tree).into_iter();
                self.lines.extend(names.map(|(_, name)| format!("use {module}::{name}")));
            }
            Item::Mod(it) if is_public(&it.vis, &it.attrs) => {
                self.lines.push(format!("mod {module}::{}", it.ident))
            }
            Item::Fn(it) if is_public(&it.vis, &it.attrs) => self.lines.push(signature(&it.sig)),
            Item::Const(it) if is_public(&it.vis, &it.attrs) => {
                self.lines.push(format!("{}: {}", it.ident, text(&it.ty)))
            }
            Item::Struct(it) if is_public(&it.vis, &it.attrs) => {
                self.add_type(it.ident.to_string(), &it.attrs);
                self.lines.extend(fields(&it.ident.to_string(), &it.fields, &it.attrs, false));
            }
            Item::Enum(it) if is_public(&it.vis, &it.attrs) => {
                self.add_type(it.ident.to_string(), &it.attrs);
                for variant in &it.variants {
                    let name = format!("{}::{}", it.ident, variant.ident);
                    self.lines.extend(fields(&name, &variant.fields, &variant.attrs, true));
                }
                if !has(&it.attrs, "non_exhaustive") {
                    self.lines.push(format!("{} has {} variants", it.ident, it.variants.len()));
                }
            }
            Item::Trait(it) if is_public(&it.vis, &it.attrs) => {
                let mut required = 0;
                for item in &it.items {
                    let TraitItem::Fn(method) = item else { continue };
                    self.lines.push(format!("{}::{}", it.ident, signature(&method.sig)));
                    required += usize::from(method.default.is_none());
                }
                // Nobody else can implement a sealed trait, so that may ask for more.
                if !text(&it.supertraits).contains("Sealed") {
                    self.lines.push(format!("{} requires {required} methods", it.ident));
                }
            }
            Item::Impl(it) => self.add_impl(it),
            _ => {}
        }
    }

    fn add_impl(&mut self, block: &syn::ItemImpl) {
        let name = text(&block.self_ty).split('<').next().unwrap().to_owned();
        if let Some((_, implemented, _)) = &block.trait_ {
            self.about_types.push((name.clone(), format!("{name}: {}", text(implemented))));
        }
        for item in &block.items {
            let line = match item {
                ImplItem::Fn(it) if is_public(&it.vis, &it.attrs) => signature(&it.sig),
                ImplItem::Const(it) if is_public(&it.vis, &it.attrs) => {
                    format!("{}: {}", it.ident, text(&it.ty))
                }
                _ => continue,
            };
            self.about_types.push((name.clone(), format!("{name}::{line}")));
        }
    }
}

/// The modules and re-exported names that the first page of a crate hides from its docs.
fn hidden_names(files: &[sources::Source]) -> BTreeSet<String> {
    let names = |item: &Item| match item {
        Item::Mod(it) if has(&it.attrs, "doc (hidden)") => vec![it.ident.to_string()],
        Item::Use(it) if has(&it.attrs, "doc (hidden)") => {
            sources::used_paths(&it.tree).into_iter().map(|(_, name)| name).collect()
        }
        _ => Vec::new(),
    };
    files
        .iter()
        .filter(|it| it.module.is_empty())
        .flat_map(|it| &it.items)
        .flat_map(names)
        .collect()
}

fn declarations(root: &Path) -> BTreeSet<String> {
    let mut all = BTreeSet::new();
    for (name, files) in sources::crates(root) {
        let mut api = Api::default();
        let hidden = hidden_names(&files);
        for file in
            files.iter().filter(|it| it.module.first().is_none_or(|it| !hidden.contains(it)))
        {
            file.items.iter().for_each(|item| api.add(&file.module.join("::"), item));
        }
        let about_public =
            api.about_types.into_iter().filter(|it| api.public_types.contains(&it.0));
        let lines = api.lines.into_iter().chain(about_public.map(|(_, line)| line));
        let is_shown = |line: &String| {
            !hidden.contains(line.split(['(', '<', ':', '.', ' ']).next().unwrap_or(line))
        };
        all.extend(lines.filter(is_shown).map(|line| format!("{name} {}", line.trim_end())));
    }
    all
}

#[test]
fn all_that_was_released_is_still_declared() {
    let listing = sources::root().join("fixtures/released/rust.txt");
    if let Some(release) = std::env::var_os("RELEASE") {
        let lines = declarations(Path::new(&release)).into_iter().map(|line| line + "\n");
        fs::write(&listing, lines.collect::<String>()).unwrap();
    }
    let (released, declared) =
        (fs::read_to_string(listing).unwrap(), declarations(sources::root()));
    let lost: Vec<&str> = released.lines().filter(|&line| !declared.contains(line)).collect();
    assert!(lost.is_empty(), "these were released, and have changed or gone: {lost:#?}");
}
