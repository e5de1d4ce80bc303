//! Puts the items under their headings. cbindgen forgets where each one stood, so we look it up.

use std::fs;
use std::path::Path;

use super::model::{Item, Kind, Result, Section, Type};

pub fn arrange(
    ffi: &Path,
    outline: &[(&'static str, &[&str])],
    items: Vec<Item>,
) -> Result<Vec<Section>> {
    // Handles come first, so that any function may name any of them.
    let (handles, mut items): (Vec<_>, Vec<_>) =
        items.into_iter().partition(|item| matches!(item.kind, Kind::Handle));
    let mut placed: Vec<_> = handles.iter().map(|handle| handle.name.clone()).collect();
    let groups = handles.into_iter().map(|handle| vec![handle]).collect();
    let mut sections = vec![Section { title: "Handles", needs_stepper: false, groups }];

    for &(title, entries) in outline {
        let mut groups = Vec::new();
        for &entry in entries {
            if entry == "BPLIM_VERSION" {
                groups.push(version());
                continue;
            }
            let names = match entry.ends_with(".rs") {
                true => declared_names(&ffi.join(entry))?,
                false => vec![vec![entry.to_owned()]],
            };
            for mut names in names {
                names.retain(|name| !placed.contains(name));
                groups
                    .push(names.iter().map(|name| take(&mut items, name)).collect::<Result<_>>()?);
                placed.extend(names);
            }
        }
        groups.retain(|group| !group.is_empty());
        let needs_stepper = entries.iter().any(|entry| entry.starts_with("chns/"));
        sections.push(Section { title, needs_stepper, groups });
    }
    match items.first() {
        None => Ok(sections),
        Some(item) => Err(format!("{}: add its file to OUTLINE in bindings/mod.rs", item.name)),
    }
}

fn take(items: &mut Vec<Item>, name: &str) -> Result<Item> {
    let index = items.iter().position(|item| item.name == name);
    let missing =
        || format!("{name}: no exported function is, or uses, this (is no_mangle missing?)");
    index.map(|index| items.remove(index)).ok_or_else(missing)
}

/// The exported names in a file, in order, grouped as its blank lines group them.
fn declared_names(file: &Path) -> Result<Vec<Vec<String>>> {
    let text = fs::read_to_string(file).map_err(|why| format!("{}: {why}", file.display()))?;
    let declared = |line: &str| {
        let mut words = line.strip_prefix("pub ")?.split([' ', ':', '(']);
        words.find(|word| ["const", "fn", "struct", "type"].contains(word))?;
        words.next().filter(|name| name.to_lowercase().starts_with("bplim_")).map(str::to_owned)
    };
    Ok(text.split("\n\n").map(|block| block.lines().filter_map(declared).collect()).collect())
}

fn version() -> Vec<Item> {
    let constant = |part: &str, ty, value: &str| Item {
        name: format!("BPLIM_VERSION_{part}"),
        comment: Vec::new(),
        kind: Kind::Constant(ty, value.to_owned()),
    };
    let comment = "The version of this file. The interface only grows from one to the next.";
    vec![
        Item {
            comment: vec![comment.to_owned()],
            ..constant("MAJOR", Type::Int, env!("CARGO_PKG_VERSION_MAJOR"))
        },
        constant("MINOR", Type::Int, env!("CARGO_PKG_VERSION_MINOR")),
        constant("PATCH", Type::Int, env!("CARGO_PKG_VERSION_PATCH")),
        constant("STRING", Type::Text, concat!('"', env!("CARGO_PKG_VERSION"), '"')),
    ]
}
