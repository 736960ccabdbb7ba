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

        CREATE TABLE locks (
            token text PRIMARY KEY,
            collection uuid NOT NULL,
            trail uuid[] NOT NULL,
            expires timestamptz NOT NULL,
            state text NOT NULL
        );
        CREATE INDEX ON locks (collection);

        CREATE TABLE uploads (id uuid PRIMARY KEY, expires timestamptz NOT NULL, state text NOT NULL);

        CREATE TABLE released_blobs (key text PRIMARY KEY);

        CREATE TABLE machines (id uuid PRIMARY KEY, public_url text NOT NULL, iri_base text NOT NULL);

        CREATE TABLE followers (
            machine uuid NOT NULL,
            name text NOT NULL,
            position bigint NOT NULL,
            error text,
            PRIMARY KEY (machine, name)
        );

        CREATE TABLE jobs (
            id uuid PRIMARY KEY,
            machine uuid NOT NULL,
            follower text NOT NULL,
            finished boolean NOT NULL DEFAULT false,
            done bigint NOT NULL DEFAULT 0,
            total bigint NOT NULL DEFAULT 0,
            error text
        );
    """)
