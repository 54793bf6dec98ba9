import { getSystemErrorMap } from 'node:util';

/** An expected failure. Its message is complete, holds no secret, and is shown without a stack. */
export class TracksideError extends Error {}

/** The command line is wrong. Nothing has been read or written. */
export class UsageError extends TracksideError {}

/** A fault that only a person can mend: a missing table, column, subscription or permission. */
export class SetupError extends TracksideError {}

/** A missing permission. It may be one that has been granted, and does not work yet. */
export class AccessDeniedError extends SetupError {}

/** The reader has gone, as `head` does once it has seen enough. */
export class OutputClosedError extends SetupError {}

/** An aborted signal's reason. It must reach the top unwrapped, to be known for a stop and not a fault. */
export const isAbort = (error: unknown): boolean =>
  error instanceof Error && error.name === 'AbortError';

/** The cause of a failure, in one line. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && error.message === '') return messageOf(error.errors[0]);
  const text = error instanceof Error ? error.message : String(error);
  return text.replace(/\s+/g, ' ').trim();
}

/** "no such file or directory", without the call and the path that Node adds. */
export function causeOf(error: unknown): string {
  const { errno, syscall } = error as NodeJS.ErrnoException;
  return (syscall && errno && getSystemErrorMap().get(errno)?.[1]) || messageOf(error);
}
