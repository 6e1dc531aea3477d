//! Sheets that are not in Unicode.

use encoding_rs::{Encoding, MACINTOSH, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254};

use super::{import, refused, sqlite_with_acme, user_named};
use crate::support::assert_contains;

fn sheet(encoding: &'static Encoding, names: &[&str]) -> Vec<u8> {
    let rows: String =
        names.iter().enumerate().map(|(number, name)| format!("u{number}@example.com,{name}\r\n")).collect();
    encoding.encode(&format!("email,name\r\n{rows}")).0.into_owned()
}

#[test]
fn the_encoding_is_detected_from_a_few_names() {
    let store = sqlite_with_acme();
    for (encoding, shown, names) in [
        (WINDOWS_1250, "Windows-1250", &["Łukasz Wiśniewski", "Jiří Dvořák"][..]),
        (WINDOWS_1250, "Windows-1250", &["Paweł Dąbrowski"]),
        (WINDOWS_1251, "Windows-1251", &["Иван Петров"]),
        (WINDOWS_1251, "Windows-1251", &["Пётр Ильич", "Алёна Ёлкина", "Zoe"]),
        (SHIFT_JIS, "Shift-JIS", &["佐藤 美咲"]),
        (SHIFT_JIS, "Shift-JIS", &["山田 太郎", "ソン 表", "すずき はなこ"]),
        (MACINTOSH, "Mac Roman", &["Zoë Müller", "José García"]),
        (MACINTOSH, "Mac Roman", &["Seán Martín"]),
        (MACINTOSH, "Mac Roman", &["René"]),
        (WINDOWS_1252, "Windows-1252", &["Zoë Müller", "Seán O’Neil", "João Gonçalves"]),
        (WINDOWS_1252, "Windows-1252", &["Søren Åberg"]),
        (WINDOWS_1252, "Windows-1252", &["Ana D’Souza"]),
        (WINDOWS_1254, "Windows-1254", &["Ayşe Yılmaz", "Çağrı Doğan"]),
    ] {
        assert_contains(&import(&store, "users", sheet(encoding, names)), &format!(", in {shown}."));
        for (number, name) in names.iter().enumerate() {
            assert_eq!(user_named(&store, &format!("u{number}"))["name"], *name);
        }
    }
}

#[test]
fn the_encoding_can_be_chosen() {
    let store = sqlite_with_acme();
    // These bytes are as good a name in Windows-1252.
    let file = sheet(WINDOWS_1250, &["Ană"]);
    let run = store.pipe(&["import", "users", "-", "--encoding", "cp1250"], &file);
    assert_eq!((run.code, &*run.stderr, &user_named(&store, "u0")["name"]), (Some(0), "", &"Ană".into()));
    refused(&store, "users --encoding utf-8", &file, &["line 2 is not valid UTF-8"]);
    refused(&store, "users --encoding klingon", &file, &["`--encoding`: `klingon` is not an encoding"]);
}
