# bradtraversy/mern-auth at 44b0025.
# Stays with the old backend: serving the front end. It has no other route.
# Differs: the messages of a missing field and of a taken email at PUT are Portero's, where the app has Mongoose's.
takeover:
  fields: { name: name, createdAt: createdAt, updatedAt: updatedAt }
  token:
    claims: { userId: $user.id }
    lifetime: 30d
    cookie: { name: jwt, sameSite: strict }
  errors:
    NO_TOKEN: { message: "Not authorized, no token" }
    UNAUTHENTICATED: { message: "Not authorized, token failed" }
    BAD_USER_INPUT: { status: 500 }
    default: { body: { message: $error.message, stack: null } }
  routes:
    POST /api/users:
      do: signUp
      answer: { status: 201, body: &user { _id: $user.id, name: $user.name, email: $user.email } }
      errors:
        EMAIL_TAKEN: { status: 400, message: User already exists }
    POST /api/users/auth:
      do: login
      answer: { body: *user }
      errors:
        INVALID_CREDENTIALS: &wrong { status: 401, message: Invalid email or password }
        BAD_USER_INPUT: *wrong
    POST /api/users/logout:
      do: logout
      answer: { body: { message: Logged out successfully } }
    GET /api/users/profile:
      do: me
      answer: { body: *user }
    PUT /api/users/profile:
      do: updateMe
      input: [name, email, password]
      keepIfEmpty: true
      allow: [newPasswordWithoutOld, newEmailWithoutProof]
      answer: { body: *user }
      errors:
        EMAIL_TAKEN: { status: 500 }
