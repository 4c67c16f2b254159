openapi: 3.1.0
info:
  title: Portero, Blackterz dialect
  version: "1"
  description: >-
    Bodies are JSON, up to 1 MiB. Paths match in any letter case and with a trailing slash.
    An address has 10 requests in 15 minutes on the /api/auth routes together; see the RateLimit-* headers.

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, bearerFormat: JWT}
  schemas:
    Ok:
      type: object
      required: [status, message]
      properties:
        status: {const: ok}
        message: &text {type: string}
    Error: {type: object, required: [status, message], additionalProperties: false, properties: {status: {const: error}, message: *text}}
    Accepted: {type: object, required: [ok, mensaje], additionalProperties: false, properties: {ok: {const: true}, mensaje: *text}}
    Refused: {type: object, required: [ok, mensaje], additionalProperties: false, properties: {ok: {const: false}, mensaje: *text}}
    User:
      type: object
      required: [id, nombre, email]
      additionalProperties: false
      properties: {id: {type: integer, format: int32, minimum: 1}, nombre: *text, email: *text}

x-shared:
  error: &error {application/json: {schema: {$ref: "#/components/schemas/Error"}}}
  refused: &refused {application/json: {schema: {$ref: "#/components/schemas/Refused"}}}
  user: &user {$ref: "#/components/schemas/User"}
  done: &done {description: Done., content: {application/json: {schema: {$ref: "#/components/schemas/Ok", unevaluatedProperties: false}}}}
  token: &token [{bearer: []}]
  always: &always
    "400": {description: Bad input., content: *error}
    "413": {description: The body is too large., content: *error}
    "500": {description: An unexpected failure., content: *error}
    "503": {description: The database is down or the server is busy., content: *error}
  limited: &limited
    "429":
      description: Too many requests (Refused) or wrong passwords (Error). See Retry-After.
      content: {application/json: {schema: {oneOf: [{$ref: "#/components/schemas/Refused"}, {$ref: "#/components/schemas/Error"}]}}}
  recovery: &recovery
    "200": {description: Accepted., content: {application/json: {schema: {$ref: "#/components/schemas/Accepted"}}}}
    "400": {description: Bad input or a dead link., content: *refused}
    "413": {description: The body is too large., content: *refused}
    "429": {description: Too many requests. See Retry-After., content: *refused}
    "500": {description: An unexpected failure., content: *refused}
    "503": {description: The database is down or the server is busy., content: *refused}

paths:
  /api/auth/register:
    post:
      summary: Make an account that can log in at once.
      requestBody:
        content:
          application/json:
            schema:
              required: [nombre, email, password]
              properties: {nombre: {type: string, maxLength: 100}, email: {type: string, maxLength: 150}, password: {type: string, minLength: 6}}
            example: {nombre: Ana Ruiz, email: ana@example.com, password: Cosecha-2831}
      responses:
        <<: [*always, *limited]
        "201":
          description: Made.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Ok", required: [data], properties: {data: *user}, unevaluatedProperties: false}
        "409": {description: The email is taken., content: *error}
  /api/auth/login:
    post:
      summary: Sign in. The token lasts 7 days.
      requestBody:
        content:
          application/json:
            schema: {required: [email, password], properties: {email: *text, password: *text}}
            example: {email: ana@example.com, password: Cosecha-2831}
      responses:
        <<: [*always, *limited]
        "200":
          description: Signed in.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Ok"
                required: [data]
                unevaluatedProperties: false
                properties:
                  data: {type: object, required: [token, usuario], additionalProperties: false, properties: {token: *text, usuario: *user}}
        "401": {description: Wrong email or password., content: *error}
        "403": {description: Refused for the account's state or second factor., content: *error}
  /api/auth/forgot-password:
    post:
      summary: Mail an active account a link that lasts an hour. The answer is the same for any address.
      requestBody:
        content:
          application/json:
            schema: {required: [email], properties: {email: *text}}
            example: {email: ana@example.com}
      responses: *recovery
  /api/auth/reset-password:
    post:
      summary: Set a password by the link's token, and end every session token.
      requestBody:
        content:
          application/json:
            schema: {required: [token, passwordNueva], properties: {token: *text, passwordNueva: {type: string, minLength: 8}}}
            example: {token: from-the-link, passwordNueva: Trilla-Nueva-55}
      responses: *recovery
  /api/usuarios/contrasena: &password
    put:
      summary: Change one's own password, and end the other tokens. A blank new password changes nothing.
      security: *token
      requestBody:
        content:
          application/json:
            schema:
              properties:
                passwordActual: *text
                passwordNueva: {type: string, description: "8 characters or more, with both letter cases, a digit and a punctuation mark."}
            example: {passwordActual: Cosecha-2831, passwordNueva: Trilla-Nueva-55}
      responses:
        <<: [*always, *limited]
        "200": *done
        "401": {description: "No valid token, or a wrong current password.", content: *error}
  /api/usuarios/me: &me
    delete:
      summary: Deactivate one's own account. Its email stays taken.
      security: *token
      responses:
        <<: *always
        "200": *done
        "401": {description: No valid token., content: *error}
        "403": {description: The account is the last admin., content: *error}
  /api/usuario/contrasena: *password
  /api/usuario/me: *me
