/** Which tables go to which destination. */
import { messageOf, SetupError } from '../../common/errors.js';
import type { Defer } from '../../common/cleanup.js';
import type { Retrier } from '../../common/retry.js';
import type { Destination, SinkOptions } from '../../sinks/destination.js';
import type { Sink } from '../../sinks/sink.js';
import { RUN_TABLES } from '../../tables/index.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Table } from '../../tables/table.js';
import { UsageError, type Settings } from '../options/option.js';
import type { OUTPUT } from '../options/shared.js';

type OutputSettings = Pick<Settings<typeof OUTPUT>, 'out' | 'table' | 'stopEvents'>;
type Tables = readonly [Table, ...Table[]];

const isRunTable = (name: string | undefined): boolean =>
  RUN_TABLES.some((table) => table.name === name);

const without = ([first, ...others]: Tables, dropped: readonly Table[]): Tables => [
  first,
  ...others.filter((table) => !dropped.includes(table)),
];

/** A destination that was set up for an earlier release lacks these, and still takes stop events. */
export const LATER_RUN_TABLES = RUN_TABLES.filter((table) => table !== STOP_EVENTS);

/** @param offered Every table that the command can write. The first is printed unless `--table` names another. */
export function tablesFor(
  destination: Destination,
  settings: OutputSettings,
  offered: Tables,
): Tables {
  const printed = printedTable(settings, offered);
  if (destination.tables === 'one') return [printed];
  return (settings.stopEvents ?? destination.tables === 'all')
    ? offered
    : without(offered, RUN_TABLES);
}

/** Whether any destination gets stop events. */
export function wantsStopEvents(
  { stopEvents, table, out }: OutputSettings,
  isDefaultOn: boolean,
): boolean {
  return (
    stopEvents ?? (isRunTable(table) || (isDefaultOn && out.some(({ tables }) => tables === 'all')))
  );
}

function printedTable({ table: name, stopEvents }: OutputSettings, offered: Tables): Table {
  if (name === undefined) return offered[0];
  if (isRunTable(name) && stopEvents === false) {
    throw new UsageError(`--table ${name} cannot go with --no-stop-events.`);
  }
  const table = offered.find((each) => each.name === name);
  if (table) return table;
  const names = new Set([...offered, ...RUN_TABLES].map((each) => each.name));
  throw new UsageError(`--table: expected one of ${[...names].join(', ')}, not "${name}"`);
}

export interface OpenSink {
  sink: Sink;
  tables: readonly Table[];
}

export interface OpenOptions extends Omit<SinkOptions, 'table'> {
  /** Whether `--stop-events` was given. */
  isAskedFor: boolean;
  startup: Retrier;
  defer: Defer;
}

/**
 * A run table that cannot be opened does not keep a destination from its other tables, unless it is
 * `stop_events` and was asked for.
 */
export async function openSink(
  destination: Destination,
  tables: Tables,
  options: OpenOptions,
): Promise<OpenSink> {
  const sink = await destination.createSink({ ...options, table: tables[0] });
  try {
    await options.startup.persist(sink.name, () => sink.open(tables));
    options.defer(() => sink.close());
    return { sink, tables };
  } catch (error) {
    await sink.close();
    const fewer = [LATER_RUN_TABLES, options.isAskedFor ? [] : RUN_TABLES]
      .map((dropped) => without(tables, dropped))
      .find(({ length }) => length < tables.length);
    if (!fewer || !(error instanceof SetupError)) throw error;
    const opened = await openSink(destination, fewer, options);
    // If more was dropped since, that has been said, and covers this.
    if (opened.tables.length < fewer.length) return opened;
    const dropped = tables.filter((table) => !fewer.includes(table));
    options.log.warn(
      {},
      dropped.includes(STOP_EVENTS)
        ? `${sink.name} gets no stop events: ${messageOf(error)} Give --no-stop-events if that is as it should be.`
        : `${sink.name} gets no ${dropped.map(({ name }) => name).join(', ')}: ${messageOf(error)}`,
    );
    return opened;
  }
}
