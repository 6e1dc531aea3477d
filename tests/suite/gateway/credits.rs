//! Calls that cost credits.

use std::thread;

use serde_json::json;

use super::*;
use crate::support::on_both_stores;

on_both_stores!(racing_calls_on_two_servers_stop_at_the_monthly_cap);

fn racing_calls_on_two_servers_stop_at_the_monthly_cap(store: &Store) {
    let upstream = Upstream::start(|it| it.json(json!({"content": [], "tools": []})));
    let (site, other) = (site(store, &upstream), store.serve_with(&ALLOW_LOOPBACK));
    site.play(
        r#"
        developer: PATCH /v1/apps/chat {"credits_per_call": 3} -> 403
        root: PATCH /v1/apps/chat {"credits_per_call": -1} -> 422 credits_per_call
        root: PATCH /v1/apps/chat {"credits_per_call": 9007199254740992} -> 422 too large
        root: PATCH /v1/apps/chat {"credits_per_call": 3} -> 200
        root: PATCH /v1/roles/default {"limits": {"monthly_credits": 10}} -> 200
        "#,
    );
    refused(&site.api("ana").tool("wipe"), 200, "may not use the tool");
    assert!(site.api("ana").tools().is_empty());
    upstream.take();

    let clients = [site.api("ana"), site.api("ana").at(&other.url)];
    let replies: Vec<Reply> = thread::scope(|scope| {
        let calls = clients.iter().cycle().take(12).map(|client| scope.spawn(|| client.tool("find")));
        calls.collect::<Vec<_>>().into_iter().map(|call| call.join().unwrap()).collect()
    });
    let stopped: Vec<&Reply> = replies.iter().filter(|reply| reply.body.contains("error")).collect();
    assert_eq!((stopped.len(), upstream.take().len()), (9, 3));
    assert_eq!(refused(stopped[0], 200, "`monthly_credits` is capped at 10")["data"]["reason"], "limit_reached");
    site.play(
        r#"
        root: GET /v1/users/ana/usage -> 200 {"credits_used": 9}
        root: PATCH /v1/apps/chat {"credits_per_call": null} -> 200
        "#,
    );
    assert_eq!(answer(&site.api("ana").tool("find"))["result"]["content"], json!([]));
}
