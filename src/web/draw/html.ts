/** Only `html` makes one, so any other value that reaches the page is escaped. */
class Markup {
  readonly #source: string;

  constructor(source: string) {
    this.#source = source;
  }

  toString(): string {
    return this.#source;
  }
}

export type { Markup };

export type Part = Markup | string | number | false | null | undefined | readonly Part[];

/** These are invisible, or reorder the text around them. */
const CONTROLS = /[\p{Cc}\p{Bidi_Control}]/gu;

/** Safe for text and for quoted attributes. `false`, `null` and `undefined` give nothing. */
export function html(literals: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(
    literals.reduce((source, literal, index) => source + render(parts[index - 1]) + literal),
  );
}

function render(part: Part): string {
  if (part === false || part === null || part === undefined) return '';
  if (typeof part === 'number' || part instanceof Markup) return part.toString();
  if (typeof part !== 'string') return part.map(render).join('');
  return part.replace(CONTROLS, '\uFFFD').replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);
}
