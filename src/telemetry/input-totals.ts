import { listed } from '../common/listed.js';
import { counted, grouped } from '../common/printable.js';
import type { Contents } from './events.js';

/** Counts what the snapshots held, to explain an input that gives no rows. */
export class InputTotals {
  assignments = 0;
  #tripUpdates = 0;
  #vehicles = 0;
  #arrivals = 0;
  #alerts = 0;

  get arrivals(): number {
    return this.#arrivals;
  }

  add({ assignments, tripUpdates, vehicles, arrivals, alerts }: Contents): void {
    this.assignments += assignments;
    this.#tripUpdates += tripUpdates;
    this.#vehicles += vehicles;
    this.#arrivals += arrivals;
    this.#alerts += alerts;
  }

  describe(): string {
    const byStatus =
      ` (${grouped(this.#arrivals)} STOPPED_AT or INCOMING_AT a named stop, ` +
      `${grouped(this.#vehicles - this.#arrivals)} in transit or with no status, stop or trip)`;
    return `The input held ${listed([
      counted(this.#tripUpdates, 'trip update'),
      counted(this.#vehicles, 'vehicle position') + (this.#vehicles > 0 ? byStatus : ''),
      counted(this.#alerts, 'alert'),
    ])}.`;
  }

  /** Why there are no arrivals, and what would give rows. */
  explainNoArrivals(): string {
    const stopEvents = 'To print them, give --out - --table stop_events.';
    if (this.#arrivals > 0) return 'No vehicle at a stop is on a route that --routes names.';
    if (this.#vehicles > 0) {
      return (
        'An arrival needs a vehicle with a trip_id that is STOPPED_AT or INCOMING_AT a stop_id. ' +
        `Stop events do not: they need several snapshots, with the agency's trip updates or --gtfs. ${stopEvents}`
      );
    }
    const addVehicles = "Arrivals come from vehicle positions, so add the agency's feed of those.";
    if (this.#tripUpdates > 0) {
      return `${addVehicles} Several snapshots of trip updates alone give stop events. ${stopEvents}`;
    }
    if (this.#alerts > 0) return `${addVehicles} Alerts go to a table of their own.`;
    return 'Check that the feed was saved while vehicles were running.';
  }
}
