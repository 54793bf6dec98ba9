/** Changes `network_id` in routes.txt, and no other byte. A CSV parser would not give those back. */
import { quoteCsvField } from '../../common/csv.js';
import { SetupError } from '../../common/errors.js';
import { columnNamed, quoted } from '../../gtfs/row.js';

/** A field as it is written, and what ends it. */
const FIELD = /((?:(?:\xef\xbb\xbf)?[ \t]*"(?:[^"]|"")*")?[^,\r\n]*)(,|[\r\n]+|$)/g;

/** With a character for each byte. */
interface RawRecord {
  fields: string[];
  end: string;
}

/** @param networks The new `network_id` of each route that is to change. */
export function withRouteNetworks(routes: Buffer, networks: ReadonlyMap<string, string>): Buffer {
  const records = splitRecords(routes.toString('latin1'));
  const start = records.findIndex(({ fields }) => fields.some((field) => textOf(field) !== ''));
  const header = records[start]?.fields.map((field) => columnNamed(textOf(field))) ?? [];
  const [idAt, networkAt] = [header.indexOf('route_id'), header.indexOf('network_id')];

  const unseen = new Set(networks.keys());
  for (const { fields } of records.slice(start + 1)) {
    const route = textOf(fields[idAt] ?? '');
    const network = networks.get(route);
    if (network === undefined) continue;
    fields[networkAt] = Buffer.from(quoteCsvField(network)).toString('latin1');
    unseen.delete(route);
  }
  const [missed] = unseen;
  if (missed !== undefined) {
    throw new SetupError(
      `Cannot change the network of route ${quoted(missed)} in routes.txt. ` +
        'Save the file as UTF-8, with commas between its fields.',
    );
  }
  return Buffer.from(records.map(({ fields, end }) => fields.join(',') + end).join(''), 'latin1');
}

function splitRecords(raw: string): RawRecord[] {
  const records: RawRecord[] = [];
  let fields: string[] = [];
  for (const [, field = '', end = ''] of raw.matchAll(FIELD)) {
    fields.push(field);
    if (end === ',') continue;
    records.push({ fields, end });
    fields = [];
  }
  return records;
}

/** Trimming takes off a byte-order mark too. */
function textOf(field: string): string {
  const text = Buffer.from(field, 'latin1').toString().trim();
  return /^".*"$/s.test(text) ? text.slice(1, -1).replaceAll('""', '"').trim() : text;
}
