//! The two databases have one schema.

use std::{collections::BTreeMap, fs, path::Path};

/// Every way in which the folders may differ: Postgres's spelling, and SQLite's.
const DIALECT: [(&str, &str); 2] = [
    ("BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY", "INTEGER PRIMARY KEY AUTOINCREMENT"),
    ("CAST(random() * 9e18 AS BIGINT)", "random()"),
];

fn migrations(database: &str) -> BTreeMap<String, String> {
    let files = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("migrations").join(database)).unwrap();
    let read = |file: fs::DirEntry| (file.file_name().into_string().unwrap(), fs::read_to_string(file.path()).unwrap());
    files.map(Result::unwrap).map(read).collect()
}

#[test]
fn the_folders_agree_apart_from_dialect() {
    let (sqlite, postgres) = (migrations("sqlite"), migrations("postgres"));
    assert!(!sqlite.is_empty() && sqlite.keys().eq(postgres.keys()), "{:?} and {:?}", sqlite.keys(), postgres.keys());
    for (name, sql) in postgres {
        let translated = DIALECT.iter().fold(sql, |sql, (from, to)| sql.replace(from, to));
        for (line, other) in translated.lines().zip(sqlite[&name].lines()) {
            assert_eq!(line, other, "{name}");
        }
        assert_eq!(translated.len(), sqlite[&name].len(), "{name}");
    }
}
