//! Two servers on one store.

use serde_json::json;

use crate::support::{Site, Store, at_once, ids, on_both_stores, text};

on_both_stores!(
    a_revoked_token_is_refused_by_the_other_server,
    two_admins_demoting_each_other_leave_one,
    concurrent_additions_are_all_kept,
);

fn a_revoked_token_is_refused_by_the_other_server(store: &Store) {
    let (site, second) = (Site::new(store), store.serve());
    for new in [json!({"name": "Mine"}), json!({"name": "Host", "service": "decide"})] {
        let token = site.api("root").post("/v1/tokens", &new).json();
        let holder = second.client().token(text(&token["secret"]));
        assert_eq!(holder.decide("ana use model small"), "allowed");
        site.play(&format!("root: DELETE /v1/tokens/{} -> 204", text(&token["id"])));
        holder.ask("ana use model small").problem(401, "revoked");
    }
}

fn two_admins_demoting_each_other_leave_one(store: &Store) {
    let (site, second) = (Site::new(store), store.serve());
    let (names, clients) = (["root", "ana"], [site.api("root"), site.api("ana").at(&second.url)]);
    let mut survivor = 0;
    for (round, change) in [json!({"org_roles": []}), json!({"active": false})].iter().cycle().take(12).enumerate() {
        let restore = json!({"org_roles": ["admin"], "active": true});
        clients[survivor].call(&format!("PATCH /v1/users/{} {restore}", names[1 - survivor])).ok();

        // Each demotes the other, or in later rounds themselves.
        let target = |actor: usize| if round < 6 { 1 - actor } else { actor };
        let statuses = at_once(2, |actor| {
            clients[actor].call(&format!("PATCH /v1/users/{} {change}", names[target(actor)])).status
        });
        let loser = statuses.iter().position(|status| *status != 200).expect("both were demoted");
        assert!(statuses[1 - loser] == 200 && matches!(statuses[loser], 401 | 403 | 409), "{statuses:?}");
        survivor = target(loser);
        let admins = clients[survivor].get("/v1/users?org_role=admin&active=true").ok();
        assert_eq!(ids(&admins["items"]), [names[survivor]]);
    }
}

fn concurrent_additions_are_all_kept(store: &Store) {
    let (site, second) = (Site::new(store), store.serve());
    let clients = [site.api("root"), site.api("root").at(&second.url)];
    let users = ["root", "manager", "security", "developer", "cy"];
    let routes = ["teams/emea/members", "roles/sales/grant", "roles/finance/grant"];
    at_once(users.len() * routes.len(), |index| {
        let (user, route) = (users[index % users.len()], routes[index / users.len()]);
        clients[index % 2].post(&format!("/v1/{route}"), &json!({"users": [user]})).ok()
    });
    site.play(
        r#"
        root: GET /v1/teams/emea/members -> 200 {"total": 7}
        root: GET /v1/roles/sales/users -> 200 {"total": 5}
        root: GET /v1/roles/finance/users -> 200 {"total": 5}
        "#,
    );
}
