ALTER TABLE "auditql"."logs"
    ADD COLUMN "redact" JSONB DEFAULT '{"keys": [], "except": [], "cards": false}',
    ADD COLUMN "extra_field" TEXT,
    ADD COLUMN "id_field" TEXT,
    ADD COLUMN "redactions" INTEGER NOT NULL DEFAULT 0;

-- A log that an import has made is evidence, so nothing in it is masked. Such a log begins with the standard fields
-- and requires none. And it either keeps whole records in `raw`, or its first event was received at its own time.
DO $$
DECLARE
    log record;
    is_imported boolean;
BEGIN
    FOR log IN
        SELECT id, fields FROM auditql.logs
        WHERE NOT fields @> '[{"required": true}]' AND to_regclass('auditql.events_' || id) IS NOT NULL
            AND jsonb_path_query_array(fields, '$[0 to 9].name')
                = '["message", "actor", "action", "source", "status", "target", "old", "new", "tenant_id", "timestamp"]'
    LOOP
        EXECUTE format('SELECT imported FROM auditql.events_%s ORDER BY position LIMIT 1', log.id) INTO is_imported;
        IF is_imported OR log.fields @> '[{"name": "raw"}]' THEN
            UPDATE auditql.logs SET redact = NULL WHERE id = log.id;
        END IF;
    END LOOP;
END
$$;
UPDATE "auditql"."logs" SET "version" = "version" + 1;

-- The planner's statistics would go on quoting events that have left the outbox, secrets and all.
ALTER TABLE "auditql"."outbox" ALTER COLUMN "event" SET STATISTICS 0;

CREATE TABLE "auditql"."redactions" (
    "log_id" INTEGER NOT NULL,
    "position" BIGINT NOT NULL,
    "note" TEXT NOT NULL,
    "record" TEXT NOT NULL,

    CONSTRAINT "redactions_pkey" PRIMARY KEY ("log_id","position")
);

CREATE TABLE "auditql"."event_ids" (
    "log_id" INTEGER NOT NULL,
    "digest" UUID NOT NULL,
    "position" BIGINT NOT NULL,

    CONSTRAINT "event_ids_pkey" PRIMARY KEY ("log_id","digest")
);
CREATE INDEX "event_ids_log_id_position_idx" ON "auditql"."event_ids"("log_id", "position");

ALTER TABLE "auditql"."api_keys" ADD COLUMN "expires_at" TIMESTAMPTZ(6), ADD COLUMN "created_by" TEXT;

-- The system log knows which key made each. Its columns f2, f3 and f5 are `action`, `source` and `target`.
DO $$
DECLARE
    made record;
BEGIN
    IF EXISTS (SELECT FROM auditql.api_keys) THEN
        FOR made IN EXECUTE format('SELECT f3 AS maker, f5 AS id FROM auditql.events_%s WHERE f2 = ''key.create''',
            (SELECT id FROM auditql.logs WHERE name = 'system'))
        LOOP
            UPDATE auditql.api_keys SET created_by = split_part(made.maker, ':', 1) WHERE id::text = made.id;
        END LOOP;
    END IF;
END
$$;
