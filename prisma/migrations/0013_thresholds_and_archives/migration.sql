ALTER TABLE "auditql"."forwarders"
    ADD COLUMN "threshold" TEXT NOT NULL DEFAULT 'null',
    ADD COLUMN "batch_seconds" INTEGER,
    ADD COLUMN "header_names" TEXT[] DEFAULT ARRAY[]::TEXT[],
    ADD COLUMN "bookmark" TEXT NOT NULL DEFAULT 'null';
