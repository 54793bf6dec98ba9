/** Which tables go to which destination. */
import { mkdir } from 'node:fs/promises';
import { dirname } from 'node:path';
import { messageOf, SetupError } from '../../common/errors.js';
import type { Retrier } from '../../common/retry.js';
import type { Sink } from '../../sinks/sink.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Table } from '../../tables/table.js';
import type { Context } from '../command.js';
import { isForOneTable, type Destination } from '../options/destination.js';
import { UsageError, type Settings } from '../options/option.js';
import type { OUTPUT } from '../options/shared.js';
import { createSink } from './adapters.js';

type OutputSettings = Pick<Settings<typeof OUTPUT>, 'out' | 'table' | 'stopEvents'>;

const CREATE_THEIR_TABLES: Destination['kind'][] = [
  'duckdb',
  'parquet',
  'bucket',
  'postgres',
  'elasticsearch',
];

/** @param offered Every table that the command can write. The first is printed unless `--table` names another. */
export function tablesFor(
  destination: Destination,
  settings: OutputSettings,
  offered: readonly [Table, ...Table[]],
): [Table, ...Table[]] {
  const printed = printedTable(settings, offered);
  if (isForOneTable(destination)) return [printed];
  const hasStopEvents = settings.stopEvents ?? CREATE_THEIR_TABLES.includes(destination.kind);
  const [first, ...others] = offered;
  return [first, ...others.filter((table) => table !== STOP_EVENTS || hasStopEvents)];
}

/** Whether any destination gets stop events. */
export function wantsStopEvents(settings: OutputSettings, isDefaultOn: boolean): boolean {
  return (
    settings.stopEvents ??
    (settings.table === STOP_EVENTS.name ||
      (isDefaultOn && settings.out.some(({ kind }) => CREATE_THEIR_TABLES.includes(kind))))
  );
}

function printedTable(
  { table: name, stopEvents }: OutputSettings,
  offered: readonly [Table, ...Table[]],
): Table {
  if (name === undefined) return offered[0];
  if (name === STOP_EVENTS.name && stopEvents === false)
    throw new UsageError('--table stop_events cannot go with --no-stop-events.');
  const table = offered.find((each) => each.name === name);
  if (table) return table;
  const names = new Set([...offered, STOP_EVENTS].map((each) => each.name));
  throw new UsageError(`--table: expected one of ${[...names].join(', ')}, not "${name}"`);
}

export interface OpenSink {
  sink: Sink;
  tables: readonly Table[];
}

/** Stop events that nobody asked for must not keep a destination from its other tables. */
export async function openSink(
  destination: Destination,
  tables: readonly [Table, ...Table[]],
  isAskedFor: boolean,
  startup: Retrier,
  context: Context & { isService: boolean },
): Promise<OpenSink> {
  const sink = await createSink(destination, tables[0], context.log, context.isService);
  if (destination.kind === 'duckdb' || destination.kind === 'file')
    await makeFolderOf(destination.path);
  try {
    await startup.persist(sink.name, () => sink.open(tables));
    context.defer(() => sink.close());
    return { sink, tables };
  } catch (error) {
    await sink.close();
    const [first, ...others] = tables;
    if (isAskedFor || !(error instanceof SetupError) || !others.includes(STOP_EVENTS)) throw error;
    const opened = await openSink(
      destination,
      [first, ...others.filter((table) => table !== STOP_EVENTS)],
      true,
      startup,
      context,
    );
    context.log.warn(
      {},
      `${sink.name} gets no stop events: ${messageOf(error)} Give --no-stop-events if that is as it should be.`,
    );
    return opened;
  }
}

async function makeFolderOf(path: string): Promise<void> {
  await mkdir(dirname(path), { recursive: true }).catch((error: unknown) => {
    throw new SetupError(`Cannot make the folder of ${path}: ${messageOf(error)}`);
  });
}
