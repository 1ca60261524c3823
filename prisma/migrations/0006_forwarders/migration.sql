CREATE TABLE "auditql"."forwarder_leases" (
    "id" UUID NOT NULL,
    "expires_at" TIMESTAMPTZ(6) NOT NULL,

    CONSTRAINT "forwarder_leases_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "auditql"."forwarders" (
    "id" UUID NOT NULL,
    "name" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "url" TEXT NOT NULL,
    "log_id" INTEGER NOT NULL,
    "query" TEXT NOT NULL,
    "ignore_case" BOOLEAN NOT NULL,
    "restriction" TEXT NOT NULL,
    "creator_restriction" TEXT NOT NULL,
    "creator_logs" TEXT NOT NULL,
    "created_by" TEXT NOT NULL,
    "key_ids" TEXT[],
    "secrets" TEXT NOT NULL,
    "secrets_key_id" TEXT NOT NULL,
    "state" TEXT NOT NULL DEFAULT 'ACTIVE',
    "version" INTEGER NOT NULL DEFAULT 1,
    "changed_at_size" BIGINT NOT NULL DEFAULT 0,
    "position" BIGINT NOT NULL,
    "as_of" TEXT,
    "history" TEXT NOT NULL,
    "revision" BIGINT NOT NULL DEFAULT 0,
    "lease_id" UUID,
    "created_at" TIMESTAMPTZ(6) NOT NULL DEFAULT CURRENT_TIMESTAMP,

    CONSTRAINT "forwarders_pkey" PRIMARY KEY ("id")
)
-- Each delivery rewrites its forwarder's row, so leave it room on its page.
WITH (fillfactor = 50);

-- A hash, because a restriction may be longer than a B-tree's entry.
CREATE INDEX "forwarders_creator_restriction_idx" ON "auditql"."forwarders" USING HASH ("creator_restriction");

CREATE INDEX "forwarders_lease_id_idx" ON "auditql"."forwarders"("lease_id");

ALTER TABLE "auditql"."forwarders" ADD CONSTRAINT "forwarders_lease_id_fkey" FOREIGN KEY ("lease_id") REFERENCES "auditql"."forwarder_leases"("id") ON DELETE SET NULL ON UPDATE CASCADE;
