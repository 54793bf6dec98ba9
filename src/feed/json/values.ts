/**
 * Values as the various protobuf libraries render them. Each reader takes null and undefined for
 * absent, and throws on a value of the wrong kind, which costs the entity that holds it. Those
 * named `lenient` take such a value for absent.
 */

export type JsonObject = Readonly<Record<string, unknown>>;

const NO_FIELDS: JsonObject = {};
const NO_ITEMS: readonly unknown[] = [];

export function isAbsent(value: unknown): value is null | undefined {
  return value === undefined || value === null;
}

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function object(value: unknown): JsonObject {
  if (isObject(value)) return value;
  if (isAbsent(value)) return NO_FIELDS;
  throw new TypeError('expected an object');
}

/** Whether it is a message with some field set. A library may write out an empty one for none. */
export function isFilled(value: unknown): boolean {
  return isObject(value) && Object.values(value).some((field) => !isAbsent(field) && field !== '');
}

/** Converters that go by way of XML write a list of one as its item. */
export function list(value: unknown): readonly unknown[] {
  if (Array.isArray(value)) return value;
  if (isAbsent(value)) return NO_ITEMS;
  // An object with numbers for keys would be taken for one item that says nothing.
  if (isObject(value) && !('0' in value)) return isFilled(value) ? [value] : NO_ITEMS;
  throw new TypeError('expected a list');
}

export function text(value: unknown): string | null {
  const read = lenientText(value);
  if (read === null && !isAbsent(value) && value !== '') throw new TypeError('expected text');
  return read;
}

export function number(value: unknown): number | null {
  const read = lenientNumber(value);
  if (read === null && !isAbsent(value) && value !== '') throw new TypeError('expected a number');
  return read;
}

export function lenientObject(value: unknown): JsonObject {
  return isObject(value) ? value : NO_FIELDS;
}

export function lenientText(value: unknown): string | null {
  if (typeof value === 'string') return value === '' ? null : value;
  return typeof value === 'number' ? String(value) : null;
}

/** A 64-bit number may come as a string, or as the two halves of a `Long`. */
export function lenientNumber(value: unknown): number | null {
  if (typeof value === 'number') return value;
  if (typeof value === 'string')
    return value === '' || Number.isNaN(Number(value)) ? null : Number(value);
  if (isObject(value) && typeof value.low === 'number' && typeof value.high === 'number') {
    return value.high * 2 ** 32 + (value.low >>> 0);
  }
  return null;
}

/** `names` stands in the order of the enum's numbers. As in protobuf, an unknown one is absent. */
export function enumName<Name extends string>(
  given: string | null,
  names: readonly (Name | null)[],
): Name | null {
  if (given === null || names.includes(given as Name)) return given as Name | null;
  const spelling = given.trim().toUpperCase();
  return names.find((name, number) => name === spelling || String(number) === spelling) ?? null;
}

/**
 * An extension's fields. Libraries spell its key `nyct_trip_descriptor`, `nyctTripDescriptor`,
 * `[transit_realtime.nyct_trip_descriptor]` or `.transit_realtime.nyctTripDescriptor`.
 */
export function extension(
  ...snakeCaseNames: string[]
): (message: JsonObject) => JsonObject | undefined {
  const names = snakeCaseNames.join('|').replaceAll('_', '_?');
  const spelling = new RegExp(`(^|[.[])(${names})]?$`, 'i');
  return (message) => {
    for (const key in message) {
      const value = message[key];
      if (isObject(value) && spelling.test(key)) return value;
    }
    return undefined;
  };
}
