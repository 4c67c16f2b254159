organizations:
  roles:
    editor: [notes:read, notes:write, members:invite]
    reader: [notes:read]

oauth:
  scopes:
    notes:read: Read your team's notes
    notes:write: Write notes for your team
  resources: ["${PAGE_URL}/mcp"]
  registration: open # so that any AI assistant can ask
