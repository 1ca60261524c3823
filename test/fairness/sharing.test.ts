import { setImmediate as nextLoop } from 'node:timers/promises';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { createBudget } from '../../src/fairness/memory.js';
import { startWork } from '../../src/fairness/work.js';
import { range } from '../support/events.js';

const MIB = 1024 * 1024;
afterEach(() => void vi.useRealTimers());

describe('slots', async () => {
  // Who has been active lately is known for the whole process, so these tests get modules of their own.
  vi.resetModules();
  const { createSlots } = await import('../../src/fairness/slots.js');
  const { mustQueue } = await import('../../src/fairness/event-loop.js');

  function stage(size, limit?) {
    vi.useFakeTimers({ toFake: ['performance', 'setTimeout', 'clearTimeout'] });
    const [slots, running] = [createSlots(size, limit), []];
    const ask = (name, count, signal?) =>
      range(0, count).map(() =>
        slots.run(`tenant:${name}`, () => new Promise((end) => running.push({ name, end })), signal),
      );
    const holders = async () => (await nextLoop(), running.map(({ name }) => name).join(''));
    return { ask, holders, finishOne: () => running.shift().end() };
  }

  test('one tenant gets four fifths, newcomers get the rest, and freed ones even things out', async () => {
    const { ask, holders, finishOne } = stage(10);
    ask('a', 50);
    expect(await holders()).toBe('aaaaaaaa');
    ask('b', 50);
    expect(await holders()).toBe('aaaaaaaab');
    for (let i = 0; i < 4; i++) {
      finishOne();
      await holders();
    }
    expect(await holders()).toBe('aaaabbbb');
    ask('c', 1);
    expect(await holders()).toBe('aaaabbbbc');
  });

  test('a wait ends with its time or its signal, and leaves its place free', async () => {
    const { ask, holders, finishOne } = stage(1, {
      waitMs: 1000,
      refuse: (tenant) => new Error(`No room for ${tenant}`),
    });
    const leaving = new AbortController();
    const [, late] = ask('a', 2);
    const [left] = ask('b', 1, leaving.signal);
    leaving.abort(new Error('Left'));
    await expect(left).rejects.toThrow('Left');
    vi.advanceTimersByTime(1000);
    await expect(late).rejects.toThrow('No room for tenant:a');
    ask('c', 1);
    finishOne();
    expect(await holders()).toBe('c');
  });

  test('beside others, a tenant earns slots with quick work and loses them with slow', async () => {
    const { ask, holders, finishOne } = stage(10);
    mustQueue('tenant:other', 1);
    ask('a', 50);
    expect(await holders()).toBe('aa');
    finishOne();
    expect(await holders()).toBe('aaa');
    vi.advanceTimersByTime(100);
    finishOne();
    expect(await holders()).toBe('aa');
  });
});

describe('memory', () => {
  const budgetOf = () => createBudget(100 * MIB, (tenant) => new Error(`No room for ${tenant}`));
  function fill(budget, name, evict?) {
    const held = [];
    for (let next; (next = budget.open(`tenant:${name}`, evict)).tryResize(MIB);) held.push(next);
    return held;
  }

  test('one tenant gets four fifths, the next four fifths of the rest, and a small request always fits', () => {
    const budget = budgetOf();
    const filled = ['a', 'b', 'c', 'd', 'e'].map((name) => fill(budget, name));
    expect(filled.map(({ length }) => length)).toEqual([80, 16, 3, 1, 0]);
    expect(() => budget.open('tenant:a').resize(MIB)).toThrow('No room for tenant:a');
    expect(budget.open('tenant:f').tryResize(16 * 1024)).toBe(true);
    for (const holding of filled.flat()) holding.close();
    expect(filled[0][0].tryResize(1)).toBe(false);
    expect(fill(budget, 'a')).toHaveLength(79);
  });

  test('what one tenant has held for long is taken back until two have about as much', () => {
    vi.useFakeTimers({ toFake: ['performance'] });
    const [budget, evict] = [budgetOf(), vi.fn()];
    fill(budget, 'a', evict);
    vi.advanceTimersByTime(6000);
    expect([fill(budget, 'b').length, 80 - evict.mock.calls.length]).toEqual([44, 45]);
  });
});

describe('the event loop', () => {
  test("a tenant's one job does not wait behind another's thousand", async () => {
    const order = [];
    const run = (tenant) =>
      startWork({ tenant })
        .giveWay()
        .then(() => order.push(tenant));
    await Promise.all([...range(0, 1000).map(() => run('tenant:loud')), run('tenant:quiet')]);
    expect(order.indexOf('tenant:quiet')).toBeLessThan(2);
  });

  test('work learns of its deadline when it gives way', async () => {
    await expect(startWork({ tenant: 'tenant:a', deadline: 0 }).giveWay()).rejects.toThrow('time limit');
  });
});
