# A small organization. Everyone's agents may read Slack, and a Moderator's may also delete there.
format: 1
organization: {id: acme, name: Acme}
catalog:
  apps:
    - id: slack
      name: Slack
      tools: [{id: read_channel, read_only: true}, {id: delete_message, destructive: true}]
roles:
  - {id: default, name: Everyone, add_on: true, other_agent_tools: READ_ONLY}
  - {id: moderator, name: Moderator, add_on: true, agent_tools: {slack: ALL}}
users:
  - {id: ada, name: Ada, email: ada@example.com, org_roles: [admin], roles: [moderator]}
  - {id: ben, name: Ben, email: ben@example.com}
