import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import bindings from 'gtfs-realtime-bindings';
import protobuf from 'protobufjs';
import { describe, expect, it } from 'vitest';
import { createMemoryStore, decode, enrich } from '../../src/index.js';
import { capturePath, hasCaptures, readCapture } from '../support/captures.js';

const { FeedMessage } = bindings.transit_realtime;
const TIME = 1707397155;

/** Everything that the stock bindings can see too, as each decoder gives it. */
function expectAgreement(bytes) {
  const stock = FeedMessage.toObject(FeedMessage.decode(bytes), { longs: Number, enums: String });
  const { header, entity: entities = [] } = stock;
  const ours = decode(bytes);
  const trip = (given, tripId = given.tripId) =>
    [tripId, given.routeId, given.startDate, given.startTime].map((value) => value || null);

  expect(ours.time).toBe(header.timestamp);
  expect(ours.vehicleCount).toBe(entities.filter((entity) => entity.vehicle).length);
  expect(ours.tripUpdates.map((update) => trip(update.trip))).toEqual(
    entities
      .filter(({ tripUpdate }) => tripUpdate)
      .map(({ tripUpdate, vehicle }) => trip(tripUpdate.trip, vehicle?.trip?.tripId || undefined))
      .filter(([tripId]) => tripId),
  );
  expect(
    ours.arrivals.map((a) => [
      a.entityId,
      trip(a.trip),
      a.stopId,
      a.stopSequence,
      a.status,
      a.time,
    ]),
  ).toEqual(
    entities
      .filter(({ vehicle }) => vehicle?.trip?.tripId && vehicle.stopId)
      .filter(({ vehicle }) => ['STOPPED_AT', 'INCOMING_AT'].includes(vehicle.currentStatus))
      .map(({ id, vehicle: v }) => [
        ...[id, trip(v.trip), v.stopId, v.currentStopSequence ?? null],
        ...[v.currentStatus, v.timestamp || header.timestamp],
      ]),
  );
  expect(ours.alerts.map(({ alertId, stopIds }) => [alertId, stopIds])).toEqual(
    entities
      .filter((entity) => entity.alert)
      .map(({ id, alert }) => [
        id,
        [...new Set(alert.informedEntity?.flatMap(({ stopId }) => stopId || []))].sort(),
      ]),
  );
  expect(ours.alerts.map(({ tripIds, cause, effect }) => [tripIds, cause, effect])).toEqual(
    entities
      .flatMap(({ alert }) => alert ?? [])
      .map(({ informedEntity = [], cause = null, effect = null }) => [
        [...new Set(informedEntity.flatMap(({ trip }) => trip?.tripId || []))].sort(),
        cause,
        effect,
      ]),
  );
  const { details, ...released } = decode(bytes, { details: true });
  expect(released).toStrictEqual(ours);
  expect(details).toMatchObject(detailsIn(stock));
  return stock;
}

function detailsIn({ header, entity: entities = [] }) {
  const float = (value) => (value === undefined ? null : Number(value.toFixed(6)));
  const shared = ({ trip = {}, vehicle }, place) => ({
    place,
    isDeleted: entities[place].isDeleted ?? false,
    vehicleId: vehicle?.id || null,
    trip: {
      tripId: trip.tripId || null,
      routeId: trip.routeId || null,
      directionId: trip.directionId ?? null,
      scheduleRelationship: trip.scheduleRelationship ?? null,
    },
  });
  const event = (name, given = {}) => {
    const { time, delay, uncertainty } = given.time === 0 && !given.delay ? {} : given;
    return {
      [`${name}Time`]: time || null,
      [`${name}Delay`]: delay ?? null,
      [`${name}Uncertainty`]: uncertainty ?? null,
    };
  };
  const properties = ({ tripId, startDate, startTime } = {}) =>
    tripId || startDate || startTime
      ? { tripId: tripId || null, startDate: startDate || null, startTime: startTime || null }
      : null;
  const tripUpdate = (update, place) => ({
    ...shared(update, place),
    properties: properties(update.tripProperties),
    time: update.timestamp || null,
    delay: update.delay ?? null,
    stops: (update.stopTimeUpdate ?? []).map((stop) => ({
      stopId: stop.stopId || null,
      stopSequence: stop.stopSequence ?? null,
      ...event('arrival', stop.arrival),
      ...event('departure', stop.departure),
      scheduleRelationship: stop.scheduleRelationship ?? null,
    })),
  });
  const vehicle = (given, place) => ({
    ...shared(given, place),
    entityId: entities[place].id,
    status: given.currentStatus ?? null,
    stopId: given.stopId || null,
    stopSequence: given.currentStopSequence ?? null,
    time: given.timestamp || header.timestamp,
    hasOwnTime: Boolean(given.timestamp),
    position: Object.fromEntries(
      ['latitude', 'longitude', 'bearing', 'speed'].map((name) => [
        name,
        float(given.position?.[name]),
      ]),
    ),
  });
  return {
    tripUpdates: entities.flatMap((entity, place) =>
      entity.tripUpdate ? tripUpdate(entity.tripUpdate, place) : [],
    ),
    vehicles: entities.flatMap((entity, place) =>
      entity.vehicle ? vehicle(entity.vehicle, place) : [],
    ),
  };
}

