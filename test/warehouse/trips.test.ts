import { describe, expect, it } from 'vitest';
import { TRIPS_PERFORMED } from '../../src/tables/trips-performed.js';
import { tripPerformed } from '../sinks/samples.js';
import { lacks } from '../support/tools.js';
import { lakeOf, useWarehouses } from './support.js';

const trip = (id, values) => tripPerformed(id, { service_date: '2024-02-08', ...values });
const lakeOfTrips = (trips, url) => lakeOf(trips, url, TRIPS_PERFORMED);

describe.skipIf(lacks('postgres'))('fact_trips_performed', () => {
  const createWarehouse = useWarehouses();

  it('has every trip, on the shared dimensions', async () => {
    const warehouse = await createWarehouse();
    const carried = {
      route_id: 'A',
      direction: 'N',
      run_id: 'run',
      trip_id: 'trip',
      scheduled_trip_id: 'planned',
      train_id: 'train',
      vehicle_id: 'car',
      first_stop_id: 'A65N',
      last_stop_id: 'A02N',
      scheduled_start: '2024-02-09T05:29:00.000Z',
      scheduled_end: '2024-02-09T06:30:00.000Z',
      actual_start: '2024-02-09T05:31:00.000Z',
      actual_end: '2024-02-09T06:35:00.000Z',
      calls_made: 36,
      calls_scheduled: 37,
      status: 'PARTIAL',
    };
    const lake = await lakeOfTrips([trip(1, carried), trip(2, { status: 'MISSED' })]);
    expect(await warehouse.load(lake)).toMatch(/Loaded 2 trips.* 1 with a run/);
    const facts = await warehouse.query('SELECT * FROM fact_trips_performed ORDER BY status');
    expect(JSON.parse(JSON.stringify(facts))).toMatchObject([
      { status: 'MISSED', route_id: '', date_id: null },
      { ...carried, service_date_id: 20240208, date_id: 20240209, time_id: 0 },
    ]);
    expect(await warehouse.load(lake)).toMatch(/Loaded 0 trips.*Skipped 1 of 1 day/);
  });

  it('replaces a provisional trip, but never a final one', async () => {
    const warehouse = await createWarehouse();
    const provisional = await lakeOfTrips([trip(1, { status: 'UNKNOWN', is_final: false })]);
    const statuses = [];
    for (const lake of [provisional, await lakeOfTrips([trip(1)]), provisional]) {
      await warehouse.load(lake);
      const facts = await warehouse.query('SELECT status FROM fact_trips_performed');
      statuses.push(...facts.map(({ status }) => status));
    }
    expect(statuses).toEqual(['UNKNOWN', 'COMPLETED', 'COMPLETED']);
  });
});
