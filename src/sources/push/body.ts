import type { Chunks } from '../../common/streams.js';

/** Room for Pub/Sub's largest message in base64, with its attributes. */
export const MAX_BODY_BYTES = 14 * 2 ** 20;

/** Gives undefined when there was no room. A body over the limit is cut just past it. */
export type ReadBody = (chunks: Chunks) => Promise<Buffer | undefined>;

/** @param room What all the bodies that are still arriving may hold together. */
export function createBodyReader(room: () => number): ReadBody {
  let arrivingBytes = 0;
  return async (chunks) => {
    let parts: Buffer[] | undefined = [];
    let length = 0;
    try {
      // What is not kept is still read, because a client that is cut off never sees its answer.
      for await (const chunk of chunks) {
        if (!parts || length > MAX_BODY_BYTES) continue;
        if (arrivingBytes + chunk.length > room()) {
          arrivingBytes -= length;
          [parts, length] = [undefined, 0];
        } else {
          parts.push(chunk);
          length += chunk.length;
          arrivingBytes += chunk.length;
        }
      }
      return parts && Buffer.concat(parts);
    } finally {
      arrivingBytes -= length;
    }
  };
}
