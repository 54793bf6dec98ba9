import { ALERTS } from '../../src/tables/alerts.js';
import { STOP_EVENTS } from '../../src/tables/stop-events.js';
import { nullable, repeated, required } from '../../src/tables/table.js';
import { TRIPS_PERFORMED } from '../../src/tables/trips-performed.js';

/** A table with every type and mode of column. */
export const SAMPLES = {
  name: 'samples',
  version: 1,
  description: 'Every kind of column.',
  partitionBy: 'at',
  clusterBy: ['text'],
  columns: [
    nullable('row_id', 'STRING', ''),
    required('at', 'TIMESTAMP', ''),
    nullable('text', 'STRING', ''),
    nullable('count', 'INTEGER', ''),
    nullable('ratio', 'FLOAT', ''),
    nullable('flag', 'BOOLEAN', ''),
    nullable('day', 'DATE', ''),
    nullable('end', 'TIMESTAMP', ''),
    repeated('tags', 'STRING', ''),
    {
      ...repeated('periods', 'RECORD', ''),
      fields: [nullable('start', 'TIMESTAMP', ''), nullable('end', 'TIMESTAMP', '')],
    },
    { ...nullable('place', 'RECORD', ''), fields: [nullable('stop', 'STRING', '')] },
  ],
};

/** Not a fixed day, because BigQuery takes partition times only near the present. */
export const TODAY = new Date().toISOString().slice(0, 10);

export const sample = (id, values = {}) => ({
  row_id: String(id).padStart(6, '0'),
  at: `${TODAY}T08:00:00.000Z`,
  text: null,
  count: null,
  ratio: null,
  flag: null,
  day: null,
  end: null,
  tags: [],
  periods: [],
  place: null,
  ...values,
});

export const samples = (count, values = {}) =>
  Array.from({ length: count }, (_, id) => sample(id, values));

export const alert = (id, values = {}) => ({
  ...Object.fromEntries(
    ALERTS.columns.map(({ name, mode }) => [name, mode === 'REPEATED' ? [] : null]),
  ),
  row_id: String(id).padStart(6, '0'),
  alert_id: `alert ${id}`,
  feed_timestamp: `${TODAY}T08:00:00.000Z`,
  ingest_time: `${TODAY}T08:00:00.000Z`,
  ...values,
});

export const stopEvent = (id, values = {}) => ({
  ...Object.fromEntries(STOP_EVENTS.columns.map(({ name }) => [name, null])),
  row_id: String(id).padStart(6, '0'),
  service_date: TODAY,
  feed_id: 'ace',
  run_id: 'run',
  stop_id: 'A27N',
  platform_id: 'A27N',
  call: 'THROUGH',
  arrived_at: `${TODAY}T08:00:00.000Z`,
  is_sighted: true,
  is_final: true,
  ...values,
});

export const tripPerformed = (id, values = {}) => ({
  ...Object.fromEntries(TRIPS_PERFORMED.columns.map(({ name }) => [name, null])),
  row_id: String(id).padStart(6, '0'),
  service_date: TODAY,
  feed_id: 'ace',
  calls_made: 0,
  remaining_stop_ids: [],
  status: 'COMPLETED',
  is_final: true,
  ...values,
});

/** A stop event that is not final, told from its other versions by its dwell. */
export const unsettled = (id, dwell) => stopEvent(id, { is_final: false, dwell_seconds: dwell });

export const byId = (rows) => rows.toSorted((a, b) => (a.row_id < b.row_id ? -1 : 1));
