//! The one trust store, for upstreams, identity providers, the mail server and Postgres.

use std::sync::LazyLock;

use rustls::{RootCertStore, pki_types::CertificateDer};

/// The system's authorities, or those of `SSL_CERT_FILE`, among which a company has its own. Mozilla's count beside them.
pub fn system_authorities() -> &'static [CertificateDer<'static>] {
    static READ: LazyLock<Vec<CertificateDer<'static>>> = LazyLock::new(|| {
        let mut certificates = rustls_native_certs::load_native_certs().certs;
        // One that cannot be read would make a client refuse them all.
        certificates.retain(|certificate| RootCertStore::empty().add(certificate.clone()).is_ok());
        certificates
    });
    &READ
}
