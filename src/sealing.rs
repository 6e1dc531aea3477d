//! Encrypts the secrets that must be read back, and so cannot be hashed.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
    str::FromStr,
    sync::OnceLock,
};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use ring::{
    aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey},
    hkdf, hmac,
};

use crate::secret;

const SHORTEST_KEY: usize = 32;

#[derive(Debug, thiserror::Error)]
pub enum KeyError {
    #[error("the secret key must have at least {SHORTEST_KEY} characters: make one with `openssl rand -hex 32`")]
    TooShort,
    #[error("cannot use the key file `{}`: {cause}", path.display())]
    File { path: PathBuf, cause: String },
    #[error("only a server has the secret key")]
    Absent,
    #[error("the secret could not be encrypted")]
    Failed,
}

#[derive(Clone)]
pub struct Key {
    id: String,
    cipher: LessSafeKey,
    digests: hmac::Key,
}

impl FromStr for Key {
    type Err = KeyError;

    fn from_str(written: &str) -> Result<Self, KeyError> {
        let written = Some(written.trim()).filter(|it| it.len() >= SHORTEST_KEY).ok_or(KeyError::TooShort)?;
        let root = hkdf::Salt::new(hkdf::HKDF_SHA256, b"rolecall").extract(written.as_bytes());
        let cipher = root.expand(&[b"cipher"], &AES_256_GCM).map_err(|_| KeyError::Failed)?;
        let mut id = [0; 32];
        root.expand(&[b"id"], hkdf::HKDF_SHA256).and_then(|it| it.fill(&mut id)).map_err(|_| KeyError::Failed)?;
        let digests = root.expand(&[b"digests"], hmac::HMAC_SHA256).map_err(|_| KeyError::Failed)?.into();
        Ok(Self { digests, id: hex::encode(&id[..4]), cipher: LessSafeKey::new(UnboundKey::from(cipher)) })
    }
}

impl Key {
    /// Everything that it seals starts with this, which tells nothing of the key.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Visible ASCII. It opens only with the same `context`, so it cannot be moved to another use or owner.
    pub fn seal(&self, purpose: &[&str], plain: &[u8]) -> Result<String, KeyError> {
        let (mut nonce, mut sealed) = ([0; NONCE_LEN], plain.to_vec());
        getrandom::fill(&mut nonce).map_err(|_| KeyError::Failed)?;
        self.cipher
            .seal_in_place_append_tag(Nonce::assume_unique_for_key(nonce), bound_to(purpose), &mut sealed)
            .map_err(|_| KeyError::Failed)?;
        Ok(format!("{}.{}", self.id, BASE64_URL_SAFE_NO_PAD.encode([&nonce[..], &sealed].concat())))
    }

    /// A hash that nobody can test a guess against without the key.
    pub fn digest(&self, parts: &[&str]) -> String {
        hex::encode(hmac::sign(&self.digests, bound_to(parts).as_ref()))
    }

    /// `None` if it was sealed with another key or context, or has been altered.
    pub fn open(&self, purpose: &[&str], sealed: &str) -> Option<Vec<u8>> {
        let mut bytes = BASE64_URL_SAFE_NO_PAD.decode(sealed.strip_prefix(&self.id)?.strip_prefix('.')?).ok()?;
        let (nonce, rest) = bytes.split_first_chunk_mut()?;
        Some(self.cipher.open_in_place(Nonce::assume_unique_for_key(*nonce), bound_to(purpose), rest).ok()?.to_vec())
    }
}

/// Each part is prefixed with its length, so that two different lists never give the same bytes.
fn bound_to(purpose: &[&str]) -> Aad<Vec<u8>> {
    Aad::from(
        purpose.iter().flat_map(|part| (part.len() as u64).to_be_bytes().into_iter().chain(part.bytes())).collect(),
    )
}

/// The operator's key, which is kept outside the store: given by a setting, or in a file that is made on first use.
#[derive(Default)]
pub struct KeySource {
    key: OnceLock<Key>,
    file: Option<PathBuf>,
}

impl KeySource {
    pub fn given(written: &str) -> Result<Self, KeyError> {
        Ok(Self { key: written.parse::<Key>()?.into(), file: None })
    }

    /// Fails at once if the file is there and unusable.
    pub fn in_file(path: PathBuf) -> Result<Self, KeyError> {
        let source = Self { key: OnceLock::new(), file: Some(path) };
        source.read()?;
        Ok(source)
    }

    /// The key for decrypting. None is made if it is missing, since a new one would decrypt nothing.
    pub fn existing(&self) -> Option<&Key> {
        self.read().ok().flatten()
    }

    /// The key for encrypting, which is made on first use.
    pub fn or_create(&self) -> Result<&Key, KeyError> {
        if let Some(key) = self.read()? {
            return Ok(key);
        }
        let path = self.file.as_deref().ok_or(KeyError::Absent)?;
        match create(path) {
            Ok(()) => tracing::info!("made the secret key `{}`: back it up, apart from the store", path.display()),
            // Another server has just made it.
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            Err(error) => return Err(unusable(path, error)),
        }
        self.read()?.ok_or(KeyError::Absent)
    }

    fn read(&self) -> Result<Option<&Key>, KeyError> {
        let (None, Some(path)) = (self.key.get(), &self.file) else { return Ok(self.key.get()) };
        let key: Key = match fs::read_to_string(path) {
            Ok(written) => written.parse().map_err(|error| unusable(path, error))?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(unusable(path, error)),
        };
        Ok(Some(self.key.get_or_init(|| key)))
    }
}

/// Writes the file atomically, readable by its owner alone.
fn create(path: &Path) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    writeln!(file, "{}", secret::generate())?;
    file.as_file().sync_all()?;
    file.persist_noclobber(path)?;
    // Not every system can sync a folder.
    fs::File::open(folder).and_then(|folder| folder.sync_all()).ok();
    Ok(())
}

fn unusable(path: &Path, cause: impl ToString) -> KeyError {
    KeyError::File { path: path.to_owned(), cause: cause.to_string() }
}
