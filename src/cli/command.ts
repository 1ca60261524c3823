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
    const parsed = super.parseOptions(args);
    if (!takesQuery(this)) return parsed;
    const { operands } = parsed;
    const unknown: string[] = [];
    let literal = false;
    for (const arg of parsed.unknown) {
      if (!literal && arg === '--') literal = true;
      else (!literal && LOOKS_LIKE_OPTION.test(arg) ? unknown : operands).push(arg);
    }
    if (unknown.length === 0 && operands.length > 1) {
      const example = `auditql ${this.name()} '${operands.join(' ')}'`;
      this.error(`error: the query must be one argument. Put it in quotes: ${example}`);
    }
    return { operands, unknown };
  }
}
