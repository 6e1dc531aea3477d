//! A file's encoding, line endings and other marks of the program that saved it do not change its meaning.

use super::{changes_nothing, import, refused, sample, sqlite_with_acme};
use crate::support::{acme, assert_contains};

/// The same text in each encoding and with each line ending.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let mut savings = vec![utf16(&marked, u16::to_le_bytes), utf16(text, u16::to_be_bytes), marked.into_bytes()];
    savings.push(text.chars().map(|letter| u8::try_from(letter).unwrap()).collect());
    savings.extend(["\r", "\r\r\n"].map(|ending| text.replace('\n', ending).into_bytes()));
    savings.push(text.trim_end().into());
    savings
}

#[test]
fn every_encoding_and_line_ending_means_the_same() {
    let store = sqlite_with_acme();
    for (what, name) in [
        ("users", "users.csv"),
        ("groups", "groups.csv"),
        ("catalog --app notes", "tools-list.json"),
        ("catalog", "openapi.yaml"),
    ] {
        import(&store, what, sample(name));
        savings(&sample(name)).into_iter().for_each(|saved| changes_nothing(&store, what, saved));
    }

    let store = sqlite_with_acme();
    let yaml = "format: 1\norganization:\n  id: acme\n  name: Acme\n";
    for saved in [&format!("{:#}", acme()), yaml].into_iter().flat_map(savings) {
        assert_eq!(store.pipe(&["apply", "-"], saved).ok(), "No changes.\n");
    }
}

#[test]
fn every_layout_of_a_sheet_means_the_same() {
    let store = sqlite_with_acme();
    import(&store, "users", "email,name,roles\nlu@example.com,\"Ortiz, Lú\",finance;sales\n");
    for saved in [
        "email;name;roles\nlu@example.com;Ortiz, Lú;finance,sales\n",
        "email\tname\troles\nlu@example.com\tOrtiz, Lú\t\"finance\nsales\"\n",
        "sep=;\nemail;name;roles\nlu@example.com;Ortiz, Lú;finance|sales\n",
        "\"sep=~\"\nemail~name~roles\nlu@example.com~Ortiz, Lú~finance;sales\n",
        "\"Staff\" list, by email; final\nEmail\n\n,,\nROLES,E-Mail, Name \nfinance;sales,lu@example.com,\"Ortiz, Lú\"\n,,\n\n",
        " email , name , roles \n \u{a0}lu@example.com\u{200b} , \" Ortiz,  Lu\u{301} \" , finance ; sales ; \n",
        ",email,name,roles,,\n1,mailto:lu@example.com,\"Ortiz, Lú\",finance;sales,,,\n",
        "email,name\nlu@example.com,\"Ortiz, Lú\"\n\u{feff}email,name\nLU@example.com,\"Ortiz, Lú\"\n\u{1a}",
    ] {
        let report = import(&store, "users", saved);
        assert_contains(&report, "Imported 1 user: 0 new, 0 updated, 1 unchanged.");
        // A column that went unread would change nothing either.
        assert_eq!(report.matches('`').count(), if saved.ends_with('\u{1a}') { 4 } else { 6 }, "{saved}");
    }
}

#[test]
fn an_ambiguous_or_broken_sheet_is_refused_with_its_place() {
    let store = sqlite_with_acme();
    let cases: [(&[u8], &str); 11] = [
        (b" \n", "the file is empty"),
        (b"PK\x03\x04\x14\0", "no `.xlsx` workbook that can be read"),
        (b"lu@example.com,Lu\n", "no header was found"),
        (b"name,roles\nLu,sales\n", "the header in row 1 lacks the column `email`"),
        (b"\nemail,name\n\n", "nothing under the header in row 2"),
        (b"Email,name,e-mail\na@example.com,A,b@example.com\n", "row 1, column `e-mail`: an earlier column, `Email`"),
        (b"email,name\na@example.com,Ortiz, Lu\n", "row 2, column 3: `Lu` has no heading"),
        (b"email,note\na@example.com,\"open\nb@example.com,\n", "row 2, column `note`: a quotation mark opens"),
        (b"email,note\na@example.com,\"open\nb@example.com,\"open\n", "row 2, column `note`: a quotation mark opens"),
        (b"email,note\r\na@example.com,\"two\r\nlines\"\r\n\r\nbad,\r\n", "row 4, column `email`: `bad`"),
        (b"email,name\na@example.com,Zo\xC3\xAB\nb@example.com,Zo\xEB\n", "line 3 is not valid UTF-8"),
    ];
    for (file, cause) in cases {
        refused(&store, "users", file, &[cause]);
    }
}

#[test]
fn a_row_that_stops_short_takes_nothing_away_and_a_footer_is_no_group() {
    let store = super::sqlite_with_acme();
    let before = store.export();
    store
        .pipe(&["import", "users", "-"], "email,name,org_roles,teams\nana@example.com,Ana\nmanager@example.com\n")
        .ok();
    super::refused(
        &store,
        "groups",
        "group,permission,email\nReaders,record.read\nTotal: 1 group\n",
        &["row 3", "footer"],
    );
    super::refused(&store, "catalog --app a", r#"[{"name": "Ana", "email": "ana@example.com"}]"#, &["not recognised"]);
    assert_eq!(store.export(), before);
}

#[test]
fn a_code_fence_around_a_sheet_is_named() {
    let store = sqlite_with_acme();
    refused(&store, "users", "```csv\r\nemail,name\r\ndi@example.com,Di\r\n```\r\n", &["code fence"]);
    refused(&store, "groups", "```\ngroup,permission,email\nReaders,record.read,ana@example.com\n```", &["code fence"]);
}
