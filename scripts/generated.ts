/** The files that are made from the code, so that they cannot drift from it. */
import { format } from 'prettier';
import { COMMANDS } from '../src/cli/commands/index.js';
import { variablesOf, type Options } from '../src/cli/options/option.js';
import { LOGGING } from '../src/cli/options/shared.js';
import { VIEWS } from '../src/store/views/index.js';
import { TABLES } from '../src/tables/index.js';
import type { Column, Table } from '../src/tables/table.js';

const NOTICE = '<!-- From here on, `npm run generate` writes this page. -->';

/** Each file's path and its right content, given a way to read what it holds now. */
export async function generatedFiles(read: (path: string) => string): Promise<Map<string, string>> {
  const page = async (path: string, sections: string[]): Promise<[string, string]> => {
    const [introduction] = read(path).split(NOTICE);
    const text = [introduction, NOTICE, ...sections].join('\n\n');
    return [path, await format(text, { parser: 'markdown' })];
  };
  return new Map([
    ...TABLES.map((table): [string, string] => [
      `infrastructure/schemas/${table.name}.json`,
      `${JSON.stringify(table.columns, withoutVersions, 2)}\n`,
    ]),
    ...VIEWS.map(({ name, description, bigQuery }): [string, string] => [
      `infrastructure/sql/views/${name}.sql`,
      `-- ${description}\n-- \`npm run generate\` writes this file from src/store/views.\n${bigQuery}\n`,
    ]),
    await page('docs/columns.md', TABLES.map(describeTable)),
    await page('docs/configuration.md', [
      ...COMMANDS.map(({ name, operands = '', summary, options }) =>
        [
          `## ${code(`trackside ${name} ${operands}`.trim())}`,
          `${summary}.`,
          describeOptions(options),
        ].join('\n\n'),
      ),
      `## Every command\n\n${describeOptions(LOGGING)}`,
    ]),
  ]);
}

const withoutVersions = (key: string, value: unknown): unknown =>
  key === 'addedIn' ? undefined : value;

function describeTable({
  name,
  description,
  partitionBy,
  clusterBy,
  version,
  columns,
}: Table): string {
  const clustering = clusterBy.length > 0 ? `, clustered by ${clusterBy.map(code).join(', ')}` : '';
  const rows = (column: Column, prefix = ''): string[][] => [
    [
      code(prefix + column.name),
      column.mode === 'NULLABLE' ? column.type : `${column.type}, ${column.mode.toLowerCase()}`,
      column.description,
    ],
    ...(column.fields ?? []).flatMap((field) => rows(field, `${column.name}.`)),
  ];
  return [
    `## ${code(name)}`,
    `${description} Partitioned by day on ${code(partitionBy)}${clustering}. Format ${version}.`,
    markdownTable(
      ['Column', 'Type', 'Meaning'],
      columns.flatMap((column) => rows(column)),
    ),
  ].join('\n\n');
}

function describeOptions(options: Options): string {
  return markdownTable(
    ['Option', 'Variable', 'Default', 'Meaning'],
    Object.values(options).map((option) => [
      [
        option.flags,
        ...(option.aliases ?? []),
        ...(option.negation ? [option.flags.replace('--', '--no-')] : []),
      ]
        .map(code)
        .join(', '),
      variablesOf(option).map(code).join(', '),
      option.default ? code(option.default) : '',
      option.help,
    ]),
  );
}

function markdownTable(header: string[], rows: string[][]): string {
  return [header, header.map(() => '-'), ...rows].map((cells) => `|${cells.join('|')}|`).join('\n');
}

function code(text: string): string {
  return `\`${text}\``;
}
