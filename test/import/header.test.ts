import { expect, test } from 'vitest';
import { load } from './load.js';

test.each([
  'user1,login,web\nuser1,export,web\nuser2,logout,web',
  'ann,login,web\nbob,export,mobile\ncy,logout,desktop',
  'Ann Lee;Signed in;Berlin\nBob Roe;Signed out;Paris',
  'ann,admin,42\nbob,user,17',
  'ann,login,ok',
  'ann\nbob\ncy',
])('a first row that looks like the rest stops the import: %j', async (text) => {
  await expect(load(text)).rejects.toThrow(/file1, line 1: .*--columns/);
});

test.each([
  'actor,action\nann,login\nbob,logout',
  'door,badge,holder\nfront,007,ann\nback,008,bob',
  'Who,What,Where\nAnn,Login,Web\nBob,Logout,App',
  'Mitarbeiter;Vorgang;Ort\nAnna Roth;anmelden;Raum 4\nBen Kuhn;abmelden;Raum 7',
  'sku,colour,weight\nab-1,red,5\nab-2,blue,7',
  'col1,col2\nfoo,bar\nbaz,qux',
  'a,b\nann,login\nbob,logout',
  '用户,操作,次数\n张三,登录,1\n李四,退出,2',
])('a header is taken for one: %j', async (text) => {
  expect((await load(text)).events).toHaveLength(2);
});

test('--columns reads the first row as an event, and --header-line overrules the guess', async () => {
  const text = 'ann,login\nbob,logout\n';
  expect((await load(text, { columns: ['actor', 'action'] })).events).toEqual([
    { actor: 'ann', action: 'login' },
    { actor: 'bob', action: 'logout' },
  ]);
  expect((await load(text, { headerLine: 1 })).events).toEqual([{ ann: 'bob', login: 'logout' }]);
  await expect(load(text, { columns: ['actor', 'action', 'source'] })).rejects.toThrow(
    /line 1: .*2 cells where --columns names 3/,
  );
});
