/** The API's description. A test holds the replies to it. */
import { LEVELS } from '../../tables/monitor/levels.js';
import { SERVICE_EVENTS } from '../../tables/monitor/service-events.js';
import { STOP_EVENTS } from '../../tables/stop-events.js';
import type { Column, Table } from '../../tables/table.js';
import { FRESHNESS } from '../../telemetry/feed-states.js';

interface Schema {
  type?: string | string[];
  enum?: readonly (string | null)[];
  [keyword: string]: unknown;
}

const TYPES: Record<Column['type'], Schema> = {
  STRING: { type: 'string' },
  INTEGER: { type: 'integer' },
  FLOAT: { type: 'number' },
  BOOLEAN: { type: 'boolean' },
  DATE: { type: 'string', format: 'date' },
  TIMESTAMP: { type: 'string', format: 'date-time' },
  RECORD: { type: 'object' },
};

const field = (type: Column['type'], description: string): Schema => ({
  ...TYPES[type],
  description,
});
const choice = (values: readonly string[], description: string): Schema => ({
  type: 'string',
  enum: values,
  description,
});
const list = (items: Schema, description: string): Schema => ({
  type: 'array',
  items,
  description,
});
const named = (name: string): Schema => ({ $ref: `#/components/schemas/${name}` });

const orNull = (schema: Schema): Schema => ({
  ...schema,
  type: [schema.type as string, 'null'],
  ...(schema.enum && { enum: [...schema.enum, null] }),
});

/** Every field is always there. A later release may add others. */
const record = (properties: Record<string, Schema>): Schema => ({
  type: 'object',
  required: Object.keys(properties),
  properties,
});

function rowOf({ columns }: Table, more: Record<string, Schema> = {}): Schema {
  const fields = columns.map(({ name, type, mode, description }): [string, Schema] => [
    name,
    mode === 'NULLABLE' ? orNull(field(type, description)) : field(type, description),
  ]);
  return record({ ...Object.fromEntries(fields), ...more });
}

const AS_OF = {
  as_of: orNull(field('TIMESTAMP', 'The time of the newest snapshot. Null until there is one.')),
};
const DIRECTION = orNull(field('STRING', 'N or S on the subway, and elsewhere direction_id.'));
const RUN = {
  run_id: field('STRING', 'As in its stop events.'),
  trip_id: orNull(field('STRING', 'As the feed last gave it.')),
};

const ROUTE = {
  route_id: field('STRING', 'As the feed gives it.'),
  feed_id: orNull(field('STRING', 'Null for a route that only the schedule has.')),
  name: orNull(field('STRING', 'From the schedule.')),
  level: orNull(choice(LEVELS, 'Null without the monitor, and while its feed is silent.')),
  running_vehicles: orNull(
    field('INTEGER', 'As the monitor counted them at the last whole minute.'),
  ),
  expected_vehicles: orNull(field('INTEGER', 'From the schedule, or else from recent service.')),
  directions: list(
    record({
      direction: DIRECTION,
      stops: list(
        TYPES.STRING,
        'Those called at in the last hour or still to come, in order of travel. A branch stays together.',
      ),
      vehicles: list(named('Vehicle'), 'Those that are under way, or stand ready to leave.'),
    }),
    'Each that has a trip in the feed, or a call in the last hour.',
  ),
};

