/**
 * The parts of the schema that the console reads. Each query selects the fields that its view shows.
 *
 * @typedef {object} User
 * @property {string} id
 * @property {number | null} integerId
 * @property {string | null} externalId
 * @property {string | null} username
 * @property {Record<string, unknown>} attributes
 * @property {string} email
 * @property {boolean} emailVerified
 * @property {boolean} hasPassword
 * @property {string} firstName
 * @property {string | null} lastName
 * @property {string | null} phone
 * @property {number | null} age
 * @property {string} role
 * @property {string} status
 * @property {string | null} statusReason
 * @property {boolean} suspendedByAdmin
 * @property {string | null} suspendedUntil
 * @property {{companyName: string, address: string, reviewStatus: string, reviewReason: string | null} | null} businessProfile
 * @property {{totalCount: number, nodes: Membership[]}} memberships
 * @property {{current: boolean, impersonatorId: string | null, ip: string | null, userAgent: string | null, createdAt: string}[]} sessions
 * @property {boolean} totpEnabled
 * @property {boolean} [totpRequired]
 * @property {number} recoveryCodesLeft
 * @property {{name: string, createdAt: string, lastUsedAt: string | null}[]} passkeys
 * @property {{name: string, scopes: string[], createdAt: string}[]} connectedApps
 * @property {{name: string, scopes: string[], expiresAt: string}[]} personalTokens
 * @property {Identity[]} identities
 * @property {string | null} lastLoginAt
 * @property {string} createdAt
 *
 * @typedef {{id: string, provider: string, subject: string, email: string | null, createdAt: string}} Identity
 *
 * @typedef {{id: string, name: string, slug: string, createdAt: string, members?: {totalCount: number}}} Organization
 * @typedef {{userId: string, name: string, email: string, role: string, organization: Organization}} Membership
 *
 * @typedef {object} AuditEvent
 * @property {string} type
 * @property {string} createdAt
 * @property {string | null} userId
 * @property {{email: string} | null} user
 * @property {string | null} actorId
 * @property {string | null} actorKey
 * @property {{email: string} | null} actor
 * @property {string | null} ip
 * @property {{name: string, value: string}[]} details
 * @property {{field: string, from: string | null, to: string | null}[]} changes
 *
 * @typedef {object} Attribute
 * @property {string} name
 * @property {string | null} label
 * @property {string} type
 * @property {string[] | null} enum
 * @property {number | string | null} min
 * @property {number | string | null} max
 * @property {unknown} default
 * @property {string} read
 *
 * @typedef {{issuer: string, openRegistration: boolean, scopes: {name: string, description: string}[]}} OAuthSettings
 *
 * @typedef {object} Settings
 * @property {string} appName
 * @property {string[]} roles
 * @property {string[]} assignedRoles
 * @property {string[]} rolesNeedingApproval
 * @property {string[]} requiredFields
 * @property {Attribute[]} attributes
 * @property {{name: string, label: string}[]} providers
 * @property {{roles: {name: string}[]} | null} organizations
 * @property {OAuthSettings | null} oauth
 * @property {string | null} pagesUrl
 * @property {number} passwordMinLength
 * @property {boolean} passwordMixed
 *
 * @typedef {{me: User, settings: Settings}} Context
 */

/**
 * @template Row
 * @typedef {{nodes: Row[], pageInfo: {hasNextPage: boolean, endCursor: string | null}}} Page
 */

export {};
