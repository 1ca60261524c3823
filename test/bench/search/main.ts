// npm run bench -- [SIZE…] [--suite screen|search|records] [--only PATTERN] [--samples N] [--keep FOLDER]
// The screen suite also takes [--cache-mib N] [--database URL] [--plot FILE.svg].
// docs/performance.md describes the method.
import { rmSync, writeFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { tempFolder } from '../../support/index.js';
import { runRecords } from '../records/suite.js';
import { PLOTTED, plotOf } from '../screen/plot.js';
import { runScreens } from '../screen/suite.js';
import { reportGrowth } from './report.js';
import { runSearches } from './suite.js';

const SUITES = {
  screen: { run: runScreens, sizes: [2_000_000] },
  search: { run: runSearches, sizes: [1_000_000] },
  records: { run: runRecords, sizes: [1_000_000] },
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    suite: { type: 'string', multiple: true, default: Object.keys(SUITES) },
    only: { type: 'string', default: '' },
    samples: { type: 'string', default: '42' },
    keep: { type: 'string' },
    'cache-mib': { type: 'string' },
    database: { type: 'string' },
    plot: { type: 'string' },
  },
});
const wanted = (name) => new RegExp(values.only).test(name);
const sizes = positionals.map(Number);
if (sizes.some((size) => !Number.isInteger(size) || size < 100_000))
  throw new Error('A size is a whole number of at least 100000.');
if (values.suite.some((name) => !(name in SUITES)))
  throw new Error(`A suite is one of ${Object.keys(SUITES).join(', ')}.`);

console.log(
  `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB. Node ${process.versions.node}.`,
);
for (const name of values.suite) {
  const results = [];
  for (const size of sizes.length > 0 ? sizes : SUITES[name].sizes) {
    const folder = join(values.keep ?? tempFolder(), `${name}-${size}`);
    try {
      results.push(
        await SUITES[name].run({
          folder,
          size,
          wanted,
          samples: Number(values.samples),
          cacheMib: values['cache-mib'],
          database: values.database,
        }),
      );
    } finally {
      if (!values.keep) rmSync(folder, { recursive: true, force: true });
    }
  }
  if (name === 'search' && results.length > 1) reportGrowth(results[0], results.at(-1));
  if (name === 'screen' && values.plot) writeFileSync(values.plot, plotOf(results, PLOTTED));
}
