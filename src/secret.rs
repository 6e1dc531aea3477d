//! Random secrets, and the hashes that stand for them in the store.

use sha2::{Digest, Sha256};

/// 256 random bits, in hexadecimal.
pub fn generate() -> String {
    hex::encode(random_bytes::<32>())
}

/// Unguessable enough for an id, and short enough for a URL.
pub fn random_id() -> String {
    hex::encode(random_bytes::<8>())
}

#[expect(clippy::expect_used, reason = "without the system's randomness no secret can be made safely")]
pub fn random_bytes<const BYTES: usize>() -> [u8; BYTES] {
    let mut bytes = [0; BYTES];
    getrandom::fill(&mut bytes).expect("the operating system provides randomness");
    bytes
}

/// A fast hash is enough: these secrets are random, unlike passwords.
pub fn hash(secret: &str) -> String {
    // Every request needs one, and `hex::encode` goes character by character.
    let mut digits = vec![0; 64];
    hex::encode_to_slice(Sha256::digest(secret), &mut digits).ok();
    String::from_utf8(digits).unwrap_or_default()
}
