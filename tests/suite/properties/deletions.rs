//! Deleting from the catalog of a random organization.

use rolecall::test_support::{generate::samples, universe::*};
use serde_json::json;

use crate::support::{Store, list, on_both_stores, text};

on_both_stores!(no_deletion_widens_anyones_access);

fn no_deletion_widens_anyones_access(store: &Store) {
    let questions: Vec<String> = USERS[1..3].iter().flat_map(|user| about(user)).collect();
    let (mut served, mut deletions) = (None, 0);
    for (round, file) in samples(3).map(|recipe| recipe.file()).enumerate() {
        store.try_apply(&file, &["--prune"]).ok();
        let (server, token) = served.get_or_insert_with(|| (store.serve(), store.token(&["--user", "root"])));
        let root = server.client().token(token);

        // First the apps lose their scopes and tools, one at a time.
        let mut requests = Vec::new();
        for app in list(&file["catalog"]["apps"]) {
            for gone in 1..PARTS.len() {
                let left = |field| json!(list(&app[field]).get(gone..).unwrap_or_default());
                let patch = json!({"scopes": left("scopes"), "tools": left("tools")});
                requests.push(format!("PATCH /v1/apps/{} {patch}", text(&app["id"])));
            }
        }
        let mut kinds = ["apps", "permissions", "nodes", "systems", "tools", "models", "features", "policies"];
        kinds.rotate_left(round % 3 * 2);
        for kind in kinds {
            requests
                .extend(list(&file["catalog"][kind]).iter().map(|it| format!("DELETE /v1/{kind}/{}", text(&it["id"]))));
        }

        let mut before = root.decide_all(&questions);
        for request in requests {
            let reply = root.call(&request);
            // A node may have gone with its app, a system may still be needed, and an App Policy keeps its app.
            let is_kept = reply.body.contains("is needed by") || reply.body.contains("delete the policy first");
            assert!(matches!(reply.status, 200 | 204 | 404) || is_kept, "{request}: {reply:?}");
            deletions += usize::from(reply.status == 204);
            let after = root.decide_all(&questions);
            for (question, (was, is)) in questions.iter().zip(before.iter().zip(&after)) {
                assert!(was == "allowed" || is != "allowed", "`{request}` allowed `{question}` in {file}");
            }
            before = after;
        }
    }
    assert!(deletions > 20, "only {deletions} deletions were tried");
}
