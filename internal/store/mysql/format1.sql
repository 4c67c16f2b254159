-- Text is stored as bytes, so that no collation takes two emails, keys or names for one.
-- Times are milliseconds since 1970, and 0 for none.
-- MySQL cannot undo a CREATE, so each statement can run again. A blank line ends a statement.

CREATE TABLE IF NOT EXISTS portero_users (
	id                     VARBINARY(24) NOT NULL PRIMARY KEY,
	number                 BIGINT,
	email                  VARBINARY(1020) NOT NULL,
	email_verified         BOOLEAN NOT NULL,
	password_hash          BLOB NOT NULL,
	google_id              VARBINARY(1020) NOT NULL,
	first_name             MEDIUMBLOB NOT NULL,
	last_name              MEDIUMBLOB NOT NULL,
	phone_given            BOOLEAN NOT NULL,
	phone                  MEDIUMBLOB,
	age                    BIGINT NOT NULL,
	profile_complete       BOOLEAN NOT NULL,
	language               BLOB NOT NULL,
	role                   VARBINARY(255) NOT NULL,
	status                 VARBINARY(32) NOT NULL,
	suspended_by_admin     BOOLEAN NOT NULL,
	suspended_until        BIGINT NOT NULL,
	status_reason          MEDIUMBLOB NOT NULL,
	credential_version     BIGINT NOT NULL,
	credentials_changed_at BIGINT NOT NULL,
	kept_session           BLOB NOT NULL,
	last_login_at          BIGINT NOT NULL,
	created_at             BIGINT NOT NULL,
	updated_at             BIGINT NOT NULL,
	username               BLOB NOT NULL,
	username_key           VARBINARY(1020),
	external_id            VARBINARY(1020) NOT NULL,
	created_by_admin       BOOLEAN NOT NULL,
	attributes             MEDIUMBLOB NOT NULL,
	search                 MEDIUMBLOB NOT NULL,
	UNIQUE KEY users_email (email),
	UNIQUE KEY users_number (number),
	UNIQUE KEY users_username (username_key),
	KEY users_google (google_id),
	KEY users_external (external_id),
	KEY users_role (role, id, status, suspended_until),
	KEY users_status (status, id, role, suspended_until)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC;

-- Each row of an old backend's table, as Portero last saw it. A difference is a write by that backend.
CREATE TABLE IF NOT EXISTS portero_seen (
	number     BIGINT NOT NULL PRIMARY KEY,
	full_name  BLOB NOT NULL,
	email      BLOB NOT NULL,
	password   BLOB NOT NULL,
	active     BOOLEAN NOT NULL,
	created_at BIGINT NOT NULL
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC;

CREATE TABLE IF NOT EXISTS portero_businesses (
	user_id       VARBINARY(24) NOT NULL PRIMARY KEY,
	company_name  VARBINARY(3072) NOT NULL,
	address       MEDIUMBLOB NOT NULL,
	review_status VARBINARY(32) NOT NULL,
	review_reason MEDIUMBLOB NOT NULL,
	reviewed_at   BIGINT NOT NULL,
	reviewed_by   VARBINARY(24) NOT NULL,
	created_at    BIGINT NOT NULL,
	updated_at    BIGINT NOT NULL,
	UNIQUE KEY businesses_name (company_name)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC;

CREATE TABLE IF NOT EXISTS portero_records (
	kind       VARBINARY(128) NOT NULL,
	"key"      VARBINARY(512) NOT NULL,
	owner      VARBINARY(24) NOT NULL,
	alias      VARBINARY(512) NOT NULL,
	due_at     BIGINT NOT NULL,
	expires_at BIGINT NOT NULL,
	version    BIGINT NOT NULL,
	data       MEDIUMBLOB NOT NULL,
	PRIMARY KEY (kind, "key"),
	KEY records_owner (owner, kind),
	KEY records_alias (alias, kind),
	KEY records_due (kind, due_at),
	KEY records_expiry (expires_at)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC;

CREATE TABLE IF NOT EXISTS portero_counters (
	"key"   VARBINARY(512) NOT NULL PRIMARY KEY,
	total   BIGINT NOT NULL,
	ends_at BIGINT NOT NULL,
	KEY counters_end (ends_at)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC;

CREATE TABLE IF NOT EXISTS portero_events (
	id       VARBINARY(64) NOT NULL PRIMARY KEY,
	at       BIGINT NOT NULL,
	type     VARBINARY(64) NOT NULL,
	user_id  VARBINARY(24) NOT NULL,
	actor_id VARBINARY(24) NOT NULL,
	address  BLOB NOT NULL,
	details  MEDIUMBLOB NOT NULL,
	KEY events_user (user_id, id),
	KEY events_actor (actor_id, id),
	KEY events_type (type, id)
) ENGINE = InnoDB ROW_FORMAT = DYNAMIC;

CREATE TABLE IF NOT EXISTS portero_totals (
	id          TINYINT NOT NULL PRIMARY KEY,
	last_number BIGINT NOT NULL
) ENGINE = InnoDB;

INSERT INTO portero_totals VALUES (1, 0) ON DUPLICATE KEY UPDATE id = id;

-- Its one row is written last. app_table is the old backend's table of accounts, or empty.
CREATE TABLE IF NOT EXISTS portero_meta (
	id        TINYINT NOT NULL PRIMARY KEY,
	format    INT NOT NULL,
	app_table VARBINARY(64) NOT NULL
) ENGINE = InnoDB;
