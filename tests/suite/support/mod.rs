//! What the tests share: a fresh store, the program, a server, a client, a mail server and organization files.

mod cli;
mod client;
mod environment;
mod expect;
mod files;
mod library;
mod pgbouncer;
mod script;
mod server;
mod site;
mod smtp;
mod sql;
mod store;
mod template;

pub use self::{
    cli::{Run, rolecall},
    client::{Client, Reply, question},
    environment::{has_program, shared, skip, sources},
    expect::{assert_includes, includes, required},
    files::{entry, ids, list, merged, org, text, user},
    library::{ANONYMOUS, BUILTINS, Library, four_words},
    pgbouncer::{PgBouncer, certificate},
    server::{Server, eventually},
    site::{PASSWORD, Site, acme, path_of},
    smtp::MailServer,
    store::Store,
};

/// Runs each named `fn(&Store)` as two tests, `NAME::sqlite` and `NAME::postgres`.
macro_rules! on_both_stores {
    ($($test:ident),+ $(,)?) => {$(
        mod $test {
            #[test]
            fn sqlite() {
                super::$test(&crate::support::Store::sqlite());
            }

            #[test]
            fn postgres() {
                if let Some(store) = crate::support::Store::postgres() {
                    super::$test(&store);
                }
            }
        }
    )+};
}
pub(crate) use on_both_stores;

#[track_caller]
pub fn assert_contains(text: &str, part: &str) {
    assert!(text.contains(part), "expected `{part}` in:\n{text}");
}

/// Runs `work` on `count` threads that start together, and returns the results in order.
pub fn at_once<T: Send>(count: usize, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let start = std::sync::Barrier::new(count);
    let when_all_are_ready = &|index| {
        start.wait();
        work(index)
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..count).map(|index| scope.spawn(move || when_all_are_ready(index))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}
