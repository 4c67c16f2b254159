openapi: 3.1.0
info:
  title: Portero, CoffePrice dialect
  version: "1"
  description: >-
    Bodies are JSON, up to 100 KiB. Paths match in any letter case and with a trailing slash.
    Limits count per address in 15 minutes, and are reported in RateLimit-* headers.

components:
  securitySchemes:
    cookie: {type: apiKey, in: cookie, name: auth_token}
    bearer: {type: http, scheme: bearer, bearerFormat: JWT, description: Read only when there is no cookie.}
  schemas:
    Id: {type: string, pattern: "^[0-9a-f]{24}$"}
    Date: {type: [string, "null"], pattern: '^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$'}
    State: {enum: [activo, pendiente, suspendido, rechazado, eliminado]}
    Password: {type: string, minLength: 10, description: "With an upper-case letter, a lower-case letter and a digit."}
    Message: {type: object, required: [message], additionalProperties: false, properties: {message: {type: string}}}
    Person:
      type: object
      required: [nombre, apellido, email, rol, estado]
      properties:
        nombre: &text {type: string}
        apellido: *text
        email: *text
        celular: {type: [string, "null"], description: Left out if it was never set.}
        rol: *text
        estado: &state {$ref: "#/components/schemas/State"}
    User:
      $ref: "#/components/schemas/Person"
      required: [_id, googleId, ultimaConexion, createdAt, updatedAt]
      unevaluatedProperties: false
      properties:
        _id: &id {$ref: "#/components/schemas/Id"}
        googleId: {type: [string, "null"]}
        ultimaConexion: &date {$ref: "#/components/schemas/Date"}
        createdAt: *date
        updatedAt: *date
    Session:
      description: Comes with the auth_token cookie. The token is never in the body.
      type: object
      required: [user, id, name, apellido, email, role]
      additionalProperties: false
      properties:
        user: {$ref: "#/components/schemas/Person", required: [id], properties: {id: *id}, unevaluatedProperties: false}
        id: *id
        name: *text
        apellido: *text
        email: *text
        role: *text
        celular: {type: [string, "null"]}
        message: {type: string, description: After verification and reactivation.}
        pendiente: {type: boolean, description: After verification. True for a buyer who awaits approval.}
    Reactivation:
      type: object
      required: [requiereReactivacion, message, reactivationToken]
      additionalProperties: false
      properties: {requiereReactivacion: {const: true}, message: *text, reactivationToken: *text}

x-shared:
  message: &message {application/json: {schema: {$ref: "#/components/schemas/Message"}}}
  session: &session {application/json: {schema: {$ref: "#/components/schemas/Session"}}}
  user: &user {description: The account., content: {application/json: {schema: {$ref: "#/components/schemas/User"}}}}
  done: &done {description: Done., content: *message}
  unknown: &unknown {description: No such account., content: *message}
  password: &password {$ref: "#/components/schemas/Password"}
  phone: &phone {type: [string, number, "null"]}
  token: &token [{cookie: []}, {bearer: []}]
  id: &byId [{name: id, in: path, required: true, schema: *id}]
  always: &always
    "400": {description: Bad input., content: *message}
    "403": {description: "A foreign origin, or a refusal for the account's state, role or second factor.", content: *message}
    "413": {description: The body is too large., content: *message}
    "500": {description: An unexpected failure., content: *message}
    "503":
      description: The database is down (with db), the server is busy, or Google is not configured.
      content:
        application/json:
          schema: {type: object, required: [message], additionalProperties: false, properties: {message: *text, db: {const: disconnected}}}
  limited: &limited
    "429": {description: Too many requests. See Retry-After., content: *message}
  guarded: &guarded
    "401": {description: No valid token., content: *message}

