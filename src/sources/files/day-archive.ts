/**
 * A day of subwaydata.nyc. Its members' names tell when it begins and how it is ordered, so it needs
 * no catalog: it is opened when the replay reaches it, and decompressed once.
 */
import { isBucketUrl } from '../../clients/buckets/address.js';
import { causeOf } from '../../common/errors.js';
import { DAY, HOUR, type Seconds } from '../../common/time.js';
import type { ReadContext } from './context.js';
import { packedCopy, plainCopy, type CopiedMember, type Member } from './day-copy.js';
import { timeOf } from './formats.js';
import type { InputFile } from './inputs.js';
import type { FoundSnapshot, SortedPart } from './merge.js';
import type { Period } from './name-time.js';
import { LEAD, REORDER_BYTES } from './order.js';
import type { ReadReport } from './report.js';
import { originOf, unpack } from './unpack.js';

const MEMBER_NAME = /([^/]+)_(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)(?:\.\d+)?Z_[^/]+\.gtfsrt$/;
/** Small snapshots must not make the window long, because it is kept sorted. */
const MAX_HELD = 2000;

/** What a member's name says, if it is in this layout. */
export function parseMemberName(name: string): { feed: string; polledAt: Seconds } | undefined {
  const [, feed, year, month, day, hour, minute, second] = MEMBER_NAME.exec(name) ?? [];
  const polledAt = Date.parse(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`) / 1000;
  return feed && !Number.isNaN(polledAt) ? { feed, polledAt } : undefined;
}

/** The day on which the clocks go back has 25 hours. */
export function periodOfDayArchive(start: Seconds): Period {
  return { from: start, before: start + DAY + HOUR };
}

/** @param start The time of its first member. */
export function createDayArchive(
  file: InputFile,
  size: number,
  start: Seconds,
  { feedOf, temp, pool, report, span }: ReadContext,
): SortedPart {
  async function* members(signal: AbortSignal): AsyncGenerator<Member, void> {
    // Whatever stands before the first snapshot was reported when the archive was recognised.
    let isNew = false;
    const reportOnce: ReadReport = {
      ...report,
      skipped: (name) => {
        if (isNew) report.skipped(name);
      },
      failure: (name, cause) => {
        if (isNew) report.failure(name, cause);
      },
    };
    let time = start;
    for await (const found of unpack(file, size, temp, reportOnce)) {
      if (signal.aborted) return;
      isNew = true;
      time = timeOf(found.content) ?? parseMemberName(found.name)?.polledAt ?? time;
      const feed = file.feed ?? feedOf(found.name);
      yield { origin: originOf(found), feed, time, bytes: found.bytes };
    }
    if (!isNew) report.failure(file.origin, 'it changed during the replay');
  }

  /** Sorts within a window that starts as `held`, and keeps its length. */
  async function* streamed(
    held: Member[],
    rest: AsyncIterable<Member>,
  ): AsyncGenerator<FoundSnapshot, void> {
    let progress = 0;
    const found = ({ bytes, ...member }: Member, isLast = false): FoundSnapshot => {
      progress = isLast ? 1 : Math.max(progress, Math.min((member.time - start) / DAY, 0.99));
      return { ...member, progress, read: () => bytes };
    };
    held.sort(byTime);
    let heldBytes = held.reduce((sum, { bytes }) => sum + bytes.length, 0);
    for await (const member of rest) {
      held.splice(held.findLastIndex(({ time }) => time <= member.time) + 1, 0, member);
      heldBytes += member.bytes.length;
      for (let next; isFull(held, heldBytes) && (next = held.shift());) {
        heldBytes -= next.bytes.length;
        if (span.isWellOver(next.time)) return;
        if (span.admits(next.time)) yield found(next);
      }
    }
    for (let next; (next = held.shift());) {
      if (span.admits(next.time)) yield found(next, held.length === 0);
    }
  }

  async function* copied(
    held: Member[],
    rest: AsyncIterable<Member>,
  ): AsyncGenerator<FoundSnapshot, void> {
    async function* wanted(): AsyncGenerator<Member> {
      // One at a time, so that none is kept once it is copied.
      for (let next; (next = held.shift());) if (span.admits(next.time)) yield next;
      for await (const member of rest) if (span.admits(member.time)) yield member;
    }
    // Jobs that read a bucket often have no disk, and a day of the subway unpacks to gigabytes.
    const copier = isBucketUrl(file.origin) ? packedCopy : plainCopy;
    const index: CopiedMember[] = [];
    let copy: string;
    try {
      copy = await temp.write(copier(wanted(), index));
    } catch (error) {
      report.failure(file.origin, `unpacking it to the temporary folder failed: ${causeOf(error)}`);
      return;
    }
    try {
      for (const [done, entry] of index.sort(byTime).entries()) {
        const read = (): Buffer => entry.read(copy, pool);
        yield { ...entry, progress: (done + 1) / index.length, read };
      }
    } finally {
      temp.remove(copy);
    }
  }

  return {
    from: start - LEAD,
    async *snapshots(signal) {
      const rest = members(signal);
      try {
        const held: Member[] = [];
        let heldBytes = 0;
        while (!isFull(held, heldBytes)) {
          const { done, value } = await rest.next();
          if (done) break;
          held.push(value);
          heldBytes += value.bytes.length;
        }
        yield* !isFull(held, heldBytes) || isInPollingOrder(held)
          ? streamed(held, rest)
          : copied(held, rest);
      } finally {
        await rest.return();
      }
    },
  };
}

function isFull(held: Member[], heldBytes: number): boolean {
  return held.length > MAX_HELD || heldBytes > REORDER_BYTES;
}

function byTime(a: { time: Seconds }, b: { time: Seconds }): number {
  return a.time - b.time;
}

/** The feeds must take turns: one feed alone is also how an archive ordered by feed begins. */
function isInPollingOrder(members: Member[]): boolean {
  const feeds = new Set<string>();
  let turns = 0;
  let previous: ReturnType<typeof parseMemberName>;
  for (const { origin } of members) {
    const name = parseMemberName(origin);
    if (!name || (previous && name.polledAt < previous.polledAt)) return false;
    if (name.feed !== previous?.feed) turns += 1;
    feeds.add(name.feed);
    previous = name;
  }
  return turns > feeds.size;
}
