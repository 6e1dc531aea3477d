//! Which addresses this server may connect to on a user's word. Pure: it resolves no name.

#[cfg(test)]
mod tests;

use std::{
    net::{IpAddr, Ipv4Addr, Ipv6Addr},
    str::FromStr,
};

use ipnet::IpNet;

/// Why an address is not on the public internet.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum Inward {
    #[error("loopback")]
    Loopback,
    #[error("private")]
    Private,
    #[error("link-local")]
    LinkLocal,
    #[error("reserved")]
    Reserved,
}

/// One exception that the operator makes.
#[derive(Debug, Clone)]
pub enum Allowance {
    /// Whatever this name resolves to.
    Host(String),
    Network(IpNet),
}

impl FromStr for Allowance {
    type Err = &'static str;

    fn from_str(written: &str) -> Result<Self, Self::Err> {
        let written = written.trim();
        if let Ok(network) = written.parse().or_else(|_| written.parse::<IpAddr>().map(IpNet::from)) {
            return Ok(Self::Network(network));
        }
        match url::Host::parse(written) {
            Ok(url::Host::Domain(name)) if !name.contains('*') => Ok(Self::Host(name.trim_end_matches('.').to_owned())),
            Ok(url::Host::Ipv6(address)) => Ok(Self::Network(IpAddr::from(address).into())),
            _ => {
                Err("expected a host such as `mcp.internal`, an address, or a range such as `10.0.0.0/8`, with no port")
            }
        }
    }
}

#[derive(Default)]
pub struct Guard(pub Vec<Allowance>);

impl Guard {
    /// `address` is where `host` has been found.
    pub fn check(&self, host: &str, address: IpAddr) -> Result<(), Inward> {
        let address = address.to_canonical();
        let covers = |allowance: &Allowance| match allowance {
            Allowance::Host(name) => name.eq_ignore_ascii_case(host.trim_end_matches('.')),
            Allowance::Network(network) => network.contains(&address),
        };
        let inward = match address {
            IpAddr::V4(address) => inward_v4(address),
            IpAddr::V6(address) => inward_v6(address),
        };
        inward.filter(|_| !self.0.iter().any(covers)).map_or(Ok(()), Err)
    }
}

fn inward_v4(address: Ipv4Addr) -> Option<Inward> {
    match address.octets() {
        // A connection to 0.0.0.0 reaches this machine.
        [127, ..] | [0, 0, 0, 0] => Some(Inward::Loopback),
        [10, ..] | [172, 16..=31, ..] | [192, 168, ..] | [100, 64..=127, ..] => Some(Inward::Private),
        [169, 254, ..] => Some(Inward::LinkLocal),
        // Azure's own services, at an address that looks public.
        [168, 63, 129, 16] => Some(Inward::Reserved),
        [0 | 224.., ..] | [192, 0, 0, _] | [192, 88, 99, _] | [198, 18..=19, ..] => Some(Inward::Reserved),
        _ => address.is_documentation().then_some(Inward::Reserved),
    }
}

fn inward_v6(address: Ipv6Addr) -> Option<Inward> {
    let carried = |high: u16, low: u16| inward_v4(Ipv4Addr::from(u32::from(high) << 16 | u32::from(low)));
    match address.segments() {
        [0, 0, 0, 0, 0, 0, 0, 0 | 1] => Some(Inward::Loopback),
        // NAT64 and 6to4 lead to the IPv4 address that they carry.
        [0x64, 0xff9b, 0, 0, 0, 0, high, low] | [0x2002, high, low, ..] => carried(high, low),
        [0xfc00..=0xfdff | 0xfec0..=0xfeff, ..] => Some(Inward::Private),
        [0xfe80..=0xfebf, ..] => Some(Inward::LinkLocal),
        [0x2001, 0..=0x1ff | 0xdb8, ..] | [0x3fff, 0..=0xfff, ..] => Some(Inward::Reserved),
        [0x2000..=0x3fff, ..] => None,
        _ => Some(Inward::Reserved),
    }
}
