"""A host product's steps, with a client that is generated from the OpenAPI document. See docs/embedding.md."""

import os
from typing import TypeVar

from rolecall_client import AuthenticatedClient, models
from rolecall_client.api.authzen import post_evaluation
from rolecall_client.api.children import post_children, post_children_publish
from rolecall_client.api.events import get_events
from rolecall_client.api.roles import post_roles_by_id_grant
from rolecall_client.api.usage import post_usage_charges
from rolecall_client.api.users import post_users, post_users_by_id_sign_in_link

T = TypeVar("T")
client = AuthenticatedClient(base_url=os.environ["ROLECALL_URL"], token=os.environ["ROLECALL_HOST_TOKEN"])


def expect(kind: type[T], answer: object) -> T:
    """A refusal comes back as a `Problem`."""
    if not isinstance(answer, kind):
        raise SystemExit(f"Rolecall answered {answer}")
    return answer


def may_use(tenant: str, user: str, node: str) -> bool:
    question = models.DecisionRequest(
        subject=models.AuthzenSubject(type_="user", id=user),
        action=models.AuthzenAction(name="use"),
        resource=models.AuthzenResource(type_="node", id=node),
    )
    answer = post_evaluation.sync(client=client, rolecall_organization=tenant, body=question)
    return expect(models.Decision, answer).decision


def main() -> None:
    sign_up = models.NewChild(name="Globex", admin_email="ada@globex.example", managed=True, plan=models.Plan.PRO)
    tenant = expect(models.Child, post_children.sync(client=client, body=sign_up)).id
    print("tenant:", tenant)

    user = models.User(id="u-17", email="bo@globex.example", name="Bo")
    expect(models.User, post_users.sync(client=client, rolecall_organization=tenant, body=user))
    print("before the grant:", may_use(tenant, "u-17", "http_request"))
    grant = models.Grant(users=["u-17"])
    expect(
        models.Tally, post_roles_by_id_grant.sync("builder", client=client, rolecall_organization=tenant, body=grant)
    )
    print("after the grant:", may_use(tenant, "u-17", "http_request"))

    charge = models.Charge(user="u-17", credits_=12, label="Workflows")
    receipt = post_usage_charges.sync(client=client, rolecall_organization=tenant, body=charge, idempotency_key="run-1")
    print("charged:", expect(models.Receipt, receipt).credits_)

    page = models.SignInLinkRequest(next_="/roles")
    link = post_users_by_id_sign_in_link.sync(
        "ada@globex.example", client=client, rolecall_organization=tenant, body=page
    )
    print("send Ada to:", expect(models.IssuedSignInLink, link).url)

    print("published to:", expect(models.Publication, post_children_publish.sync(client=client)).done)

    events = expect(models.Events, get_events.sync(client=client))
    print("heard:", *(event.type_ for event in events.items if event.organization == tenant))


if __name__ == "__main__":
    main()
