# hagopj13/node-express-boilerplate at 179ae84. The lifetimes are those of its sample settings.
# Stays with the old backend: /v1/docs. It has no other route.
# Differs: where Joi words a message, Portero does. A password is not trimmed; the app trims it only when it stores it.
takeover:
  fields: { name: name, role: role, verified: isEmailVerified, createdAt: createdAt, updatedAt: updatedAt }
  lowercase: email
  token:
    claims: { sub: $user.id, type: access }
    lifetime: 30m
    scheme: Bearer
    refresh:
      claims: { sub: $user.id, type: refresh }
      lifetime: 30d
      stored: { collection: tokens, field: token, user: user, expires: expires, with: { type: refresh, blacklisted: false } }
  links:
    reset: /reset-password?token=$token
    verify: /verify-email?token=$token
  strictInput: true
  inputs:
    name: &joi { missing: '"$field.name" is required' }
    refreshToken: *joi
    token: { <<: *joi, from: query.token }
    email: { <<: *joi, invalid: '"email" must be a valid email' }
    role: { <<: *joi, invalid: '"role" must be one of [user, admin]' }
    password:
      <<: *joi
      minLength: 8
      pattern: ['\d', '[a-zA-Z]']
      short: password must be at least 8 characters
      invalid: password must contain at least 1 letter and 1 number
  errors:
    UNAUTHENTICATED: { message: Please authenticate }
    FORBIDDEN: { message: Forbidden }
    NOT_FOUND: { message: User not found }
    BAD_ID: { message: '""userId"" must be a valid mongo id' }
    EMAIL_TAKEN: { status: 400, message: Email already taken }
    default: { body: { code: $error.status, message: $error.message }, join: ", " }
  routes:
    POST /v1/auth/register:
      do: signUp
      input: [email, password, name]
      answer:
        status: 201
        body: &session
          user: &user { role: $user.role, isEmailVerified: $user.verified, name: $user.name, email: $user.email, id: $user.id }
          tokens: &tokens
            access: { token: $token, expires: $token.expires }
            refresh: { token: $refreshToken, expires: $refreshToken.expires }
    POST /v1/auth/login:
      do: login
      answer: { body: *session }
      errors:
        INVALID_CREDENTIALS: { message: Incorrect email or password }
    POST /v1/auth/logout:
      do: logout
      input: refreshToken
      answer: &done { status: 204 }
      errors:
        INVALID_TOKEN: { status: 404, message: Not found }
    POST /v1/auth/refresh-tokens:
      do: refresh
      answer: { body: *tokens }
      errors:
        INVALID_TOKEN: { message: Please authenticate }
    POST /v1/auth/forgot-password:
      do: forgotPassword
      input: { email: { isEmail: true } }
      allow: revealUnknownAccount
      answer: *done
      errors:
        UNKNOWN_ACCOUNT: { message: No users found with this email }
    POST /v1/auth/reset-password:
      do: resetPassword
      answer: *done
      errors:
        INVALID_TOKEN: { status: 401, message: Password reset failed }
    POST /v1/auth/send-verification-email:
      do: sendVerification
      signedIn: true
      answer: *done
    POST /v1/auth/verify-email:
      do: verifyEmail
      allow: verifyWithoutLogin
      answer: *done
      errors:
        INVALID_TOKEN: { status: 401, message: Email verification failed }
    POST /v1/users:
      do: createUser
      input: [email, password, name, role]
      answer: { status: 201, body: *user }
    GET /v1/users:
      do: listUsers
      input: { name: name, role: role, sort: { from: sortBy, default: createdAt }, limit: { default: 10 }, page: page }
      answer:
        body: { results: $users, page: $page.number, limit: $page.limit, totalPages: $page.pages, totalResults: $page.total }
        each: *user
    GET /v1/users/:userId:
      do: getUser
      owner: true
      answer: { body: *user }
    PATCH /v1/users/:userId:
      do: updateUser
      owner: true
      input: [email, password, name]
      allow: [newPasswordWithoutOld, newEmailWithoutProof]
      answer: { body: *user }
    DELETE /v1/users/:userId:
      do: deleteUser
      owner: true
      allow: deleteWithoutPassword
      answer: *done
