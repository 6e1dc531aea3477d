//! Tokens that run out, or that the upstream takes back.

use super::*;
use crate::support::{at_once, on_both_stores};

on_both_stores!(twenty_racing_calls_on_two_servers_refresh_once, only_a_refusal_ends_a_connection);

fn twenty_racing_calls_on_two_servers_refresh_once(store: &Store) {
    store.set_clock("2030-01-01T00:00:00Z");
    let provider = Provider::start();
    let (site, second) = (oauth_site(store, &provider), store.serve_with(&FLAGS));
    connect(&site, &provider, "ana");
    let agents = [site.api("ana"), site.api("ana").at(&second.url)];
    let race = || assert_eq!(at_once(20, |number| seen_as(&agents[number % 2])), ["ana"; 20]);
    race();
    assert_eq!(provider.state().refreshes, 0);

    store.set_clock("2030-01-01T00:09:45Z");
    race();
    assert_eq!(provider.state().refreshes, 1);

    // The upstream has dropped the token before its time.
    provider.state().access.clear();
    race();
    assert_eq!(provider.state().refreshes, 2);
}

fn only_a_refusal_ends_a_connection(store: &Store) {
    let provider = Provider::start();
    let site = oauth_site(store, &provider);
    let (ana, _) = (site.api("ana"), connect(&site, &provider, "ana"));
    provider.state().access.clear();
    provider.state().is_down = true;
    refused(&ana.tool("find"), 502, "503");
    provider.state().is_down = false;
    assert_eq!(seen_as(&ana), "ana");

    provider.state().access.clear();
    provider.state().refresh.clear();
    assert_sent_to_connect(&ana, "ended");
    provider.upstream.take();
    assert_sent_to_connect(&ana, "ended");
    assert_eq!((status(&site, "ana"), ana.tools().len()), ("ended".to_owned(), 2));
    provider.upstream.assert_untouched();
    connect(&site, &provider, "ana");
    assert_eq!(seen_as(&ana), "ana");
}
