//! Scripts of requests and decisions, so that a rule and its exceptions read as a table.

use super::{Reply, Site, client::is_api, includes};

impl Site<'_> {
    /// Runs each line, and then reports every one that failed. A line is a `# comment`, or one of:
    ///
    /// - `ACTOR: METHOD PATH [BODY] -> STATUS [JSON]`, where the answer has at least the fields of the JSON (see [`includes`]);
    /// - `ACTOR: METHOD PATH [BODY] -> STATUS [TEXT]`, a refusal that has the text and **writes nothing**;
    /// - `USER ACTION TYPE ID -> REASON`, a decision.
    ///
    /// `A, B: …` is the same line for each actor. `$id` is the id of what was last created.
    #[track_caller]
    pub fn play(&self, script: &str) {
        let (mut faults, mut last_id) = (Vec::new(), String::new());
        for line in script.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let line = line.replace("$id", &last_id);
            let (command, expected) = line.split_once(" -> ").unwrap_or_else(|| panic!("no arrow in `{line}`"));
            let Some((actors, request)) = command.split_once(": ") else {
                let reason = self.api("decide").decide(command);
                faults.extend((reason != expected).then(|| format!("{line:.300}\n    gave {reason}")));
                continue;
            };
            for actor in actors.split(", ") {
                let (reply, fault) = self.step(actor, request, expected);
                if reply.status == 201 {
                    last_id = reply.json()["id"].as_str().unwrap_or_default().to_owned();
                }
                faults.extend(fault.map(|fault| format!("{actor}: {request:.300} -> {expected}\n    {fault}")));
            }
        }
        assert!(faults.is_empty(), "\n{}", faults.join("\n"));
    }

    fn step(&self, actor: &str, request: &str, expected: &str) -> (Reply, Option<String>) {
        let (status, content) = expected.split_once(' ').unwrap_or((expected, ""));
        let (status, is_api) = (status.parse::<u16>().unwrap(), is_api(request.split(' ').nth(1).unwrap()));
        let client = if is_api { self.api(actor) } else { self.browser(actor) };
        let before = (status >= 400 && !request.starts_with("GET")).then(|| self.store.history());
        let reply = client.call(request);

        let is_as_expected = reply.status == status
            && match status {
                400.. if is_api => {
                    reply.header("content-type") == Some("application/problem+json")
                        && reply.json()["detail"].as_str().is_some_and(|detail| detail.contains(content))
                }
                _ if is_api && !content.is_empty() => includes(&reply.json(), &serde_json::from_str(content).unwrap()),
                _ => reply.body.contains(content),
            };
        let fault = match before {
            _ if !is_as_expected => Some(format!("gave {} {:.600}", reply.status, reply.body)),
            Some(before) if before != self.store.history() => Some("was refused, but wrote to the store".to_owned()),
            _ => None,
        };
        (reply, fault)
    }
}
