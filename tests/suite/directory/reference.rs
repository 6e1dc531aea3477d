//! Microsoft's reference requests and Okta's test steps, from `data/scim`.

use serde_json::Value;

use super::{group, scim};
use crate::support::{Site, Store, list, on_both_stores, shared, text};

on_both_stores!(microsofts_requests_get_their_statuses, oktas_steps_hold);

fn steps(name: &str) -> Option<Vec<Value>> {
    Some(serde_json::from_slice(&shared(&format!("scim/{name}.json"))?).unwrap())
}

/// Sends a step, with each `{{name}}` filled in.
fn send(site: &Site, step: &Value, variables: &[(String, String)]) -> crate::support::Reply {
    let path = text(&step["url"]).split_once("}}/").unwrap().1.trim_start_matches("{{Api}}/");
    let body = filled(step["body"].as_str().unwrap_or("null"), variables)
        .replace("${__UUID}", &getrandom::u64().unwrap().to_string());
    let path = filled(path, variables).replace(' ', "%20").replace('"', "%22").replace('}', "%7D");
    scim(site, &format!("{} /{path}", text(&step["method"])), &serde_json::from_str(&body).unwrap())
}

fn filled(template: &str, variables: &[(String, String)]) -> String {
    variables
        .iter()
        .rev()
        .fold(template.to_owned(), |text, (name, value)| text.replace(&format!("{{{{{name}}}}}"), value))
}

fn microsofts_requests_get_their_statuses(store: &Store) {
    let Some(steps) = steps("entra-reference-requests") else { return };
    let (site, mut variables) = (Site::new(store), Vec::new());
    assert_eq!(steps.len(), 42);
    for step in steps {
        let reply = send(&site, &step, &variables);
        let is_as_expected = match list(&step["expected_status"]) {
            // Not a path of the standard.
            _ if text(&step["url"]).ends_with("/serviceConfiguration") => reply.status == 404,
            [] => reply.status < 300,
            statuses => statuses.contains(&reply.status.into()),
        };
        assert!(is_as_expected, "{}: {} {}", step["name"], reply.status, reply.body);
        variables.extend(
            list(&step["saves"]).iter().map(|name| (text(name).to_owned(), text(&reply.json()["id"]).to_owned())),
        );
    }
}

fn oktas_steps_hold(store: &Store) {
    let Some(steps) = steps("okta-runscope-steps") else { return };
    let site = Site::new(store);
    group(&site, "Sales", &["ana"]);
    let given = [
        ("randomEmail", "dee@example.com"),
        ("randomUsername", "dee"),
        ("randomGivenName", "Dee"),
        ("randomFamilyName", "Ray"),
        ("userIdThatDoesNotExist", "0101"),
    ];
    let mut variables = given.map(|(name, value)| (name.to_owned(), value.to_owned())).to_vec();
    assert_eq!(steps.len(), 7);
    for step in steps {
        let reply = send(&site, &step, &variables);
        let at = |check: &Value| match check["property"].as_str() {
            Some(property) => property.split('.').fold(reply.json(), |value, field| value[field].clone()),
            None => reply.status.into(),
        };
        for check in list(&step["assertions"]).iter().filter(|check| check["source"] != "response_time") {
            let (found, wanted) = (at(check), filled(check["value"].as_str().unwrap_or_default(), &variables));
            let holds = match text(&check["comparison"]) {
                "is_a_number" => found.is_number(),
                "not_empty" => !list(&found).is_empty() || found.as_str().is_some_and(|text| !text.is_empty()),
                "has_value" | "contains" => list(&found).contains(&wanted.into()),
                _ => found.to_string().trim_matches('"') == wanted,
            };
            assert!(holds, "{}: {check} in {}", step["note"], reply.body);
        }
        variables
            .extend(list(&step["variables"]).iter().map(|it| (text(&it["name"]).to_owned(), text(&at(it)).to_owned())));
    }
}
