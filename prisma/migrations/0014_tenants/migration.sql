ALTER TABLE "auditql"."logs"
    ADD COLUMN "tenants_version" INTEGER NOT NULL DEFAULT 0,
    ADD COLUMN "expiries" INTEGER NOT NULL DEFAULT 0;
ALTER TABLE "auditql"."holds" ADD COLUMN "tenant" TEXT;

CREATE TABLE "auditql"."tenants" (
    "log_id" INTEGER NOT NULL,
    "tenant" TEXT COLLATE "C" NOT NULL,
    "version" INTEGER NOT NULL,
    "rule" JSONB NOT NULL,

    CONSTRAINT "tenants_pkey" PRIMARY KEY ("log_id","tenant")
);
CREATE INDEX "tenants_log_id_version_idx" ON "auditql"."tenants"("log_id", "version");

CREATE TABLE "auditql"."expiries" (
    "log_id" INTEGER NOT NULL,
    "id" BIGSERIAL NOT NULL,
    "start" BIGINT NOT NULL,
    "days" INTEGER NOT NULL,
    "note" TEXT NOT NULL,
    "positions" BYTEA NOT NULL,

    CONSTRAINT "expiries_pkey" PRIMARY KEY ("log_id","id")
);
CREATE UNIQUE INDEX "expiries_log_id_start_days_key" ON "auditql"."expiries"("log_id", "start", "days");

CREATE TABLE "auditql"."compactions" (
    "log_id" INTEGER NOT NULL,
    "partition" INTEGER NOT NULL,
    "removed" INTEGER NOT NULL,

    CONSTRAINT "compactions_pkey" PRIMARY KEY ("log_id","partition")
);

-- Gateways build the trails of the events that are there already.
CREATE TABLE "auditql"."trail_heads" (
    "log_id" INTEGER NOT NULL,
    "size" BIGINT NOT NULL,
    "stuck" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "trail_heads_pkey" PRIMARY KEY ("log_id")
);
ALTER TABLE "auditql"."trail_heads" ADD CONSTRAINT "trail_heads_log_id_fkey" FOREIGN KEY ("log_id") REFERENCES "auditql"."logs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- A tenant's last row is written again as it grows. The spare room lets that happen inside its page.
CREATE TABLE "auditql"."trails" (
    "log_id" INTEGER NOT NULL,
    "key" UUID NOT NULL,
    "start" BIGINT NOT NULL,
    "first" BIGINT NOT NULL,
    "tenant" TEXT COLLATE "C",
    "steps" TEXT NOT NULL,
    "range" BYTEA NOT NULL,

    CONSTRAINT "trails_pkey" PRIMARY KEY ("log_id","key","start")
) WITH (fillfactor = 80);
CREATE INDEX "trails_log_id_tenant_idx" ON "auditql"."trails"("log_id", "tenant");
