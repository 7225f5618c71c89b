//! Each module uses only those that `lib.rs` declares above it.

use std::{
    fs,
    path::{Path, PathBuf},
};

fn rust_files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| rust_files(&entry.unwrap().path())).collect(),
        Err(_) => {
            Vec::from_iter(path.extension().filter(|&kind| kind == "rs").map(|_| path.into()))
        }
    }
}

/// Words and single marks, without the lines that are comments.
fn tokens(source: &str) -> Vec<String> {
    let code = source.lines().filter(|line| !line.trim_start().starts_with("//"));
    let spaced =
        |c: char| if c.is_alphanumeric() || c == '_' { c.into() } else { format!(" {c} ") };
    let code: String = code.flat_map(|line| line.chars().chain([' '])).map(spaced).collect();
    code.replace(":  :", "::").split_whitespace().map(String::from).collect()
}

/// The first name of a path, or of each path in a group however it is nested.
fn first_names(tokens: &[String]) -> Vec<&str> {
    let (mut names, mut depth, mut starts_path) = (Vec::new(), 0, true);
    for token in tokens {
        match token.as_str() {
            "{" => depth += 1,
            "}" => depth -= 1,
            "," => starts_path = depth == 1 || starts_path,
            name if std::mem::take(&mut starts_path) => names.push(name),
            _ => {}
        }
        if depth == 0 {
            break;
        }
    }
    names
}

/// What a file takes from the crate's root, which is `depth` times `super` away.
fn used_from_root(source: &str, depth: usize) -> Vec<String> {
    let tokens = tokens(source);
    let mut used = Vec::new();
    // For each open brace, whether it is that of an inline module.
    let mut braces = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        let rest = &tokens[at..];
        let supers = rest.chunks(2).take_while(|pair| *pair == ["super", "::"]).count();
        match token.as_str() {
            "{" => braces.push(at >= 2 && tokens[at - 2] == "mod"),
            "}" => drop(braces.pop()),
            "crate" if rest[1] == "::" => used.extend(first_names(&rest[2..])),
            "super" if supers == depth + braces.iter().filter(|&&inline| inline).count() => {
                used.extend(first_names(&rest[2 * supers..]))
            }
            _ => {}
        }
    }
    used.into_iter().map(String::from).collect()
}

#[test]
fn nested_inline_and_relative_paths_are_seen() {
    let source = "use crate::{a::{x, y}, b, c::z};
        // crate::comment
        pub(crate) fn f() { crate::d::g(super::near, super::super::e::h) }
        mod tests { use super::super::sibling; use super::super::super::f; }";
    assert_eq!(used_from_root(source, 2), ["a", "b", "c", "d", "e", "f"]);
}

#[test]
fn no_module_uses_one_below_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let declarations = tokens(&fs::read_to_string(root.join("lib.rs")).unwrap());
    let order: Vec<&String> =
        declarations.windows(2).filter(|pair| pair[0] == "mod").map(|pair| &pair[1]).collect();
    assert!(order.len() > 10, "{order:?}");
    let mut faults = Vec::new();
    for (place, module) in order.iter().enumerate() {
        let single = root.join(format!("{module}.rs"));
        let files = if single.exists() { vec![single] } else { rust_files(&root.join(module)) };
        assert!(!files.is_empty(), "{module} has no files");
        for file in files {
            let name = file.strip_prefix(&root).unwrap();
            let depth = name.components().count() - usize::from(name.ends_with("mod.rs"));
            // A name that the root re-exports is refused too, as it hides its module.
            let mut used = used_from_root(&fs::read_to_string(&file).unwrap(), depth);
            used.retain(|used| !order[..=place].contains(&used));
            faults.extend(used.iter().map(|used| format!("{} uses {used}", name.display())));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
