// A new address for each visit, so that the tour can be taken again.
let email = `ada.${Math.random().toString(36).slice(2, 7)}@example.com`;
try {
  email = sessionStorage.tourEmail ??= email; // a reload goes on with the same account
} catch {
  // The browser forbids storage here.
}

/**
 * @param {string} query
 * @param {object} [variables]
 */
const step = (query, variables) => ({
  title: query.match(/^(?:query|mutation|subscription) (\w+)/m)?.[1] ?? "",
  query: `${query.trim()}\n`,
  variables: variables ? JSON.stringify(variables, null, 2) : "",
});

export const tour = [
  step(
    `
# Welcome to Portero. Run each tab in turn,
# with the run button or Ctrl+Enter.
# (The ready-made pages are at /auth/login.)
#
# 1. Sign up. This mails a six-digit code.

mutation Register($input: RegisterInput!) {
  register(input: $input) {
    email
    verificationRequired
    codeExpiresAt
  }
}`,
    { input: { email, password: "Tour-of-Portero-1843", firstName: "Ada", lastName: "Example", phone: "555 0100", age: 36 } },
  ),
  step(
    `
# 2. Find the code. In development it is in the
# terminal where Portero runs, and in the inbox:
# open the "Mail" link of the start-up message.
# With SMTP_URL or MAIL_URL set, it goes to the real mailbox.
#
# Put it in the variables below, and run.
# That signs you in, by HttpOnly cookies.

mutation Verify($email: String!, $code: String!) {
  verifyEmail(input: { email: $email, code: $code }) {
    user {
      email
      status
    }
    expiresAt
  }
}`,
    { email, code: "PASTE THE CODE" },
  ),
  step(`
# 3. Read your account. The cookie goes along;
# "Authorization: Bearer <accessToken>" works too.

query Me {
  me {
    id
    email
    firstName
    role
    status
    sessions {
      current
      createdAt
    }
  }
}`),
  step(
    `
# 4. Become an admin. Make one in a terminal:
#
#   portero admin create --email admin@example.com
#
# (In a checkout, the program is bin/portero.)
# Put its password in the variables below, and run.

mutation AdminLogin($email: String!, $password: String!) {
  login(input: { email: $email, password: $password }) {
    user {
      email
      role
    }
  }
}`,
    { email: "admin@example.com", password: "THE ADMIN PASSWORD" },
  ),
  step(`
# 5. An admin can search accounts, and read
# the audit log. /console uses this same API.

query Users {
  users(filter: { search: "ada" }, first: 5) {
    totalCount
    nodes {
      email
      status
    }
  }
  auditLog(first: 3) {
    nodes {
      type
      createdAt
    }
  }
}`),
  step(`
# 6. Watch events live, over a WebSocket. Run this,
# then register somebody in another browser tab.

subscription Events {
  accountEvents {
    type
    user {
      email
    }
  }
}`),
  step(`
# 7. End the session and clear its cookies.

mutation Logout {
  logout
}`),
];
