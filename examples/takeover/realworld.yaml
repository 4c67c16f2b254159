# gothinkster/node-express-realworld-example-app at ba04b70. Its secret is SECRET.
# Stays with the old backend: /api/profiles, /api/articles and /api/tags.
# Differs: the token in each answer ends with the session, 60 days after the login, where the app's starts anew.
takeover:
  fields: { username: username, password: hash, salt: salt, createdAt: createdAt, updatedAt: updatedAt }
  lowercase: [email, username]
  hash:
    pbkdf2: { digest: sha512, rounds: 10000, bytes: 512, saltBytes: 16 }
  attributes:
    bio: { type: string, maxLength: 4000, read: public }
    image: { type: string, maxLength: 2048, read: public }
  defaults: { favorites: [], following: [] }
  token:
    claims: { id: $user.id, username: $user.username }
    lifetime: 60d
    scheme: [Token, Bearer]
  inputs:
    username: { from: user.username, pattern: "^[a-zA-Z0-9]+$", missing: "can't be blank", invalid: is invalid, taken: is already taken. }
    email: { from: user.email, missing: "can't be blank", invalid: is invalid, taken: is already taken. }
    password: { from: user.password, missing: "can't be blank" }
    bio: user.bio
    image: user.image
  errors:
    BAD_USER_INPUT: { status: 422, body: { errors: $error.byField } }
    INVALID_CREDENTIALS: { status: 422, body: { errors: { email or password: is invalid } } }
    NO_TOKEN: { message: No authorization token was found }
    EXPIRED_TOKEN: { message: jwt expired }
    ACCOUNT_GONE: { text: Unauthorized }
    UNAUTHENTICATED: { message: invalid signature }
    default: { body: { errors: { message: $error.message, error: {} } } }
  routes:
    POST /api/users:
      do: signUp
      answer: &user
        body:
          user: { username: $user.username, email: $user.email, token: $token, bio: $user.bio, image: $user.image }
    POST /api/users/login:
      do: login
      answer: *user
    GET /api/user:
      do: me
      answer: *user
    PUT /api/user:
      do: updateMe
      input: [username, email, bio, image, password]
      allow: [newPasswordWithoutOld, newEmailWithoutProof]
      answer: *user
