# bradtraversy/devconnector_2.0 at 0da5372. Its secret is jwtSecret in config/default.json or config/production.json.
# Stays with the old backend: /api/posts and /api/profile. That includes DELETE /api/profile, which removes
# a person's posts and profile with the account.
# Differs: a refused password is not repeated in the error's "value".
takeover:
  fields: { name: name, createdAt: date }
  attributes:
    avatar: { type: string, write: admin, read: public }
  defaults:
    avatar: https://gravatar.com/avatar/$user.emailMD5?d=mm&r=pg&s=200
  token:
    claims: { user: { id: $user.id } }
    lifetime: 5d
    header: x-auth-token
  inputs:
    name: { message: Name is required }
    email: { isEmail: true, message: Please include a valid email }
    password: { minLength: 6, message: Please enter a password with 6 or more characters }
  errors:
    NO_TOKEN: { message: "No token, authorization denied" }
    UNAUTHENTICATED: { message: Token is not valid, body: { msg: $error.message } }
    EMAIL_TAKEN: { status: 400, message: User already exists }
    INVALID_CREDENTIALS: { status: 400, message: Invalid Credentials }
    5xx: { text: Server error }
    default:
      body: { errors: $error.fields }
      each: { value: $field.value, msg: $field.message, param: $field.name, location: $field.location }
  routes:
    POST /api/users:
      do: signUp
      answer: { body: { token: $token } }
    POST /api/auth:
      do: login
      input: { email: email, password: { message: Password is required } }
      answer: { body: { token: $token } }
    GET /api/auth:
      do: me
      answer: { body: $doc }
      errors:
        ACCOUNT_GONE: { status: 200, body: null }
