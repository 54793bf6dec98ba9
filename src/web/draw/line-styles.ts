/** What the colour and the dashes of a vehicle's line stand for. */
import { groupBy } from '../../common/collections.js';
import { MINUTE, type Seconds } from '../../common/time.js';
import { ON_TIME } from '../../tables/stop-events.js';
import { byId, truncate } from './format.js';
import { html, type Markup } from './html.js';
import { trackOf, type Stay } from './stay.js';

/** Each is a class with a colour and a dash pattern of its own. */
const STYLES = ['track-1', 'track-2', 'track-3', 'track-4', 'track-5', 'track-6'];

const VERY_LATE: Seconds = 10 * MINUTE;
const LATENESS = {
  'line-early': `Over ${-ON_TIME.earliest / MINUTE} min early`,
  'line-on-time': 'On time',
  'line-late': `Over ${ON_TIME.latest / MINUTE} min late`,
  'line-very-late': `Over ${VERY_LATE / MINUTE} min late`,
  'line-plain': 'Lateness unknown',
};

export interface LineStyles {
  /** Undefined where all lines are alike. */
  by: 'track' | 'lateness' | undefined;
  of: (stay: Stay) => string;
  keys: Markup | undefined;
}

/** By track where most calls have one, and else by lateness. */
export function lineStyles(stays: readonly Stay[]): LineStyles {
  const withTrack = stays.filter((stay) => trackOf(stay) !== null).length;
  if (2 * withTrack > stays.length) return trackStyles(stays);
  if (stays.some(({ delay }) => delay !== null)) {
    const used = new Set<string>(stays.map(latenessOf));
    const keys = Object.entries(LATENESS).map(
      ([style, label]) => used.has(style) && key(style, label),
    );
    return { by: 'lateness', of: latenessOf, keys: html`${keys}` };
  }
  return { by: undefined, of: () => 'line-plain', keys: undefined };
}

function latenessOf({ delay }: Stay): keyof typeof LATENESS {
  if (delay === null) return 'line-plain';
  if (delay > ON_TIME.latest) return delay > VERY_LATE ? 'line-very-late' : 'line-late';
  return delay < ON_TIME.earliest ? 'line-early' : 'line-on-time';
}

function trackStyles(stays: readonly Stay[]): LineStyles {
  const uses = groupBy(
    stays.flatMap((stay) => trackOf(stay) ?? []),
    (track) => track,
  );
  const tracks = [...uses.keys()].sort(byId);
  // A track takes the style of its last digit if it can, and so keeps it as others come and go.
  const spare = new Set(STYLES);
  const styles = new Map<string, string>();
  for (const track of tracks) {
    const own = `track-${track.slice(-1)}`;
    if (spare.delete(own)) styles.set(track, own);
  }
  for (const track of tracks) {
    const [style] = spare;
    if (style && !styles.has(track) && spare.delete(style)) styles.set(track, style);
  }
  // Most lines are of one track, and are easier to follow when solid.
  const useOf = (track: string): number => uses.get(track)?.length ?? 0;
  const [commonest] = [...styles].sort(([a], [b]) => useOf(b) - useOf(a));
  if (commonest) styles.set(commonest[0], `${commonest[1]} commonest`);

  return {
    by: 'track',
    of(stay) {
      const track = trackOf(stay);
      return track === null ? 'track-none' : (styles.get(track) ?? 'track-other');
    },
    keys: html`${[...styles].map(([track, style]) => key(style, `Track ${truncate(track)}`))}
    ${styles.size < tracks.length && key('track-other', 'Other tracks')}
    ${stays.some((stay) => trackOf(stay) === null) && key('track-none', 'Track unknown')}`,
  };
}

function key(style: string, label: string): Markup {
  return html`<span>
    <svg width="28" height="8" aria-hidden="true"><path class="${style}" d="M1 4H27" /></svg>
    ${label}
  </span>`;
}
