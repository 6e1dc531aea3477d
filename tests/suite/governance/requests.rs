//! Access requests.

use super::*;
use crate::support::{MailServer, assert_contains, assert_includes, at_once, eventually, on_both_stores, question};

on_both_stores!(
    a_denial_leads_to_a_grant_that_ends,
    nobody_gains_what_the_approver_could_not_hand_out,
    racing_approvals_on_two_servers_grant_once,
    a_request_ends_with_what_it_names,
    people_are_told_of_each_step,
);

fn ask(site: &Site<'_>, user: &str, role: &str, days: u32) -> String {
    create(site, user, "/v1/access-requests", &json!({"role": role, "reason": "For the launch", "days": days}))
}

fn a_denial_leads_to_a_grant_that_ends(store: &Store) {
    let site = site(store, &[]);
    let explained = site.api("ben").post("/v1/explain", &question("ben use feature export")).ok();
    assert_contains(text(&explained["request_url"]), "/o/acme/requests/new?role=sales&type=feature&id=export");
    site.play(
        r#"
        ben: GET /v1/requestable-roles -> 200 {"items": [{"id": "sales", "max_days": 10}]}
        ben: POST /v1/access-requests {"role": "finance", "reason": "Why", "days": 1} -> 422 takes requests
        ben: POST /v1/access-requests {"role": "sales", "reason": " ", "days": 1} -> 422 reason
        ben: POST /v1/access-requests {"role": "sales", "reason": "Why", "days": 11} -> 422 from 1 to 10
        ben: POST /v1/access-requests {"role": "sales", "reason": "Why", "days": 0} -> 422 from 1 to 10
        ben: POST /v1/access-requests {"role": "sales", "reason": "For the launch", "days": 5} -> 201 {"status": "pending"}
        ben: POST /v1/access-requests {"role": "sales", "reason": "Again", "days": 5} -> 409 pending already
        ben: POST /v1/access-requests/$id/approve -> 403 someone else
        ana: GET /v1/access-requests/$id -> 404
        root, security, developer: POST /v1/access-requests/$id/approve -> 403 only the approvers
        cy: POST /v1/access-requests/$id/withdraw -> 403
        cy: POST /v1/access-requests/$id/approve {"days": 6} -> 422 from 1 to 5
        cy: POST /v1/access-requests/$id/approve?dry_run=true -> 200 {"impact": {"users_gaining": 1}}
        ben use feature export -> not_granted
        cy: POST /v1/access-requests/$id/approve {"days": 2, "reason": "Two will do"} -> 200 {"status": "approved", "expires_at": "2030-01-03T00:00:01Z"}
        cy: POST /v1/access-requests/$id/deny -> 409 approved already
        ben use feature export -> allowed
        cy: PATCH /v1/roles/sales {"description": "Mine"} -> 403
        cy: POST /v1/roles/sales/grant {"users": ["ana"]} -> 403
        root: GET /v1/audit?kind=role.grant -> 200 {"items": [{"actor": {"id": "cy"}, "reason": "For the launch"}]}

        # A second approval never shortens the grant.
        ben: POST /v1/access-requests {"role": "sales", "reason": "More", "days": 1} -> 201
        cy: POST /v1/access-requests/$id/approve -> 200 {"expires_at": "2030-01-03T00:00:01Z"}

        root: POST /v1/roles/finance/grant {"users": ["ana"], "reason": "Audit season"} -> 200
        root: POST /v1/roles/finance/revoke {"users": ["ana"], "reason": "Over"} -> 200
        root: PATCH /v1/roles/finance?reason=Tidying {"description": "Money"} -> 200
        root: GET /v1/audit?target=finance&limit=3 -> 200 {"items": [{"reason": "Tidying"}, {"reason": "Over"}, {"reason": "Audit season"}]}
        "#,
    );
    store.set_clock("2030-01-03T00:00:01Z");
    site.play("ben use feature export -> not_granted");
}

fn nobody_gains_what_the_approver_could_not_hand_out(store: &Store) {
    let site = site(store, &[]);
    site.play(
        r#"
        root: PATCH /v1/roles/designer {"requests": {"approvers": ["CY@example.com"], "max_days": 5}} -> 200 {"requests": {"approvers": ["cy"]}}
        root: GET /v1/findings?role=designer -> 200 {"items": [{"code": "nobody_decides_requests"}]}
        ben: POST /v1/access-requests {"role": "designer", "reason": "Please", "days": 5} -> 201
        cy: POST /v1/access-requests/$id/approve -> 403 may not hand out
        # Nor with the permission for a while.
        root: POST /v1/roles/designer/grant {"users": ["cy"], "ttl_seconds": 60} -> 200
        cy: POST /v1/access-requests/$id/approve -> 403 may not hand out
        cy: POST /v1/access-requests/$id/deny {"reason": "Not mine to give"} -> 200 {"status": "denied"}

        # An approver cannot approve their own, and must still be one when they approve.
        cy: POST /v1/access-requests {"role": "sales", "reason": "Mine", "days": 1} -> 201
        cy: POST /v1/access-requests/$id/approve -> 403 someone else
        ana: POST /v1/access-requests {"role": "sales", "reason": "Please", "days": 9} -> 201
        root: PATCH /v1/roles/sales {"requests": {"approvers": [], "max_days": 3}} -> 200
        root: POST /v1/roles/designer/revoke {"users": ["cy"]} -> 200
        cy: POST /v1/access-requests/$id/approve -> 404
        security: POST /v1/access-requests/$id/approve -> 200 {"expires_at": "2030-01-04T00:00:01Z"}

        # A role that an App Policy excepts takes the authority to edit that policy.
        root: POST /v1/app-policies {"name": "No chat", "action": "block", "except_roles": ["finance"]} -> 201
        root: PATCH /v1/roles/finance {"requests": {"approvers": ["cy"]}} -> 200
        ben: POST /v1/access-requests {"role": "finance", "reason": "Please", "days": 1} -> 201
        cy: POST /v1/access-requests/$id/approve -> 403 would lift the App Policy
        "#,
    );
}

