import type { Seconds } from '../../../common/time.js';
import type { ArrivalRow, Enrichment } from '../../../tables/arrivals.js';
import { truncate, LIMITS } from './limits.js';

/** One train at one stop. */
export interface Stay {
  train: string;
  stopId: string;
  from: Seconds;
  until: Seconds;
  scheduled: string | null;
  actual: string | null;
}

/** A stay as the live page knows it, however many snapshots report it. */
export interface Visit extends Stay {
  routeId: string;
  direction: string;
  enrichment: Enrichment;
}

export const trackOf = (stay: Stay): string | null => stay.actual ?? stay.scheduled;

export const isOffSchedule = ({ actual, scheduled }: Stay): boolean =>
  actual !== null && scheduled !== null && actual !== scheduled;

/** The recent visits of one route. */
export class Visits {
  /** In the order in which they were first seen. */
  readonly all: Visit[] = [];
  /** Holds only visits that are in `all`, and so shares its bound. */
  readonly #lastOfTrain = new Map<string, Visit>();

  /** Gives the visit, if the row begins one. */
  record(row: ArrivalRow, time: Seconds): Visit | undefined {
    const train = truncate(row.train_id ?? row.trip_id);
    const stopId = truncate(row.stop_id);
    const last = this.#lastOfTrain.get(train);
    // A late snapshot would draw the train running backwards.
    if (last && time < last.until) return undefined;
    if (last?.stopId === stopId) {
      last.until = time;
      if (row.enrichment === 'ENRICHED') takeTracks(last, row);
      return undefined;
    }

    const reported = Date.parse(row.vehicle_timestamp) / 1000;
    const visit: Visit = {
      routeId: truncate(row.route_id),
      train,
      direction: row.direction,
      stopId,
      from: reported < time ? Math.max(reported, last?.until ?? 0) : time,
      until: time,
      scheduled: null,
      actual: null,
      enrichment: row.enrichment,
    };
    takeTracks(visit, row);
    if (this.all.length === LIMITS.visitsPerRoute) this.#dropOldest();
    this.all.push(visit);
    this.#lastOfTrain.set(train, visit);
    return visit;
  }

  dropBefore(time: Seconds): void {
    while ((this.all[0]?.until ?? Infinity) < time) this.#dropOldest();
  }

  #dropOldest(): void {
    const oldest = this.all.shift();
    if (oldest && this.#lastOfTrain.get(oldest.train) === oldest) {
      this.#lastOfTrain.delete(oldest.train);
    }
  }
}

function takeTracks(visit: Visit, row: ArrivalRow): void {
  visit.scheduled = row.scheduled_track ? truncate(row.scheduled_track) : null;
  visit.actual = row.actual_track ? truncate(row.actual_track) : null;
  visit.enrichment = row.enrichment;
}
