package_name_override: rolecall_client
# Formatting the generated code takes longer than generating it.
post_hooks: []
