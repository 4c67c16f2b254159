# bradtraversy/mern-auth at 44b0025.
# Stays with the old backend: serving the front end. It has no other route.
# Differs: a new email must have the form of one, and the message for a taken email at PUT is not MongoDB's.
takeover:
  fields: { name: name, createdAt: createdAt, updatedAt: updatedAt }
  token:
    claims: { userId: $user.id }
    lifetime: 30d
    cookie: { name: jwt, sameSite: strict }
  inputs:
    name: &required { missing: "$field.name: Path `$field.name` is required." }
    email: *required
    password: *required
  errors:
    NO_TOKEN: { message: "Not authorized, no token" }
    UNAUTHENTICATED: { message: "Not authorized, token failed" }
    BAD_USER_INPUT: { status: 500, message: "User validation failed: $error.message", join: ", " }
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
