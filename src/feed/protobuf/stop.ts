/** Reads a stop time update in two parts: the predictions that lead it, and the rest, which seldom changes. */
import type { Reader } from 'protobufjs';
import { MAX_ID_LENGTH } from '../limits.js';
import { isAssignment, type RawTripUpdate, type ReadContext, type StopTracks } from '../message.js';
import type { StopTimeUpdate } from '../snapshot.js';
import { readStopDetails } from './details.js';
import { memoized } from './memo.js';
import { readOvapiTracks } from './ovapi.js';
import { NYCT_STOP, RAILROAD_STOP, STOP } from './tags.js';
import { endOfField, readId, requireEnd, skipField } from './wire.js';

const DETAIL_TAGS = [
  STOP.sequence,
  STOP.arrival,
  STOP.departure,
  STOP.relationship,
  STOP.properties,
];

/** Adds the stop to its trip update. */
export function readStop(
  reader: Reader,
  end: number,
  update: RawTripUpdate,
  context: ReadContext,
): void {
  const start = reader.pos;
  if (end - start > MAX_ID_LENGTH) update.mayHaveLongIds = true;
  skipPredictions(reader, end);
  const predictionsEnd = reader.pos;
  const { tracks, hasDetails } = readRest(reader, end);
  if (isAssignment(tracks)) update.assignments.push(tracks);
  if (!context.details) return;

  const stop: StopTimeUpdate = {
    stopId: tracks.stopId,
    assignedStopId: null,
    stopSequence: null,
    arrivalTime: null,
    arrivalDelay: null,
    arrivalUncertainty: null,
    departureTime: null,
    departureDelay: null,
    departureUncertainty: null,
    scheduleRelationship: null,
    scheduledTrack: tracks.scheduledTrack,
    actualTrack: tracks.actualTrack,
  };
  reader.pos = start;
  readStopDetails(reader, hasDetails ? end : predictionsEnd, stop, context);
  reader.pos = end;
  update.stops.push(stop);
}

function skipPredictions(reader: Reader, end: number): void {
  const { buf } = reader;
  let at = reader.pos;
  while (at + 1 < end) {
    const tag = buf[at];
    const small = buf[at + 1] ?? 0;
    if (small > 127) break;
    if (tag === STOP.arrival || tag === STOP.departure) at += 2 + small;
    else if (tag === STOP.sequence) at += 2;
    else break;
  }
  reader.pos = at;
}

const readRest = memoized(32, (reader, end): { tracks: StopTracks; hasDetails: boolean } => {
  let stopId: string | null = null;
  let scheduledTrack: string | null = null;
  let actualTrack: string | null = null;
  let hasDetails = false;
  while (reader.pos < end) {
    const tag = reader.uint32();
    if (tag === STOP.id) {
      stopId = readId(reader, end);
    } else if (tag === STOP.nyct || tag === STOP.railroad) {
      const actualTag = tag === STOP.nyct ? NYCT_STOP.actual : RAILROAD_STOP.track;
      const tracksEnd = endOfField(reader, end);
      while (reader.pos < tracksEnd) {
        const inner = reader.uint32();
        if (inner === actualTag) actualTrack = readId(reader, tracksEnd);
        else if (inner === NYCT_STOP.scheduled) scheduledTrack = readId(reader, tracksEnd);
        else skipField(reader, inner, tracksEnd);
      }
    } else if (tag === STOP.ovapi) {
      const tracks = readOvapiTracks(reader, endOfField(reader, end));
      scheduledTrack ??= tracks.scheduledTrack;
      actualTrack ??= tracks.actualTrack;
    } else {
      hasDetails ||= DETAIL_TAGS.includes(tag);
      skipField(reader, tag, end);
    }
  }
  requireEnd(reader, end);
  return { tracks: Object.freeze({ stopId, scheduledTrack, actualTrack }), hasDetails };
});
