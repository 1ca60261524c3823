import { bytesToHex, randomBytes } from '@noble/hashes/utils.js';
import type { Field } from '../query/fields.js';
import { counted } from '../wording.js';
import { checkInput, type Files } from './check.js';
import type { Events } from './events.js';
import { candidatesIn, mayHaveGaps } from './log/compare.js';
import { createCustody } from './log/custody.js';
import type { Gateway } from './log/download.js';
import { createIdentifier } from './log/identity.js';
import { goByTimestamp, lateNotice, lateOf, retentionNotice, withStamp } from './log/late.js';
import { mayRead } from './log/permissions.js';
import { storeEvents, type Comparison, type Stored } from './log/store.js';
import { addFields, findTarget, lackingFrom, sizeOf } from './log/target.js';
import { withoutDuplicates } from './log/duplicates.js';
import { RAW } from './names.js';
import type { ImportOptions, Reporter } from './options.js';
import { createPause } from './pause.js';
import { NEW_RAW } from './plan/plan.js';
import { previewOf, type Preview } from './preview.js';
import { createSorter } from './sorter.js';

export interface Outcome extends Stored {
  /** How many records were skipped because the log has them, and how many because an earlier file does. */
  readonly present: number;
  readonly repeats: number;
  /** The fields that an existing log gains. */
  readonly addedFields: readonly string[];
  readonly lateNotice: string | undefined;
}

export interface PreparedImport {
  readonly preview: Preview;
  /** What `store` will do, if nobody else writes meanwhile. Only the server knows which records were removed. */
  readonly expected: Outcome;
  /** It may be called once. */
  store(): Promise<Outcome>;
  /** Frees the scratch space. */
  close(): void;
}

/** Reads and checks the input, and compares it with the log. Nothing is written until `store`. */
export async function prepareImport(
  gateway: Gateway,
  files: Files,
  options: ImportOptions,
  report: Reporter,
): Promise<PreparedImport> {
  const checked = await checkInput(gateway, files, options, report);
  const { target, plan, events, ownTimes } = checked;
  const [{ client }, { platform }, { signal }] = [gateway, files, options];
  const identify = createIdentifier({ ...checked, redact: target.log?.redact }, platform.hash);
  let repeats = 0;

  async function compare(stored: number): Promise<Comparison> {
    // The size is asked first. If the log then grows unseen, the next batch is refused, and this runs again.
    const size = ownTimes ? await sizeOf(client, target.name) : 0;
    const now = await findTarget(client, target.name);
    const end = ownTimes ? { size, newest: now.log?.newestReceivedAt ?? null } : undefined;
    if (options.keepDuplicates) return { target: now, end, unsent: after(events, stored) };
    const onProgress = report.step({ label: 'Comparing' });
    const present = mayRead(now) ? candidatesIn(now, events, { gateway, signal, ownTimes, onProgress }) : [];
    const sorter = createSorter(platform.createScratch());
    const unsent = await withoutDuplicates(events, present, {
      identify,
      sorter,
      pause: createPause(signal),
      mayHaveGaps: () => mayHaveGaps(gateway, now),
    });
    if (stored === 0) repeats = unsent.repeats;
    return { target: now, end, unsent };
  }

  function fieldsFor(late: number): readonly Field[] {
    const needsRaw = events.hasMisfits && !plan.fields.some(({ name }) => name === RAW);
    const fields = needsRaw ? [...plan.fields, NEW_RAW] : plan.fields;
    return late > 0 || events.hasFuture ? withStamp(fields, target.name) : fields;
  }

  const first = await compare(0);
  const lateIn = (comparison: Comparison): number => (ownTimes ? lateOf(comparison) : 0);

  function outcomeOf({ count, late, removed }: Stored): Outcome {
    return {
      count,
      late,
      removed,
      repeats,
      present: events.count - repeats - count - removed,
      addedFields: target.log ? lackingFrom(first.target, fieldsFor(late)).map(({ name }) => name) : [],
      lateNotice: late > 0 ? lateNotice(late, first.target) : undefined,
    };
  }

  async function store(): Promise<Outcome> {
    const stored = await storeEvents(createCustody(client, checked, options), first, {
      ownTimes,
      keepDuplicates: options.keepDuplicates,
      digest: options.keepDuplicates ? bytesToHex(randomBytes(16)) : events.digest,
      howToFinish: options.keepDuplicates
        ? 'Run it again without --keep-duplicates to add only what the log lacks.'
        : 'Run it again to add the rest; none will be doubled.',
      signal,
      hash: platform.hash,
      compare,
      async prepareLog(comparison) {
        await addFields(client, comparison.target, fieldsFor(lateIn(comparison)));
        if (lateIn(comparison) > 0) await goByTimestamp(client, comparison.target);
      },
      onProgress: report.step({ label: 'Importing', total: first.unsent.count }),
    });
    if (stored.removed > 0)
      report.notice(
        `Left out ${counted(stored.removed, 'record')} that the log has under the same id, or once had: erased or expired.`,
      );
    return outcomeOf(stored);
  }

  if (!mayRead(target) && !options.keepDuplicates) {
    report.notice(
      'The credential cannot read, so overlap with the log is not found. A repeat of this very import is caught for 24 hours.',
    );
  }
  const expiring = ownTimes && retentionNotice(first);
  if (expiring) report.notice(expiring);
  return {
    preview: previewOf(checked, first),
    close: events.close,
    expected: outcomeOf({ count: first.unsent.count, late: lateIn(first), removed: 0 }),
    store,
  };
}

function after(events: Events, skipped: number): Events {
  return {
    count: events.count - skipped,
    *all() {
      let seen = 0;
      for (const event of events.all()) if (++seen > skipped) yield event;
    },
  };
}
