# bezkoder/node-js-jwt-auth-mongodb at f5c8334. Its secret is in app/config/auth.config.js.
# Stays with the old backend: /api/test.
# Differs: a sign-up can no longer choose moderator or admin, and needs an email and a username that Portero allows.
takeover:
  fields: { username: username, role: roles }
  roles:
    values: [user, moderator, admin]
    array: true
    collection: roles
    shownAs: { user: ROLE_USER, moderator: ROLE_MODERATOR, admin: ROLE_ADMIN }
  token:
    claims: { id: $user.id }
    lifetime: 24h
    header: x-access-token
  errors:
    USERNAME_TAKEN: { status: 400, message: Failed! Username is already in use! }
    EMAIL_TAKEN: { status: 400, message: Failed! Email is already in use! }
  routes:
    POST /api/auth/signup:
      do: signUp
      input:
        username: username
        email: email
        password: password
        role: { from: roles, optional: true, message: Failed! Role $field.value does not exist! }
      answer: { body: { message: User was registered successfully! } }
    POST /api/auth/signin:
      do: login
      input: [username, password]
      allow: revealUnknownAccount
      answer:
        body: { id: $user.id, username: $user.username, email: $user.email, roles: $user.roles, accessToken: $token }
      errors:
        UNKNOWN_ACCOUNT: { message: User Not found. }
        INVALID_CREDENTIALS: { body: { accessToken: null, message: Invalid Password! } }
