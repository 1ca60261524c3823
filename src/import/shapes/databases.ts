import { either, isZero } from './outcome.js';
import { captured, words, type RecordShape } from './shape.js';

/** pgaudit's message is a row of CSV: type, two counters, class, command, object type, object. */
const PG_OBJECT = /^AUDIT: (?:[^,]*,){6}([^,]*),/;
const PG_COMMAND =
  /^AUDIT: (?:[^,]*,){4}([^,]*)|^(?:duration: \S+ ms +)?(?:statement|execute [^:]*): \s*([a-z]+)|^(connection \w+|disconnection):/i;
/** A statement is logged before it runs, so only its duration shows that it worked. */
const PG_SUCCESS = /^LOG (duration|connection authorized):/;
const PG_USER = /^connection authorized: user=(\S+)|^[\w ]+ authentication failed for user "([^"]*)"/;

/** A record of csvlog, jsonlog or the plain log. CloudNativePG puts csvlog's under `record`. */
export const POSTGRESQL: RecordShape = {
  name: 'PostgreSQL',
  has: ['error_severity|logging_pod', 'log_time|timestamp|ts'],
  readsFrom: (get) => get('record'),
  unset: ['[unknown]'],
  fields: {
    message: (get) => get('message|audit.statement|msg') ?? '',
    actor: (get) => get('user_name|user') ?? captured(get('message'), PG_USER),
    action: (get) =>
      captured(get('message'), PG_COMMAND)?.toUpperCase() ??
      get('audit.command|command_tag|ps|error_severity'),
    source: (get) => get('remote_host') ?? captured(get('connection_from'), /^(.*):\d+$|(.+)/),
    status: 'error_severity',
    outcome: (get) =>
      either(words(get('error_severity'), get('message')), PG_SUCCESS, /^(ERROR|FATAL|PANIC)/),
    target: (get) => captured(get('message'), PG_OBJECT) ?? get('audit.object_name|database_name|dbname'),
    timestamp: 'log_time|timestamp|ts',
  },
};

/** The columns of csvlog. Releases before 14 end sooner. */
export const CSVLOG = {
  start:
    /^"?\d{4}-\d\d-\d\d [\d:.]+ [\w+:-]+"?([,;\t|])(?:(?:"[^"]*"|[^\n",;\t|]*)\1){4}"?[\da-f]+\.[\da-f]+"?\1/,
  leastColumns: 22,
  columns:
    `log_time user_name database_name process_id connection_from session_id session_line_num command_tag
    session_start_time virtual_transaction_id transaction_id error_severity sql_state_code message detail hint
    internal_query internal_query_pos context query query_pos location application_name backend_type leader_pid
    query_id`.split(/\s+/),
};

const MYSQL_AUDIT: RecordShape = {
  name: 'MySQL audit log',
  has: ['connection_id', 'class', 'event', 'timestamp'],
  utc: true,
  fields: {
    message: (get) => get('general_data.query|table_access_data.query'),
    // `account` is empty when a sign-in fails.
    actor: 'login.user|account.user',
    action: 'general_data.sql_command|event',
    source: 'login.ip|account.host',
    status: 'connection_data.status|general_data.status',
    outcome: (get) => isZero(get('connection_data.status|general_data.status')),
    target: 'table_access_data.table|connection_data.db',
    timestamp: 'timestamp',
  },
};

/** The XML of MySQL's and Percona's audit logs, and Percona's JSON. */
const MYSQL_AUDIT_RECORD: RecordShape = {
  name: MYSQL_AUDIT.name,
  anySpelling: true,
  has: ['audit_record.name', 'audit_record.timestamp'],
  readsFrom: (get) => get('audit_record'),
  utc: true,
  fields: {
    message: 'sqltext',
    // A query's user is written as `root[root] @ localhost []`.
    actor: (get) => captured(get('user'), /^([^[]*)/),
    action: 'name',
    source: 'ip|host',
    status: 'status',
    outcome: (get) => isZero(get('status')),
    target: 'table|db',
    timestamp: 'timestamp',
  },
};

export const DATABASES = [POSTGRESQL, MYSQL_AUDIT, MYSQL_AUDIT_RECORD];
