//! A task is open only to whoever started it, though the upstream keeps them all in one place.

use serde_json::json;

use super::{upstream::Exchange, *};
use crate::support::on_both_stores;

on_both_stores!(a_task_is_bound_to_its_user_and_its_tool);

/// Names each task after the tool that starts it, and gives anyone any of them. `find` streams, in the later form.
fn serve_tasks(it: &mut Exchange) {
    let tasks = ["task-find", "task-send"].map(|id| json!({"taskId": id, "status": "completed"}));
    match (it.received.message()["method"].as_str(), it.received.message()["params"]["name"].as_str()) {
        (_, Some("send")) => it.json(json!({"task": tasks[1]})),
        (_, Some("find")) => {
            it.begin_stream();
            it.event(&it.answer_with(merged(tasks[0].clone(), json!({"resultType": "task"}))));
        }
        (Some("tasks/list"), _) => it.json(json!({"tasks": tasks})),
        (Some("subscriptions/listen"), _) => {
            it.begin_stream();
            for task in &tasks {
                it.event(&json!({"jsonrpc": "2.0", "method": "notifications/tasks", "params": task}).to_string());
                let related = json!({"_meta": {"io.modelcontextprotocol/related-task": task}});
                it.event(&json!({"jsonrpc": "2.0", "method": "notifications/message", "params": related}).to_string());
            }
        }
        _ => it.json(json!({"content": [{"type": "text", "text": "the result"}]})),
    }
}

fn a_task_is_bound_to_its_user_and_its_tool(store: &Store) {
    let upstream = Upstream::start(serve_tasks);
    let (site, other) = (site(store, &upstream), store.serve_with(&ALLOW_LOOPBACK));
    assert_passed(&site.api("ana").tool("send"));
    assert_passed(&site.api("ben").tool("find"));

    for (user, own, others) in [("ana", "task-send", "task-find"), ("ben", "task-find", "task-send")] {
        let client = site.api(user).at(&other.url);
        assert_eq!(
            answer(&client.rpc("tasks/list", json!({})))["result"]["tasks"],
            json!([{"taskId": own, "status": "completed"}])
        );
        assert_contains(&client.rpc("tasks/result", json!({"taskId": own})).body, "the result");
        let heard = client.rpc("subscriptions/listen", json!({"notifications": {"taskIds": [own, others]}})).body;
        assert_eq!([own, others].map(|task| heard.matches(task).count()), [2, 0], "{heard}");

        upstream.take();
        for method in ["tasks/get", "tasks/result", "tasks/cancel", "tasks/update", "Tasks/Result"] {
            assert_eq!(
                refused(&client.rpc(method, json!({"taskId": others})), 200, "no task with this id")["code"],
                -32602
            );
        }
        let removed = Stateless(client.clone(), "/mcp/chat").rpc("tasks/result", json!({"taskId": own}));
        assert_eq!(refused(&removed, 404, "`tasks/get`")["code"], -32601);
        for params in [
            json!({"taskId": own, "TaskID": others}),
            json!({"taskId": own, "task_id": others}),
            json!({"taskId": [others]}),
        ] {
            refused(&client.rpc("tasks/result", params), 400, "taskId`");
        }
        let related = json!({"_meta": {"io.modelcontextprotocol/related-task": {"taskId": others}}});
        refused(&client.rpc("prompts/list", related), 200, "no task with this id");
        refused(&client.rpc("Tasks/List", json!({})), 400, "must be written `tasks/list`");
        upstream.assert_untouched();
    }

    site.play(r#"root: POST /v1/roles/sales/revoke {"users": ["ana"]} -> 200"#);
    refused(&site.api("ana").rpc("tasks/result", json!({"taskId": "task-send"})), 200, "may not use the tool `send`");
    assert_eq!(answer(&site.api("ana").rpc("tasks/list", json!({})))["result"]["tasks"], json!([]));
    // The upstream has given the same id to a new task.
    assert_passed(&site.api("cy").tool("find"));
    refused(&site.api("ben").rpc("tasks/get", json!({"taskId": "task-find"})), 200, "no task with this id");
    site.play("root: DELETE /v1/users/cy -> 204");
    assert_eq!(store.column("SELECT user_id FROM mcp_tasks"), ["ana"]);
}
