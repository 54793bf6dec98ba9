import { existsSync } from 'node:fs';
import { capturePath, hasCaptures } from '../support/captures.js';

/** What released versions offered and stored lies beside the captures, outside the repository. */
export const releasedPath = (name) => capturePath('..', 'released', name);

export const hasReleased = hasCaptures && existsSync(releasedPath('.'));
