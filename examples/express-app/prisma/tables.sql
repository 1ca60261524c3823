-- Stands in for `prisma migrate deploy`, so that the example starts with one command.
CREATE TABLE IF NOT EXISTS public."User" (
    id text PRIMARY KEY,
    name text NOT NULL,
    tenant text NOT NULL,
    "isAdmin" boolean NOT NULL
);

CREATE TABLE IF NOT EXISTS public."Session" (
    id text PRIMARY KEY,
    "userId" text NOT NULL REFERENCES public."User"
);

CREATE TABLE IF NOT EXISTS public."Project" (
    id serial PRIMARY KEY,
    tenant text NOT NULL,
    name text NOT NULL,
    UNIQUE (tenant, name)
);

INSERT INTO public."User"
VALUES ('ann', 'Ann', 'acme', true), ('bob', 'Bob', 'acme', false), ('gus', 'Gus', 'globex', true)
ON CONFLICT DO NOTHING;
