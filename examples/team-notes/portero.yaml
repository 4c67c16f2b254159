organizations:
  roles:
    editor: [notes:read, notes:write, members:invite]
    reader: [notes:read]