paths:
  /api/auth/register:
    post:
      summary: Make a pending account and mail it a code. Limit 100.
      requestBody:
        content:
          application/json:
            schema:
              required: [nombre, apellido, email, password, rol]
              properties: {nombre: *text, apellido: *text, email: *text, password: *password, rol: {enum: [productor, comprador]}, celular: *phone}
            example: {nombre: Ana, apellido: Ruiz, email: ana@example.com, password: Cosecha-2831, rol: productor, celular: "3001234567"}
      responses:
        <<: [*always, *limited]
        "200": {description: An unverified sign-up was replaced., content: *message}
        "201": {description: Made., content: *message}
  /api/auth/verify-email:
    post:
      summary: Confirm the address and sign in. Limit 6.
      requestBody:
        content:
          application/json:
            schema: {required: [email, code], properties: {email: *text, code: *text}}
            example: {email: ana@example.com, code: "482913"}
      responses: {<<: [*always, *limited], "200": {description: Signed in., content: *session}, "404": *unknown}
  /api/auth/resend-verification:
    post:
      summary: Mail a new code, at most once a minute. Limit 4.
      requestBody: &email
        content:
          application/json:
            schema: {required: [email], properties: {email: *text}}
            example: {email: ana@example.com}
      responses: {<<: [*always, *limited], "200": *done, "404": *unknown}
  /api/auth/login:
    post:
      summary: Sign in. Limit 10, shared with reactivar-cuenta.
      requestBody:
        content:
          application/json:
            schema: {required: [email, password], properties: {email: *text, password: *text}}
            example: {email: ana@example.com, password: Cosecha-2831}
      responses:
        <<: [*always, *limited]
        "200":
          description: A session or, for an account that suspended itself, a token to reactivate it with.
          content:
            application/json:
              schema: {oneOf: [{$ref: "#/components/schemas/Session"}, {$ref: "#/components/schemas/Reactivation"}]}
        "401": {description: Wrong email or password., content: *message}
  /api/auth/reactivar-cuenta:
    post:
      summary: Lift one's own suspension and sign in. The token lasts 10 minutes and works once.
      requestBody:
        content:
          application/json:
            schema: {required: [reactivationToken], properties: {reactivationToken: *text}}
            example: {reactivationToken: from-the-login}
      responses: {<<: [*always, *limited], "200": {description: Signed in., content: *session}, "404": *unknown}
  /api/auth/me:
    get:
      summary: Read one's own account.
      security: *token
      responses: {<<: [*always, *guarded], "200": *user, "404": *unknown}
  /api/auth/logout:
    post:
      summary: End the token, if there is one, and clear the cookies.
      responses: {<<: *always, "200": *done}
  /api/auth/google:
    get:
      summary: Begin signing in with Google.
      parameters: [{name: rol, in: query, description: For a new account. Anything but comprador means productor., schema: *text}]
      responses: {<<: *always, "302": {description: To Google.}}
  /api/auth/google/callback:
    get:
      summary: Where Google sends the browser back.
      responses:
        <<: *always
        "302": {description: "To the front end: /auth/google or /completar-perfil with the cookie, or /login with an error parameter."}

  /api/recuperar/solicitar-codigo:
    post:
      summary: Mail a recovery code that lasts 15 minutes. Limit 5, shared with cambiar-password.
      requestBody: *email
      responses: {<<: [*always, *limited], "200": {description: The same for any address., content: *message}}
  /api/recuperar/cambiar-password:
    post:
      summary: Set a password by a recovery code, and end every token.
      requestBody:
        content:
          application/json:
            schema: {required: [email, codigo, nuevaPassword], properties: {email: *text, codigo: {type: [string, number]}, nuevaPassword: *password}}
            example: {email: ana@example.com, codigo: "482913", nuevaPassword: Trilla-Nueva-55}
      responses: {<<: [*always, *limited], "200": *done}

  /api/usuario/perfil:
    put:
      summary: Change one's own names (letters only) and phone.
      security: *token
      requestBody:
        content:
          application/json:
            schema: {required: [nombre, apellido], properties: {nombre: *text, apellido: *text, celular: *phone}}
            example: {nombre: Ana, apellido: Ruiz, celular: "3001234567"}
      responses: {<<: [*always, *guarded], "200": *user}
    delete:
      summary: Mark one's own account deleted.
      security: *token
      responses: {<<: [*always, *guarded], "200": *done}
  /api/usuario/password:
    put:
      summary: Change one's own password. Ends every token, and sets a new cookie.
      security: *token
      requestBody:
        content:
          application/json:
            schema: {required: [passwordactual, passwordnueva], properties: {passwordactual: *text, passwordnueva: *password}}
            example: {passwordactual: Cosecha-2831, passwordnueva: Trilla-Nueva-55}
      responses: {<<: [*always, *guarded, *limited], "200": *done}
  /api/usuario/suspender:
    put:
      summary: Suspend one's own account.
      security: *token
      responses: {<<: [*always, *guarded], "200": *done}
  /api/usuario/reactivar:
    put:
      summary: Lift one's own suspension.
      security: *token
      responses:
        <<: [*always, *guarded]
        "200":
          description: Active.
          content:
            application/json:
              schema: {type: object, required: [message, estado], additionalProperties: false, properties: {message: *text, estado: {const: activo}}}

  /api/usuario:
    get:
      summary: "Admin: list every account, unpaged."
      security: *token
      responses:
        <<: [*always, *guarded]
        "200": {description: The accounts., content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/User"}}}}}
  /api/usuario/{id}/estado:
    parameters: *byId
    put:
      summary: "Admin: set the state. A buyer's profile follows, and the buyer is mailed."
      security: *token
      requestBody:
        content:
          application/json:
            schema: {required: [estado], properties: {estado: *state, motivoRevision: {type: string, maxLength: 500}}}
            example: {estado: rechazado, motivoRevision: Falta el NIT}
      responses: {<<: [*always, *guarded], "200": *user, "404": *unknown}
  /api/usuario/{id}/actualizar:
    parameters: *byId
    put:
      summary: "Admin: change the fields that are sent, with no mail."
      security: *token
      requestBody:
        content:
          application/json:
            schema: {properties: {nombre: *text, apellido: *text, celular: *phone, estado: *state, rol: *text}}
            example: {nombre: Ana, rol: comprador}
      responses: {<<: [*always, *guarded], "200": *user, "404": *unknown}
  /api/usuario/{id}/password:
    parameters: *byId
    put:
      summary: "Admin: set a password, and end the account's tokens."
      security: *token
      requestBody:
        content:
          application/json:
            schema: {required: [passwordnueva], properties: {passwordnueva: *password}}
            example: {passwordnueva: Trilla-Nueva-55}
      responses: {<<: [*always, *guarded], "200": *done, "404": *unknown}
  /api/usuario/{id}:
    parameters: *byId
    delete:
      summary: "Admin: mark an account deleted."
      security: *token
      responses: {<<: [*always, *guarded], "200": *done, "404": *unknown}
