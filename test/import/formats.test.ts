import { expect, test } from 'vitest';
import { zoneNamed } from '../../src/import/time/zone.js';
import { load } from './load.js';

const T = '2025-03-14T09:30:00.000000Z';
const IP = '192.0.2.1';
const CSVLOG = `2025-03-14 10:30:00.000 CET,"ann","shop",4,"::1:5000",67d3f718.19a,1,"idle",2025-03-14 10:29:00 CET,3/2,0,ERROR,42501,"denied"`;
const EVENT = `<Event xmlns='x'><System><EventID Qualifiers='0'>4625</EventID><TimeCreated SystemTime='${T}'/></System>
  <EventData><Data Name='TargetUserName'>a&amp;b&#x1;</Data><Data Name='IpAddress'>${IP}</Data></EventData></Event>`;
const FROM_EVENT = { action: '4625', source: IP, outcome: 'failure' };

// prettier-ignore
const SPELLINGS: [string, string, object][] = [
  ['csvlog of PostgreSQL 9', `${CSVLOG},,,,,,,,,"psql"`, { actor: 'ann', source: '::1', outcome: 'failure', target: 'shop' }],
  ['jsonlog', '{"timestamp":"2025-03-14 09:30:00.000 UTC","user":"ann","remote_host":"h","error_severity":"LOG","message":"statement: drop table t"}', { actor: 'ann', source: 'h', action: 'DROP' }],
  ["RDS's prefix", `2025-03-14 09:30:00 UTC:${IP}(5432):ann@shop:[7]:LOG:  AUDIT: OBJECT,1,1,WRITE,UPDATE,TABLE,public.t,update t,<none>`, { actor: 'ann', source: IP, action: 'UPDATE', target: 'public.t' }],
  ["pgBadger's prefix", `2025-03-14 11:30:00 +02 [7]: [1-1] user=a@b.test,db=shop,client=${IP} ERROR:  no`, { actor: 'a@b.test', source: IP, target: 'shop' }],
  ['a prefix with no user', '2025-03-14 09:30:00.000 UTC [7] LOG:  connection authorized: user=ann database=shop', { actor: 'ann', outcome: 'success' }],
  ["Aurora's server_audit", `1741944600000000,db,ann,${IP},7,0,FAILED_CONNECT,,,1045`, { actor: 'ann', outcome: 'failure', status: '1045' }],
  ["MariaDB's access to a table", `20250314  9:30:00,db,ann,${IP},7,3,READ,shop,orders,`, { action: 'READ', target: 'orders' }],
  ['server_audit through syslog', `Mar 14 09:30:00 db mysql-server_auditing: db,ann,${IP},7,1,QUERY,shop,'select \\'a,b\\'',0`, { actor: 'ann', message: "select 'a,b'" }],
  ["MySQL's general log", `Time Id Command Argument\n${T}\t    9 Query\tselect 1\nfrom t`, { action: 'Query', message: 'select 1\nfrom t' }],
  ["MySQL's error log", `${T} 25 [Note] [MY-010926] [Server] Access denied for user 'ann'@'${IP}' (using password: NO)`, { actor: 'ann', source: IP, outcome: 'failure' }],
  ["MySQL's XML, still open", `<?xml version="1.0"?>\n<AUDIT>\n<AUDIT_RECORD><TIMESTAMP>2025-03-14T09:30:00 UTC</TIMESTAMP><NAME>Query</NAME><USER>ann[ann] @ h []</USER><STATUS>0</STATUS></AUDIT_RECORD>`, { actor: 'ann', outcome: 'success' }],
  ["Event Viewer's XML", `<?xml version="1.0" encoding="utf-8"?>\n<Events>${EVENT}</Events>`, FROM_EVENT],
  ["evtx_dump's XML", `Record 1\n<?xml version="1.0" encoding="utf-8"?>\n${EVENT}`, FROM_EVENT],
  ['Winlogbeat', `{"@timestamp":"${T}","winlog":{"event_id":4625,"keywords":["Audit Failure"],"event_data":{"IpAddress":"${IP}"}}}`, FROM_EVENT],
  ['Get-WinEvent', `{"Id":4625,"ProviderName":"P","LogName":"Security","TimeCreated":"/Date(1741944600000)/","Keywords":-9218868437227405312,"Message":"Source Network Address:\\t${IP}"}`, FROM_EVENT],
  ['IIS with no date in its rows', `#Date: 2025-03-14 00:00:00\n#Fields: time c-ip cs-username sc-status\n09:30:00 ${IP} - 401`, { source: IP, outcome: 'failure' }],
  ['CloudFront', `#Version: 1.0\n#Fields: date time c-ip cs-method\n2025-03-14\t09:30:00\t${IP}\tGET`, { source: IP, action: 'GET' }],
  ["Zeek's ssh.log", `#separator \\x09\n#path\tssh\n#fields\tts\tid.orig_h\tauth_success\tclient\n1741944600.0\t${IP}\tF\ta b`, { source: IP, action: 'ssh', outcome: 'failure' }],
  ["Zeek's JSON", `{"ts":1741944600.0,"id.orig_h":"${IP}","method":"GET","host":"h","uri":"/a","status_code":200}`, { target: 'h/a', outcome: 'success' }],
  ['VPC flow with no header', `2 1 eni-0a ${IP} 10.0.0.7 5 22 6 4 240 1741944600 1741944650 REJECT OK`, { source: IP, outcome: 'failure' }],
  ['VPC flow in another order', `start action srcaddr\n1741944600 ACCEPT ${IP}`, { source: IP, outcome: 'success' }],
  ['a classic load balancer', `${T} lb ${IP}:2817 - -1 -1 -1 503 0 0 0 "GET http://h:80/ HTTP/1.1" "curl" - -`, { source: IP, target: 'http://h:80/', outcome: 'failure' }],
  ['an application load balancer and IPv6', `h2 ${T} app/a/1 2001:db8::1:443 - -1 -1 -1 460 - 0 0 "- - - " "-"`, { source: '2001:db8::1', status: '460' }],
  ['HAProxy', `Mar 14 09:30:01 lb haproxy[7]: ${IP}:5 [14/Mar/2025:09:30:00.000] in~ b/s 0/0/1/0/1 403 24 - - ---- 9/9/0/0/0 0/0 "PUT /a HTTP/1.1"`, { source: IP, action: 'PUT', status: '403' }],
  ['FortiGate behind a header, with no eventtime', `Mar 14 09:31:00 fw date=2025-03-14 time=05:30:00 tz="-0400" logid=0000000013 type=traffic user="N/A" srcip=${IP} action=deny`, { source: IP, outcome: 'failure', actor: undefined }],
  ['FortiGate with commas', `date=2025-03-14,time=09:30:00,logid="0100032001",type="event",user="a,b",srcip=${IP},status="success"`, { actor: 'a,b', source: IP }],
  ["Python's log, with a trace", '2025-03-14 09:30:00,000 - shop.till - ERROR - no\nTraceback (most recent call last):\n  File "a"\nValueError: x', { message: 'no\nTraceback (most recent call last):\n  File "a"\nValueError: x', outcome: 'failure' }],
  ["Spring's log", '2025-03-14T10:30:00.000+01:00  WARN 7 --- [main] a.B : slow', { status: 'WARN', outcome: undefined }],
  ["Logback's log", '2025-03-14 09:30:00.000 [main] INFO  a.B - up', { message: 'a.B - up' }],
  ['a line with no level', '2025/03/14 09:30:00 listening', { message: 'listening' }],
  ["Apache 2.4's error log", `[Fri Mar 14 09:30:00.000000 2025] [auth_basic:error] [pid 7] [client ${IP}:5] AH01618: no`, { source: IP, outcome: 'failure' }],
  ["nginx's error log", `2025/03/14 09:30:00 [crit] 7#0: *1 open() failed, client: ${IP}, server: h`, { source: IP, outcome: 'failure' }],
  ['Keycloak with no quotes', `2025-03-14 09:30:00,000 INFO  [org.keycloak.events] (t-1) type=LOGIN, realmId=r, userId=null, ipAddress=${IP}, username='a b'`, { action: 'LOGIN', source: IP, actor: 'a b', outcome: 'success' }],
  ['a stack trace in syslog', 'Mar 14 09:30:00 h app: no\njava.io.IOException: x\n\tat A.b', { message: 'no\njava.io.IOException: x\n\tat A.b' }],
  ['syslog in colour', '\x1b[0;32mMar 14 09:30:00\x1b[0m h app: #033[31mno#033[0m', { action: 'app', message: 'no' }],
  ["journalctl's short-full", '-- Boot 0a --\nFri 2025-03-14 09:30:00 UTC h app[1]: up', { action: 'app', message: 'up' }],
  ['Cisco with two counters', '<189>40: sw1.lab: 000123: *Mar 14 09:30:00 UTC: %SEC_LOGIN-4-LOGIN_FAILED: no', { source: 'sw1.lab', outcome: 'failure' }],
  ['Cisco behind a relay', `Mar 14 09:30:00 ${IP} 40: sw1: Mar 14 09:30:00: %SYS-5-CONFIG_I: Configured`, { action: '%SYS-5-CONFIG_I' }],
  ['forwarded addresses in quotes', `${IP} "192.0.2.9, 192.0.2.8" - ann [14/Mar/2025:09:30:00 +0000] "GET / HTTP/1.1" 200 1`, { source: IP, actor: 'ann' }],
  ['CEF with a key inside quotes', 'CEF:0|V|P|1|7|N|1|msg="a suser=root" suser="ann" rt=1741944600000', { actor: 'ann', message: 'N: a suser=root' }],
  ['LEEF with quotes', 'LEEF:1.0|V|P|1|E|devTime=1741944600000\tusrName="ann"', { actor: 'ann' }],
  ['ausearch -i with spaces in a name', 'type=PATH msg=audit(03/14/2025 09:30:00.000:8) : item=0 name=/a b inode=1 nametype=NORMAL\ntype=SYSCALL msg=audit(03/14/2025 09:30:00.000:8) : success=no auid=ann', { actor: 'ann', target: '/a b', outcome: 'failure' }],
];

