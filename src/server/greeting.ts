import { relative } from 'node:path';
import { adminKeyFile, embeddedFolder } from './data-folder.js';
import { SAMPLE_LOG } from './sample/index.js';
import type { Server } from './server.js';

const LINK_SECONDS = 12 * 60 * 60;

/** Says where to go and how to sign in. Only a terminal is shown a credential: anything else may be a log. */
export async function greeting(gateway: Server, toTerminal: boolean | undefined): Promise<string> {
  const { url, settings } = gateway;
  const page = `${url}/${settings.sample ? `?log=${SAMPLE_LOG}` : ''}`;
  const key = settings.adminKey
    ? 'the value of AUDITQL_ADMIN_KEY'
    : `in ${near(adminKeyFile(settings.dataDir))}`;
  const database = settings.databaseUrl
    ? 'DATABASE_URL'
    : `embedded, in ${near(embeddedFolder(settings.dataDir))}`;
  return [
    `auditql is running at ${url}`,
    '',
    `  Console    ${page}`,
    `  GraphQL    ${url}/graphql`,
    `  Admin key  ${key}`,
    `  Database   ${database}`,
    '',
    ...(toTerminal
      ? [
          'This link signs you in to the console for 12 hours:',
          '',
          `${page}#token=${await adminToken(gateway)}`,
        ]
      : ['To sign in, paste the admin key into the console, or send it as "Authorization: Bearer …".']),
    '',
    '',
  ].join('\n');
}

async function adminToken({ auth, adminKey }: Server): Promise<string> {
  const admin = await auth.authenticate(`Bearer ${adminKey}`);
  return auth.tokens.sign(admin, admin.keyId!, Date.now() + LINK_SECONDS * 1000);
}

function near(path: string): string {
  const short = relative('.', path);
  return short.startsWith('..') ? path : short;
}
