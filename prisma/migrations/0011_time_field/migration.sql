-- The datetime field that a log's searches go by, unless they name another.
ALTER TABLE "auditql"."logs" ADD COLUMN "time_field" TEXT NOT NULL DEFAULT 'received_at';

-- A log that an import has made goes by `timestamp`. Such a log requires no field, and either keeps whole records in
-- `raw` or begins with an event that was received at its own time.
DO $$
DECLARE
    log record;
    is_imported boolean;
BEGIN
    FOR log IN
        SELECT id, fields FROM auditql.logs
        WHERE fields @> '[{"name": "timestamp", "type": "DATETIME"}]' AND NOT fields @> '[{"required": true}]'
            AND to_regclass('auditql.events_' || id) IS NOT NULL
    LOOP
        EXECUTE format('SELECT imported FROM auditql.events_%s ORDER BY position LIMIT 1', log.id) INTO is_imported;
        IF is_imported OR log.fields @> '[{"name": "raw"}]' THEN
            UPDATE auditql.logs SET time_field = 'timestamp', version = version + 1 WHERE id = log.id;
        END IF;
    END LOOP;
END
$$;

-- `~` and `[` have become syntax. store/db/migrate.ts now quotes them in the queries of saved queries and forwarders.
