//! What tests read from outside the program: real data and the repository's own source.

use std::{
    env, fs,
    io::{self, Write},
    path::{Path, PathBuf},
    process::Command,
    thread,
};

/// Reports that a test lacks something and will return early. CI must run every test, so there it fails.
#[track_caller]
pub fn skip(why: &str) {
    assert!(env::var_os("CI").is_none_or(|value| value.is_empty()), "CI may not skip a test: {why}");
    // Straight to standard error, because the harness hides what a passing test prints.
    let line = format!("SKIPPED {}: {why}\n", thread::current().name().unwrap_or_default());
    io::stderr().write_all(line.as_bytes()).unwrap();
}

/// Whether the program is installed. If it is not, this calls [`skip`].
#[track_caller]
pub fn has_program(name: &str) -> bool {
    let is_installed = Command::new(name).arg("--version").output().is_ok();
    if !is_installed {
        skip(&format!("`{name}` is not installed"));
    }
    is_installed
}

/// A file under `data` in `../shared`, or in the folder that `ROLECALL_SHARED` names. If the file's folder is missing,
/// this calls [`skip`].
#[track_caller]
pub fn shared(name: &str) -> Option<Vec<u8>> {
    let shared = env::var_os("ROLECALL_SHARED").unwrap_or("../shared".into());
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join(shared).join("data").join(name);
    let folder = file.parent().unwrap();
    if !folder.is_dir() {
        skip(&format!("there is no {}; set ROLECALL_SHARED", folder.display()));
        return None;
    }
    Some(fs::read(&file).unwrap_or_else(|error| panic!("{}: {error}", file.display())))
}

/// The path and text of each file under a folder of the repository.
pub fn sources(folder: impl AsRef<Path>) -> Vec<(PathBuf, String)> {
    let read = |path: PathBuf| match path.is_dir() {
        true => sources(path),
        false => vec![(path.clone(), fs::read_to_string(path).unwrap())],
    };
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    entries.flat_map(|entry| read(entry.unwrap().path())).collect()
}
