//! A consistent copy of a SQLite store.

use std::{fs::File, path::Path};

use sqlx::{AnyConnection, Connection};

use super::{dialect::Dialect, sqlite_file};

/// The store is not migrated, so a copy made with a newer version still opens in the older one.
pub async fn back_up(url: &str, destination: &Path) -> Result<(), String> {
    if let Some(missing) = sqlite_file::path_in(url).filter(|file| !file.is_file()) {
        return Err(format!("there is no store at `{}`", missing.display()));
    }
    let (Dialect::Sqlite, url) = Dialect::of(url).map_err(|error| error.to_string())? else {
        return Err("back up Postgres with its own tool: `pg_dump --format=custom --file=FILE URL`".to_owned());
    };
    let failed = |cause: &dyn ToString| format!("cannot write `{}`: {}", destination.display(), cause.to_string());
    if destination.exists() {
        return Err(failed(&"it exists, and a backup replaces nothing"));
    }
    // For its owner alone, and under another name until it is whole.
    let folder = destination.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let copy = tempfile::NamedTempFile::new_in(folder).map_err(|error| failed(&error.kind()))?;
    copy_into(&url, copy.path().to_str().ok_or_else(|| failed(&"its path is not UTF-8"))?)
        .await
        .map_err(|it| failed(&it))?;
    copy.as_file().sync_all().map_err(|error| failed(&error))?;
    copy.persist_noclobber(destination).map_err(|error| failed(&error.error))?;
    // Not every system can sync a folder.
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
    Ok(())
}

async fn copy_into(url: &str, path: &str) -> sqlx::Result<()> {
    let mut connection = AnyConnection::connect(url).await?;
    sqlx::query("VACUUM INTO $1").bind(path).execute(&mut connection).await?;
    connection.close().await
}
