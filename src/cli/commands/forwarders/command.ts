import { type Command, InvalidArgumentError, Option } from 'commander';
import { groupByOption, thresholdOption } from '../search/threshold-options.js';
import type * as Run from './run.js';

const HELP = `
Examples:
  auditql forwarders create Alerts https://hooks.example.com/audit --query 'status=failure'
  auditql forwarders create Splunk https://splunk.example.com:8088 --kind splunk-hec --token-file -
  auditql forwarders create Guessing https://hooks.example.com/audit --query 'status=failure' --threshold 5/10min --group-by actor
  auditql forwarders create Archive https://s3.eu-west-1.amazonaws.com/bucket/audit --kind s3 --token-file -
  auditql forwarders list

A forwarder is given by its name or id. These commands need the FORWARD and READ scopes.`;

const JSON_HELP = 'Print one JSON object a line';

function action(name: keyof typeof Run): (...args: unknown[]) => Promise<void> {
  return async (...args) =>
    ((await import('./run.js'))[name] as (...args: unknown[]) => Promise<void>)(...args);
}

function withSettings(command: Command): Command {
  return command
    .option('--query <query>', 'What to forward')
    .addOption(new Option('--saved <name>', 'Copy a saved query, by its name or id').conflicts('query'))
    .option('-i, --ignore-case', "Ignore case in the query's values")
    .option('--restrict <field=value>', 'Forward only events with this value (repeatable)', addRestriction)
    .addOption(thresholdOption('Send alerts and not events, such as at 5/10min'))
    .addOption(groupByOption('With --threshold, count by up to four fields or paths, with commas between'))
    .option('--distinct <field>', "With --threshold, count a field's or path's different values")
    .option('--batch-seconds <seconds>', 'For S3, the longest that an event waits (default: 60)', wholeNumber)
    .option('--headers-file <file>', 'Read more headers, as lines of Name: value, from a file or -')
    .option('--token-file <file>', "Read the receiver's token from a file, or from standard input with -")
    .option('--after <cursor>', "Go on from an event's cursor");
}

function addRestriction(text: string, before: Record<string, string[]> = {}): Record<string, string[]> {
  const [, field, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (field === undefined)
    throw new InvalidArgumentError('Give a field and a value, such as tenant_id=acme.');
  return { ...before, [field]: [...(Object.hasOwn(before, field) ? before[field]! : []), value!] };
}

function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('Give a whole number of seconds.');
  return Number(text);
}

export function register(program: Command): void {
  const forwarders = program
    .command('forwarders')
    .description("Send a query's matches to a webhook, a SIEM, Slack or a bucket")
    .addHelpText('after', HELP);
  const about = (name: string, description: string): Command =>
    forwarders.command(name).description(description).argument('<forwarder>', 'Its name or id');

  const create = forwarders
    .command('create')
    .description("Make a forwarder, and print a webhook's secret")
    .argument('<name>', 'What to call it')
    .argument('<url>', 'Where to send')
    .addOption(
      new Option('--kind <kind>', "The receiver's protocol")
        .choices(['webhook', 'splunk-hec', 'otlp', 'datadog', 'slack', 's3'])
        .default('webhook'),
    )
    .option('--log <name>', 'The log to follow (default: "default")');
  withSettings(create).option('--json', JSON_HELP).action(action('create'));

  forwarders
    .command('list')
    .description('List forwarders')
    .option('--json', JSON_HELP)
    .action(action('list'));
  about('show', 'Show its settings, status and refused events')
    .option('--json', JSON_HELP)
    .action(action('show'));

  const update = about('update', 'Change it. It goes on from where it was')
    .option('--name <name>', 'A new name')
    .option('--url <url>', 'A new URL');
  withSettings(update)
    .option('--no-ignore-case', 'Match case again')
    .option('--no-restrict', 'Remove what --restrict set')
    .option('--no-threshold', 'Send events again')
    .addOption(new Option('--no-headers', 'Remove the headers').conflicts('headersFile'))
    .addOption(new Option('--no-token', 'Remove the token').conflicts('tokenFile'))
    .action(action('update'));

  about('pause', 'Stop it, and keep its place').action(action('pause'));
  about('resume', 'Start it again where it stopped').action(action('resume'));
  about('test', 'Send one made-up event now').action(action('test'));
  about('rotate-secret', 'Give a webhook a new secret, and print it')
    .option('--overlap <seconds>', 'How long the old secret signs too (default: a day)', wholeNumber)
    .action(action('rotateSecret'));
  about('delete', 'Delete it').action(action('remove'));
}