fn racing_approvals_on_two_servers_grant_once(store: &Store) {
    let (site, other) = (site(store, &[]), store.serve());
    let (id, approvers) = (ask(&site, "ben", "sales", 3), [site.api("cy"), site.api("cy").at(&other.url)]);
    let mut statuses = at_once(10, |n| approvers[n % 2].call(&format!("POST /v1/access-requests/{id}/approve")).status);
    statuses.sort_unstable();
    assert_eq!(statuses, [[200].as_slice(), &[409; 9]].concat());
    assert_eq!(site.read("/v1/audit?kind=role.grant")["total"], 1);
}

fn a_request_ends_with_what_it_names(store: &Store) {
    let site = site(store, &[]);
    site.play(
        r#"
        ben: POST /v1/access-requests {"role": "sales", "reason": "Please", "days": 1} -> 201
        ben: POST /v1/access-requests/$id/withdraw -> 200 {"status": "withdrawn"}
        cy: POST /v1/access-requests/$id/approve -> 409 withdrawn
        ben: POST /v1/access-requests {"role": "sales", "reason": "Please", "days": 1} -> 201
        root: PATCH /v1/users/ben {"active": false} -> 200
        cy: POST /v1/access-requests/$id/approve -> 409 not active
        root: DELETE /v1/users/ben -> 204
        cy: GET /v1/access-requests/$id -> 404
        "#,
    );
    let id = ask(&site, "ana", "sales", 1);
    site.play(&format!(
        r#"
        root: DELETE /v1/roles/sales -> 204
        root: POST /v1/roles {{"id": "sales", "name": "Another", "requests": {{"approvers": ["cy"]}}}} -> 201
        cy: GET /v1/access-requests/{id} -> 200 {{"status": "lapsed"}}
        "#
    ));
    // A job records the lapse, and the refusals below must find the log at rest.
    eventually(|| (site.read("/v1/audit?kind=access_request.lapse")["total"] == 1).then_some(()));
    site.play(
        r#"
        root: DELETE /v1/users/cy?dry_run=true -> 200 {"impact": {"side_effects": ["1 personal token will stop working.", "Another loses its last approver, so whoever manages roles will decide its requests."]}}
        root: DELETE /v1/users/cy -> 204
        ana: POST /v1/access-requests {"role": "sales", "reason": "Please", "days": 1} -> 201
        root: POST /v1/roles/sales/make-default -> 200
        root: POST /v1/access-requests/$id/approve -> 409 default role
        "#,
    );
    assert_eq!(site.api("root").call(&format!("POST /v1/access-requests/{id}/approve")).status / 100, 4);
    site.play("ana use feature export -> not_granted");
}

fn people_are_told_of_each_step(store: &Store) {
    let mail = MailServer::start();
    let site = site(store, &["--smtp-url", &mail.url]);
    let told = |count: usize| {
        let last = mail.emails(store, count).pop().unwrap();
        format!("{} {}", last.recipients[0], last.headers.iter().find(|it| it.starts_with("Subject")).unwrap())
    };
    let approved = ask(&site, "ben", "sales", 3);
    assert_eq!(told(1), "cy@example.com Subject: Ben asks for Sales at Acme");
    site.api("cy").call(&format!("POST /v1/access-requests/{approved}/approve")).ok();
    assert_eq!(told(2), "ben@example.com Subject: Your request for Sales was approved at Acme");
    let ignored = ask(&site, "ana", "sales", 3);
    told(3);
    store.set_clock("2030-01-03T00:00:01Z");
    assert_eq!(told(4), "ben@example.com Subject: Your grant of Sales ends within a day at Acme");

    store.set_clock("2030-01-15T00:00:00Z");
    assert_includes(&site.read(&format!("/v1/access-requests/{ignored}")), &json!({"status": "lapsed"}));
    site.api("cy").call(&format!("POST /v1/access-requests/{ignored}/approve")).problem(409, "lapsed");
    assert_eq!(told(5), "ana@example.com Subject: Your request for Sales has lapsed at Acme");
    eventually(|| (site.read("/v1/audit?kind=access_request.lapse")["total"] == 1).then_some(()));
}
