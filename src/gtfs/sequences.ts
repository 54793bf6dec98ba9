import { parseDecimal, parseWholeNumber, type Row, type RowError } from './row.js';
import type { WarningCounter } from './tables.js';

/** Also the most that a realtime feed can give as a `stop_sequence`. */
const LARGEST_SEQUENCE = 0xffff_ffff;

const NO_RECORD = -1;
/** What every record starts with. `PREVIOUS` is where the record before it of the same id starts. */
const [PREVIOUS, SEQUENCE, DISTANCE, OWN] = [0, 1, 2, 3];
/** As many as a 32-bit float holds. */
const DISTANCE_DIGITS = 7;

/** A row's place along its trip or its shape. */
export interface Place {
  sequence: number;
  distance: number | null;
}

/** A bad distance costs only itself, and is counted in `badDistances`. */
export function placeOf(
  row: Row,
  sequenceColumn: string,
  badDistances: WarningCounter,
): Place | RowError {
  const sequence = parseWholeNumber(row.get(sequenceColumn));
  if (sequence === null) return row.invalid(sequenceColumn, 'is not a whole number');
  if (sequence > LARGEST_SEQUENCE) return row.invalid(sequenceColumn, 'is too large');
  const text = row.get('shape_dist_traveled');
  if (text === '') return { sequence, distance: null };
  const distance = parseDecimal(text);
  if (distance !== null && distance >= 0) return { sequence, distance };
  badDistances.add(
    row.line,
    row.invalid('shape_dist_traveled', 'is not a distance such as 1250.5'),
  );
  return { sequence, distance: null };
}

/**
 * The rows of stop_times.txt or shapes.txt by id, packed because a city has millions. Each takes
 * 12 bytes for its place, and 4 for each of its own fields, which are signed 32-bit integers.
 */
export class Sequences<Fields extends number[]> {
  private integers: Int32Array;
  /** The same memory. */
  private floats: Float32Array;
  private end = 0;
  private readonly width: number;
  private readonly lastRecords = new Map<string, number>();

  constructor(fieldCount: Fields['length']) {
    this.width = OWN + fieldCount;
    this.integers = new Int32Array(1024 * this.width);
    this.floats = new Float32Array(this.integers.buffer);
  }

  /** In any order. */
  add(id: string, { sequence, distance }: Place, fields: Fields): void {
    if (this.end === this.integers.length) {
      const grown = new Int32Array(2 * this.end);
      grown.set(this.integers);
      [this.integers, this.floats] = [grown, new Float32Array(grown.buffer)];
    }
    const { integers, end } = this;
    integers[end + PREVIOUS] = this.lastRecords.get(id) ?? NO_RECORD;
    integers[end + SEQUENCE] = sequence;
    this.floats[end + DISTANCE] = distance ?? NaN;
    for (let index = 0; index < fields.length; index++)
      integers[end + OWN + index] = fields[index] ?? 0;
    this.lastRecords.set(id, end);
    this.end += this.width;
  }

  /** In order of sequence, and then of the file. Undefined for an id that has no rows. */
  of<Item>(id: string, build: (place: Place, fields: Fields) => Item): Item[] | undefined {
    const { integers, floats, width } = this;
    const starts: number[] = [];
    let start = this.lastRecords.get(id) ?? NO_RECORD;
    for (; start !== NO_RECORD; start = integers[start + PREVIOUS] ?? NO_RECORD) starts.push(start);
    if (starts.length === 0) return undefined;
    const sequenceAt = (at: number): number => (integers[at + SEQUENCE] ?? 0) >>> 0;
    starts.reverse().sort((a, b) => sequenceAt(a) - sequenceAt(b));
    return starts.map((at) => {
      const single = floats[at + DISTANCE] ?? NaN;
      const distance = Number.isFinite(single) ? Number(single.toPrecision(DISTANCE_DIGITS)) : null;
      const fields: number[] = [];
      for (let index = at + OWN; index < at + width; index++) fields.push(integers[index] ?? 0);
      return build({ sequence: sequenceAt(at), distance }, fields as Fields);
    });
  }
}

/** Keeps the lists that were last asked for, up to `maxItems` items in all. */
export function cachedLists<Item>(
  maxItems: number,
  build: (id: string) => Item[] | undefined,
): (id: string) => readonly Item[] | undefined {
  /** The least recently used comes first. */
  const lists = new Map<string, Item[]>();
  let items = 0;
  return (id) => {
    const list = lists.get(id) ?? build(id);
    if (!list) return undefined;
    if (!lists.delete(id)) items += list.length;
    if (items > maxItems) {
      for (const [oldest, { length }] of lists) {
        lists.delete(oldest);
        if ((items -= length) <= maxItems) break;
      }
    }
    lists.set(id, list);
    return list;
  };
}
