import { expect, it } from 'vitest';
import { hasRealFeeds } from '../support/captures.js';
import { measure, REAL_FEEDS } from './feeds.js';
import { recordedFigures, regressions } from './figures.js';

// After a change that is meant to move a figure, run `npm run accuracy -- --record`.
it.skipIf(!hasRealFeeds).each(REAL_FEEDS)(
  'no figure of %s is worse than its record',
  async (name) => expect(regressions(await measure(name), recordedFigures()[name])).toEqual([]),
  600_000,
);
