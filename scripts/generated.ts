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
      ...COMMANDS.map(describeCommand),
      `## Every command\n\n${optionsTable(Object.values(LOGGING))}`,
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

type Command = (typeof COMMANDS)[number];
type Option = Options[string];

const optionsOf = ({ options }: Command): Option[] => Object.values<Option>(options);
const usageOf = ({ name, operands = '' }: Command): string =>
  `trackside ${name} ${operands}`.trim();

/** An option that commands share word for word is described under `run`, or else the first of them. */
function homeOf(option: Option): Command | undefined {
  const row = optionRow(option).join();
  const takers = COMMANDS.filter((command) =>
    optionsOf(command).some((each) => optionRow(each).join() === row),
  );
  return takers.find(({ name }) => name === 'run') ?? takers[0];
}

function describeCommand(command: Command): string {
  const describedUnder = (home: Command): Option[] =>
    optionsOf(command).filter((option) => homeOf(option) === home);
  const own = describedUnder(command);
  const shared = COMMANDS.filter((home) => home !== command && describedUnder(home).length > 0).map(
    (home) => {
      const anchor = usageOf(home)
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-');
      const flags = describedUnder(home).map(({ flags }) => code(flags.replace(/ [<[].*/, '')));
      return `It shares these options with [${code(home.name)}](#${anchor}): ${flags.join(', ')}.`;
    },
  );
  return [
    `## ${code(usageOf(command))}`,
    `${command.summary}.`,
    ...(own.length > 0 ? [optionsTable(own)] : []),
    ...shared,
  ].join('\n\n');
}

function optionsTable(options: Option[]): string {
  return markdownTable(['Option', 'Variable', 'Default', 'Meaning'], options.map(optionRow));
}

function optionRow(option: Option): string[] {
  return [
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
  ];
}

function markdownTable(header: string[], rows: string[][]): string {
  return [header, header.map(() => '-'), ...rows].map((cells) => `|${cells.join('|')}|`).join('\n');
}

function code(text: string): string {
  return `\`${text}\``;
}
