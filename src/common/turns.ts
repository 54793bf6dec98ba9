import { messageOf, TracksideError } from './errors.js';

/** Runs a sink's work one piece at a time, so that its timers never act in the middle of a write. */
export function createTurns(sinkName: string): <T>(work: () => Promise<T>) => Promise<T> {
  let last: Promise<unknown> = Promise.resolve();
  return (work) => {
    const done = last.then(work).catch((error: unknown) => {
      if (error instanceof TracksideError) throw error;
      throw new TracksideError(`Cannot write to ${sinkName}: ${messageOf(error)}`);
    });
    last = done.catch(() => undefined);
    return done;
  };
}
