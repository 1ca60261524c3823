ALTER TABLE "auditql"."saved_queries" ADD COLUMN "ignore_case" BOOLEAN NOT NULL DEFAULT false;

-- The text index now holds folded and decoded text. Segments of version 0 do not, so they are passed over, and replaced
-- in the background. Gateways of the release before go on using them until then.
ALTER TABLE "auditql"."segments" ADD COLUMN "log_version" INTEGER NOT NULL DEFAULT 0;
