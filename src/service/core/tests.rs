//! What no route can show today: the write path and the jobs' signal, called directly.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU32, Ordering},
    },
    time::Duration,
};

use serde_json::json;
use tempfile::TempDir;

use super::{Caller, Change, Error, JobSignal, Review};
use crate::{
    model::{Capability, file::OrgFile},
    records::{AuditAction, AuditFilter, Party, SignInPolicy},
    service::{Config, Service, org_file::ApplyOptions},
    store::{Store, sign_in},
};

async fn acme() -> (Service, Caller, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open(&format!("sqlite://{}", folder.path().join("test.db").display())).await.unwrap();
    let service = Service::new(store, Config::default());
    let admin = json!({"id": "ana", "email": "ana@example.com", "org_roles": ["admin"]});
    let file = OrgFile::read(json!({"format": 1, "organization": {"id": "acme"}, "users": [admin]})).unwrap();
    service.org_file.apply(&file, ApplyOptions::default()).await.unwrap();
    (service, Caller::operator(file.id().clone()), folder)
}

/// Writes a row directly, and commits a change that has no difference.
async fn write_a_row(service: &Service, caller: &Caller) -> Result<(), Error> {
    let mut write = service.core.begin(caller).await?;
    let policy = SignInPolicy { requires_second_factor: true, provider: None };
    sign_in::set_policy(&mut write.transaction, &caller.org, &policy).await?;
    let change = Change::new(AuditAction::OrganizationUpdate, Party::new("organization", "acme"), String::new());
    service.core.commit(write, change).await
}

#[tokio::test(flavor = "multi_thread")]
async fn a_commit_with_no_audited_difference_keeps_its_rows() {
    let (service, caller, _folder) = acme().await;
    write_a_row(&service, &caller).await.unwrap();

    assert!(service.auth.sign_in_policy(&caller.org).await.unwrap().requires_second_factor);
    assert_eq!(service.core.store.audit_count(&caller.org, &AuditFilter::default()).await.unwrap(), 1);
    assert_eq!(service.core.context(caller).await.unwrap().revision(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_dry_run_keeps_none_of_its_rows() {
    let (service, caller, _folder) = acme().await;
    let outcome = write_a_row(&service, &Caller { review: Review::Always, ..caller.clone() }).await;

    assert!(matches!(outcome, Err(Error::Preview(_))));
    assert!(!service.auth.sign_in_policy(&caller.org).await.unwrap().requires_second_factor);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_system_actor_has_no_authority_of_a_person() {
    let (service, caller, _folder) = acme().await;
    let context = service.core.context(Caller::system(caller.org)).await.unwrap();

    assert!(!context.authority().is_admin());
    assert!(Capability::ALL.iter().all(|capability| !context.authority().has(*capability)));
    assert_eq!(context.audit_actor().party.kind, "system");
}

#[tokio::test]
async fn a_reader_waits_for_a_round_that_starts_after_it() {
    let (signal, rounds) = (Arc::new(JobSignal::default()), Arc::new(AtomicU32::new(0)));
    let (finish, finishing) = tokio::sync::oneshot::channel();
    let job = {
        let (signal, rounds) = (Arc::clone(&signal), Arc::clone(&rounds));
        async move {
            signal
                .run_round(Duration::ZERO, || async {
                    rounds.fetch_add(1, Ordering::SeqCst);
                    finishing.await.unwrap()
                })
                .await;
            signal
                .run_round(Duration::from_secs(3_600), || async {
                    tokio::task::yield_now().await;
                    rounds.fetch_add(1, Ordering::SeqCst)
                })
                .await;
        }
    };
    tokio::spawn(job);
    while rounds.load(Ordering::SeqCst) == 0 {
        tokio::task::yield_now().await;
    }

    tokio::join!(biased; signal.wait_for_round(), async { finish.send(()).unwrap() });
    assert_eq!(rounds.load(Ordering::SeqCst), 2);
}
