-- Columns are now laid out by tenant. They are derived from the events, and gateways build them again in the background.
DROP TABLE "auditql"."columns";
DELETE FROM "auditql"."column_segments";

CREATE TABLE "auditql"."row_groups" (
    "id" SERIAL NOT NULL,
    "segment_id" INTEGER NOT NULL,
    "first_key" INTEGER NOT NULL,
    "last_key" INTEGER NOT NULL,
    "rows" INTEGER NOT NULL,
    "bytes" INTEGER NOT NULL,

    CONSTRAINT "row_groups_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "auditql"."columns" (
    "row_group_id" INTEGER NOT NULL,
    "field" INTEGER NOT NULL,
    "tenant_key" INTEGER NOT NULL,
    "codes" BYTEA NOT NULL,
    "dictionary" BYTEA,
    "variables" BYTEA,

    CONSTRAINT "columns_pkey" PRIMARY KEY ("row_group_id","field","tenant_key")
);

CREATE TABLE "auditql"."column_summaries" (
    "segment_id" INTEGER NOT NULL,
    "field" INTEGER NOT NULL,
    "bounds" BYTEA NOT NULL,
    "counts" BYTEA,
    "numbers" BYTEA,

    CONSTRAINT "column_summaries_pkey" PRIMARY KEY ("segment_id","field")
);

CREATE INDEX "row_groups_segment_id_last_key_first_key_idx" ON "auditql"."row_groups"("segment_id", "last_key", "first_key");

ALTER TABLE "auditql"."row_groups" ADD CONSTRAINT "row_groups_segment_id_fkey" FOREIGN KEY ("segment_id") REFERENCES "auditql"."column_segments"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "auditql"."columns" ADD CONSTRAINT "columns_row_group_id_fkey" FOREIGN KEY ("row_group_id") REFERENCES "auditql"."row_groups"("id") ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE "auditql"."column_summaries" ADD CONSTRAINT "column_summaries_segment_id_fkey" FOREIGN KEY ("segment_id") REFERENCES "auditql"."column_segments"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- Searches read codes and summaries in bulk, so only dictionaries are compressed. A larger segment replaces those
-- inside it, and their room should soon be used again.
ALTER TABLE "auditql"."columns"
    ALTER COLUMN "codes" SET STORAGE EXTERNAL,
    ALTER COLUMN "variables" SET STORAGE EXTERNAL,
    SET (autovacuum_vacuum_scale_factor = 0.02, toast.autovacuum_vacuum_scale_factor = 0.02);
ALTER TABLE "auditql"."column_summaries"
    ALTER COLUMN "bounds" SET STORAGE EXTERNAL,
    ALTER COLUMN "counts" SET STORAGE EXTERNAL,
    ALTER COLUMN "numbers" SET STORAGE EXTERNAL;

-- The positions that were erased since a segment of the text index was built, until their bits have been cleared.
ALTER TABLE "auditql"."segments" ADD COLUMN "erased" int8multirange;

-- On Citus the columns and the text index go to the workers. No foreign key can reach them there, so triggers delete them.
DO $$
DECLARE
  part record;
BEGIN
  IF NOT EXISTS (SELECT FROM pg_extension WHERE extname = 'citus') THEN RETURN; END IF;

  CREATE FUNCTION auditql.delete_parts() RETURNS trigger LANGUAGE plpgsql AS $function$
  DECLARE
    ids int[];
  BEGIN
    IF TG_OP = 'TRUNCATE' THEN
      EXECUTE format('TRUNCATE auditql.%I', TG_ARGV[0]);
    ELSE
      SELECT array_agg(id) INTO ids FROM deleted;
      IF ids IS NOT NULL THEN EXECUTE format('DELETE FROM auditql.%I WHERE %I = ANY(%L)', TG_ARGV[0], TG_ARGV[1], ids); END IF;
    END IF;
    RETURN NULL;
  END $function$;

  TRUNCATE auditql.segments CASCADE;
  FOR part IN SELECT * FROM (VALUES
    ('row_groups', 'columns', 'row_group_id', 'tenant_key'),
    ('segments', 'segment_pages', 'segment_id', 'segment_id')
  ) AS parts (whole, name, reference, key) LOOP
    EXECUTE format('ALTER TABLE auditql.%I DROP CONSTRAINT %I', part.name, part.name || '_' || part.reference || '_fkey');
    EXECUTE format('CREATE TRIGGER delete_parts AFTER DELETE ON auditql.%I REFERENCING OLD TABLE AS deleted
      EXECUTE FUNCTION auditql.delete_parts(%L, %L)', part.whole, part.name, part.reference);
    EXECUTE format('CREATE TRIGGER truncate_parts AFTER TRUNCATE ON auditql.%I
      EXECUTE FUNCTION auditql.delete_parts(%L)', part.whole, part.name);
    PERFORM create_distributed_table(('auditql.' || part.name)::regclass, part.key, colocate_with => 'none',
      shard_count => 2 * greatest(1, (SELECT count(*) FROM citus_get_active_worker_nodes()))::int);
  END LOOP;
END $$;
