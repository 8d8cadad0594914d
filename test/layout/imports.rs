//! Which file takes an item from which, with re-exports followed to where the item is defined.
//!
//! Tests are left out. A call of a method names no file, so it is not seen.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Attribute, Item, ItemMod, ItemUse, UseTree, Visibility};

type Path = Vec<String>;

/// Gives the text of a file, by its path from `src`.
pub type Files<'a> = &'a dyn Fn(&str) -> Option<String>;

/// For each file, the others that it uses.
pub type Graph = BTreeMap<String, BTreeSet<String>>;

#[derive(Default)]
struct Module {
    file: String,
    defined: BTreeSet<String>,
    imported: BTreeMap<String, Path>,
    globs: Vec<Path>,
    used: Vec<Path>,
    exported: Vec<Path>,
}

/// The module at the top of `src` that a file belongs to.
pub fn module_of(file: &str) -> &str {
    file.split(['/', '.']).next().unwrap()
}

pub fn graph(files: Files) -> Graph {
    let mut modules = BTreeMap::new();
    Scan::file(files, &mut modules, Vec::new(), "lib.rs".to_owned());
    let mut graph = Graph::new();
    for (at, module) in modules.iter().filter(|(at, _)| !at.is_empty()) {
        let find = |path: &Path| Some(&modules[&resolve(&modules, at, path)?].file);
        let is_foreign = |file: &&String| module_of(file) != module_of(&module.file);
        let used = module.used.iter().filter_map(find);
        let files = used.chain(module.exported.iter().filter_map(find).filter(is_foreign));
        let others = files.filter(|file| **file != module.file).cloned();
        graph.entry(module.file.clone()).or_default().extend(others);
    }
    graph
}

/// The module that defines what `path` means in the module `at`, unless it is another crate's.
fn resolve(modules: &BTreeMap<Path, Module>, at: &[String], path: &[String]) -> Option<Path> {
    let Some((name, rest)) = path.split_first() else { return Some(at.to_vec()) };
    let (module, child) = (&modules[at], [at, std::slice::from_ref(name)].concat());
    // A module and a function may share a name, and only the module can have a path go on.
    let is_child = modules.contains_key(&child);
    let import =
        module.imported.get(name).filter(|path| !is_child || rest.is_empty() && path.len() > 1);
    match (name.as_str(), import) {
        ("crate", _) => resolve(modules, &[], rest),
        ("super", _) => resolve(modules, &at[..at.len() - 1], rest),
        ("self", _) => resolve(modules, at, rest),
        // As in `use anyhow::anyhow`.
        (_, Some(full)) if full[0] == *name && !is_child => None,
        (_, Some(full)) => resolve(modules, at, &[full, rest].concat()),
        _ if is_child => resolve(modules, &child, rest),
        _ if module.defined.contains(name) => Some(at.to_vec()),
        _ => module.globs.iter().find_map(|glob| {
            let from = resolve_glob(modules, at, glob).filter(|from| from != at)?;
            let Module { defined, imported, .. } = &modules[&from];
            (defined.contains(name) || imported.contains_key(name))
                .then(|| resolve(modules, &from, path))?
        }),
    }
}

/// Another crate's glob must not be looked for among the globs, which would never end.
fn resolve_glob(modules: &BTreeMap<Path, Module>, at: &[String], glob: &Path) -> Option<Path> {
    let is_ours = ["crate", "super", "self"].contains(&glob[0].as_str())
        || modules.contains_key(&[at, &glob[..1]].concat());
    is_ours.then(|| resolve(modules, at, glob))?
}

struct Scan<'a> {
    files: Files<'a>,
    modules: &'a mut BTreeMap<Path, Module>,
    at: Path,
}

