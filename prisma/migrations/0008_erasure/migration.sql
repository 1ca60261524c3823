ALTER TABLE "auditql"."logs"
    ADD COLUMN "erasures" INTEGER NOT NULL DEFAULT 0,
    ADD COLUMN "held" BOOLEAN NOT NULL DEFAULT false,
    ADD COLUMN "records_reads" BOOLEAN NOT NULL DEFAULT false,
    ADD COLUMN "incarnation" INTEGER NOT NULL DEFAULT 1;

CREATE TABLE "auditql"."erasures" (
    "log_id" INTEGER NOT NULL,
    "number" INTEGER NOT NULL,
    "note" TEXT NOT NULL,
    "finished" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "erasures_pkey" PRIMARY KEY ("log_id","number")
);

CREATE TABLE "auditql"."erasure_parts" (
    "log_id" INTEGER NOT NULL,
    "number" INTEGER NOT NULL,
    "part" INTEGER NOT NULL,
    "positions" TEXT NOT NULL,

    CONSTRAINT "erasure_parts_pkey" PRIMARY KEY ("log_id","number","part")
);

CREATE TABLE "auditql"."holds" (
    "id" UUID NOT NULL,
    "log_id" INTEGER NOT NULL,
    "reason" TEXT NOT NULL,
    "placed_by" TEXT NOT NULL,
    "placed_at" TIMESTAMPTZ(6) NOT NULL,

    CONSTRAINT "holds_pkey" PRIMARY KEY ("id")
);

CREATE TABLE "auditql"."deleted_logs" (
    "log_id" INTEGER NOT NULL,
    "name" TEXT NOT NULL,
    "incarnation" INTEGER NOT NULL,

    CONSTRAINT "deleted_logs_pkey" PRIMARY KEY ("log_id")
);

CREATE TABLE "auditql"."signing_keys" (
    "number" INTEGER NOT NULL,
    "public_key" TEXT NOT NULL,
    "since" TIMESTAMPTZ(6) NOT NULL,
    "handed_over" BOOLEAN NOT NULL,

    CONSTRAINT "signing_keys_pkey" PRIMARY KEY ("number")
);

CREATE TABLE "auditql"."key_chains" (
    "log_id" INTEGER NOT NULL,
    "changes" BYTEA NOT NULL,

    CONSTRAINT "key_chains_pkey" PRIMARY KEY ("log_id")
);

CREATE TABLE "auditql"."cosignatures" (
    "log_id" INTEGER NOT NULL,
    "witness" TEXT NOT NULL,
    "size" BIGINT NOT NULL,
    "root_hash" TEXT NOT NULL,
    "line" TEXT NOT NULL,

    CONSTRAINT "cosignatures_pkey" PRIMARY KEY ("log_id","witness")
);

ALTER TABLE "auditql"."erasure_parts" ADD CONSTRAINT "erasure_parts_log_id_number_fkey" FOREIGN KEY ("log_id", "number") REFERENCES "auditql"."erasures"("log_id", "number") ON DELETE CASCADE ON UPDATE CASCADE;
