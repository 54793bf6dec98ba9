/** How a route, its directions and its vehicles are named and coloured. */
import { groupBy, sum } from '../../common/collections.js';
import type { Gtfs } from '../../gtfs/gtfs.js';
import { vehicleNoun } from '../../gtfs/route-types.js';
import { truncate } from './format.js';
import { html, type Markup } from './html.js';

export interface RouteLook {
  label: string;
  /** Six hexadecimal digits. */
  colour: string;
  /** What one of its vehicles is called. */
  noun: string;
}

const GREY = '666C75';
/** For the subway, whose routes are known by them with or without a schedule. */
const SUBWAY_COLOURS = Object.entries({
  D82A22: /^[123]$/,
  '008236': /^[456]X?$/,
  A92E9E: /^7X?$/,
  '1250C0': /^[ACE]$/,
  FF7A2E: /^([BDFM]|FX)$/,
  '6CBE45': /^G$/,
  '8D5C2C': /^[JZ]$/,
  FCCC0A: /^[NQRW]$/,
});

export function lookOf({ routes }: Gtfs, routeId: string, isSubway: boolean): RouteLook {
  if (isSubway) {
    const colour = SUBWAY_COLOURS.find(([, ids]) => ids.test(routeId))?.[0] ?? GREY;
    return { label: truncate(routeId) || '(none)', colour, noun: 'train' };
  }
  const route = routes.get(routeId);
  return {
    label: truncate(route?.shortName ?? routeId) || '(none)',
    colour: route?.color ?? GREY,
    noun: vehicleNoun(route?.vehicleType),
  };
}

/** The colour is an attribute, because the page allows no inline style. */
export function bullet({ label, colour }: RouteLook): Markup {
  const fill = html`<svg aria-hidden="true">
    <rect width="100%" height="100%" fill="#${colour}" />
  </svg>`;
  return html`<span class="bullet ${isLight(colour) && 'light'}"
    >${fill}<span>${label}</span></span
  >`;
}

/** Whether black text has more contrast on it than white, as WCAG reckons that. */
function isLight(colour: string): boolean {
  const channel = (at: number): number => (parseInt(colour.slice(at, at + 2), 16) / 255) ** 2.2;
  return 0.2126 * channel(0) + 0.7152 * channel(2) + 0.0722 * channel(4) > 0.2;
}

/** As in `Northbound`, or `To Ashmont` where the schedule says where most trips end. */
export function directionName(gtfs: Gtfs, routeId: string, direction: string | null): string {
  if (direction === null) return 'No direction';
  const compass = { N: 'Northbound', S: 'Southbound' }[direction];
  if (typeof compass === 'string') return compass;
  const [own, other] = [true, false].map((isOwn) => {
    const patterns = gtfs
      .patternsOf(routeId)
      .filter(({ directionId }) => (String(directionId) === direction) === isOwn);
    const ends = [
      ...groupBy(patterns, ({ stopIds }) => gtfs.stops.get(stopIds.at(-1) ?? '')?.name),
    ];
    const tripsTo = ([, ending]: (typeof ends)[number]): number =>
      sum(ending, ({ trips }) => trips);
    return ends.sort((a, b) => tripsTo(b) - tripsTo(a))[0]?.[0];
  });
  return own && own !== other ? `To ${truncate(own)}` : `Direction ${truncate(direction)}`;
}
