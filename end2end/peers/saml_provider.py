"""A real SAML identity provider, from pysaml2, without a web server of its own.

Its arguments are its address, Rolecall's metadata, the path of xmlsec1, and files that each hold a key and its
certificate. Each line of input is an order in JSON, and gets a line of JSON: `metadata` or `answer`.
"""

import json
import re
import sys
from typing import Any

from saml2 import BINDING_HTTP_POST, BINDING_HTTP_REDIRECT
from saml2.config import IdPConfig
from saml2.metadata import entity_descriptor
from saml2.saml import AUTHN_PASSWORD, NAME_FORMAT_URI, NAMEID_FORMAT_PERSISTENT, NameID
from saml2.server import Server
from saml2.xmldsig import DIGEST_SHA1, DIGEST_SHA256, SIG_RSA_SHA1, SIG_RSA_SHA256

ADDRESS, ROLECALL, XMLSEC, *KEYS = sys.argv[1:]


def configuration(keys: list[int], post: bool) -> IdPConfig:
    """It signs with the first of `keys`, and publishes them all."""
    first, *others = [KEYS[number] for number in keys]
    service = {
        "endpoints": {"single_sign_on_service": [(f"{ADDRESS}/sso", binding(post))]},
        "policy": {"default": {"lifetime": {"minutes": 5}, "name_form": NAME_FORMAT_URI}},
    }
    return IdPConfig().load(
        {
            "entityid": f"{ADDRESS}/metadata",
            "service": {"idp": service},
            "metadata": {"inline": [ROLECALL]},
            "key_file": f"{first}.key",
            "cert_file": first,
            "additional_cert_files": others,
            "xmlsec_binary": XMLSEC,
        }
    )


def binding(post: bool) -> str:
    return BINDING_HTTP_POST if post else BINDING_HTTP_REDIRECT


def metadata(keys: list[int], post: bool) -> str:
    return str(entity_descriptor(configuration(keys, post)))


def answer(request: str, post: bool, user: str, options: dict[str, Any]) -> str:
    """`options.edits` are patterns with their replacements, which are made before anything is signed."""
    server = Server(config=configuration([options.get("key", 0)], post))
    sign = server.sec.sign_statement

    def edit_and_sign(statement: object, *arguments: object, **named: object) -> str:
        text = statement.decode() if isinstance(statement, bytes) else str(statement)
        for pattern, replacement in options.get("edits", []):
            text, count = re.subn(pattern, replacement, text)
            assert count > 0, f"no {pattern} in {text}"
        return sign(text, *arguments, **named)

    server.sec.sign_statement = edit_and_sign
    parsed = server.parse_authn_request(request, binding(post)).message
    signed, is_weak = options.get("signed", ["assertion"]), options.get("sha1", False)
    with open(KEYS[0]) as certificate:
        encryption = {"encrypt_assertion": True, "encrypt_cert_assertion": certificate.read()}
    response = server.create_authn_response(
        {"mail": [options.get("email", f"{user}@acme.example")], "givenName": [user.title()], "sn": ["Müller"]},
        name_id=NameID(format=NAMEID_FORMAT_PERSISTENT, text=f"id-of-{user}"),
        authn={"class_ref": AUTHN_PASSWORD},
        sign_response="response" in signed,
        sign_assertion="assertion" in signed,
        sign_alg=SIG_RSA_SHA1 if is_weak else SIG_RSA_SHA256,
        digest_alg=DIGEST_SHA1 if is_weak else DIGEST_SHA256,
        **(encryption if options.get("encrypted") else {}),
        **server.response_args(parsed),
    )
    return str(response)


for line in sys.stdin:
    order = json.loads(line)
    print(json.dumps({"metadata": metadata, "answer": answer}[order.pop("wanted")](**order)), flush=True)