const SCHEMAS = {
  Stop: record({
    id: field('STRING', 'As it was asked for.'),
    name: orNull(field('STRING', 'From the schedule.')),
    ...AS_OF,
    next: list(named('NextCall'), 'The calls that have yet to leave, soonest first.'),
    recent: list(
      named('StopEvent'),
      'The calls of the last hour, newest first. Some are not final.',
    ),
    recent_since: orNull(
      field('TIMESTAMP', 'An hour before as_of, or the start of the process if that is later.'),
    ),
  }),
  NextCall: record({
    feed_id: field('STRING', 'The short name of the feed.'),
    route_id: orNull(field('STRING', 'From the feed or the schedule.')),
    direction: DIRECTION,
    ...RUN,
    stop_id: field('STRING', 'The stop or platform that it is to use.'),
    track: orNull(field('STRING', 'The actual track, else the scheduled one.')),
    expected_at: orNull(
      field('TIMESTAMP', 'Its arrival, or at a stop that it has reached its departure.'),
    ),
    expected_source: choice(
      ['PREDICTED', 'SCHEDULE_AND_DELAY'],
      "The feed's prediction, or where there is none the timetable plus the vehicle's last delay.",
    ),
  }),
  StopEvent: rowOf(STOP_EVENTS),
  Route: record({ ...AS_OF, ...ROUTE }),
  Routes: record({ ...AS_OF, routes: list(record(ROUTE), 'In order of id.') }),
  Vehicle: record({
    ...RUN,
    train_id: orNull(field('STRING', 'The NYCT train id.')),
    vehicle_id: orNull(field('STRING', 'As the feed gives it.')),
    stop_id: orNull(field('STRING', 'The stop that it is at or bound for.')),
    status: orNull(choice(['INCOMING_AT', 'STOPPED_AT', 'IN_TRANSIT_TO'], 'As last reported.')),
    latitude: orNull(
      field('FLOAT', 'Where it last moved to. The wander of GPS at a standstill is left out.'),
    ),
    longitude: orNull(field('FLOAT', 'As for the latitude.')),
    delay_seconds: orNull(field('INTEGER', 'Positive when it is late.')),
    seen_at: field('TIMESTAMP', 'The time of the last snapshot that had it.'),
  }),
  Events: record({
    ...AS_OF,
    is_monitored: field('BOOLEAN', 'False without --monitor. An empty list then says nothing.'),
    events: list(named('ServiceEvent'), 'Those that still hold, newest first.'),
  }),
  ServiceEvent: rowOf(SERVICE_EVENTS, {
    current_evidence: field('STRING', 'The evidence as it now stands. Its wording may change.'),
  }),
  Feeds: record({
    feeds: list(
      record({
        feed_id: field('STRING', 'The short name of the feed.'),
        status: choice(
          FRESHNESS,
          'LATE after 90 seconds, OLD after 3 minutes, and FAILING while polls fail.',
        ),
        ...AS_OF,
        age_seconds: orNull(field('INTEGER', 'Of that snapshot.')),
        failure: orNull(field('STRING', 'Why the latest poll failed.')),
        messages_processed: field('INTEGER', 'Since the process started.'),
        messages_failed: field('INTEGER', 'Those that could not be read or stored.'),
      }),
      'Every polled feed, and any other that has sent a message.',
    ),
  }),
  Error: record({ error: field('STRING', 'The cause, in a sentence whose wording may change.') }),
};

const reply = (description: string, schema: Schema): object => ({
  description,
  content: { 'application/json': { schema } },
});
const error = (description: string): object => reply(description, named('Error'));

const NEEDS_RUNS = {
  501: error('This worker does not follow runs.'),
  503: error('The process is still starting.'),
};

function get(operationId: string, summary: string, schema: Schema, errors = {}): object {
  return { get: { operationId, summary, responses: { 200: reply(summary, schema), ...errors } } };
}

function getOne(operationId: string, summary: string, schema: Schema, errors = {}): object {
  const description = 'Chooses a feed, where two agencies use one id.';
  return {
    parameters: [
      { name: 'id', in: 'path', required: true, schema: TYPES.STRING },
      { name: 'feed', in: 'query', description, schema: TYPES.STRING },
    ],
    ...get(operationId, summary, schema, {
      400: error('The id is not percent-encoded UTF-8.'),
      404: error('The id is unknown.'),
      ...errors,
      ...NEEDS_RUNS,
    }),
  };
}

export const OPENAPI = {
  openapi: '3.1.0',
  info: { title: 'Trackside', version: '1' },
  paths: {
    '/api/stops/{id}': getOne(
      'getStop',
      'The coming and recent calls of a stop, platform or station',
      named('Stop'),
    ),
    '/api/routes': get('listRoutes', 'Every route that is running', named('Routes'), NEEDS_RUNS),
    '/api/routes/{id}': getOne(
      'getRoute',
      'One route, with its stops and vehicles',
      named('Route'),
      {
        409: error('Several feeds have a route with this id.'),
      },
    ),
    '/api/events': get('listEvents', "The monitor's open events", named('Events'), NEEDS_RUNS),
    '/api/feeds': get('listFeeds', 'How fresh each feed is', named('Feeds')),
    '/api/openapi.json': get('getOpenApi', 'This description', TYPES.RECORD),
  },
  components: { schemas: SCHEMAS },
};
