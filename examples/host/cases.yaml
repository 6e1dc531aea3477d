# What `platform.yaml` must decide, for `rolecall test`.
decisions:
  - {user: ops, action: use, type: node, id: summarize, reason: allowed}
  - {user: ops, action: use, type: node, id: http_request, reason: blocked_by_roles}
