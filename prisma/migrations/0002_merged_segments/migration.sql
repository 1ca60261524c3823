-- The text index and the tallies are derived from the events. Gateways build them again in the background.
DROP TABLE "auditql"."tallies";
TRUNCATE "auditql"."segments" CASCADE;

ALTER TABLE "auditql"."segment_pages"
    ALTER COLUMN "bits" TYPE VARBIT USING B'',
    -- A larger segment replaces those inside it, and their room should soon be used again.
    SET (autovacuum_vacuum_scale_factor = 0.02);

-- A page of bit rows fills one disk page and is read in slices, so it is neither compressed nor moved out.
ALTER TABLE "auditql"."segment_pages" ALTER COLUMN "bits" SET STORAGE PLAIN;

CREATE TABLE "auditql"."tallies" (
    "log_id" INTEGER NOT NULL,
    "field" TEXT NOT NULL,
    "start" BIGINT NOT NULL,
    "size" INTEGER NOT NULL,
    "counts" TEXT NOT NULL,
    "ceiling" INTEGER NOT NULL,

    CONSTRAINT "tallies_pkey" PRIMARY KEY ("log_id","field","start","size")
);
