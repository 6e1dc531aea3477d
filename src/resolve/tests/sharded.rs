//! The sharded map against a plain one.

use std::collections::HashMap;

use hashbrown::Equivalent;

use crate::{
    resolve::{sharded::Sharded, short_id::ShortId},
    test_support::dice::tape,
};

#[test]
fn it_holds_what_a_plain_map_holds_and_a_copy_keeps_its_own() {
    // Enough for the shards to double several times.
    const KEYS: usize = 4_096;
    let (mut sharded, mut plain, mut copies) = (Sharded::default(), HashMap::new(), Vec::new());
    let bytes: Vec<u8> = tape(1).take(60_000).collect();
    for (step, choice) in bytes.chunks(3).enumerate() {
        let key = (usize::from(u16::from_le_bytes([choice[0], choice[1]])) % KEYS).to_string();
        if choice[2] < 64 {
            sharded.remove(&key);
            plain.remove(&key);
        } else {
            sharded.insert(&key, step);
            plain.insert(key, step);
        }
        if step % 2_000 == 0 {
            copies.push((sharded.clone(), plain.clone()));
        }
    }
    for (sharded, plain) in copies.into_iter().chain([(sharded, plain)]) {
        for key in (0..KEYS).map(|key| key.to_string()) {
            assert_eq!(sharded.get(&key), plain.get(&key), "{key}");
        }
    }
}

#[test]
fn ids_of_any_length_are_told_apart_by_any_one_byte() {
    for length in 0..30 {
        let id = "a".repeat(length);
        assert!(ShortId(&id).equivalent(&id.as_str().into()));
        assert!(!ShortId(&id).equivalent(&format!("{id}a").into()));
        for at in 0..length {
            let other = format!("{}b{}", &id[..at], &id[at + 1..]);
            assert!(!ShortId(&id).equivalent(&other.as_str().into()), "{other}");
        }
    }
}
