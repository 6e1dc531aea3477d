//! One JSON-RPC message from a client. Anything that another parser could read differently is refused.

use compact_str::CompactString;
use serde_json::{Map, Value, json};

use super::{CALL_TOOL, LIST_TASKS, LIST_TOOLS, RpcError, tasks::RELATED_TASK};
use crate::model::{
    file::{StrictValue, without_lone_surrogates},
    text::{fold, quoted},
};

const TASKS: &str = "tasks/";
const LONGEST_METHOD: usize = 256;
/// It is kept for as long as the request lasts.
const LONGEST_ID: usize = 4_096;

pub struct Message {
    json: Value,
    /// These two are read many times for each call.
    method: Option<CompactString>,
    tool: Option<CompactString>,
}

impl Message {
    pub fn parse(body: &[u8]) -> Result<Self, RpcError> {
        // The upstream gets the body as it came, and may well take what is mended here.
        let mended = without_lone_surrogates(body);
        let StrictValue(message) = serde_json::from_slice(&mended).map_err(|error| {
            RpcError::malformed(RpcError::PARSE_ERROR, format!("the body is not valid JSON: {error}"))
        })?;
        let method = message["method"].as_str().map(CompactString::from);
        let tool = message["params"]["name"].as_str().filter(|_| method.as_deref() == Some(CALL_TOOL)).map(Into::into);
        let message = Self { json: message, method, tool };
        let is_garbled = |name: &str| *mended != *body && name.contains(char::REPLACEMENT_CHARACTER);
        let names_are_whole = !message.tool().into_iter().chain(message.task()).any(is_garbled);
        let checked =
            message.check().and(require(names_are_whole, "a tool's name or a task's id has half a character"));
        checked.map_err(|why| RpcError::malformed(RpcError::INVALID_REQUEST, why))?;
        Ok(message)
    }

    /// `None` for an answer to one of the server's requests.
    pub fn method(&self) -> Option<&str> {
        self.method.as_deref()
    }

    /// Only a request has one, and is answered.
    pub fn request_id(&self) -> Option<&Value> {
        self.method().and(self.json.get("id"))
    }

    pub fn params(&self) -> &Value {
        &self.json["params"]
    }

    /// The tool that it calls.
    pub fn tool(&self) -> Option<&str> {
        self.tool.as_deref()
    }

    /// Null without any, and once they have been dropped.
    pub fn arguments(&self) -> &Value {
        &self.params()["arguments"]
    }

    /// The task that it asks about.
    pub fn task(&self) -> Option<&str> {
        self.is_about_a_task().then(|| self.params()["taskId"].as_str())?
    }

    /// The task that it says it belongs to. An upstream may queue what it sends in return there.
    pub fn related_task(&self) -> Option<&str> {
        self.params()["_meta"][RELATED_TASK]["taskId"].as_str()
    }

    fn is_about_a_task(&self) -> bool {
        let family = |method: &&str| method.get(..TASKS.len()).is_some_and(|start| start.eq_ignore_ascii_case(TASKS));
        self.method().filter(family).is_some_and(|method| method != LIST_TASKS)
    }

    /// Keeps only what is read once the headers have been checked. The rest can take thirty times the size of its text.
    pub fn drop_arguments(&mut self) {
        let wants_list_changes = self.wants_list_changes();
        let mut slim = json!({"params": {"name": self.tool(), "taskId": self.task(), "notifications": {"toolsListChanged": wants_list_changes}}});
        if let Some(task) = self.related_task() {
            slim["params"]["_meta"] = json!({RELATED_TASK: {"taskId": task}});
        }
        slim["method"] = self.method().into();
        if let Some(id) = self.request_id() {
            slim["id"] = id.clone();
        }
        self.json = slim;
    }

    /// Whether a subscription asks to hear when the list of tools changes.
    pub fn wants_list_changes(&self) -> bool {
        self.params()["notifications"]["toolsListChanged"] == true
    }

    fn check(&self) -> Result<(), String> {
        let fields = match &self.json {
            Value::Object(fields) => fields,
            Value::Array(_) => return Err("a JSON-RPC array is refused: send each message on its own".to_owned()),
            _ => return Err("the body must be a JSON object".to_owned()),
        };
        refuse_lookalikes(fields, &["jsonrpc", "id", "method", "params", "result", "error"])?;
        require(self.json["jsonrpc"] == "2.0", "`jsonrpc` must be `2.0`")?;
        let is_answer = fields.contains_key("result") || fields.contains_key("error");
        require(is_answer != fields.contains_key("method"), "a message has a `method`, or else a `result` or `error`")?;
        if is_answer {
            return Ok(());
        }

        let is_plain = |method: &&str| method.len() <= LONGEST_METHOD && method.bytes().all(|it| it.is_ascii_graphic());
        let method = self.method().filter(is_plain).ok_or("`method` must be a short string of visible ASCII")?;
        if let Some(meant) =
            [CALL_TOOL, LIST_TOOLS, LIST_TASKS].iter().find(|it| method != **it && method.eq_ignore_ascii_case(it))
        {
            return Err(format!("{} must be written `{meant}`", quoted(method)));
        }
        require(
            fields.get("id").is_none_or(|id| id.is_string() || id.is_number()),
            "`id` must be a string or a number",
        )?;
        require(self.json["id"].as_str().is_none_or(|id| id.len() <= LONGEST_ID), "an `id` has at most 4,096 bytes")?;
        require(self.params().is_object() || self.params().is_null(), "`params` must be an object")?;
        if method == CALL_TOOL {
            require(fields.contains_key("id"), "`tools/call` needs an `id`")?;
            require(self.tool().is_some(), "`tools/call` needs the tool's name as a string, in `params.name`")?;
            self.params().as_object().map_or(Ok(()), |params| refuse_lookalikes(params, &["name", "arguments"]))?;
        }
        let related = &self.params()["_meta"][RELATED_TASK];
        let is_short = related.is_null() || self.related_task().is_some_and(|task| task.len() <= LONGEST_ID);
        require(is_short, "a related task needs its id as a short string, in `taskId`")?;
        if self.is_about_a_task() {
            let is_short = self.task().is_some_and(|task| task.len() <= LONGEST_ID);
            require(is_short, "a request about a task needs its id as a short string, in `params.taskId`")?;
            self.params().as_object().map_or(Ok(()), |params| refuse_lookalikes(params, &["taskId"]))?;
        }
        Ok(())
    }
}

fn require(is_so: bool, otherwise: &str) -> Result<(), String> {
    if is_so { Ok(()) } else { Err(otherwise.to_owned()) }
}

/// Go and .NET match keys in any case, and C ends them at NUL, so to such a server these are duplicates.
fn refuse_lookalikes(fields: &Map<String, Value>, known: &[&str]) -> Result<(), String> {
    for key in fields.keys().filter(|key| !known.contains(&key.as_str())) {
        let read_as = fold(&key.split('\0').next().unwrap_or_default().to_uppercase());
        // Python's servers also take `task_id` for `taskId`.
        let is_it = |name: &&&str| name.eq_ignore_ascii_case(&read_as) || **name == "taskId" && read_as == "task_id";
        if let Some(name) = known.iter().find(is_it) {
            return Err(format!("the key {} could be taken for `{name}`", quoted(key)));
        }
    }
    Ok(())
}
