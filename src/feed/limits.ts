/** One snapshot, as received and again after gunzipping. The MTA's largest is under 2 MiB. */
export const MAX_SNAPSHOT_BYTES = 32 * 1024 * 1024;

/** Levels of JSON nesting. GTFS-Realtime needs about ten. */
export const MAX_NESTING = 64;

/** Objects around a JSON feed, as an API may add them. */
export const MAX_ENVELOPES = 2;

/** Characters in an id, a track or any other value that can become part of a key. */
export const MAX_ID_LENGTH = 256;

/** Entities in a snapshot. The MTA's largest feed has under a thousand. */
export const MAX_ENTITIES = 200_000;

/**
 * Stop time updates, informed entities, active periods and translations in a snapshot. With the two
 * limits below, this keeps decoding within a heap of 256 MB.
 */
export const MAX_ITEMS = 400_000;

/** A trip update, a vehicle or an alert takes as much memory as this many items, and counts so. */
export const ENTITY_WEIGHT = 4;

/** JSON values in a snapshot, known or not. Real JSON of the greatest size has under 3 million. */
export const MAX_JSON_VALUES = 4_000_000;

/** JSON values in one entity, or outside all entities: those that are in memory at one time. */
export const MAX_ENTITY_JSON_VALUES = 100_000;
