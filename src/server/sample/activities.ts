import type { Random } from './random.js';

/** Something that an account does, told both ways. */
export interface Activity {
  readonly action: string;
  readonly target: string;
  /** Follows "Could not" and "Not allowed to". */
  readonly attempt: string;
  readonly done: string;
  /** Why it may fail. */
  readonly reasons: readonly string[];
  readonly change?: { readonly old?: object; readonly new?: object };
}

export interface Scene {
  readonly random: Random;
  readonly actor: string;
  /** Another account of the same tenant. */
  readonly colleague: string;
}

const DOCUMENTS = [
  'Roadmap.pdf',
  'Q3 forecast.xlsx',
  'Onboarding checklist.md',
  'Payroll summary.csv',
  'Board minutes.docx',
  'Security review.pdf',
  'Résumé template.docx',
  'Supplier contracts.zip',
  '価格表.xlsx',
];
const SERVICES = ['checkout', 'search', 'notifications', 'reports'];
const ROLES = ['viewer', 'editor', 'billing', 'admin'];
const OUTAGES = [
  'the upstream service timed out',
  'the storage quota is used up',
  'it was changed meanwhile',
];

function activity(
  action: string,
  target: string,
  [verb, past]: string[],
  object: string,
  more?: Partial<Activity>,
): Activity {
  return {
    action,
    target,
    attempt: `${verb} ${object}`,
    done: `${past} ${object}`,
    reasons: OUTAGES,
    ...more,
  };
}

export function signIn({ random, actor }: Scene): Activity {
  const method = random.favour(['a password', 'single sign-on', 'a passkey']);
  const reasons = ['the credential was wrong', 'the one-time code had expired', 'the account is locked'];
  return activity('login', actor, ['sign', 'Signed'], `in with ${method}`, { reasons });
}

function signOut({ actor }: Scene): Activity {
  return activity('logout', actor, ['sign', 'Signed'], 'out', { reasons: ['the session had already ended'] });
}

function onDocument(verb: string, past: string): (scene: Scene) => Activity {
  return ({ random }) => {
    const name = random.favour(DOCUMENTS);
    return activity(`document.${verb}`, `documents/${name}`, [verb, past], `"${name}"`);
  };
}

function share({ random, colleague }: Scene): Activity {
  const name = random.favour(DOCUMENTS);
  const old = { visibility: 'private', readers: [], linkExpires: null };
  return activity('document.share', `documents/${name}`, ['share', 'Shared'], `"${name}" with ${colleague}`, {
    change: { old, new: { ...old, visibility: 'restricted', readers: [colleague] } },
  });
}

function changeRole({ random, colleague }: Scene): Activity {
  const from = random.favour(ROLES);
  const to = random.pick(ROLES.filter((role) => role !== from));
  const old = { role: from, team: random.pick(['finance', 'platform', 'support']), mfa: true };
  return activity('user.update', colleague, ['change', 'Changed'], `the role of ${colleague} to ${to}`, {
    change: { old, new: { ...old, role: to } },
  });
}

function changeSettings({ random }: Scene): Activity {
  const old = { sessionMinutes: 60, requireMfa: false, allowedNetworks: ['192.0.2.0/24'], locale: 'en' };
  const edit = random.pick([
    { sessionMinutes: random.pick([15, 30, 480]) },
    { requireMfa: true, sessionMinutes: 30 },
    { allowedNetworks: ['192.0.2.0/24', '198.51.100.0/24'] },
  ]);
  return activity('settings.update', 'settings/security', ['update', 'Updated'], 'the security settings', {
    change: { old, new: { ...old, ...edit } },
  });
}

function createKey({ random }: Scene): Activity {
  const id = `key_${random.hex(10)}`;
  return activity('api_key.create', `keys/${id}`, ['create', 'Created'], `the API key ${id}`, {
    change: { new: { scopes: [random.pick(['read', 'write'])], expiresInDays: random.pick([7, 30, 90]) } },
  });
}

function exportReport({ random }: Scene): Activity {
  const report = random.favour(['customers', 'orders', 'payouts']);
  return activity(
    'report.export',
    `reports/${report}`,
    ['export', 'Exported'],
    `${random.below(9000) + 20} ${report}`,
  );
}

export function charge({ random }: Scene): Activity {
  const invoice = `INV-${10_000 + random.below(90_000)}`;
  const old = { state: 'open', cents: (random.below(4000) + 9) * 100, currency: 'EUR' };
  return activity(
    'invoice.charge',
    `invoices/${invoice}`,
    ['charge', 'Charged'],
    `€${old.cents / 100} for ${invoice}`,
    {
      reasons: ['the card was declined', 'the card has expired'],
      change: { old, new: { ...old, state: 'paid' } },
    },
  );
}

export function deploy({ random }: Scene): Activity {
  const service = random.pick(SERVICES);
  const old = { commit: random.hex(7), replicas: 3, region: 'eu-west' };
  const commit = random.hex(7);
  return activity(
    'service.deploy',
    `services/${service}`,
    ['deploy', 'Deployed'],
    `${service} at ${commit}`,
    {
      reasons: ['the health check failed'],
      change: { old, new: { ...old, commit } },
    },
  );
}

/** What people's accounts do, commonest first. */
export const ACTIVITIES: readonly ((scene: Scene) => Activity)[] = [
  onDocument('view', 'Viewed'),
  signIn,
  onDocument('edit', 'Edited'),
  onDocument('download', 'Downloaded'),
  share,
  signOut,
  changeRole,
  exportReport,
  changeSettings,
  onDocument('delete', 'Deleted'),
  createKey,
];
