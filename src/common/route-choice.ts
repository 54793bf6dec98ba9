import { listed } from './listed.js';

/** Route ids come from publishers, so only this many are remembered. */
const MAX_ROUTES_SEEN = 5000;
const MAX_ROUTES_NAMED = 40;

/**
 * The routes that a user asked for. `a` stands for `A` as well, until the input shows a route that
 * is spelt `a`. A query gets it as the plain set of both spellings.
 */
export class RouteChoice extends Set<string> {
  readonly #given: ReadonlySet<string>;
  readonly #seen = new Set<string>();

  constructor(given: readonly string[]) {
    super(given.flatMap((id) => [id, id.toUpperCase()]));
    this.#given = new Set(given);
  }

  /** Tells it of a route that the input has. */
  note(id: string): void {
    if (this.#seen.size < MAX_ROUTES_SEEN || this.has(id)) this.#seen.add(id);
    if (this.#given.has(id) && !this.#given.has(id.toUpperCase())) this.delete(id.toUpperCase());
  }

  /** The routes that were asked for and have not been noted. */
  absent(): string[] {
    const seen = this.#seen;
    return [...this.#given].filter((id) => !seen.has(id) && !seen.has(id.toUpperCase()));
  }

  /** Undefined when every route that was asked for has appeared. */
  describeAbsent(): string | undefined {
    const [seen, absent] = [this.#seen, this.absent()];
    if (absent.length === 0) return undefined;
    const others =
      seen.size === 0
        ? 'The input names no route at all.'
        : `The input has ${listed([...seen].sort(), MAX_ROUTES_NAMED)}.`;
    return `--routes names ${listed(absent)}, which never appeared. ${others}`;
  }
}
