-- A credential that names a log is not good for a later log of that name.
ALTER TABLE "auditql"."deleted_logs" ADD COLUMN "deleted_at" TIMESTAMPTZ(6) NOT NULL DEFAULT CURRENT_TIMESTAMP;
ALTER TABLE "auditql"."logs" ADD COLUMN "name_freed_at" TIMESTAMPTZ(6);

-- The system log knows when each was deleted. Its columns f2 and f5 are `action` and `target`.
DO $$
DECLARE
    deleted record;
    last timestamptz;
BEGIN
    FOR deleted IN SELECT DISTINCT name FROM auditql.deleted_logs LOOP
        EXECUTE format(
            'SELECT max(received_at) FROM auditql.events_%s WHERE f2 = ''log.delete'' AND f5 = %L',
            (SELECT id FROM auditql.logs WHERE name = 'system'), deleted.name) INTO last;
        UPDATE auditql.deleted_logs SET deleted_at = coalesce(last, deleted_at) WHERE name = deleted.name;
        UPDATE auditql.logs SET name_freed_at = least(last, created_at) WHERE name = deleted.name;
    END LOOP;
END
$$;

-- An erasure must know which log, and whose events, a stored query is about.
ALTER TABLE "auditql"."saved_queries" ADD COLUMN "owner_restriction" TEXT NOT NULL DEFAULT '{}';
CREATE INDEX "saved_queries_owner_created_at_id_idx" ON "auditql"."saved_queries"("owner", "created_at", "id");

ALTER TABLE "auditql"."handles" RENAME TO "expiring_values";
ALTER TABLE "auditql"."expiring_values" RENAME CONSTRAINT "handles_pkey" TO "expiring_values_pkey";
ALTER INDEX "auditql"."handles_expires_at_idx" RENAME TO "expiring_values_expires_at_idx";
ALTER TABLE "auditql"."expiring_values"
    ADD COLUMN "log_id" INTEGER,
    ADD COLUMN "restriction" TEXT NOT NULL DEFAULT '{}',
    ADD COLUMN "tenant" TEXT;
CREATE INDEX "expiring_values_tenant_idx" ON "auditql"."expiring_values"("tenant");
-- Download links last for minutes, and do not say which signing key they were issued under.
DELETE FROM "auditql"."expiring_values" WHERE "id" LIKE 'ticket:%';
UPDATE "auditql"."expiring_values" AS stored SET "log_id" = logs.id FROM "auditql"."logs"
WHERE logs.name = substring(stored.payload FROM '"log":"([^"]*)"');

CREATE TABLE "auditql"."import_batches" (
    "log_id" INTEGER NOT NULL,
    "position" BIGINT NOT NULL,
    "size" INTEGER NOT NULL,

    CONSTRAINT "import_batches_pkey" PRIMARY KEY ("log_id","position")
);

CREATE TABLE "auditql"."tombstones" (
    "log_id" INTEGER NOT NULL,
    "digest" UUID NOT NULL,

    CONSTRAINT "tombstones_pkey" PRIMARY KEY ("log_id","digest")
);

-- An import may store fewer events than it was sent.
ALTER TABLE "auditql"."idempotency_keys" ADD COLUMN "count" INTEGER;
