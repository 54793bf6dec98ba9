import { countItems, type Entity, type ReadContext } from '../message.js';
import {
  enumName,
  extension,
  isAbsent,
  lenientNumber,
  lenientText,
  list,
  number,
  object,
  text,
  type JsonObject,
} from './values.js';

/** In the order of their numbers, which start at 1. */
const CAUSES = [
  null,
  'UNKNOWN_CAUSE',
  'OTHER_CAUSE',
  'TECHNICAL_PROBLEM',
  'STRIKE',
  'DEMONSTRATION',
  'ACCIDENT',
  'HOLIDAY',
  'WEATHER',
  'MAINTENANCE',
  'CONSTRUCTION',
  'POLICE_ACTIVITY',
  'MEDICAL_EMERGENCY',
  'SPECIAL_EVENT',
];
const EFFECTS = [
  null,
  'NO_SERVICE',
  'REDUCED_SERVICE',
  'SIGNIFICANT_DELAYS',
  'DETOUR',
  'ADDITIONAL_SERVICE',
  'MODIFIED_SERVICE',
  'OTHER_EFFECT',
  'UNKNOWN_EFFECT',
  'STOP_MOVED',
  'NO_EFFECT',
  'ACCESSIBILITY_ISSUE',
];

const mercuryAlert = extension('mercury_alert');

export function readAlert(alert: JsonObject, context: ReadContext): Entity['alert'] {
  const items = (value: unknown): JsonObject[] => {
    countItems(context, list(value).length);
    return list(value).map(object);
  };
  // The MBTA's older JSON has the list outside: `[{"translation": {…}}]`.
  const oneOrMore = (value: unknown): JsonObject[] =>
    Array.isArray(value) ? items(value) : isAbsent(value) ? [] : [object(value)];
  const translated = (value: unknown): string | null =>
    plainEnglish(oneOrMore(value).flatMap(({ translation }) => oneOrMore(translation)));
  const mercury = mercuryAlert(alert) ?? alert;
  const informed = items(alert.informed_entity ?? alert.informedEntity);
  return {
    alertType: text(mercury.alert_type ?? mercury.alertType),
    routeIds: sortedIds(informed.map(routeOf)),
    stopIds: sortedIds(informed.map((entity) => text(entity.stop_id ?? entity.stopId))),
    tripIds: sortedIds(informed.map(tripOf)),
    cause: enumName(lenientText(alert.cause), CAUSES),
    effect: enumName(lenientText(alert.effect), EFFECTS),
    activePeriods: items(alert.active_period ?? alert.activePeriod).map((period) => ({
      start: number(period.start),
      end: number(period.end),
    })),
    headerText: translated(alert.header_text ?? alert.headerText),
    descriptionText: translated(alert.description_text ?? alert.descriptionText),
    createdAt:
      number(mercury.created_at ?? mercury.createdAt) ?? lenientNumber(alert.created_timestamp),
    updatedAt:
      number(mercury.updated_at ?? mercury.updatedAt) ??
      lenientNumber(alert.last_modified_timestamp),
  };
}

function routeOf(informed: JsonObject): string | null {
  const trip = object(informed.trip);
  return text(informed.route_id ?? informed.routeId) ?? text(trip.route_id ?? trip.routeId);
}

function tripOf(informed: JsonObject): string | null {
  const trip = object(informed.trip);
  return lenientText(trip.trip_id ?? trip.tripId);
}

function sortedIds(ids: (string | null)[]): string[] {
  return [...new Set(ids)].filter((id) => id !== null).sort();
}

/** English, else a text with no language, else any; but never markup. */
function plainEnglish(translations: JsonObject[]): string | null {
  const plain = translations
    .map((item) => ({ language: text(item.language) ?? '', text: text(item.text) }))
    .filter(({ language }) => !/html$/i.test(language));
  const best =
    plain.find(({ language }) => /^en(-|$)/i.test(language)) ??
    plain.find(({ language }) => language === '') ??
    plain[0];
  return best?.text ?? null;
}
