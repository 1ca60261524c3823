import { Command, type ParseOptionsResult } from 'commander';

const LOOKS_LIKE_OPTION = /^(-h$|--[a-z][a-z-]*(=|$))/i;

export function takesQuery(command: Command): boolean {
  return command.registeredArguments[0]?.name() === 'query';
}

/** A command whose first argument, if it is named `query`, may begin with a minus. */
export class AuditCommand extends Command {
  override createCommand(name?: string): Command {
    return new AuditCommand(name);
  }

  override parseOptions(args: string[]): ParseOptionsResult {
    if (!takesQuery(this)) return super.parseOptions(args);
    // Commander would read `-ip:10.1` as -i and more flags. A space in front hides it, and is nothing to a query.
    const isValue = (at: number): boolean =>
      this.options.some(({ long, required }) => required && long === args[at - 1]);
    const parsed = super.parseOptions(
      args.map((arg, at) => (/^-i./.test(arg) && !isValue(at) ? ` ${arg}` : arg)),
    );
    const { operands } = parsed;
    const unknown: string[] = [];
    let literal = false;
    for (const arg of parsed.unknown) {
      if (!literal && arg === '--') literal = true;
      else (!literal && LOOKS_LIKE_OPTION.test(arg) ? unknown : operands).push(arg);
    }
    operands.forEach((arg, at) => (operands[at] = arg.replace(/^ (?=-i)/, '')));
    if (unknown.length === 0 && operands.length > 1) {
      const example = `auditql ${this.name()} '${operands.join(' ')}'`;
      this.error(`error: the query must be one argument. Put it in quotes: ${example}`);
    }
    return { operands, unknown };
  }
}
