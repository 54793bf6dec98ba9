/** How a database's views are told from the user's own, and from those of another version. */
import { hash } from 'node:crypto';

/** Starts the comment of a view that is ours. A user's own view of the same name lacks it. */
export const MARK = 'Kept up to date by Trackside, definition ';

export function commentOn(select: string): string {
  return MARK + hash('sha256', select).slice(0, 16);
}

export function isOutdated(comment: string, select: string): boolean {
  return comment.startsWith(MARK) && comment !== commentOn(select);
}
