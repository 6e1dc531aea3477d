//! Comparing, counting and quoting text.

use crate::model::text::*;

#[test]
fn names_that_look_alike_fold_alike_and_accents_stay_apart() {
    for name in [" STRASSE é ", "Straße e\u{301}", "stra\u{200B}sse É", "ｓｔｒａｓｓｅ é"] {
        assert_eq!(fold(name), "strasse é", "{name:?}");
    }
    assert_ne!(fold("Émile"), fold("Emile"));
    assert!(["Emil", "Émile", "emily", "Zoe"].map(sort_key).is_sorted());
}

#[test]
fn only_an_address_is_looked_up_in_any_case() {
    assert_eq!(handle_key("E\u{301}@Example.com"), "é@example.com");
    assert_eq!(handle_key("Ana"), "Ana");
    assert_ne!(handle_key("ß@example.com"), handle_key("ss@example.com"));
}

#[test]
fn ids_and_titles_are_made_from_each_other() {
    assert_eq!(["Sales (EMEA)", "Équipe 2", "営業"].map(|name| slug(name, "role")), ["sales-emea", "equipe-2", "role"]);
    assert_eq!(["developer_tools", "crm", "ai_models", ""].map(title), ["Developer tools", "CRM", "AI models", ""]);
}

#[test]
fn numbers_and_lists_read_as_english() {
    assert_eq!([0, 999, 1_000, 1_234_567].map(grouped), ["0", "999", "1,000", "1,234,567"]);
    assert_eq!([count(1, "policy"), count(1_200, "policy"), count(0, "key")], ["1 policy", "1,200 policies", "0 keys"]);
    let first = |number: usize| list(["a", "b", "c", "d", "e", "f", "g"].into_iter().take(number));
    assert_eq!([0, 1, 2, 5, 7].map(first), ["", "a", "a and b", "a, b, c, d and e", "a, b, c, d, e and 2 more"]);
}

#[test]
fn quoted_input_is_short_and_cannot_act_on_a_terminal() {
    assert_eq!(quoted("a\u{1b}[2J\n"), "`a\\u{1b}[2J\\n`");
    assert_eq!(quoted(&"é".repeat(80)), format!("`{}`", "é".repeat(80)));
    assert_eq!(quoted(&"é".repeat(81)), format!("`{}…`", "é".repeat(80)));
}
