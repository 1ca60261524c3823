import { outcomeIn } from '../shapes/outcome.js';
import { address, captured, words, type Shape } from '../shapes/shape.js';
import { byColumns, byPattern, firstThatParses } from './parsed.js';

const BALANCER: Shape = {
  name: 'load balancer',
  fields: {
    message: (get) => words(get('request|message|type'), get('status')),
    action: (get) => captured(get('request'), /^([A-Z]\S*) /),
    source: (get) => captured(get('client'), /^\[?(.*?)]?:\d+$/),
    status: 'status',
    outcome: (get) => outcomeIn(get('message')),
    target: (get) => captured(get('request'), /^\S+ (?!- )(\S+)/) ?? address(get('target|backend')),
  },
};

const CLASSIC = `time elb client target request_processing_time target_processing_time response_processing_time status
  target_status received_bytes sent_bytes request user_agent ssl_cipher ssl_protocol`;
const APPLICATION = `type ${CLASSIC} target_group_arn trace_id domain_name chosen_cert_arn matched_rule_priority
  request_creation_time actions_executed redirect_url error_reason target_list target_status_list classification
  classification_reason conn_trace_id`;
const NETWORK = `type version time elb listener client target connection_time tls_handshake_time received_bytes sent_bytes
  incoming_tls_alert chosen_cert_arn chosen_cert_serial tls_cipher tls_protocol_version tls_named_group domain_name`;

export const parseHaproxy = byPattern(
  BALANCER,
  /^(?<client>[\da-f.:]+:\d+) \[(?<time>\d\d\/\w{3}\/[\d:.]+)] (?<frontend>\S+) (?<backend>\S+) (?<timers>[-+\d/]+) (?:(?<status>-1|\d{3}) (?=\+?\d))?(?<bytes>\+?\d+) (?<extra>[^"]*)(?:"(?<request>[^"]*))?/,
  /^(?<client>[\da-f.:]+:\d+) \[(?<time>\d\d\/\w{3}\/[\d:.]+)] (?<frontend>\S+): (?<message>.*)/,
);

/** AWS's application, classic and network load balancers, and HAProxy. */
export const parseBalancer = firstThatParses(
  byColumns(BALANCER, /^(https?|h2|grpcs|wss?) \d{4}-\S+Z \S+ \S+:\d+ /, APPLICATION),
  byColumns(BALANCER, /^\d{4}-\S+Z \S+ \S+:\d+ \S+ -?\d[\d.]* -?\d[\d.]* -?\d/, CLASSIC),
  byColumns({ ...BALANCER, utc: true }, /^tls \d\.\d \d{4}-\S+ net\//, NETWORK),
  parseHaproxy,
);
