//! Who waits for whom, and what a dropped request leaves behind.

use std::{pin::pin, sync::mpsc};

use axum::body::Bytes;
use futures_util::FutureExt;

use super::{
    aside::{self, Priority},
    *,
};
use crate::model::cancellation::checkpoint;

fn claimant(org: &str, actor: &str) -> Claimant {
    Claimant { org: org.into(), actor: actor.into() }
}

#[test]
fn an_actor_waits_at_their_quota_and_an_organization_at_its_own() {
    let queue = FairQueue::new(Quota { actor: 2, org: 3, server: 5 });
    let take = |org, actor, amount| queue.take(&claimant(org, actor), amount).now_or_never();
    let anas = take("acme", "ana", 9).unwrap();
    assert!(take("acme", "ana", 1).is_none());
    let _bens = take("acme", "ben", 1).unwrap();
    assert!(take("acme", "cy", 1).is_none());
    let _kims = take("globex", "kim", 2).unwrap();
    assert!(take("initech", "lou", 1).is_none());
    drop(anas);
    assert!(take("initech", "lou", 2).is_some());
}

#[test]
fn a_newcomer_goes_before_the_backlog_of_another_actor() {
    let queue = FairQueue::new(Quota { actor: 1, org: 1, server: 1 });
    let (ana, ben) = (claimant("acme", "ana"), claimant("acme", "ben"));
    let running = queue.take(&ana, 1).now_or_never().unwrap();
    let (mut backlog, mut newcomer) = (pin!(queue.take(&ana, 1)), pin!(queue.take(&ben, 1)));
    assert!(backlog.as_mut().now_or_never().is_none() && newcomer.as_mut().now_or_never().is_none());
    drop(running);
    assert!(backlog.as_mut().now_or_never().is_none());
    assert!(newcomer.as_mut().now_or_never().is_some());
}

#[test]
fn bytes_hold_their_size_until_their_last_copy_is_dropped() {
    let (queue, ana) = (FairQueue::new(Quota { actor: 10, org: 10, server: 10 }), claimant("acme", "ana"));
    let fits = |amount| queue.take(&ana, amount).now_or_never().is_some();
    let bytes = queue.take(&ana, 10).now_or_never().unwrap().hold_for(Bytes::from("four"), ());
    let rest = bytes.slice(3..);
    drop(bytes);
    assert_eq!([fits(6), fits(7)], [true, false]);
    drop(rest);
    assert!(fits(10));
}

#[test]
fn a_key_is_forgotten_with_its_last_holder_or_waiter() {
    let semaphore = KeyedSemaphore::new(1);
    let held = semaphore.acquire("a").now_or_never().unwrap();
    assert!(semaphore.acquire("a").now_or_never().is_none() && semaphore.acquire("b").now_or_never().is_some());
    assert_eq!(semaphore.keys_in_use(), 1);
    drop(held);
    assert_eq!(semaphore.keys_in_use(), 0);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn endless_work_holds_up_no_task_and_ends_with_its_request() {
    let (is_running, running) = mpsc::channel();
    let request = tokio::spawn(aside::run(Priority::Low, async move {
        is_running.send(()).unwrap();
        loop {
            checkpoint();
        }
    }));
    running.recv().unwrap();
    assert_eq!(tokio::spawn(async { 7 }).await.unwrap(), 7);
    request.abort();
    assert_eq!(running.recv(), Err(mpsc::RecvError));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_panic_reaches_the_request() {
    let request = tokio::spawn(aside::run(Priority::Normal, async { panic!("a fault") }));
    assert_eq!(request.await.unwrap_err().into_panic().downcast_ref(), Some(&"a fault"));
}
