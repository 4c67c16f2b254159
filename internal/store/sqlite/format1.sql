-- Times are milliseconds since 1970, and 0 for none.

CREATE TABLE users (
	id                     TEXT PRIMARY KEY,
	number                 INTEGER,
	email                  TEXT NOT NULL,
	email_verified         INTEGER NOT NULL,
	password_hash          TEXT NOT NULL,
	google_id              TEXT NOT NULL,
	first_name             TEXT NOT NULL,
	last_name              TEXT NOT NULL,
	phone_given            INTEGER NOT NULL,
	phone                  TEXT,
	age                    INTEGER NOT NULL,
	profile_complete       INTEGER NOT NULL,
	language               TEXT NOT NULL,
	role                   TEXT NOT NULL,
	status                 TEXT NOT NULL,
	suspended_by_admin     INTEGER NOT NULL,
	suspended_until        INTEGER NOT NULL,
	status_reason          TEXT NOT NULL,
	credential_version     INTEGER NOT NULL,
	credentials_changed_at INTEGER NOT NULL,
	kept_session           TEXT NOT NULL,
	last_login_at          INTEGER NOT NULL,
	created_at             INTEGER NOT NULL,
	updated_at             INTEGER NOT NULL,
	search                 TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE UNIQUE INDEX users_email ON users (email);
CREATE UNIQUE INDEX users_number ON users (number) WHERE number IS NOT NULL;
CREATE INDEX users_google ON users (google_id) WHERE google_id <> '';

-- Each of these three answers a filter alone, in id order, without reading the table.
CREATE INDEX users_search ON users (id, role, status, suspended_until, search);
CREATE INDEX users_role ON users (role, id, status, suspended_until);
CREATE INDEX users_status ON users (status, id, role, suspended_until);

CREATE TABLE totals (
	users       INTEGER NOT NULL,
	last_number INTEGER NOT NULL
) STRICT;
INSERT INTO totals VALUES (0, 0);

CREATE TRIGGER users_inserted AFTER INSERT ON users BEGIN
	UPDATE totals SET users = users + 1, last_number = max(last_number, coalesce(new.number, 0));
END;
CREATE TRIGGER users_numbered AFTER UPDATE OF number ON users BEGIN
	UPDATE totals SET last_number = max(last_number, coalesce(new.number, 0));
END;
CREATE TRIGGER users_deleted AFTER DELETE ON users BEGIN
	UPDATE totals SET users = users - 1;
END;

CREATE TABLE businesses (
	user_id       TEXT PRIMARY KEY,
	company_name  TEXT NOT NULL UNIQUE,
	address       TEXT NOT NULL,
	review_status TEXT NOT NULL,
	review_reason TEXT NOT NULL,
	reviewed_at   INTEGER NOT NULL,
	reviewed_by   TEXT NOT NULL,
	created_at    INTEGER NOT NULL,
	updated_at    INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE records (
	kind       TEXT NOT NULL,
	key        TEXT NOT NULL,
	owner      TEXT NOT NULL,
	alias      TEXT NOT NULL,
	due_at     INTEGER NOT NULL,
	expires_at INTEGER NOT NULL,
	version    INTEGER NOT NULL,
	data       TEXT NOT NULL,
	PRIMARY KEY (kind, key)
) STRICT, WITHOUT ROWID;

CREATE INDEX records_owner ON records (owner, kind) WHERE owner <> '';
CREATE INDEX records_alias ON records (kind, alias) WHERE alias <> '';
CREATE INDEX records_due ON records (kind, due_at) WHERE due_at <> 0;
CREATE INDEX records_expiry ON records (expires_at) WHERE expires_at <> 0;

CREATE TABLE counters (
	key     TEXT PRIMARY KEY,
	total   INTEGER NOT NULL,
	ends_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE INDEX counters_end ON counters (ends_at);

CREATE TABLE events (
	id       TEXT PRIMARY KEY,
	at       INTEGER NOT NULL,
	type     TEXT NOT NULL,
	user_id  TEXT NOT NULL,
	actor_id TEXT NOT NULL,
	address  TEXT NOT NULL,
	details  TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE INDEX events_user ON events (user_id, id);
CREATE INDEX events_actor ON events (actor_id, id) WHERE actor_id <> '';
CREATE INDEX events_type ON events (type, id);
