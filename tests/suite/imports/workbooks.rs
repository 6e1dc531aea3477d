//! `.xlsx` files.

use std::io::{Cursor, Write};

use serde_json::json;
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use super::{changes_nothing, import, refused, sqlite_with_acme, user_named};
use crate::support::{assert_contains, assert_includes};

/// Its sheets are `Read me`, the hidden `Old`, and `Staff`, which has a title, an empty row and an empty first column.
const STAFF: &[u8] = include_bytes!("../../samples/users.xlsx");

/// The sample with other rows in `Staff`.
fn with_rows(rows: &str) -> Vec<u8> {
    let (mut sample, mut copy) =
        (ZipArchive::new(Cursor::new(STAFF)).unwrap(), ZipWriter::new(Cursor::new(Vec::new())));
    for index in 0..sample.len() {
        let part = sample.by_index(index).unwrap();
        if part.name_raw() != b"xl/worksheets/sheet3.xml" {
            copy.raw_copy_file(part).unwrap();
        }
    }
    copy.start_file(
        "xl/worksheets/sheet3.xml",
        SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
    )
    .unwrap();
    write!(copy, "<worksheet><sheetData>{rows}</sheetData></worksheet>").unwrap();
    copy.finish().unwrap().into_inner()
}

fn row(number: u64, column: &str, text: &str) -> String {
    format!(r#"<row r="{number}"><c r="{column}{number}" t="inlineStr"><is><t>{text}</t></is></c></row>"#)
}

#[test]
fn the_first_sheet_with_a_header_is_read() {
    let store = sqlite_with_acme();
    let run = store.pipe(&["import", "users", "-"], STAFF);
    assert_contains(&run.stderr, "read the sheet `Staff`, and not `Read me`");
    assert_contains(&run.ok(), "Imported 3 users: 2 new, 1 updated");
    assert_includes(
        &user_named(&store, "zoe"),
        &json!({"name": "Zoë \"Z\" Müller, Jr.", "active": true, "roles": ["finance", "sales"]}),
    );
    assert_includes(&user_named(&store, "misaki"), &json!({"name": "佐藤 美咲", "active": false}));
    // The cell is empty, as in CSV, though the workbook's row stops short of it.
    assert_includes(&user_named(&store, "ana"), &json!({"teams": {}}));
    changes_nothing(&store, "users", STAFF);
    import(&store, "users", with_rows(&[row(1, "A", "Email"), row(1_000_000, "A", "far@example.com")].concat()));
    user_named(&store, "far");
}

#[test]
fn a_bad_workbook_is_refused_with_its_place() {
    let store = sqlite_with_acme();
    let wide: String = (2..9_000).map(|number| row(number, "XFD", "x")).collect();
    for (rows, cause) in [
        ([row(2, "B", "Email"), row(7, "B", "nobody")].concat(), "row 7, column `Email`: `nobody`"),
        (
            row(1, "A", "Email") + r#"<row r="2"><c r="A2"><f>B2</f><v/></c></row>"#,
            "row 2, column `Email`: `#UNCALCULATED` stands for",
        ),
        (row(1, "A", "Email") + r#"<row r="2"><c r="A2" t="e"><v>#N/A</v></c></row>"#, "`#N/A` stands for a formula"),
        (row(1, "A", "Name"), "in the sheet `Read me`, no header was found"),
        ([row(5, "A", "Email"), row(4, "A", "a@example.com")].concat(), "no `.xlsx` workbook that can be read"),
        (row(1, "A", "Email") + &wide, "more than the limit of"),
    ] {
        refused(&store, "users", with_rows(&rows), &[cause]);
    }
    refused(&store, "users", b"\xD0\xCF\x11\xE0", &["`.xls` workbook, or one with a password"]);
}
