//! The guard as a pure function. Nothing here opens a connection.

use super::{Allowance, Guard, Inward};

fn check(allowed: &str, host: &str, address: &str) -> Result<(), Inward> {
    Guard(allowed.split_whitespace().map(|it| it.parse().unwrap()).collect()).check(host, address.parse().unwrap())
}

#[test]
fn only_public_addresses_pass_by_default() {
    for (verdict, addresses) in [
        (Ok(()), "1.1.1.1 9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 192.169.0.0"),
        (Ok(()), "223.255.255.255 2606:4700::1 ::ffff:1.1.1.1 64:ff9b::101:101 2002:101:101::"),
        (
            Err(Inward::Loopback),
            "127.0.0.1 127.255.255.254 0.0.0.0 ::1 :: ::ffff:127.0.0.1 64:ff9b::7f00:1 2002:7f00:1::",
        ),
        (Err(Inward::Private), "10.0.0.0 172.16.0.0 172.31.255.255 192.168.0.1 100.64.0.0 100.127.255.255"),
        (Err(Inward::Private), "fc00:: fd00:ec2::254 fec0::1 ::ffff:10.0.0.1 64:ff9b::a00:1"),
        (Err(Inward::LinkLocal), "169.254.0.0 169.254.169.254 fe80::1 febf::1 ::ffff:169.254.169.254"),
        (Err(Inward::Reserved), "0.0.0.1 192.0.0.192 192.0.2.1 198.18.0.1 224.0.0.1 255.255.255.255 168.63.129.16"),
        (Err(Inward::Reserved), "ff02::1 2001::1 2001:db8::1 ::7f00:1 64:ff9b:1::1 100::1"),
    ] {
        addresses.split(' ').for_each(|address| assert_eq!(check("", "example.com", address), verdict, "{address}"));
    }
}

#[test]
fn an_allowance_covers_its_own_host_or_range_and_no_more() {
    let allowed = "10.1.0.0/16 127.0.0.1 [::1] MCP.Internal";
    for (host, address, passes) in [
        ("any", "10.1.255.255", true),
        ("any", "::ffff:10.1.0.1", true),
        ("any", "10.2.0.0", false),
        ("any", "127.0.0.1", true),
        ("any", "127.0.0.2", false),
        ("any", "::1", true),
        ("mcp.internal", "192.168.0.1", true),
        ("mcp.internal.", "192.168.0.1", true),
        ("other.mcp.internal", "192.168.0.1", false),
        ("mcp.internal.example.com", "192.168.0.1", false),
    ] {
        assert_eq!(check(allowed, host, address).is_ok(), passes, "{host} at {address}");
    }
    for written in ["", "*", "10.0.0.0/33", "10.1", "host:80", "http://host"] {
        assert!(written.parse::<Allowance>().is_err(), "{written}");
    }
}
