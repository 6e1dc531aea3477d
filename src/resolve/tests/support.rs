//! Builds snapshots from JSON, and sets up proptest.

use jiff::Timestamp;
use proptest::{
    collection::vec,
    prelude::*,
    test_runner::{Config, RngSeed},
};
use serde_json::{Value, json};

use crate::{
    model::{Changes, file::OrgFile},
    resolve::{Reason, Snapshot},
    test_support::{
        generate::{Recipe, TAPE_LENGTH, TAPES},
        universe::{self, Target, question},
    },
};

/// In January 2030, which is after `PAST` and before `FUTURE`.
pub const NOW: Timestamp = Timestamp::constant(1_894_708_800, 0);

/// Recipes that proptest can shrink.
pub fn recipes() -> impl Strategy<Value = Recipe> {
    vec(vec(any::<u8>(), TAPE_LENGTH), TAPES).prop_map(Recipe)
}

pub fn config(cases: u32) -> Config {
    let mut config =
        Config { failure_persistence: None, max_shrink_iters: 100_000, max_shrink_time: 20_000, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    config
}

#[track_caller]
pub fn load(file: &Value) -> Snapshot {
    Snapshot::from_file(None, &OrgFile::read(file.clone()).unwrap(), false, NOW).unwrap().0
}

/// What `apply --prune` makes of `current`, and the changes that lead there.
#[track_caller]
pub fn apply(current: &Snapshot, file: &Value) -> (Snapshot, Changes) {
    Snapshot::from_file(Some(current), &OrgFile::read(file.clone()).unwrap(), true, NOW).unwrap()
}

/// The file for these sections, with what every file needs: a format, ids, emails, and the Admin `root`.
pub fn completed(mut file: Value) -> Value {
    file["format"] = 1.into();
    file["organization"]["id"] = "acme".into();
    let mut users = file["users"].as_array().cloned().unwrap_or_default();
    users.push(json!({"id": "root", "org_roles": ["admin"]}));
    for user in &mut users {
        user["email"] = format!("{}@example.com", user["id"].as_str().unwrap()).into();
    }
    file["users"] = users.into();
    file
}

pub fn decide(snapshot: &Snapshot, user: &str, target: Target) -> Reason {
    snapshot.decide(&question(user, target), NOW)
}

pub fn limits(snapshot: &Snapshot, user: &str) -> Value {
    universe::limits(|kind| Some(snapshot.access_of(user, NOW)?.cap(kind)))
}