test.each(SPELLINGS)('%s is one event, at its time', async (_, text, fields) => {
  const { events } = await load(`${text}\n`, { year: 2025 });
  const expected = { ...fields, timestamp: T };
  const keys = Object.keys(expected);
  expect(events.map((event) => Object.fromEntries(keys.map((key) => [key, event[key]])))).toEqual([expected]);
});

// A pattern that backtracked or searched anew at each step would need minutes for these, and run out of time.
test('each line format reads long runs of the signs that it looks for', async () => {
  const runs = [' ', '"', "',", '[', 'a=', '1', '1:', 'a@', ' -', 'a '].map((sign) =>
    sign.repeat(40_000 / sign.length),
  );
  for (const [name, text] of SPELLINGS.filter(([, text]) => !/^(\{|<\D|Record|.*CET,)/.test(text))) {
    const last = text.split('\n').findLast((line) => /\d/.test(line))!;
    const long = runs.map((run, i) => `${last.slice(0, (last.length * (i + 1)) / runs.length)}${run}x`);
    const options = { year: 2025, receiveNow: true, timezone: zoneNamed('UTC') };
    const { stored } = await load([...Array(20).fill(text), ...long].join('\n'), options);
    expect(
      stored.flatMap(({ raw }) => JSON.parse(raw)._line.match(/x$/gm) ?? []).length,
      name,
    ).toBeGreaterThan(8);
  }
}, 120_000);

test("a table's columns may change where a file was joined to another", async () => {
  const part = (fields: string, row: string) =>
    `#Version: 1.0\n#Fields: date time ${fields}\n2025-03-14 09:30:00 ${row}\n`;
  const { events } = await load(part('c-ip cs-username', `${IP} ann`) + part('cs-username', 'bob'));
  expect(events.map(({ actor }) => actor)).toEqual(['ann', 'bob']);
});

test('a table whose first cell is a time is not taken for lines of text', async () => {
  for (const row of ['2025-03-14 09:30:00,ann,login', '2025-03-14 09:30:00 UTC;ann;login'])
    await expect(load(`${row}\n${row}\n`)).rejects.toThrow(/--columns/);
});

test("an application's own table is not taken for a vendor's", async () => {
  for (const header of ['EVENT_TYPE,TIMESTAMP,REQUEST_ID', 'author_id,created_at,entity_type']) {
    const { events } = await load(`${header},note\na,2025-03-14,b,kept\n`);
    expect(events[0].note).toBe('kept');
  }
});

test('other XML is read once --records names its element, and broken XML is refused at its line', async () => {
  const xml = '<log>\n<row actor="ann"><action>login</action></row>\n</log>';
  await expect(load(xml)).rejects.toThrow(/XML.*--records/);
  expect((await load(xml, { records: 'row' })).events).toEqual([{ actor: 'ann', action: 'login' }]);
  await expect(load(`${EVENT}\n${EVENT.replace('</System>', '</Sys>')}`)).rejects.toThrow(
    /line 3: .*not valid XML/,
  );
  await expect(load(`${EVENT}\n${EVENT.slice(0, 99)}`)).rejects.toThrow(/line 3: .*cut short/);
});

test('a part that is ignored is not left in the text that it was taken from', async () => {
  const [, line] = SPELLINGS.find(([name]) => name.startsWith('Keycloak'))!;
  expect(JSON.stringify((await load(line, { ignore: ['ipAddress'] })).stored)).not.toContain(IP);
});

test('a delimiter at the end of each row makes no column', async () => {
  const { stored } = await load('actor,action,\nann,login,\n');
  expect(stored).toEqual([{ actor: 'ann', action: 'login', raw: '{"actor":"ann","action":"login"}' }]);
});
