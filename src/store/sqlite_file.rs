//! A SQLite store's file: making it, reading heads from it, and noticing that a backup has taken its place.

use std::{
    fs::{self, Metadata, OpenOptions},
    io::{self, ErrorKind, Read},
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use parking_lot::{Mutex, RwLock};
use rusqlite::{Connection, OpenFlags};

use super::{Head, Result, StoreError};

/// A file that has not changed for this long is taken to be copied in full.
const SETTLED: Duration = Duration::from_millis(200);

/// The file as it was when it was opened. SQLite itself would go on reading it after it is renamed or deleted.
pub struct SqliteFile {
    path: PathBuf,
    /// Of the write-ahead log.
    log_path: PathBuf,
    ids: [FileId; 2],
    /// `None` once closed.
    connections: RwLock<Option<Connections>>,
}

/// All are read-only.
struct Connections {
    /// There are never more than the threads that use them.
    idle: Mutex<Vec<Connection>>,
    /// While this is open, no connection that closes writes the log into the file or deletes it.
    _keeper: Mutex<Connection>,
}

/// The device, the inode, and the time of creation, since an inode's number is used again.
#[derive(Clone, Copy, PartialEq, Default)]
struct FileId(u64, u64, Option<SystemTime>);

/// `None` for Postgres.
pub fn path_in(url: &str) -> Option<&Path> {
    url.strip_prefix("sqlite://")?.split('?').next().map(Path::new)
}

/// Creates the file for its owner alone, since it will hold password hashes.
pub fn driver_url(path: &Path) -> io::Result<String> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let mut start = Vec::new();
    options.read(true).append(true).create(true).open(path)?.take(16).read_to_end(&mut start)?;
    if !b"SQLite format 3\0".starts_with(&start) {
        return Err(io::Error::new(ErrorKind::InvalidData, "not a SQLite database"));
    }
    let file = url::Url::from_file_path(path.canonicalize()?).map_err(|()| io::Error::from(ErrorKind::InvalidInput))?;
    Ok(format!("sqlite://{}", file.path()))
}

impl SqliteFile {
    pub fn open(path: &Path) -> Result<Self> {
        let failed = |cause: &dyn ToString| StoreError::Open(format!("`{}`: {}", path.display(), cause.to_string()));
        let keeper = connect(path, Duration::from_secs(10)).map_err(|error| failed(&error))?;
        let log_path = with_suffix(&path.canonicalize().map_err(|error| failed(&error))?, "-wal");
        let ids = [path, &log_path].map(|path| id_of(path).unwrap_or_default());
        let connections = Some(Connections { idle: Mutex::default(), _keeper: Mutex::new(keeper) });
        Ok(Self { path: path.to_owned(), log_path, ids, connections: RwLock::new(connections) })
    }

    /// Whether it is open, and it and its log are still what their paths lead to.
    pub fn is_in_place(&self) -> bool {
        [id_of(&self.path), id_of(&self.log_path)] == self.ids.map(Some) && self.connections.read().is_some()
    }

    /// Reads on the asking thread: the pool hands each query to another, which costs more than all the rest of a decision.
    ///
    /// `None` on a failure or a lock, and for an unknown organization.
    pub fn head(&self, org: &str) -> Option<Head> {
        let open = self.is_in_place().then(|| self.connections.read())?;
        let idle = &open.as_ref()?.idle;
        let connection = idle.lock().pop();
        let connection = connection.or_else(|| connect(&self.path, Duration::ZERO).ok())?;
        let read = |row: &rusqlite::Row<'_>| Ok(Head { revision: row.get(0)?, stamp: row.get(1)? });
        let head = connection.prepare_cached(super::organizations::HEAD).ok()?.query_row([org], read).ok();
        idle.lock().push(connection);
        head
    }

    pub fn close(&self) {
        self.connections.write().take();
    }

    /// Waits until the file that has taken this one's place is whole, and keeps this one's log from being applied to it.
    pub async fn make_way(&self) -> Result<()> {
        let gone = || StoreError::Unavailable(format!("`{}` is gone or empty", self.path.display()));
        let look = || fs::metadata(&self.path).ok().filter(|file| file.len() > 0).ok_or_else(gone);
        let mut file = look()?;
        loop {
            tokio::time::sleep(SETTLED).await;
            let earlier = std::mem::replace(&mut file, look()?);
            if (earlier.len(), changed_at(&earlier)) == (file.len(), changed_at(&file)) {
                break;
            }
        }
        // One process at a time, or a slow one would delete the `-shm` that a quick one has opened.
        let folder = self.log_path.parent().and_then(|folder| fs::File::open(folder).ok());
        let _turn = folder.filter(|folder| folder.lock().is_ok());
        // If another process has made way already, the log is a new one.
        if id(&file) != self.ids[0] && id_of(&self.log_path) == Some(self.ids[1]) {
            let kept = with_suffix(&self.log_path, ".replaced");
            fs::rename(&self.log_path, &kept).map_err(|error| StoreError::Unavailable(error.to_string()))?;
            fs::remove_file(with_suffix(&self.path.canonicalize().map_err(|_| gone())?, "-shm")).ok();
            tracing::warn!("the log of the replaced store has been moved to `{}`", kept.display());
        }
        Ok(())
    }
}

fn connect(path: &Path, busy_timeout: Duration) -> rusqlite::Result<Connection> {
    // `.` keeps a name that starts with `file:` from being read as a URI.
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(Path::new(".").join(path), flags)?;
    connection.busy_timeout(busy_timeout)?;
    // With no cache, it sees a backup that is copied over the file.
    connection.execute_batch("PRAGMA cache_size = 0")?;
    connection.query_row("SELECT COUNT(*) FROM sqlite_master", [], |_| Ok(())).map(|()| connection)
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut path = path.as_os_str().to_owned();
    path.push(suffix);
    path.into()
}

fn id_of(path: &Path) -> Option<FileId> {
    fs::metadata(path).ok().as_ref().map(id)
}

#[cfg(unix)]
fn id(file: &Metadata) -> FileId {
    use std::os::unix::fs::MetadataExt;
    FileId(file.dev(), file.ino(), file.created().ok())
}

/// Elsewhere an open file cannot be replaced.
#[cfg(not(unix))]
fn id(_: &Metadata) -> FileId {
    FileId::default()
}

/// When it was last written or renamed.
fn changed_at(file: &Metadata) -> Option<SystemTime> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let since_1970 = Duration::new(file.ctime().try_into().ok()?, file.ctime_nsec().try_into().ok()?);
        SystemTime::UNIX_EPOCH.checked_add(since_1970)
    }
    #[cfg(not(unix))]
    file.modified().ok()
}
