CREATE TABLE "auditql"."outbox" (
    "id" BIGSERIAL NOT NULL,
    "log" TEXT NOT NULL,
    "event" TEXT NOT NULL,
    "enqueued_at" TIMESTAMPTZ(6) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "outbox_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "auditql"."dead_letters" (
    "id" BIGSERIAL NOT NULL,
    "outbox_id" BIGINT NOT NULL,
    "log" TEXT NOT NULL,
    "event" JSONB NOT NULL,
    "reason" TEXT NOT NULL,
    "enqueued_at" TIMESTAMPTZ(6) NOT NULL,
    "failed_at" TIMESTAMPTZ(6) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "dead_letters_pkey" PRIMARY KEY ("id")
);

-- To give empty pages back, a vacuum takes a lock that the app's transactions would wait for.
ALTER TABLE "auditql"."outbox" SET (vacuum_truncate = false);

-- Only an insert, so the callers' transactions never wait for each other. It sends no NOTIFY, which takes a
-- database-wide lock at commit. It refuses nothing: a gateway judges the event later. It returns an id and not
-- void, which Prisma's $queryRaw cannot read.
CREATE FUNCTION "auditql"."enqueue"("log" text, "event" jsonb) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    added bigint;
BEGIN
    INSERT INTO auditql.outbox AS outbox (log, event, enqueued_at)
    VALUES (left(coalesce(enqueue.log, ''), 200), coalesce(enqueue.event, 'null')::text, clock_timestamp())
    RETURNING outbox.id INTO added;
    RETURN added;
END
$$;

REVOKE ALL ON FUNCTION "auditql"."enqueue"(text, jsonb) FROM PUBLIC;
