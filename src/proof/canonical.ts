/** Text to write as it is, among the values that wait their turn. */
class Literal {
  constructor(readonly text: string) {}
}

/**
 * Writes a JSON value as RFC 8785 has it: no spaces, and keys in the order of their UTF-16 code units.
 * It keeps its own stack, because callers choose how deep their values nest.
 */
export function canonicalJson(value: unknown): string {
  let text = '';
  const waiting = [value];
  while (waiting.length > 0) {
    const next = waiting.pop();
    if (next instanceof Literal) {
      text += next.text;
    } else if (typeof next === 'number' && !Number.isFinite(next)) {
      throw new RangeError(`JSON cannot hold ${next}.`);
    } else if (typeof next !== 'object' || next === null || next instanceof Date) {
      text += JSON.stringify(next) ?? 'null';
    } else if (Array.isArray(next)) {
      text += '[';
      waiting.push(new Literal(']'));
      for (let i = next.length - 1; i >= 0; i--) {
        waiting.push(next[i]);
        if (i > 0) waiting.push(new Literal(','));
      }
    } else {
      const members = next as Record<string, unknown>;
      const keys = Object.keys(members).filter((key) => members[key] !== undefined);
      keys.sort();
      text += '{';
      waiting.push(new Literal('}'));
      for (let i = keys.length - 1; i >= 0; i--) {
        waiting.push(members[keys[i]!], new Literal(`${i > 0 ? ',' : ''}${JSON.stringify(keys[i])}:`));
      }
    }
  }
  return text;
}
