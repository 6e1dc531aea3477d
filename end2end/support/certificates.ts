import { execFileSync } from "node:child_process";

import { test } from "@playwright/test";

/** Makes a self-signed certificate for 127.0.0.1, and returns its path. Its key is beside it, with `.key` added. */
export function newCertificate(name = "certificate"): string {
  const path = test.info().outputPath(name);
  const extensions = ["subjectAltName=IP:127.0.0.1", "basicConstraints=CA:FALSE"].flatMap((it) => ["-addext", it]);
  const request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test".split(" ");
  execFileSync("openssl", [...request, ...extensions, "-keyout", `${path}.key`, "-out", path], { stdio: "pipe" });
  return path;
}
