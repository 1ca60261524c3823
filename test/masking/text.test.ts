import { describe, expect, it } from 'vitest';
import { expectMasked, masker } from './support.js';

const raw = String.raw;
const eachIsMasked = (cases) => it.each(cases)('%s', (marked) => expectMasked(marked));

describe('JSON', () => {
  eachIsMasked([
    raw`{ "a" : 1.50e0, "a":"\u00e9\/", "password" : "«x\"y»" ,"password":‹-1.0›}`,
    '{"secret":‹{"a":["}",{"token":"x"}]}›,"list":[{"token":‹[1]›}]}',
    raw`{"p\u0061ssw\u006Frd":"«x»"}`,
    raw`{"body":"{\"user\":\"ann\",\"password\":\"«x»\",\"in\":\"{\\\"token\\\":\\\"«y»\\\"}\"}"}`,
    raw`"{\"password\":\"«x»\"}"`,
    raw`{"url":"https:\/\/ann:«x»@host\/?a=1\u0026token=«y»\u0026b=2"}`,
    '{"user=ann&password=«x»":""}',
  ]);

  it('stays valid where a number is masked inside a string', () => {
    const { text } = masker.mask('new', JSON.stringify({ body: JSON.stringify({ token: 1 }) }))!;
    expect(JSON.parse(JSON.parse(text).body)).toEqual({ token: '[redacted]' });
  });

  it('has the paths of the query language, each once, with no secret in them', () => {
    const value = {
      config: { headers: { Authorization: 'x', 'my token': 'x' } },
      users: [{ password: 'x' }, { password: 'y' }],
      body: '{"token":"x"}',
      'redis://:hunter2@host': { secret: 1 },
    };
    expect(masker.mask('new', JSON.stringify(value))!.paths).toEqual([
      'new.config.headers.Authorization',
      'new.config.headers."my token"',
      'new.users.password',
      'new.body',
      'new."redis://:[redacted]@host"',
      'new."redis://:[redacted]@host".secret',
    ]);
    expect(masker.mask('message', 'token=x')!.paths).toEqual(['message']);
  });

  it('may nest to any depth', () => {
    const [open, close] = ['{"a":['.repeat(50_000), ']}'.repeat(50_000)];
    const { text, paths } = masker.mask('new', `${open}{"token":1}${close}`)!;
    expect(text === `${open}{"token":"[redacted]"}${close}`).toBe(true);
    expect(paths[0].length).toBeLessThan(600);
  });

  it('hides no secret in strings within strings', () => {
    let text = '{"password":"hunter2"}';
    for (let depth = 0; depth < 12; depth++) {
      text = JSON.stringify({ text });
      const masked = masker.mask('new', text)!.text;
      expect(masked).not.toContain('hunter2');
      expect(Object.keys(JSON.parse(masked))).toEqual(['text']);
    }
  });
});

describe('JSON that is cut short, or is part of a text', () => {
  eachIsMasked([
    '{"user":"ann","password":"«hunt»',
    '{"secret":‹{"a":[1,2›',
    '{"password":',
    '{"a":NaN,"password":«12»,"token":true,"b":1}',
    'Request failed: {"password":"«x»"} and then token=«y»',
    raw`body=\"{\"password\":\"«x»\",\"a\":1}\"`,
    `{'user': 'ann', 'password': '«a b»', 'token': None}`,
    `{ user: 'ann', password: '«x»', token: «12», secret: undefined }`,
    '{"password"=>"«x»", :token => "«y»"}',
  ]);
});

describe('a name beside its value', () => {
  eachIsMasked([
    '[["Accept","*/*"],["Authorization","«x»"]]',
    '[{"name":"Authorization","value":"«x»"},{"value":"«y»","name":"DB_PASSWORD"},{"name":"Host","value":"h"}]',
    '{"rawHeaders":["Vary","Cookie","Host","h","Cookie","«x»","X-Api-Key","«y»"]}',
    '["Host","h","Authorization","«Bearer x»"]',
    '{"field":"password","old":"«x»","new":"«y»"}',
    '[{"op":"replace","path":"/user/password","value":"«x»"}]',
    '{"args":["--password","«x»","--token","--verbose"]}',
    '{"changed":["password","email"],"allowedHeaders":["Authorization","Content-Type"]}',
    '{"keys":["x-api-key","x-internal-*","cookie","address2"]}',
    '[["password","email","name"]]',
    '{"name":"Reset password","value":"clicked"}',
  ]);
});

describe('plain text', () => {
  eachIsMasked([
    raw`{"_header":"GET /?api_key=«x»&a=1 HTTP/1.1\r\nAuthorization: «Basic eDp5»\r\nCookie: «a=1; b=2»\r\nHost: h\r\n\r\n"}`,
    'Authorization: «Digest username="ann", response="x"»',
    `curl -H 'X-Api-Key: «x»' -H "Authorization: «Bearer y»" https://host`,
    'Sent Authorization: «Bearer x» to the host',
    'user=ann&password=«p%40ss»&remember=1',
    'Server=db;User Id=ann;Password=«two words»;Encrypt=true',
    'Driver={x};PWD=«{a;b}»;UID=ann',
    `host=db password='«a b»' user=ann`,
    '[INFO] login(user=ann, password=«x») token="«y»"',
    'TTY=pts/0 ; PWD=/home/ann ; USER=root',
    'db:\n  user: ann\n  password: «two words»\n  port: 5432',
    'password: «hunter2»',
    'password= user=ann',
  ]);
});

describe('sentences and names keep their words', () => {
  eachIsMasked([
    'Ann changed her password',
    'Cannot refresh token: timed out',
    'Password: reset by an admin',
    'Missing authorization: the user is no admin',
    'token:create',
    'arn:aws:secretsmanager:us-east-1:123456789012:secret:app/db-AbCdEf',
    'if (token == other) return',
  ]);
});
