"""The log, and what lives outside it."""

from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.execute("""
        -- The columns are those of eventsourcing's application recorder.
        CREATE TABLE events (
            originator_id uuid NOT NULL,
            originator_version bigint NOT NULL,
            topic text NOT NULL,
            state bytea NOT NULL,
            notification_id bigint NOT NULL UNIQUE,
            PRIMARY KEY (originator_id, originator_version)
        );

        CREATE TABLE passwords (id uuid PRIMARY KEY, hash text NOT NULL);

        CREATE TABLE tokens (
            hash text PRIMARY KEY,
            holder uuid NOT NULL,
            id uuid NOT NULL,
            name text NOT NULL,
            read_only boolean NOT NULL,
            created timestamptz NOT NULL,
            expires timestamptz,
            used timestamptz
        );
        CREATE INDEX ON tokens (holder);

        -- `expires` moves on with use, up to `ends`. The last three are for the identity provider's tokens.
        CREATE TABLE logins (
            hash text PRIMARY KEY,
            holder uuid NOT NULL,
            used timestamptz NOT NULL DEFAULT now(),
            expires timestamptz NOT NULL,
            ends timestamptz NOT NULL,
            sealed bytea,
            renew timestamptz,
            claimed timestamptz
        );
        CREATE INDEX ON logins (holder);

        CREATE TABLE login_attempts (
            hash text PRIMARY KEY, target text NOT NULL, expires timestamptz NOT NULL
        );

        CREATE TABLE locks (
            token text PRIMARY KEY,
            collection uuid NOT NULL,
            trail uuid[] NOT NULL,
            expires timestamptz NOT NULL,
            state text NOT NULL
        );
        CREATE INDEX ON locks (collection);

        CREATE TABLE uploads (id uuid PRIMARY KEY, expires timestamptz NOT NULL, state text NOT NULL);

        CREATE TABLE conversations (
            id uuid PRIMARY KEY,
            owner uuid NOT NULL,
            started timestamptz NOT NULL,
            turns text[] NOT NULL
        );
        CREATE INDEX ON conversations (owner);

        CREATE TABLE extras (
            owner uuid NOT NULL,
            path text COLLATE "C" NOT NULL,
            size bigint NOT NULL,
            blobs text[] NOT NULL,
            state text NOT NULL,
            PRIMARY KEY (owner, path)
        );

        CREATE TABLE blob_store (
            id uuid NOT NULL, address text NOT NULL, marked boolean NOT NULL DEFAULT false
        );
        CREATE UNIQUE INDEX ON blob_store ((true));

        CREATE TABLE released_blobs (key text PRIMARY KEY);

        CREATE TABLE erasures (position bigint PRIMARY KEY, scrubbed boolean NOT NULL DEFAULT false);
        CREATE TABLE redactions (
            machine uuid NOT NULL,
            position bigint NOT NULL,
            expires timestamptz NOT NULL,
            clues bytea NOT NULL,
            PRIMARY KEY (machine, position)
        );
        ALTER TABLE redactions ALTER clues SET STATISTICS 0;
        CREATE TABLE chores (
            name text PRIMARY KEY,
            ran timestamptz NOT NULL,
            failed boolean NOT NULL DEFAULT false
        );

        -- The planner's samples would keep what an erasure takes out.
        ALTER TABLE events ALTER state SET STATISTICS 0;
        ALTER TABLE locks ALTER state SET STATISTICS 0;
        ALTER TABLE uploads ALTER state SET STATISTICS 0;
        ALTER TABLE passwords ALTER hash SET STATISTICS 0;
        ALTER TABLE tokens ALTER name SET STATISTICS 0;
        ALTER TABLE logins ALTER sealed SET STATISTICS 0;
        ALTER TABLE extras ALTER path SET STATISTICS 0, ALTER state SET STATISTICS 0;

        CREATE TABLE machines (id uuid PRIMARY KEY, public_url text NOT NULL, iri_base text NOT NULL);

        CREATE TABLE followers (
            machine uuid NOT NULL,
            name text NOT NULL,
            position bigint,
            sound boolean NOT NULL DEFAULT false,
            done bigint,
            total bigint,
            error text,
            failed timestamptz,
            PRIMARY KEY (machine, name)
        );

        -- Each names a schema of view tables. At most one is in use.
        CREATE TABLE view_stores (
            name text PRIMARY KEY,
            in_use boolean NOT NULL DEFAULT false,
            version integer NOT NULL,
            model bigint NOT NULL,
            position bigint NOT NULL DEFAULT 0,
            hash text NOT NULL DEFAULT '',
            guarded text[] NOT NULL DEFAULT '{}'
        );

        CREATE TABLE jobs (
            id uuid PRIMARY KEY,
            machine uuid NOT NULL,
            follower text NOT NULL,
            task text NOT NULL,
            ordered timestamptz NOT NULL DEFAULT now(),
            finished boolean NOT NULL DEFAULT false,
            done bigint NOT NULL DEFAULT 0,
            total bigint NOT NULL DEFAULT 0,
            error text
        );
    """)
