import { createInOrder, type InOrder } from './async.js';
import { messageOf, TracksideError } from './errors.js';

/** Runs a sink's work one piece at a time, so that its timers never act in the middle of a write. */
export function createTurns(sinkName: string): InOrder {
  const inOrder = createInOrder();
  return (work) =>
    inOrder(async () => {
      try {
        return await work();
      } catch (error) {
        if (error instanceof TracksideError) throw error;
        throw new TracksideError(`Cannot write to ${sinkName}: ${messageOf(error)}`);
      }
    });
}
