# The host's own organization. Its catalog and its templates are what each tenant gets.
format: 1
organization:
  id: platform
  name: Flowmatic
  accent: "#0f766e"
  return_url: https://app.flowmatic.example/settings
catalog:
  nodes:
    - {id: http_request, name: HTTP Request, category: web}
    - {id: summarize, name: Summarize, category: ai}
roles:
  - {id: default, name: Everyone, template: true, nodes: {http_request: block}}
  - {id: builder, name: Builder, template: true, add_on: true, nodes: {http_request: allow}}
users:
  - {id: ops, email: ops@flowmatic.example, org_roles: [admin]}
