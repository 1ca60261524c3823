ALTER TABLE "auditql"."saved_queries" ADD COLUMN "ignore_case" BOOLEAN NOT NULL DEFAULT false;