it('agrees with gtfs-realtime-bindings on generated messages, and on its JSON of them', () => {
  const some = (fields, requiredKeys = []) => fc.record(fields, { requiredKeys });
  const few = (item) => fc.array(item, { maxLength: 4 });
  const id = fc.oneof(fc.constantFrom('', 'a', 'b'), fc.string({ unit: 'binary', maxLength: 40 }));
  const timestamp = fc.integer({ min: TIME - 7200, max: TIME + 3600 });
  const trip = some({
    tripId: id,
    routeId: id,
    startDate: id,
    startTime: id,
    directionId: fc.nat(1),
    scheduleRelationship: fc.constantFrom(0, 1, 2, 3, 5, 6),
  });
  const delay = fc.integer({ min: 1 - 2 ** 31 });
  const event = some({
    delay,
    uncertainty: fc.nat(600),
    time: fc.oneof(timestamp, fc.constant(0)),
  });
  const stop = some({
    stopId: id,
    stopSequence: fc.nat(),
    arrival: event,
    departure: event,
    scheduleRelationship: fc.nat(3),
  });
  const vehicle = some({ id, label: id });
  const position = fc.record({
    latitude: fc.constant(40.5),
    odometer: fc.nat(),
    longitude: fc.nat(9),
  });
  const currentStopSequence = fc.nat(2 ** 32 - 1);
  const tripProperties = some({ tripId: id, startDate: id, startTime: id });
  const entity = some(
    {
      id,
      isDeleted: fc.boolean(),
      tripUpdate: some(
        { trip, vehicle, timestamp, delay, tripProperties, stopTimeUpdate: few(stop) },
        ['trip'],
      ),
      vehicle: some({
        trip,
        position,
        vehicle,
        stopId: id,
        currentStatus: fc.nat(2),
        timestamp,
        currentStopSequence,
      }),
      alert: some({
        informedEntity: few(some({ stopId: id, routeId: id, trip: some({ tripId: id }) })),
        cause: fc.integer({ min: 1, max: 12 }),
        effect: fc.integer({ min: 1, max: 11 }),
      }),
    },
    ['id'],
  );
  const property = fc.property(few(entity), (entities) => {
    const header = { gtfsRealtimeVersion: '2.0', timestamp: TIME };
    const bytes = FeedMessage.encode({ header, entity: entities }).finish();
    const stock = expectAgreement(bytes);
    const json = Buffer.from(JSON.stringify(stock));
    expect(decode(json)).toEqual(decode(bytes));
    expect(decode(json, { details: true })).toEqual(decode(bytes, { details: true }));
  });
  fc.assert(property, { seed: 20240208, numRuns: 1500 });
});

describe.skipIf(!hasCaptures)('captures', () => {
  const SETS =
    'ace-rush numbered-lines duplicate-trip-ids all-subway-feeds alerts railroads denver';

  it.each(SETS.split(' '))(
    'agrees with gtfs-realtime-bindings on %s',
    (set) => {
      const names = readdirSync(capturePath(set)).filter((name) => name.endsWith('.pb'));
      expect(names).not.toEqual([]);
      for (const name of names) expectAgreement(readCapture(set, name));
    },
    120_000,
  );

  const Railroad = protobuf
    .parse(
      `syntax = "proto2";
       message Feed { repeated Entity entity = 2; }
       message Entity { optional Update update = 3; optional Vehicle vehicle = 4; }
       message Update { optional Trip trip = 1; repeated Stop stop = 2; }
       message Vehicle { optional Trip trip = 1; }
       message Trip { optional string id = 1; }
       message Stop { optional string id = 4; optional Extension railroad = 1005; }
       message Extension { optional string track = 1; }`,
    )
    .root.lookupType('Feed');

  it.each([
    ['lirr.pb', 29],
    ['metro-north.pb', 35],
  ])('gives the arrivals of %s the tracks that it lists', async (name, count) => {
    const bytes = readCapture('railroads', name);
    const rows = await enrich(decode(bytes), createMemoryStore(), 'railroad');
    const listed = rows.map(({ trip_id, stop_id }) => {
      const { update } = Railroad.decode(bytes).entity.find(
        ({ update, vehicle }) => update && (vehicle ?? update).trip.id === trip_id,
      );
      return update.stop.find(({ id }) => id === stop_id)?.railroad?.track || null;
    });
    expect(rows).toHaveLength(count);
    expect(rows.map((row) => row.actual_track)).toEqual(listed);
    expect(listed.filter(Boolean).length).toBeGreaterThan(count / 2);
  });
});
