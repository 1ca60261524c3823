// Reads the names that a program may rely on, in the same way from a release and from this checkout.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';

/** Each entry point's exports, types included, and the members of each interface declared beside them. */
export function exportsOf(root: string): string[] {
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const entries = { auditql: 'src/index.ts', 'auditql/client': 'src/client/index.ts' };
  const files = Object.values(entries).map((file) => join(root, file));
  const program = ts.createProgram(files, {
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2022.d.ts'],
    types: [],
    strict: true,
  });
  const checker = program.getTypeChecker();
  const isOurs = (symbol: ts.Symbol) =>
    symbol.declarations?.some((node) => node.getSourceFile().fileName.startsWith(join(root, 'src')));

  const names = Object.keys(entries).flatMap((entry, i) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(files[i]!)!)!)
      .flatMap((exported) => {
        const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
        const name = `${entry} ${symbol.flags & ts.SymbolFlags.Value ? '' : 'type '}${exported.name}`;
        const members = checker.getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol)).filter(isOurs);
        return [
          name,
          ...members.flatMap((member) => (/^\w+$/.test(member.name) ? `${name}.${member.name}` : [])),
        ];
      }),
  );
  const paths = Object.keys(manifest.exports).map((path) => `path ${path}`);
  return [...paths, ...Object.keys(manifest.bin).map((name) => `bin ${name}`), ...names].sort();
}

/** Each command, and each flag with whether it takes a value, as `auditql help` shows them. */
export async function flagsOf(main: string, commands: readonly string[]): Promise<string[]> {
  const found: string[] = [];
  for (const command of commands) {
    const { stdout } = await promisify(execFile)(process.execPath, [main, 'help', command]);
    for (const [, short, flag, value] of stdout.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)( <)?/gm)) {
      for (const name of short ? [short, flag] : [flag])
        found.push(`${command} ${name}${value ? ' VALUE' : ''}`);
    }
  }
  return found;
}

/** The variable and the default of each setting. */
export function settingsOf({ VARIABLES, readSettings }) {
  const defaults = readSettings({}, {});
  return {
    variables: VARIABLES,
    defaults: { ...defaults, dataDir: defaults.dataDir.replace(process.cwd(), '.') },
  };
}

export async function metricsOf({ url, adminKey }): Promise<string[]> {
  const headers = { authorization: `Bearer ${adminKey}` };
  const text = await (await fetch(`${url}/metrics`, { headers })).text();
  return [...text.matchAll(/^# TYPE (auditql_\w+ \w+)$/gm)].map(([, metric]) => metric!);
}
