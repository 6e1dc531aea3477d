//! No route writes when it is asked for a dry run.

use super::{Fixture, rows};
use crate::support::{MailServer, Store, on_both_stores};

on_both_stores!(a_dry_run_writes_nothing_on_any_route);

fn a_dry_run_writes_nothing_on_any_route(store: &Store) {
    let mail = MailServer::start();
    let fixture = Fixture::new(store, &["--smtp-url", &mail.url]);
    let root = fixture.site.api("root");
    let document = root.get("/v1/openapi.json").ok();
    let writes = rows().into_iter().filter(|row| row.method != "GET" && row.statuses[0] == 401);
    for row in writes.filter(|row| row.route.starts_with("/v1/")) {
        let (path, before) = (fixture.path(&row), store.history());
        let more = row.query.replace('?', "&");
        let ask =
            |query: &str| root.call(&format!("{} {path}?{query}{more} {}", row.method, row.body.replace("$n", "0")));
        for query in ["dry_run", "dry_run=1", "dry_run=false&dry_run=true"] {
            ask(query).problem(422, "dry_run");
        }
        let parameters = &document["paths"][&row.route][row.method.to_lowercase()]["parameters"];
        let reply = ask("dry_run=true");
        match row.statuses[6] {
            _ if !parameters.to_string().contains("dry_run") => reply.problem(422, "dry_run"),
            200..300 => assert!(reply.ok()["impact"]["users_gaining"].is_u64(), "{path}: {}", reply.body),
            refusal => assert_eq!(reply.status, refusal, "{path}"),
        }
        assert_eq!(store.history(), before, "{path}");
    }
    fixture.site.play("root: DELETE /v1/roles/sales?dry_run=false -> 204");
}
