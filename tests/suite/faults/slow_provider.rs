//! An identity provider that stops answering.

use std::{
    sync::{Arc, RwLock},
    thread,
};

use serde_json::json;

use crate::{
    gateway::upstream::Upstream,
    support::{Site, Store, at_once, eventually},
};

/// It says nothing while the lock is held for writing.
fn provider(silence: &Arc<RwLock<()>>) -> Upstream {
    let silence = Arc::clone(silence);
    Upstream::start(move |it| {
        drop(silence.read());
        let issuer = format!("http://{}/mcp", it.received.header("host").unwrap());
        let configuration_and_keys = json!({
            "issuer": issuer, "authorization_endpoint": issuer, "jwks_uri": issuer, "keys": [],
            "response_types_supported": ["code"], "subject_types_supported": ["public"],
            "id_token_signing_alg_values_supported": ["RS256"],
        });
        it.reply("200 OK\ncontent-type: application/json", &configuration_and_keys.to_string());
    })
}

#[test]
fn it_holds_up_only_its_own_organizations_sign_ins() {
    let (store, silence) = (Store::sqlite(), Arc::default());
    let (slow, quick) = (provider(&silence), provider(&Arc::default()));
    let site = Site::with(&store, &["--allow-upstream", "127.0.0.1"]);
    site.add_organization("other", None);
    for (admin, provider) in [("root", &slow), ("other/root", &quick)] {
        site.play(&format!("{admin}: PUT /v1/sso {} -> 200", json!({"issuer": provider.url, "client_id": "rolecall"})));
    }
    slow.take();

    let (visitor, silent) = (site.server.client(), silence.write().unwrap());
    thread::scope(|scope| {
        let waiting = scope.spawn(|| at_once(100, |_| visitor.get("/o/acme/sso").status));
        let mut calls = 0;
        eventually(|| {
            calls += slow.take().len();
            (calls >= 8).then_some(())
        });
        assert_eq!([(); 20].map(|()| visitor.get("/o/other/sso").status), [303; 20]);
        assert_eq!(visitor.get("/o/acme/sign-in").status, 200);
        assert!(!waiting.is_finished());
        drop(silent);
        // On a slow machine the first have timed out by now.
        assert!(waiting.join().unwrap().iter().all(|status| [303, 502].contains(status)));
    });
}
