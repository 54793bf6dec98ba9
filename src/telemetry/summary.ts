import { getOrCreate, sum } from '../common/collections.js';
import { TracksideError } from '../common/errors.js';
import { listed } from '../common/listed.js';
import type { Log } from '../common/log.js';
import { counted, grouped } from '../common/printable.js';
import { isoTime, type Seconds } from '../common/time.js';
import { STOP_EVENTS } from '../tables/stop-events.js';
import { ArrivalTotals } from './arrival-totals.js';
import type { MessageEnded, Observer } from './events.js';
import { STOP_EVENT_FLAWS } from './flaws.js';
import { InputTotals } from './input-totals.js';
import { MatchTotals } from './match-totals.js';

/** Feed names come from publishers, so only this many are remembered. */
const MAX_FEEDS = 2000;
const MAX_FEEDS_NAMED = 12;

const NO_ASSIGNMENTS =
  'The input has no track assignments, so the tracks are NULL. ' +
  "They come from the MTA's or OVapi's extensions, or with --gtfs from the stops' platform_code.";

/** Totals for the end of a run. */
export class Summary {
  readonly #messages = { processed: 0, duplicate: 0, dead_lettered: 0, rejected: 0 };
  readonly #arrivals = new ArrivalTotals();
  readonly #matches = new MatchTotals();
  readonly #input = new InputTotals();
  readonly #feeds = new Map<string, { snapshots: number; firstTime: Seconds }>();
  readonly #seen = { late: 0, rejectedSnapshots: 0 };
  readonly #flaws = new Map<string, number>();
  readonly #writes = new Map<string, { written: number; alreadyStored: number }>();
  #hasStopEvents = false;

  #countMessage(event: MessageEnded): void {
    this.#messages[event.outcome]++;
    if (event.outcome === 'rejected' && event.time !== undefined) this.#seen.rejectedSnapshots++;
    if (event.isLate) this.#seen.late++;
    if (event.contents) this.#input.add(event.contents);
    this.#countFlaws(event.contents?.flaws ?? []);

    const feed = this.#feeds.get(event.feed) ?? { snapshots: 0, firstTime: Infinity };
    if (this.#feeds.size < MAX_FEEDS) this.#feeds.set(event.feed, feed);
    feed.snapshots++;
    feed.firstTime = Math.min(feed.firstTime, event.time ?? Infinity);
    if (event.arrivals.length > 0) this.#arrivals.add(event.arrivals, isoTime(feed.firstTime));
  }

  #countFlaws(flaws: readonly string[]): void {
    for (const flaw of flaws) this.#flaws.set(flaw, (this.#flaws.get(flaw) ?? 0) + 1);
  }

  readonly observe: Observer = (event) => {
    if (event.type === 'message') this.#countMessage(event);
    if (event.type === 'matches') this.#matches.add(event);
    if (event.type === 'findings') {
      this.#countFlaws(event.flaws);
      if (event.isRejected) this.#seen.rejectedSnapshots++;
    }
    if (event.type !== 'write') return;
    if (event.table === STOP_EVENTS.name && event.written > 0) this.#hasStopEvents = true;
    const place = `${event.table} in ${event.sink}`;
    const total = getOrCreate(this.#writes, place, () => ({ written: 0, alreadyStored: 0 }));
    total.written += event.written;
    total.alreadyStored += event.alreadyStored;
  };

  /** Tells of the messages read and the rows written. */
  logFlow(log: Log): void {
    const read = counted(sum(Object.values(this.#messages), Number), 'snapshot');
    const unusual = among([
      ['repeated', this.#messages.duplicate],
      ['late', this.#seen.late],
      ['dead-lettered', this.#messages.dead_lettered],
      ['rejected', this.#messages.rejected],
    ]);
    log.info(this.#messages, `Read ${read}${unusual}.`);
    this.#logFeeds(log);
    this.#logFlaws(log);
    this.#matches.log(log);
    for (const [place, { written, alreadyStored }] of this.#writes) {
      const known = among([['already there', alreadyStored]]);
      log.info({}, `Wrote ${counted(written, 'row')} to ${place}${known}.`);
    }
  }

  #logFeeds(log: Log): void {
    if (this.#feeds.size === 0) return;
    const feeds = [...this.#feeds].map(
      ([name, { snapshots }]) => `${name} (${grouped(snapshots)})`,
    );
    log.info({}, `${counted(feeds.length, 'feed')}: ${listed(feeds.sort(), MAX_FEEDS_NAMED)}.`);
  }

  #logFlaws(log: Log): void {
    const ofEntities = [...this.#flaws].filter(([flaw]) => !STOP_EVENT_FLAWS[flaw]);
    if (ofEntities.length > 0) {
      log.info({}, `Some entities were dropped or repaired${among(ofEntities)}.`);
    }
    for (const [flaw, count] of this.#flaws) {
      const sentence = STOP_EVENT_FLAWS[flaw]?.(count);
      if (sentence) log.info({ flaw, count }, sentence);
    }
  }

  describeInput(): string {
    return this.#input.describe();
  }

  /** Tells of the arrivals, and why there are none or they have no tracks if that is so. */
  logArrivals(log: Log): void {
    const { all, total } = this.#arrivals;
    if (total === 0) {
      const { processed, duplicate } = this.#messages;
      if (processed === 0) {
        log.info({}, `No arrivals: no ${duplicate > 0 ? 'new ' : ''}snapshot was processed.`);
        return;
      }
      // With --only-stop-events, the input's arrivals were not asked for.
      const isUnasked = this.#input.arrivals > 0 && this.#hasStopEvents;
      log.info({}, `${isUnasked ? '' : 'No arrivals. '}${this.describeInput()}`);
      if (!this.#hasStopEvents) log.info({}, this.#input.explainNoArrivals());
      return;
    }
    for (const sentence of this.#arrivals.describe()) log.info(all, sentence);
    if (this.#input.assignments === 0 && all.ENRICHED === 0) log.info({}, NO_ASSIGNMENTS);
  }

  /**
   * Any archive holds a few error pages and cut replies, so those are reported but fail nothing. A
   * replay fails when it leaves out what a snapshot did hold, or finds no snapshot at all.
   */
  requireComplete({ length: unread }: readonly string[]): void {
    const { processed, duplicate, dead_lettered: kept, rejected } = this.#messages;
    if (unread > 0) {
      throw new TracksideError(`${counted(unread, 'input')} could not be read in full.`);
    }
    if (this.#seen.rejectedSnapshots > 0) {
      throw new TracksideError('Some rows were refused. Give --dead-letter FOLDER to keep them.');
    }
    if (rejected > 0 && processed + duplicate + kept === 0) {
      throw new TracksideError('Nothing in the input is a snapshot.');
    }
  }
}

function among(parts: [what: string, count: number][]): string {
  const named = parts.filter(([, count]) => count > 0);
  if (named.length === 0) return '';
  return ` (${named.map(([what, count]) => `${grouped(count)} ${what}`).join(', ')})`;
}
