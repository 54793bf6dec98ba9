import { SetupError } from '../../common/errors.js';
import { ok, warning } from '../../common/finding.js';
import type { Log } from '../../common/log.js';
import type { Table } from '../../tables/table.js';
import { winningCopies } from '../../tables/copies.js';
import type { Sink } from '../sink.js';
import type { ElasticsearchAddress } from './address.js';
import { sendRows } from './bulk.js';
import { createClient } from './client.js';
import { stemOf } from './documents.js';
import { checkTemplate, ensureTemplate } from './templates.js';

const REQUEST_MS = 30_000;
/** An index's name has at most 255 bytes. */
const MAX_STEM_LENGTH = 255 - '-YYYY-MM-all'.length;

/** An index for each table and day or month, in Elasticsearch or OpenSearch. */
export function createElasticsearchSink(
  address: ElasticsearchAddress,
  log?: Log,
  requestMs = REQUEST_MS,
): Sink {
  const { id, prefix } = address;
  const client = createClient(address, requestMs);
  const inTheClear =
    address.login && !address.tls
      ? `The credentials for ${id} travel unencrypted. Add ?tls=true to the URL.`
      : undefined;
  if (inTheClear) log?.warn({}, inTheClear);

  const unchecked = (stems: string[]): string =>
    `${id} does not let this user read index templates, so ${stems.join(', ')} went unchecked. ` +
    'If one is missing, the server will guess the types of its fields.';

  return {
    name: id,
    async open(tables) {
      const unreadable: string[] = [];
      for (const [stem, table] of byStem(prefix, tables)) {
        if (!(await ensureTemplate(client, stem, table))) unreadable.push(stem);
      }
      if (unreadable.length > 0) log?.warn({}, unchecked(unreadable));
    },
    async examine(tables) {
      const stems: Record<string, string[] | undefined> = {};
      for (const [stem, table] of byStem(prefix, tables)) {
        const { is } = await checkTemplate(client, stem, table);
        (stems[is] ??= []).push(stem);
      }
      if (stems.unreadable) return warning(unchecked(stems.unreadable));
      if (inTheClear) return warning(inTheClear);
      const toPut = [...(stems.missing ?? []), ...(stems.older ?? [])].join(', ');
      return toPut
        ? ok(`${id} answers. The first run will put the index templates ${toPut}.`)
        : ok(`${id} answers, and has its index templates.`);
    },
    async write(table, rows) {
      // Of two versions of a row only one is sent, or a throttled older one could land last.
      const distinct = winningCopies(table, rows);
      const { alreadyStored = 0, ...rest } = await sendRows(
        client,
        stemOf(prefix, table),
        table,
        distinct,
        address.isMonthly,
      );
      return { ...rest, alreadyStored: alreadyStored + rows.length - distinct.length };
    },
    close() {
      client.close();
      return Promise.resolve();
    },
  };
}

function byStem(prefix: string, tables: readonly Table[]): Map<string, Table> {
  const stems = new Map<string, Table>();
  for (const table of tables) {
    const stem = stemOf(prefix, table);
    const other = stems.get(stem);
    if (other) {
      throw new SetupError(`The tables ${other.name} and ${table.name} would share ${stem}-*.`);
    }
    if (stem.length > MAX_STEM_LENGTH) {
      throw new SetupError(`${stem} and a date are longer than the 255 bytes of an index's name.`);
    }
    stems.set(stem, table);
  }
  return stems;
}
