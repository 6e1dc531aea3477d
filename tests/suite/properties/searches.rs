//! A search returns exactly the entities for which an evaluation says yes, however it is paged.

use std::collections::{BTreeMap, BTreeSet};

use rolecall::test_support::{
    generate::samples,
    universe::{QUESTIONS, USERS},
};
use serde_json::{Value, json};

use crate::support::{ANONYMOUS, BUILTINS, Client, Store, four_words, ids, list, on_both_stores, question, text};

on_both_stores!(a_search_finds_exactly_what_evaluations_allow);

/// Each search, and the word of `USER ACTION TYPE ID` that it fills in.
const BLANKS: [(&str, usize); 3] = [("subject", 0), ("action", 1), ("resource", 3)];

fn search(host: &Client, blank: &str, words: &str, limit: usize) -> Vec<String> {
    let (mut request, mut found) = (question(words), Vec::new());
    request["page"] = json!({"limit": limit});
    loop {
        let answer = host.post(&format!("/access/v1/search/{blank}"), &request).ok();
        let name = |result: &Value| text(result.get("id").unwrap_or(&result["name"])).replace("anonymous", ANONYMOUS);
        found.extend(list(&answer["results"]).iter().map(name));
        match (text(&answer["page"]["next_token"]), list(&answer["results"]).len()) {
            ("", size) if size <= limit => return found,
            (token, size) => {
                assert_eq!(size, limit, "{request}");
                request["page"] = json!({"token": token});
            }
        }
    }
}

fn a_search_finds_exactly_what_evaluations_allow(store: &Store) {
    // The other property tests leave out the built-in permissions that no rule reads.
    let permissions = USERS.iter().flat_map(|user| {
        ids(&BUILTINS["permissions"]).into_iter().map(move |permission| format!("{user} use permission {permission}"))
    });
    let is_by_id = |words: &&String| USERS.contains(&four_words(words)[0]) || four_words(words)[0] == ANONYMOUS;
    let questions: Vec<String> = QUESTIONS.iter().filter(is_by_id).cloned().chain(permissions).collect();
    let mut files = samples(6).map(|recipe| recipe.file()).peekable();
    let (_server, host) = store.host(files.peek().unwrap());
    let mut types_found = BTreeSet::new();

    for (round, file) in files.enumerate() {
        store.try_apply(&file, &["--prune"]).ok();
        let reasons = host.decide_all(&questions);
        for (blank, position) in BLANKS {
            let mut searches = BTreeMap::<_, BTreeSet<&str>>::new();
            for (words, reason) in questions.iter().zip(&reasons) {
                let mut words = four_words(words);
                let filling = words[position];
                // Users and the anonymous subject are searched for apart.
                words[position] = if filling == ANONYMOUS { ANONYMOUS } else { "?" };
                searches.entry(words).or_default().extend((reason == "allowed").then_some(filling));
            }
            // There are too many of the first two kinds to ask them all in every round.
            let stride = if blank == "resource" { 1 } else { 6 };
            for (number, (words, allowed)) in searches.iter().enumerate().skip(round % stride).step_by(stride) {
                let found = search(&host, blank, &words.join(" "), [100, 2, 7][number % 3]);
                assert_eq!(found, Vec::from_iter(allowed.iter().copied()), "{blank} search {words:?} in {file}");
                types_found.extend((!found.is_empty()).then_some((blank, words[2])));
            }
        }
    }
    // Fourteen built-in types and `record`, in each search.
    assert!(types_found.len() >= 42, "the samples allow too little: {types_found:?}");
}
