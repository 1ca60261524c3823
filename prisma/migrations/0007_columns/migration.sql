-- Columns replace the tallies. Both are derived from the events, and gateways build the columns in the background.
-- The B-trees that they replace are dropped by the gateways, once a log's columns are built.
DROP TABLE "auditql"."tallies";

CREATE TABLE "auditql"."column_segments" (
    "id" SERIAL NOT NULL,
    "log_id" INTEGER NOT NULL,
    "log_version" INTEGER NOT NULL,
    "start" BIGINT NOT NULL,
    "size" INTEGER NOT NULL,
    "events" INTEGER NOT NULL DEFAULT 0,
    "kinds" TEXT NOT NULL DEFAULT '',
    "ready" BOOLEAN NOT NULL DEFAULT false,
    "claimed_at" TIMESTAMPTZ(6) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "column_segments_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "auditql"."columns" (
    "segment_id" INTEGER NOT NULL,
    "field" INTEGER NOT NULL,
    "summary" BYTEA NOT NULL,
    "codes" BYTEA NOT NULL,

    CONSTRAINT "columns_pkey" PRIMARY KEY ("segment_id","field")
);

CREATE UNIQUE INDEX "column_segments_log_id_start_size_key" ON "auditql"."column_segments"("log_id", "start", "size");

ALTER TABLE "auditql"."columns" ADD CONSTRAINT "columns_segment_id_fkey" FOREIGN KEY ("segment_id") REFERENCES "auditql"."column_segments"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- They come compressed. A larger segment replaces those inside it, and their room should soon be used again.
ALTER TABLE "auditql"."columns"
    ALTER COLUMN "summary" SET STORAGE EXTERNAL,
    ALTER COLUMN "codes" SET STORAGE EXTERNAL,
    SET (toast.autovacuum_vacuum_scale_factor = 0.02);
