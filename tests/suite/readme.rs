//! The README's steps, run as a reader would run them, and the links of the manual.

use std::{
    env, fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::Value;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const README: &str = include_str!("../../README.md");

/// `scripts/check-install` covers the steps that start with `cargo`.
#[test]
fn the_steps_work_in_order_on_a_new_store() {
    let blocks = Vec::from_iter(README.split("## Run it for real").nth(1).unwrap().split("```").skip(1).step_by(2));
    let ["sh\ncargo install --locked --path .\n", start, ask, shown] = blocks[..] else { panic!("{blocks:?}") };
    let [start, ask] = [start, ask].map(|block| block.strip_prefix("sh").unwrap());
    let ask = ask.replace("curl http://127.0.0.1:3000", "curl -q --noproxy '*' -sS $URL");
    assert!(ask.contains("$URL"));
    let script = format!(
        "exec <password 3>&1 >log 2>&1
        {start}
        trap 'kill $!' EXIT
        until URL=$(grep -o 'http://127[0-9.:]*' log); do kill -0 $!; sleep 0.1; done
        exec >&3
        {ask}"
    );

    let folder = tempfile::tempdir().unwrap();
    symlink(Path::new(ROOT).join("examples"), folder.path().join("examples")).unwrap();
    fs::write(folder.path().join("password"), "correct horse battery staple\n").unwrap();
    let installed = Path::new(env!("CARGO_BIN_EXE_rolecall")).parent().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-euc", &script]).current_dir(&folder).env_clear().env("ROLECALL_LISTEN", "127.0.0.1:0");
    let output = shell.env("PATH", format!("{}:{}", installed.display(), env::var("PATH").unwrap())).output().unwrap();
    assert!(output.status.success(), "{}", fs::read_to_string(folder.path().join("log")).unwrap());
    let shown: Value = serde_json::from_str(shown.strip_prefix("json").unwrap()).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap(), shown);
}

fn pages() -> Vec<PathBuf> {
    let files = Path::new(ROOT).join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    files.filter(|path| path.extension().is_some_and(|it| it == "md")).collect()
}

/// As GitHub makes them from headings.
fn anchors(page: &Path) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap().to_lowercase();
    let headings = text.lines().filter(|line| line.starts_with('#')).map(|line| line.trim_start_matches('#').trim());
    headings.map(|it| it.replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "").replace(' ', "-")).collect()
}

#[test]
fn every_page_is_listed_and_every_link_leads_somewhere() {
    for page in pages() {
        assert!(README.contains(&format!("](docs/{})", page.file_name().unwrap().display())), "{page:?}");
    }
    let (mut followed, mut broken) = (0, Vec::new());
    for page in pages().into_iter().chain([Path::new(ROOT).join("README.md")]) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            followed += 1;
            if !target.exists() || !(anchor.is_empty() || anchors(&target).iter().any(|it| it == anchor)) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(followed > 100 && broken.is_empty(), "{broken:#?}");
}
