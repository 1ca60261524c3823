const [WIDTH, HEIGHT, LEFT, TOP, COLUMNS] = [250, 150, 46, 34, 3];
const COLOURS = { auditql: '#2563eb', clickhouse: '#d97706' };
const TICKS = [3, 10, 30, 100, 300, 1000, 3000];

export const PLOTTED = [
  'tenant of 2,000 events',
  'large tenant, action=',
  'large tenant, term into an id',
  'everyone, action=',
  'everyone, -action=',
  'rare term',
].map((name) => `Screen: ${name}`);

/** An SVG with a panel for each row: its time against the log's size. Both axes are logarithmic. */
export function plotOf(runs, names) {
  const sizes = runs.map(({ size }) => size);
  const scale = (value, least, most) => Math.log(value / least) / Math.log(most / least);
  const x = (size) => (LEFT + 10 + (WIDTH - LEFT - 20) * scale(size, sizes[0], sizes.at(-1))).toFixed(1);
  const y = (ms) => (TOP + HEIGHT * (1 - scale(ms, TICKS[0], TICKS.at(-1)))).toFixed(1);
  const [across, down] = [WIDTH + 20, TOP + HEIGHT + 34];

  const panels = names.map((name, i) => {
    const lines = Object.entries(COLOURS).map(([system, colour]) => {
      const points = runs.map(({ size, rows }) => [x(size), y(rows[name][system].median)]);
      const dots = points.map(([cx, cy]) => `<circle cx="${cx}" cy="${cy}" r="3" fill="${colour}"/>`);
      return `<polyline points="${points.join(' ')}" fill="none" stroke="${colour}" stroke-width="2"/>${dots.join('')}`;
    });
    const grid = TICKS.map(
      (ms) =>
        `<path d="M${LEFT} ${y(ms)}H${WIDTH}" stroke="#e5e7eb"/><text x="${LEFT - 6}" y="${y(ms)}" dy="4" text-anchor="end">${ms}</text>`,
    );
    const labels = sizes.map(
      (size) => `<text x="${x(size)}" y="${TOP + HEIGHT + 16}" text-anchor="middle">${size / 1e6}M</text>`,
    );
    const title = `<text x="${LEFT}" y="${TOP - 12}" font-weight="bold">${name.replace('Screen: ', '')}</text>`;
    const place = `translate(${(i % COLUMNS) * across} ${24 + Math.floor(i / COLUMNS) * down})`;
    return `<g transform="${place}">${[title, ...grid, ...labels, ...lines].join('')}</g>`;
  });
  const [width, height] = [COLUMNS * across, 24 + Math.ceil(names.length / COLUMNS) * down];
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="11" fill="#374151">
<rect width="${width}" height="${height}" fill="#fff"/>
<text x="${LEFT}" y="18" font-size="13">Milliseconds for a screen, by the events in the log: <tspan fill="${COLOURS.auditql}" font-weight="bold">auditql</tspan> and <tspan fill="${COLOURS.clickhouse}" font-weight="bold">ClickHouse</tspan></text>
${panels.join('\n')}
</svg>
`;
}
