import { SetupError } from '../../common/errors.js';
import type { Table } from '../../tables/table.js';
import type { Client } from './client.js';
import { mappingsOf } from './documents.js';

/** Elastic's own templates, such as that of `logs-*-*`, go up to 500. */
const ABOVE_BUILT_IN = 500;

interface Template {
  composed_of?: string[];
  template?: { settings?: { index?: object } };
  _meta?: { trackside_format?: unknown };
}

export type TemplateState =
  { is: 'current' | 'missing' | 'unreadable' } | { is: 'older'; stored: Template };

/** @throws When the template is someone else's, or a newer Trackside's. */
export async function checkTemplate(
  client: Client,
  stem: string,
  table: Table,
): Promise<TemplateState> {
  type Found = { index_templates: { index_template?: Template }[] };
  const reply = await client.request<Found>('GET', `/_index_template/${stem}`);
  if (reply.status === 404 && reply.body) return { is: 'missing' };
  // One privilege covers reading and writing templates, and a mere writer of rows lacks it.
  if (reply.status === 403 && reply.body?.error) return { is: 'unreadable' };
  const stored = reply.body?.index_templates?.[0]?.index_template;
  if (reply.status !== 200 || !stored) throw client.errorFor(reply, `read the template ${stem} of`);

  const format = stored._meta?.trackside_format;
  if (typeof format !== 'number') {
    throw new SetupError(`The index template ${stem} is not Trackside's. Choose another prefix.`);
  }
  if (format > table.version) {
    throw new SetupError(
      `The index template ${stem} has format ${format}, and this Trackside writes ` +
        `${table.version}. Upgrade Trackside, or choose another prefix.`,
    );
  }
  return format < table.version ? { is: 'older', stored } : { is: 'current' };
}

/** Resolves to false when it is not allowed to look. A current template is left as it is. */
export async function ensureTemplate(client: Client, stem: string, table: Table): Promise<boolean> {
  const state = await checkTemplate(client, stem, table);
  if (state.is === 'current' || state.is === 'unreadable') return state.is === 'current';
  const stored = state.is === 'older' ? state.stored : undefined;
  const reply = await client.request<{ acknowledged: boolean }>(
    'PUT',
    `/_index_template/${stem}?create=${String(!stored)}`,
    JSON.stringify(templateOf(stem, table, stored)),
  );
  if (reply.status === 200 && reply.body?.acknowledged === true) return true;
  // Another worker may have been first.
  if ((await checkTemplate(client, stem, table)).is === 'current') return true;
  throw client.errorFor(reply, `put the template ${stem} in`);
}

/** Keeps the settings, aliases and components that its owner has added to an older one. */
function templateOf(stem: string, table: Table, older?: Template): object {
  const own = older?.template?.settings;
  // Amazon's service would give each index five shards, and a node takes only 1,000. A component
  // of the owner's may set the number, and a setting here would override it.
  const settings = older?.composed_of?.length
    ? own
    : { ...own, index: { number_of_shards: '1', ...own?.index } };
  return {
    index_patterns: [`${stem}-*-*-*`],
    // Overlapping templates may not share a priority. Where one stem begins another, the longer wins.
    priority: ABOVE_BUILT_IN + stem.length,
    composed_of: older?.composed_of,
    template: { ...older?.template, settings, mappings: mappingsOf(table) },
    _meta: { description: table.description, trackside_format: table.version },
  };
}
