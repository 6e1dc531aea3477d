//! A PgBouncer in front of a test's database.

use std::{
    env, fs,
    io::{BufRead, BufReader},
    net::TcpListener,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
};

use url::Url;

use super::{Store, skip};

/// Killed on drop.
pub struct PgBouncer {
    pub url: String,
    process: Child,
}

impl PgBouncer {
    /// `settings` are lines of its configuration. Where there is no PgBouncer, this calls [`skip`].
    pub fn start(store: &Store, settings: &str) -> Option<Self> {
        let Some(program) = env::var_os("ROLECALL_TEST_PGBOUNCER") else {
            skip("no PgBouncer; set ROLECALL_TEST_PGBOUNCER to what `scripts/find-pgbouncer` prints");
            return None;
        };
        // It cannot pick a free port itself, and another test may take the one that is found for it.
        Some(
            (0..5)
                .find_map(|_| Self::try_start(Path::new(&program), store, settings))
                .expect("PgBouncer did not start"),
        )
    }

    fn try_start(program: &Path, store: &Store, settings: &str) -> Option<Self> {
        let (mut url, folder) = (Url::parse(&store.url).unwrap(), tempfile::tempdir().unwrap());
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let users = format!(r#""{}" "{}""#, url.username(), url.password().unwrap_or_default());
        fs::write(folder.path().join("users"), users + "\n").unwrap();
        // The last line has been the default since version 1.24.
        let configuration = format!(
            "[databases]\n* = host={} port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n\
             auth_type = scram-sha-256\nauth_file = users\n{settings}\nmax_prepared_statements = 200\n",
            url.host_str().unwrap(),
            url.port().unwrap_or(5432),
        );
        fs::write(folder.path().join("pgbouncer.ini"), configuration).unwrap();

        let mut command = Command::new(program);
        // It refuses to run as root.
        if Command::new("id").arg("-u").output().unwrap().stdout == b"0\n" {
            command.args(["--user", "nobody"]);
        }
        let process = command.arg("pgbouncer.ini").current_dir(&folder).stderr(Stdio::piped()).spawn().unwrap();
        url.set_host(Some("127.0.0.1")).unwrap();
        url.set_port(Some(port)).unwrap();
        url.set_query(None);
        let mut pooler = Self { url: url.into(), process };
        let mut log = BufReader::new(pooler.process.stderr.take().unwrap()).lines().map_while(Result::ok);
        log.by_ref().inspect(|line| eprintln!("pgbouncer: {line}")).find(|line| line.contains("process up"))?;
        std::thread::spawn(move || (log.for_each(|line| eprintln!("pgbouncer: {line}")), folder));
        Some(pooler)
    }
}

impl Drop for PgBouncer {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}

/// Makes one file that holds a key and a self-signed certificate for 127.0.0.1.
pub fn certificate(file: &Path) -> PathBuf {
    let arguments = "req -x509 -newkey rsa:2048 -nodes -keyout /dev/stdout -subj /CN=test \
                     -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE";
    let made = Command::new("openssl").args(arguments.split_whitespace()).output().unwrap();
    assert!(made.status.success(), "{made:?}");
    fs::write(file, made.stdout).unwrap();
    file.to_owned()
}
