CREATE SCHEMA IF NOT EXISTS "auditql";

CREATE TYPE "auditql"."hashing" AS ENUM ('RFC6962', 'PANGEA');

CREATE TABLE "auditql"."settings" (
    "name" TEXT NOT NULL,
    "value" TEXT NOT NULL,

    CONSTRAINT "settings_pkey" PRIMARY KEY ("name")
);

CREATE TABLE "auditql"."logs" (
    "id" SERIAL NOT NULL,
    "name" TEXT NOT NULL,
    "hashing" "auditql"."hashing" NOT NULL,
    "fields" JSONB NOT NULL,
    "retention_days" INTEGER,
    "partition_size" INTEGER NOT NULL,
    "version" INTEGER NOT NULL DEFAULT 1,
    "created_at" TIMESTAMPTZ(6) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "logs_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "auditql"."heads" (
    "log_id" INTEGER NOT NULL,
    "size" BIGINT NOT NULL DEFAULT 0,
    "received_at" TEXT,
    "edge" BYTEA NOT NULL,
    "capacity" BIGINT NOT NULL DEFAULT 0,
    "horizon" BIGINT NOT NULL DEFAULT 0,
    "horizon_note" TEXT,

    CONSTRAINT "heads_pkey" PRIMARY KEY ("log_id")
);

CREATE TABLE "auditql"."tiles" (
    "log_id" INTEGER NOT NULL,
    "level" SMALLINT NOT NULL,
    "index" BIGINT NOT NULL,
    "hashes" BYTEA NOT NULL,

    CONSTRAINT "tiles_pkey" PRIMARY KEY ("log_id","level","index")
);

CREATE TABLE "auditql"."ticks" (
    "log_id" INTEGER NOT NULL,
    "until" TIMESTAMPTZ(6) NOT NULL,
    "times" TIMESTAMPTZ(6)[],
    "positions" BIGINT[],

    CONSTRAINT "ticks_pkey" PRIMARY KEY ("log_id","until")
);

CREATE TABLE "auditql"."segments" (
    "id" SERIAL NOT NULL,
    "log_id" INTEGER NOT NULL,
    "start" BIGINT NOT NULL,
    "size" INTEGER NOT NULL,
    "rows" INTEGER NOT NULL DEFAULT 0,
    "width" INTEGER NOT NULL DEFAULT 0,
    "ready" BOOLEAN NOT NULL DEFAULT false,
    "claimed_at" TIMESTAMPTZ(6) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "segments_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "auditql"."segment_pages" (
    "segment_id" INTEGER NOT NULL,
    "page" INTEGER NOT NULL,
    "bits" BYTEA NOT NULL,

    CONSTRAINT "segment_pages_pkey" PRIMARY KEY ("segment_id","page")
);

CREATE TABLE "auditql"."tallies" (
    "segment_id" INTEGER NOT NULL,
    "field" TEXT NOT NULL,
    "counts" TEXT NOT NULL,
    "ceiling" INTEGER NOT NULL,

    CONSTRAINT "tallies_pkey" PRIMARY KEY ("segment_id","field")
);

CREATE TABLE "auditql"."idempotency_keys" (
    "log_id" INTEGER NOT NULL,
    "key" TEXT NOT NULL,
    "digest" TEXT NOT NULL,
    "position" BIGINT NOT NULL,
    "created_at" TIMESTAMPTZ(6) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "idempotency_keys_pkey" PRIMARY KEY ("log_id","key")
);

CREATE TABLE "auditql"."saved_queries" (
    "id" UUID NOT NULL,
    "owner" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "query" TEXT NOT NULL,
    "restriction" TEXT NOT NULL,
    "shared" BOOLEAN NOT NULL,
    "log_id" INTEGER NOT NULL,
    "version" INTEGER NOT NULL DEFAULT 1,
    "created_at" TIMESTAMPTZ(6) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "saved_queries_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "auditql"."api_keys" (
    "id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "secret_hash" TEXT NOT NULL,
    "scopes" TEXT[],
    "restriction" TEXT,
    "logs" JSONB,
    "created_at" TIMESTAMPTZ(6) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "last_used_at" TIMESTAMPTZ(6),
    "revoked_at" TIMESTAMPTZ(6),

    CONSTRAINT "api_keys_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "auditql"."handles" (
    "id" TEXT NOT NULL,
    "owner" TEXT NOT NULL,
    "payload" TEXT NOT NULL,
    "expires_at" TIMESTAMPTZ(6) NOT NULL,

    CONSTRAINT "handles_pkey" PRIMARY KEY ("id")
);

CREATE UNIQUE INDEX "logs_name_key" ON "auditql"."logs"("name");

CREATE UNIQUE INDEX "segments_log_id_start_size_key" ON "auditql"."segments"("log_id", "start", "size");

CREATE INDEX "idempotency_keys_created_at_idx" ON "auditql"."idempotency_keys"("created_at");

CREATE INDEX "saved_queries_shared_idx" ON "auditql"."saved_queries"("shared");

CREATE UNIQUE INDEX "saved_queries_owner_name_key" ON "auditql"."saved_queries"("owner", "name");

CREATE UNIQUE INDEX "api_keys_secret_hash_key" ON "auditql"."api_keys"("secret_hash");

CREATE INDEX "handles_expires_at_idx" ON "auditql"."handles"("expires_at");

ALTER TABLE "auditql"."heads" ADD CONSTRAINT "heads_log_id_fkey" FOREIGN KEY ("log_id") REFERENCES "auditql"."logs"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

ALTER TABLE "auditql"."segment_pages" ADD CONSTRAINT "segment_pages_segment_id_fkey" FOREIGN KEY ("segment_id") REFERENCES "auditql"."segments"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "auditql"."tallies" ADD CONSTRAINT "tallies_segment_id_fkey" FOREIGN KEY ("segment_id") REFERENCES "auditql"."segments"("id") ON DELETE CASCADE ON UPDATE CASCADE;

ALTER TABLE "auditql"."saved_queries" ADD CONSTRAINT "saved_queries_log_id_fkey" FOREIGN KEY ("log_id") REFERENCES "auditql"."logs"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- Each append rewrites its head, so keep the row whole and leave it room on its page.
ALTER TABLE "auditql"."heads" ALTER COLUMN "edge" SET STORAGE PLAIN, SET (fillfactor = 20);

-- A page of bit rows fills one disk page and is read in slices, so it is neither compressed nor moved out.
ALTER TABLE "auditql"."segment_pages" ALTER COLUMN "bits" SET STORAGE PLAIN;

-- The trigger function of every events table.
CREATE FUNCTION "auditql"."refuse_change"() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' AND current_setting('auditql.retention', true) = 'on' THEN
        RETURN NULL;
    END IF;
    RAISE EXCEPTION 'The audit log is append-only: % is refused on %.', TG_OP, TG_TABLE_NAME
        USING ERRCODE = 'insufficient_privilege';
END
$$;