impl Scan<'_> {
    fn file(files: Files, modules: &mut BTreeMap<Path, Module>, at: Path, file: String) {
        let syntax = syn::parse_file(&files(&file).unwrap()).unwrap();
        Scan::items(files, modules, at, file, &syntax.items);
    }

    fn items(
        files: Files,
        modules: &mut BTreeMap<Path, Module>,
        at: Path,
        file: String,
        items: &[Item],
    ) {
        let defined = items.iter().filter_map(name_of).map(ToString::to_string).collect();
        modules.insert(at.clone(), Module { file, defined, ..Module::default() });
        let mut scan = Scan { files, modules, at };
        items.iter().for_each(|item| scan.visit_item(item));
    }

    fn module(&mut self) -> &mut Module {
        self.modules.get_mut(&self.at).unwrap()
    }

    fn import(&mut self, tree: &UseTree, mut path: Path, is_export: bool) {
        let (name, alias) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.import(&step.tree, path, is_export);
            }
            UseTree::Group(group) => {
                return group
                    .items
                    .iter()
                    .for_each(|tree| self.import(tree, path.clone(), is_export));
            }
            UseTree::Glob(_) => return self.module().globs.push(path),
            UseTree::Name(leaf) => (&leaf.ident, None),
            UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
        };
        path.extend((name != "self").then(|| name.to_string()));
        let module = self.module();
        module.imported.insert(alias.unwrap_or(path.last().unwrap().clone()), path.clone());
        if is_export { &mut module.exported } else { &mut module.used }.push(path);
    }

    /// A lone word in lower case is mostly a local variable, unless it was imported.
    fn mention(&mut self, path: Path) {
        let Some(first) = path.first() else { return };
        let is_word = path.len() == 1 && first.starts_with(char::is_lowercase);
        if !is_word || self.module().imported.contains_key(first) {
            self.module().used.push(path);
        }
    }

    fn tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Path::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Ident(name) if colons == 2 => path.push(name.to_string()),
                TokenTree::Ident(name) => {
                    self.mention(std::mem::replace(&mut path, vec![name.to_string()]))
                }
                TokenTree::Punct(sign) if sign.as_char() == ':' => {
                    colons += 1;
                    continue;
                }
                TokenTree::Group(group) => self.tokens(group.stream()),
                _ => {}
            }
            colons = 0;
        }
        self.mention(path);
    }
}

impl Visit<'_> for Scan<'_> {
    fn visit_item_mod(&mut self, item: &ItemMod) {
        if item.ident == "tests" || item.attrs.iter().any(is_for_tests) {
            return;
        }
        let at = [&self.at[..], &[item.ident.to_string()]].concat();
        if let Some((_, items)) = &item.content {
            let file = self.module().file.clone();
            return Scan::items(self.files, self.modules, at, file, items);
        }
        let places = [".rs", "/mod.rs"].map(|ending| at.join("/") + ending);
        let file = places.into_iter().find(|file| (self.files)(file).is_some());
        Scan::file(
            self.files,
            self.modules,
            at.clone(),
            file.unwrap_or_else(|| panic!("no {at:?}")),
        );
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        if !item.attrs.iter().any(is_for_tests) {
            self.import(&item.tree, Path::new(), !matches!(item.vis, Visibility::Inherited));
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.mention(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.tokens(call.tokens.clone());
    }

    /// `pub(in crate::sim)` takes nothing from `sim`.
    fn visit_visibility(&mut self, _: &Visibility) {}
}

fn is_for_tests(attribute: &Attribute) -> bool {
    let condition = attribute.meta.require_list().ok().filter(|list| list.path.is_ident("cfg"));
    let text = condition.map(|list| list.tokens.to_string().replace(' ', "")).unwrap_or_default();
    text == "test" || text == "fuzzing" || text.starts_with("all(test,")
}

fn name_of(item: &Item) -> Option<&syn::Ident> {
    Some(match item {
        Item::Const(item) => &item.ident,
        Item::Enum(item) => &item.ident,
        Item::Fn(item) => &item.sig.ident,
        Item::Macro(item) => item.ident.as_ref()?,
        Item::Static(item) => &item.ident,
        Item::Struct(item) => &item.ident,
        Item::Trait(item) => &item.ident,
        Item::Type(item) => &item.ident,
        _ => return None,
    })
}
