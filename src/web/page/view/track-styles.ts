import { groupBy } from '../../../common/collections.js';
import { trackOf, type Stay } from '../model/visits.js';
import { byId } from './format.js';
import { html, type Markup } from './html.js';

/** Each is a class with a colour and a dash pattern of its own. */
const STYLES = ['track-1', 'track-2', 'track-3', 'track-4', 'track-5', 'track-6'];

export interface TrackStyles {
  of: (stay: Stay) => string;
  keys: Markup;
}

export function trackStyles(stays: readonly Stay[]): TrackStyles {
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
    of(stay) {
      const track = trackOf(stay);
      return track === null ? 'track-none' : (styles.get(track) ?? 'track-other');
    },
    keys: html`${[...styles].map(([track, style]) => key(style, `Track ${track}`))}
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
