//! Tasks in what an upstream sends. A task is a call whose result is fetched later, by its id.

use serde_json::value::{RawValue, to_raw_value};

use super::results::Object;

pub const RELATED_TASK: &str = "io.modelcontextprotocol/related-task";

/// Each holds the task's id.
pub enum TaskNews {
    /// The answer to a call that goes on as a task.
    Started(String),
    /// A notification of its status, which may hold its result.
    Status(String),
    /// Another message that comes from it, such as a question for the user.
    Related(String),
}

pub fn news_in(message: &str) -> Option<TaskNews> {
    if !message.contains("\"taskId\"") {
        return None;
    }
    let envelope: Object<'_> = serde_json::from_str(message).ok()?;
    if let Some(result) = object_in(&envelope, "result") {
        // Revision 2026-07-28 has the task as the result, and 2025-11-25 inside it.
        let is_task = text_in(&result, "resultType").is_some_and(|kind| kind == "task");
        let task = object_in(&result, "task").or(is_task.then_some(result))?;
        return text_in(&task, "taskId").map(TaskNews::Started);
    }
    let params = object_in(&envelope, "params")?;
    if text_in(&envelope, "method")?.starts_with("notifications/tasks") {
        let task = object_in(&params, "task").unwrap_or(params);
        return Some(TaskNews::Status(text_in(&task, "taskId").unwrap_or_default()));
    }
    text_in(&object_in(&object_in(&params, "_meta")?, RELATED_TASK)?, "taskId").map(TaskNews::Related)
}

/// The message with only the tasks that `is_own`. `None` if it lists none. Like a list of tools, one is known by its shape.
pub fn with_own_tasks(
    message: &str,
    is_list_expected: bool,
    is_own: impl Fn(&str) -> bool,
) -> serde_json::Result<Option<String>> {
    if !is_list_expected && !message.contains("\"tasks\"") {
        return Ok(None);
    }
    let mut envelope: Object<'_> = serde_json::from_str(message)?;
    let Some(mut result) = object_in(&envelope, "result") else { return Ok(None) };
    let is_list = |tasks: &RawValue| tasks.get().starts_with('[') && !result.contains_key("content");
    let Some(listed) = result.get("tasks").filter(|tasks| is_list_expected || is_list(tasks)) else { return Ok(None) };
    let mut tasks: Vec<&RawValue> = serde_json::from_str(listed.get())?;
    let id_of = |task: &RawValue| text_in(&serde_json::from_str(task.get()).ok()?, "taskId");
    tasks.retain(|task| id_of(task).is_some_and(|id| is_own(&id)));
    let tasks = to_raw_value(&tasks)?;
    result.insert("tasks".to_owned(), &tasks);
    let result = to_raw_value(&result)?;
    envelope.insert("result".to_owned(), &result);
    serde_json::to_string(&envelope).map(Some)
}

fn object_in<'a>(object: &Object<'a>, name: &str) -> Option<Object<'a>> {
    serde_json::from_str(object.get(name).copied()?.get()).ok()
}

fn text_in(object: &Object<'_>, name: &str) -> Option<String> {
    serde_json::from_str(object.get(name)?.get()).ok()
}
