export const ms = (value) =>
  value < 10 ? value.toFixed(2) : value < 100 ? value.toFixed(1) : value.toFixed(0);
export const spread = ({ median, p95 }) => `${ms(median)} (${ms(p95)})`;
export const times = (ratio) => `${ratio < 10 ? ratio.toFixed(2) : ratio.toFixed(0)}×`;
export const whole = (value) => Math.round(value).toLocaleString('en-US');
export const megabytes = (bytes) => `${whole(bytes / 1e6)} MB`;

export function table(head, rows) {
  if (rows.length === 0) return;
  console.log(
    `\n${[head, head.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n')}`,
  );
}

export function report({ size, searches, overviews, exact, batches, singles, sizes, memory }) {
  console.log(
    `\n## ${whole(size)} events\n\nMilliseconds for the newest 50: median (p95). A ratio above 1 is in our favour.`,
  );
  table(
    ['Search', 'auditql', 'Scan', 'pg_trgm', 'ClickHouse', 'vs scan', 'vs pg_trgm', 'vs ClickHouse'],
    Object.entries<any>(searches).map(([name, { auditql, scan, trgm, clickhouse }]) => [
      name,
      ...[auditql, scan].map(spread),
      ...[trgm, clickhouse].map((peer) => `${spread(peer)} ${peer.way}`),
      ...[scan, trgm, clickhouse].map((peer) => times(peer.median / auditql.median)),
    ]),
  );
  table(
    ['Count, histogram and facet', 'auditql', 'First call', 'ClickHouse', 'vs ClickHouse'],
    Object.entries<any>(overviews).map(([field, { auditql, first, clickhouse }]) => [
      `by ${field}`,
      spread(auditql),
      ms(first),
      spread(clickhouse),
      times(clickhouse.median / auditql.median),
    ]),
  );

  const rates = (name, ours, peer, theirs) => [
    name,
    whole(ours),
    `${whole(theirs)} (${peer})`,
    times(ours / theirs),
  ];
  table(
    ['Work', 'auditql', 'Peer', 'Ratio'],
    [
      exact &&
        rates('Exact-match pages a second, 16 clients', exact.auditql, 'PostGraphile', exact.postgraphile),
      batches && rates('Events a second in batches', batches.auditql, 'pg_trgm table', batches.trgm),
      singles && rates('Single appends a second, 64 writers', singles.many, 'one writer', singles.one),
      [
        'Text index',
        megabytes(sizes.index),
        `${megabytes(sizes.trgm)} (pg_trgm)`,
        times(sizes.trgm / sizes.index),
      ],
      ["Gateway's peak memory", megabytes(memory), '', ''],
    ].filter(Boolean),
  );
  const each = (bytes) => whole(bytes / size);
  console.log(
    `\nBytes an event: ${each(sizes.events)} in the table and its B-trees, ${each(sizes.index)} in the text index, ${each(sizes.columns)} in the columns, ${each(sizes.tree)} in the tree and ticks.`,
  );
}

export function reportGrowth(small, large) {
  table(
    ['Search', `Time at ${whole(large.size)} events against ${whole(small.size)}`],
    Object.entries<any>(small.searches).map(([name, { auditql }]) => [
      name,
      times(large.searches[name].auditql.median / auditql.median),
    ]),
  );
}
